/** The value and a subgradient of each kink, for the table of operations. At a tie each takes its first side. */

import type { Eigen } from "../linalg/dense/eigen.ts";
import { symmetricEigen } from "../linalg/dense/eigen.ts";
import { type Singular, singular } from "../linalg/dense/singular.ts";
import { normOf, normSlope } from "../linalg/norm.ts";
import type { TapeSlopes, TapeValues } from "./tape.ts";

/** The edge of the side that a `where` with its edges from e takes; −1 if its condition is undefined. */
export function chosenEdge({ value, operand }: TapeValues, e: number, orEqual: number): number {
  const a = value[operand[e]];
  const b = value[operand[e + 1]];
  if (a < b || (orEqual === 1 && a === b)) return e + 2;
  return a >= b ? e + 3 : -1;
}

export const where = {
  value(tape: TapeValues, slot: number, orEqual: number): number {
    const chosen = chosenEdge(tape, tape.edgeStart[slot], orEqual);
    return chosen < 0 ? NaN : tape.value[tape.operand[chosen]];
  },
  differentiate(tape: TapeSlopes, slot: number, orEqual: number): void {
    const first = tape.edgeStart[slot];
    const chosen = chosenEdge(tape, first, orEqual);
    for (let e = first; e < first + 4; e++) tape.partial[e] = e === chosen ? 1 : 0;
  },
};

export const abs = {
  value: ({ value, operand, edgeStart }: TapeValues, slot: number): number =>
    Math.abs(value[operand[edgeStart[slot]]]),
  differentiate({ value, operand, edgeStart, partial }: TapeSlopes, slot: number): void {
    partial[edgeStart[slot]] = value[operand[edgeStart[slot]]] < 0 ? -1 : 1;
  },
};

export const largest = {
  value(tape: TapeValues, slot: number, k: number): number {
    if (k > 1) return largestOperands(tape, slot, k).reduce((sum, term) => sum + term);
    const { value, edgeStart, operand } = tape;
    let most = -Infinity;
    for (let e = edgeStart[slot], end = edgeStart[slot + 1]; e < end; e++)
      most = Math.max(most, value[operand[e]]);
    return most;
  },
  differentiate(tape: TapeSlopes, slot: number, k: number): void {
    const { value, edgeStart, operand, partial } = tape;
    const first = edgeStart[slot];
    const end = edgeStart[slot + 1];
    const threshold = k === 1 ? value[slot] : largestOperands(tape, slot, k)[0];
    let wanted = k;
    for (let e = first; e < end; e++) {
      partial[e] = value[operand[e]] > threshold ? 1 : 0;
      wanted -= partial[e];
    }
    for (let e = first; e < end && wanted > 0; e++) {
      if (value[operand[e]] !== threshold) continue;
      partial[e] = 1;
      wanted--;
    }
  },
};

/** The k largest operands of a slot, as a heap with the least of them first. Just NaN if any operand is. */
function largestOperands({ value, edgeStart, operand }: TapeValues, slot: number, k: number): number[] {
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

export const norm = {
  value({ value, edgeStart, operand }: TapeValues, slot: number, order: number): number {
    const first = edgeStart[slot];
    const end = edgeStart[slot + 1];
    if (order) return normOf(end - first, (i) => value[operand[first + i]], order);
    let square = 0;
    for (let e = first; e < end; e++) square += value[operand[e]] * value[operand[e]];
    return Math.sqrt(square);
  },
  differentiate({ value, edgeStart, operand, partial }: TapeSlopes, slot: number, order: number): void {
    for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++)
      partial[e] = value[slot] > 0 ? normSlope(value[operand[e]] / value[slot], order || 2) : 0;
  },
};

export function eigenOf({ edgeStart, operand, value }: TapeValues, slot: number): Eigen {
  const first = edgeStart[slot];
  return symmetricEigen(Math.round(Math.sqrt(edgeStart[slot + 1] - first)), (k) => value[operand[first + k]]);
}

export const eigenvalue = {
  value: (tape: TapeValues, slot: number): number => eigenOf(tape, slot).values[0],
  differentiate(tape: TapeSlopes, slot: number): void {
    const { values, vectors } = eigenOf(tape, slot);
    const order = values.length;
    for (let k = 0; k < order * order; k++)
      tape.partial[tape.edgeStart[slot] + k] = vectors[Math.floor(k / order)] * vectors[k % order];
  },
};

export function singularOf(
  { edgeStart, operand, value }: TapeValues,
  slot: number,
  columns: number,
): Singular {
  const first = edgeStart[slot];
  return singular((edgeStart[slot + 1] - first) / columns, columns, (k) => value[operand[first + k]]);
}

export const nuclear = {
  value: (tape: TapeValues, slot: number, columns: number): number =>
    singularOf(tape, slot, columns).values.reduce((sum, term) => sum + term),
  differentiate(tape: TapeSlopes, slot: number, columns: number): void {
    const { values, left, right } = singularOf(tape, slot, columns);
    const rows = left[0].length;
    const partial = tape.partial.subarray(tape.edgeStart[slot], tape.edgeStart[slot + 1]).fill(0);
    // The vectors of a value that is rounding error need not be orthogonal to the rest.
    for (let c = 0; values[c] > rows * Number.EPSILON * values[0]; c++)
      for (let k = 0; k < partial.length; k++)
        partial[k] += left[c][k % rows] * right[c][Math.floor(k / rows)];
  },
};
