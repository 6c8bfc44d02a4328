import { uniform } from "../linalg/random.ts";
import { Op } from "./operations.ts";
import { Part, type TapeSlopes } from "./tape.ts";

/**
 * Gives each tied kink of the objective, once differentiated, the side that one common direction leads to.
 * Sides chosen apart may hold together nowhere, and with a concave kink their gradient is no subgradient.
 * `drift` is the caller's room for a number a slot.
 */
export function alignTies(
  tape: TapeSlopes,
  lower: Float64Array,
  upper: Float64Array,
  drift: Float64Array,
): void {
  const { value, edgeStart, operand, partial } = tape;
  drift.fill(0, tape.variables, tape.firstComputed);
  for (let j = 0; j < tape.variables; j++) {
    drift[j] = lower[j] === upper[j] ? 0 : (value[j] === upper[j] ? -1 : 1) * (1 + uniform(0, 0, j));
  }
  for (const { op, from, to, parameter, parts } of tape.entries) {
    if (!(parts & Part.Objective)) continue;
    for (let slot = from; slot < to; slot++) {
      const [first, end] = [edgeStart[slot], edgeStart[slot + 1]];
      if (op === Op.Abs && value[slot] === 0) partial[first] = drift[operand[first]] < 0 ? -1 : 1;
      else if (op === Op.Largest && parameter === 1) alignMaximum(tape, slot, drift);
      else if (op === Op.Where) alignWhere(tape, first, drift);
      let sum = 0;
      for (let e = first; e < end; e++) if (partial[e] !== 0) sum += partial[e] * drift[operand[e]];
      drift[slot] = sum;
    }
  }
}

function alignMaximum(
  { value, edgeStart, operand, partial }: TapeSlopes,
  slot: number,
  drift: Float64Array,
): void {
  let best = -1;
  for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++) {
    if (value[operand[e]] !== value[slot]) continue;
    partial[e] = 0;
    if (best < 0 || drift[operand[e]] > drift[operand[best]]) best = e;
  }
  if (best >= 0) partial[best] = 1;
}

function alignWhere({ value, operand, partial }: TapeSlopes, first: number, drift: Float64Array): void {
  const [a, b, p, q] = operand.subarray(first, first + 4);
  if (value[a] !== value[b] || value[p] !== value[q] || drift[a] === drift[b]) return;
  partial[first + 2] = drift[a] < drift[b] ? 1 : 0;
  partial[first + 3] = 1 - partial[first + 2];
}
