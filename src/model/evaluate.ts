import { eigenOf, eigenWork } from "./eigen.ts";
import { apply } from "./scalar.ts";
import { type Entry, Op, type Tape } from "./tape.ts";

/** Computes at x the slots that `part` needs. Allocates nothing, but for eigenvalues. */
export function evaluate(tape: Tape, x: ArrayLike<number>, part: number): void {
  const { value, entries } = tape;
  for (let j = 0; j < tape.variables; j++) value[j] = x[j];
  for (let k = 0; k < entries.length; k++) if (entries[k].parts & part) evaluateEntry(tape, entries[k]);
}

export function evaluateEntry(tape: Tape, { op, from, to, parameter }: Entry): void {
  const { value, edgeStart, operand, partial } = tape;
  let e = edgeStart[from];
  switch (op) {
    case Op.Linear:
      for (let slot = from; slot < to; slot++) {
        let sum = 0;
        for (const end = edgeStart[slot + 1]; e < end; e++) sum += partial[e] * value[operand[e]];
        value[slot] = sum;
      }
      return;
    case Op.Multiply:
      for (let slot = from; slot < to; slot++, e += 2)
        value[slot] = value[operand[e]] * value[operand[e + 1]];
      return;
    case Op.Square:
      for (let slot = from; slot < to; slot++, e++) value[slot] = value[operand[e]] * value[operand[e]];
      return;
    case Op.Where:
      for (let slot = from; slot < to; slot++, e += 4) {
        const chosen = chosenEdge(tape, e, parameter);
        value[slot] = chosen < 0 ? NaN : value[operand[chosen]];
      }
      return;
    case Op.Largest:
      for (let slot = from; slot < to; slot++) value[slot] = sumOfLargest(tape, slot, parameter);
      return;
    case Op.Norm:
      for (let slot = from; slot < to; slot++) {
        let square = 0;
        for (const end = edgeStart[slot + 1]; e < end; e++) square += value[operand[e]] * value[operand[e]];
        value[slot] = Math.sqrt(square);
      }
      return;
    case Op.Eigenvalue:
      for (let slot = from; slot < to; slot++) value[slot] = eigenOf(tape, slot).values[0];
      return;
    default:
      for (let slot = from; slot < to; slot++) {
        value[slot] = apply(op, value[operand[edgeStart[slot]]], value[operand[edgeStart[slot + 1] - 1]]);
      }
  }
}

/** The edge of the side that a `Where` with its edges from e takes; −1 if its condition is undefined. */
export function chosenEdge({ value, operand }: Tape, e: number, orEqual: number): number {
  const a = value[operand[e]];
  const b = value[operand[e + 1]];
  if (a < b || (orEqual === 1 && a === b)) return e + 2;
  return a >= b ? e + 3 : -1;
}

/** Scratch for sorting; never read across calls. */
let sorted = new Float64Array(0);
const scratch = new Map<number, Float64Array<ArrayBuffer>>();
/** A problem has few different lengths; a process that has seen many problems lets the old ones go. */
const MOST_LENGTHS = 16;

/** The k-th largest operand of a slot. NaN if any is. */
export function kthLargest({ value, edgeStart, operand }: Tape, slot: number, k: number): number {
  const first = edgeStart[slot];
  const count = edgeStart[slot + 1] - first;
  let largest = -Infinity;
  for (let i = 0; i < count; i++) largest = Math.max(largest, value[operand[first + i]]);
  if (k === 1 || Number.isNaN(largest)) return largest;
  if (sorted.length !== count) {
    if (scratch.size > MOST_LENGTHS) scratch.clear();
    sorted = scratch.get(count) ?? new Float64Array(count);
    scratch.set(count, sorted);
  }
  for (let i = 0; i < count; i++) sorted[i] = value[operand[first + i]];
  return sorted.sort()[count - k];
}

function sumOfLargest(tape: Tape, slot: number, k: number): number {
  const threshold = kthLargest(tape, slot, k);
  if (k === 1 || Number.isNaN(threshold)) return threshold;
  let sum = 0;
  for (let i = sorted.length - k; i < sorted.length; i++) sum += sorted[i];
  return sum;
}

/** The nominal nanoseconds of evaluating one entry. */
function entryWork({ edgeStart }: Pick<Tape, "edgeStart">, { op, from, to, parameter }: Entry): number {
  const slots = to - from;
  const edges = edgeStart[to] - edgeStart[from];
  if (op === Op.Eigenvalue) return slots * eigenWork(Math.sqrt(edges / slots));
  if (op === Op.Largest && parameter > 1) return 80 * edges;
  const transcendental = op === Op.Power || (op >= Op.Exp && op <= Op.Tanh);
  return 15 + 1.3 * edges + (transcendental ? 25 : 3) * slots;
}

/** The nominal nanoseconds of evaluating a part. */
export function workOf(tape: Tape, part: number): number {
  let work = tape.variables;
  for (const entry of tape.entries) if (entry.parts & part) work += entryWork(tape, entry);
  return work;
}
