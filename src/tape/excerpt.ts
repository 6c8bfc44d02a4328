/** A tape of only some of another's rows, for problems that ask whether those rows can hold together. */
import { Op } from "./operations.ts";
import { Part, type Tape } from "./tape.ts";

export interface Excerpt {
  tape: Tape;
  /** By variable of the excerpt, but for its last: the whole tape's. */
  variables: Int32Array;
}

/**
 * The `rows` of a tape, with only the variables that they use. One more variable comes last. It is the objective, and
 * is added to each row times that row's entry of `give`.
 */
export function excerpt(whole: Tape, rows: Int32Array, give: Float64Array): Excerpt {
  const { kept, edges } = findNeeded(whole, rows);
  const variables = Int32Array.from(kept.filter((slot) => slot < whole.variables));
  const added = variables.length;
  const place = new Int32Array(whole.slots).fill(-1);
  for (const [k, slot] of kept.entries()) place[slot] = k < added ? k : k + 1;
  const firstComputed = 1 + kept.filter((slot) => slot < whole.firstComputed).length;
  const sums = give.filter((coefficient) => coefficient !== 0).length;
  const slots = 1 + kept.length + sums;
  const tape: Tape = {
    slots,
    variables: added + 1,
    firstComputed,
    entries: [],
    constant: new Float64Array(firstComputed),
    op: new Uint8Array(slots),
    edgeStart: new Int32Array(slots + 1),
    operand: new Int32Array(edges + 2 * sums),
    coefficient: new Float64Array(edges + 2 * sums),
    objective: added,
    rows: rows.map((r) => place[whole.rows[r]]),
    atoms: new Map(),
  };
  let [next, edge] = [firstComputed, 0];
  const push = (operand: number, coefficient: number): void => {
    tape.operand[edge] = operand;
    tape.coefficient[edge++] = coefficient;
  };
  const close = (op: number, parameter: number): number => {
    const last = tape.entries.at(-1);
    if (last?.op === op && last.parameter === parameter) last.to++;
    else tape.entries.push({ op, from: next, to: next + 1, parameter, parts: Part.Constraints });
    tape.op[next] = op;
    tape.edgeStart[next + 1] = edge;
    return next++;
  };
  for (const slot of kept) if (slot < whole.firstComputed) tape.constant[place[slot]] = whole.constant[slot];
  for (const { op, from, to, parameter } of whole.entries) {
    for (let slot = from; slot < to; slot++) {
      if (place[slot] < 0) continue;
      for (let e = whole.edgeStart[slot]; e < whole.edgeStart[slot + 1]; e++)
        push(place[whole.operand[e]], whole.coefficient[e]);
      close(op, parameter);
    }
  }
  for (const [slot, atom] of whole.atoms) {
    const operands = atom.operands.map((own) => place[own]);
    if (place[slot] >= 0 && !operands.includes(-1)) tape.atoms.set(place[slot], { ...atom, operands });
  }
  for (const [k, coefficient] of give.entries()) {
    if (coefficient === 0) continue;
    push(tape.rows[k], 1);
    push(added, coefficient);
    tape.rows[k] = close(Op.Linear, 0);
  }
  return { tape, variables };
}

/** The slots that some rows are made from, in order, and how many edges those have. */
function findNeeded(tape: Tape, rows: Int32Array): { kept: number[]; edges: number } {
  const { edgeStart, operand } = tape;
  const isNeeded = new Uint8Array(tape.slots);
  const kept: number[] = [];
  let edges = 0;
  for (const r of rows) isNeeded[tape.rows[r]] = 1;
  for (let slot = tape.slots - 1; slot >= 0; slot--) {
    if (!isNeeded[slot]) continue;
    kept.push(slot);
    edges += edgeStart[slot + 1] - edgeStart[slot];
    for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++) isNeeded[operand[e]] = 1;
  }
  return { kept: kept.reverse(), edges };
}
