/** From a recording to a tape, which holds only what the objective and the rows need. */
import { type Entry, Part, type Tape } from "../tape.ts";
import { isConstant, type Recording, type Ref } from "./recording.ts";

/** What is needed of a recording. */
interface Needs {
  /** By computed value: the `Part`s that depend on it. */
  parts: Uint8Array;
  /** By constant: its place among those needed, counted from 1; 0 for the others. */
  ranks: Int32Array;
  constants: number;
  computed: number;
  edges: number;
}

/** `slots` gives each computed value's slot, or 0 if it was left out. */
export function pack(
  record: Recording,
  variables: number,
  objective: Ref,
  rows: Ref[],
): { tape: Tape; slots: Int32Array } {
  const { count, ops, parameters, edgeStart, operands, coefficients } = record;
  const { parts, ranks, constants, computed, edges } = findNeeds(record, variables, objective, rows);
  const tape = emptyTape(variables, variables + constants, computed, edges, rows.length);
  const { value, operand, partial } = tape;
  const slots = new Int32Array(count);
  const slotOf = (ref: Ref): number => {
    if (!isConstant(ref)) return ref < variables ? ref : slots[ref - variables];
    const slot = variables + ranks[~ref] - 1;
    value[slot] = record.constants[~ref];
    return slot;
  };
  let entry: Entry | undefined;
  for (let k = 0, slot = tape.firstComputed, edge = 0; k < count; k++) {
    if (!parts[k]) continue;
    for (let e = edgeStart[k], end = edgeStart[k + 1]; e < end; e++, edge++) {
      operand[edge] = slotOf(operands[e]);
      partial[edge] = coefficients[e];
    }
    if (entry?.op !== ops[k] || entry.parameter !== parameters[k] || entry.parts !== parts[k]) {
      entry = { op: ops[k], from: slot, to: slot, parameter: parameters[k], parts: parts[k] };
      tape.entries.push(entry);
    }
    tape.op[slot] = ops[k];
    slots[k] = slot++;
    tape.edgeStart[slot] = edge;
    entry.to = slot;
  }
  tape.objective = slotOf(objective);
  for (let r = 0; r < rows.length; r++) tape.rows[r] = slotOf(rows[r]);
  return { tape, slots };
}

function findNeeds(record: Recording, variables: number, objective: Ref, rows: Ref[]): Needs {
  const { count, edgeStart, operands } = record;
  const parts = new Uint8Array(count);
  const ranks = new Int32Array(record.constantCount);
  const needs = { parts, ranks, constants: 0, computed: 0, edges: 0 };
  const need = (ref: Ref, part: number): void => {
    if (ref >= variables) parts[ref - variables] |= part;
    else if (isConstant(ref) && ranks[~ref] === 0) ranks[~ref] = ++needs.constants;
  };
  need(objective, Part.Objective);
  for (let r = 0; r < rows.length; r++) need(rows[r], Part.Constraints);
  for (let k = count - 1; k >= 0; k--) {
    const part = parts[k];
    if (!part) continue;
    needs.computed++;
    needs.edges += edgeStart[k + 1] - edgeStart[k];
    for (let e = edgeStart[k], end = edgeStart[k + 1]; e < end; e++) need(operands[e], part);
  }
  return needs;
}

export function emptyTape(
  variables: number,
  firstComputed: number,
  computed: number,
  edges: number,
  rows: number,
): Tape {
  const slots = firstComputed + computed;
  return {
    variables,
    firstComputed,
    entries: [],
    value: new Float64Array(slots),
    op: new Uint8Array(slots),
    edgeStart: new Int32Array(slots + 1),
    operand: new Int32Array(edges),
    partial: new Float64Array(edges),
    objective: 0,
    rows: new Int32Array(rows),
  };
}
