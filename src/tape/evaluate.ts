import { eigenWork } from "../linalg/dense/eigen.ts";
import { singularWork } from "../linalg/dense/singular.ts";
import { normOf } from "../linalg/norm.ts";
import { eigenOf, singularOf } from "./eigen.ts";
import { apply } from "./scalar.ts";
import { type Entry, Op, type Tape } from "./tape.ts";

/** Computes at x the slots that `part` needs. Allocates nothing, but for decompositions and sums of the largest. */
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
      for (let slot = from; slot < to; slot++)
        value[slot] = parameter === 1 ? largest(tape, slot) : sumOfLargest(tape, slot, parameter);
      return;
    case Op.Norm:
      for (let slot = from; slot < to; slot++) {
        if (parameter) {
          value[slot] = generalNorm(tape, slot, parameter);
          continue;
        }
        let square = 0;
        for (const end = edgeStart[slot + 1]; e < end; e++) square += value[operand[e]] * value[operand[e]];
        value[slot] = Math.sqrt(square);
      }
      return;
    case Op.Eigenvalue:
      for (let slot = from; slot < to; slot++) value[slot] = eigenOf(tape, slot).values[0];
      return;
    case Op.Nuclear:
      for (let slot = from; slot < to; slot++)
        value[slot] = singularOf(tape, slot, parameter).values.reduce((sum, term) => sum + term);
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

function generalNorm({ value, edgeStart, operand }: Tape, slot: number, p: number): number {
  const first = edgeStart[slot];
  return normOf(edgeStart[slot + 1] - first, (i) => value[operand[first + i]], p);
}

function largest({ value, edgeStart, operand }: Tape, slot: number): number {
  let most = -Infinity;
  for (let e = edgeStart[slot], end = edgeStart[slot + 1]; e < end; e++)
    most = Math.max(most, value[operand[e]]);
  return most;
}

/** The k largest operands of a slot, as a heap with the least of them first. Just NaN if any operand is. */
export function largestOperands({ value, edgeStart, operand }: Tape, slot: number, k: number): number[] {
  const heap: number[] = new Array(k).fill(-Infinity);
  for (let e = edgeStart[slot], end = edgeStart[slot + 1]; e < end; e++) {
    const entering = value[operand[e]];
    if (entering <= heap[0]) continue;
    if (Number.isNaN(entering)) return [NaN];
    let place = 0;
    for (let child = 1; child < k; child = 2 * place + 1) {
      if (child + 1 < k && heap[child + 1] < heap[child]) child++;
      if (heap[child] >= entering) break;
      heap[place] = heap[child];
      place = child;
    }
    heap[place] = entering;
  }
  return heap;
}

function sumOfLargest(tape: Tape, slot: number, k: number): number {
  return largestOperands(tape, slot, k).reduce((sum, term) => sum + term);
}

/** The nominal nanoseconds of an operation on a matrix of this many entries; 0 for any other. */
export function matrixWork(op: number, entries: number, parameter: number): number {
  if (op === Op.Nuclear) return singularWork(entries / parameter, parameter);
  return op === Op.Eigenvalue ? eigenWork(Math.sqrt(entries)) : 0;
}

/** Those of a smooth operation, beyond reading its operands. */
export function scalarWork(op: number): number {
  if (op >= Op.Erf && op <= Op.LogGamma) return 150;
  return op === Op.Power || (op >= Op.Exp && op < Op.Erf) ? 25 : 3;
}

/** The nominal nanoseconds of evaluating one entry. */
function entryWork({ edgeStart }: Pick<Tape, "edgeStart">, { op, from, to, parameter }: Entry): number {
  const slots = to - from;
  const edges = edgeStart[to] - edgeStart[from];
  if (op >= Op.Eigenvalue) return slots * matrixWork(op, edges / slots, parameter);
  if (op === Op.Norm && parameter) return 40 * (slots + edges);
  if (op === Op.Largest && parameter > 1) {
    // Of n operands in no order, about k (1 + ln(n / k)) enter the heap.
    const entering = slots * parameter * (1 + Math.log(edges / slots / parameter));
    return Math.round(60 * slots + 3 * edges + 6 * entering * Math.log2(2 * parameter));
  }
  return 15 + 1.3 * edges + scalarWork(op) * slots;
}

/** The nominal nanoseconds of evaluating a part. */
export function workOf(tape: Tape, part: number): number {
  let work = tape.variables;
  for (const entry of tape.entries) if (entry.parts & part) work += entryWork(tape, entry);
  return work;
}
