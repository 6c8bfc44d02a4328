import type { CompiledProblem } from "../../../problem/compiled.ts";
import { type Entry, FIRST_KINK, Op, Part, RISING, type Tape } from "../../../tape/tape.ts";
import type { Traits } from "../oracle.ts";

/** How a slot depends on the variables. Each class includes those before it. */
const Form = { Constant: 0, Affine: 1, Polyhedral: 2, Quadratic: 3, General: 4 } as const;

/** Reads from the tape what kind of problem it states. Quadratic here means polyhedral plus quadratic. */
export function surveyTraits({ tape, rowLower, rowUpper }: CompiledProblem, structured: boolean): Traits {
  const form = new Uint8Array(tape.value.length).fill(Form.Affine, 0, tape.variables);
  for (const entry of tape.entries) {
    for (let slot = entry.from; slot < entry.to; slot++) form[slot] = formOf(tape, slot, form);
  }
  let rows: number = Form.Constant;
  let equalities: number = Form.Constant;
  tape.rows.forEach((slot, r) => {
    rows = Math.max(rows, form[slot]);
    if (rowLower[r] === rowUpper[r]) equalities = Math.max(equalities, form[slot]);
  });
  return {
    structured,
    linearRows: rows <= Form.Affine,
    linearEqualities: equalities <= Form.Affine,
    polyhedralRows: rows <= Form.Polyhedral,
    constant: form[tape.objective] === Form.Constant,
    exact: structured && rows <= Form.Polyhedral && form[tape.objective] <= Form.Quadratic,
  };
}

function formOf({ op, edgeStart, operand }: Tape, slot: number, form: Uint8Array): number {
  let widest: number = Form.Constant;
  let varying = 0;
  for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++) {
    widest = Math.max(widest, form[operand[e]]);
    if (form[operand[e]] !== Form.Constant) varying++;
  }
  switch (op[slot]) {
    case Op.Linear:
      return widest;
    case Op.Multiply:
      return varying < 2 ? widest : widest === Form.Affine ? Form.Quadratic : Form.General;
    case Op.Divide:
      return form[operand[edgeStart[slot] + 1]] === Form.Constant ? widest : Form.General;
    case Op.Square:
      return widest === Form.Affine ? Form.Quadratic : Form.General;
    case Op.Abs:
    case Op.Largest:
      return widest <= Form.Polyhedral ? Form.Polyhedral : Form.General;
    default:
      return Form.General;
  }
}

/** Whether the problem may have kinks that its local model does not show, or shows only from one side. */
export function mayHideKinks(problem: CompiledProblem): boolean {
  const { tape } = problem;
  return tape.entries.some(({ op, from, to, parts }) => {
    if (op === Op.Norm) return hasConcaveKinks(problem);
    for (let slot = from; parts & Part.Objective && slot < to; slot++)
      if (mayHideKink(tape, slot)) return true;
    return false;
  });
}

const HIDING: readonly number[] = [Op.Where, Op.Sqrt, Op.Cbrt, Op.Asin, Op.Acos];

/** A branch can join its other side at an angle, and a root of a square is an absolute value. */
function mayHideKink(
  { op, edgeStart, operand, value, variables, firstComputed }: Tape,
  slot: number,
): boolean {
  const code = op[slot];
  if (code !== Op.Power) return HIDING.includes(code);
  const exponent = operand[edgeStart[slot] + 1];
  return exponent >= variables && exponent < firstComputed && value[exponent] > 0 && value[exponent] < 1;
}

/** Whether a slot can raise, or lower, the objective or a row's violation by rising; a bit mask. */
const Effect = { Raises: 1, Lowers: 2, Either: 3 } as const;

/** Whether some kink may count negatively. If none does, any mix of sides at a tie is a subgradient. */
export function hasConcaveKinks({ tape, rowLower, rowUpper }: CompiledProblem): boolean {
  const { entries, edgeStart, operand, partial } = tape;
  const firstKink = entries.findIndex(isKink);
  if (firstKink < 0) return false;
  const effect = new Uint8Array(tape.value.length);
  effect[tape.objective] = Effect.Raises;
  tape.rows.forEach((slot, r) => {
    if (rowUpper[r] < Infinity) effect[slot] |= Effect.Raises;
    if (rowLower[r] > -Infinity) effect[slot] |= Effect.Lowers;
  });
  for (let k = entries.length - 1; k >= firstKink; k--) {
    const { op, from, to } = entries[k];
    const monotone = op === Op.Linear || op === Op.Largest || RISING.includes(op);
    for (let slot = to - 1; slot >= from; slot--) {
      const same = monotone ? effect[slot] : Effect.Either;
      const opposite = same === Effect.Either ? same : same ^ Effect.Either;
      if (op === Op.Where || (isKink(entries[k]) && effect[slot] & Effect.Lowers)) return true;
      for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++) {
        effect[operand[e]] |= op === Op.Linear && partial[e] < 0 ? opposite : same;
      }
    }
  }
  return false;
}

/**
 * Marks the slots whose derivatives are worth keeping: those reached along several paths that also
 * branch. Any other slot costs no more to walk through again than to look up.
 */
export function findShared(tape: Tape): Uint8Array {
  const { edgeStart, operand, firstComputed, value } = tape;
  const paths = new Uint8Array(value.length);
  const shared = new Uint8Array(value.length);
  const reach = (slot: number, count: number): void => {
    paths[slot] = Math.min(2, paths[slot] + count);
  };
  reach(tape.objective, 1);
  for (const slot of tape.rows) reach(slot, 1);
  for (let slot = value.length - 1; slot >= firstComputed; slot--) {
    let branches = 0;
    for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++) if (operand[e] >= firstComputed) branches++;
    if (paths[slot] > 1 && branches > 1) shared[slot] = 1;
    const onward = shared[slot] ? 1 : Math.max(1, paths[slot]);
    for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++) reach(operand[e], onward);
  }
  return shared;
}

export function isKink({ op }: Entry): boolean {
  return op >= FIRST_KINK;
}

/** Whether an entry has second derivatives of its own away from its kinks. */
export function isCurved({ op }: Entry): boolean {
  return op >= Op.Multiply && op <= Op.Huber;
}
