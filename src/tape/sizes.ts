/** Sweeps in which no terms cancel. They tell how large a value's or a slope's terms are, and so its rounding error. */
import { isSpectral, Op } from "./operations.ts";
import type { Tape, TapeSlopes } from "./tape.ts";

/** By slot: the sum of the sizes of all that made it, at the point last differentiated. `part` is what was evaluated. */
export function sizesOfValues(tape: TapeSlopes, part: number, leastVariable = 0): Float64Array {
  const { entries, edgeStart, operand, partial, value, variables, firstComputed } = tape;
  const size = new Float64Array(tape.slots);
  for (let slot = 0; slot < firstComputed; slot++)
    size[slot] = Math.max(Math.abs(value[slot]), slot < variables ? leastVariable : 0);
  for (const { op, from, to, parts } of entries) {
    // An eigenvalue is known only to the last digit of the matrix's largest entry, whatever its slopes are.
    const least = isSpectral(op) ? 1 : 0;
    for (let slot = from; parts & part && slot < to; slot++) {
      let sum = op === Op.Linear ? 0 : Math.abs(value[slot]);
      for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++)
        sum += Math.max(least, Math.abs(partial[e])) * size[operand[e]] || 0;
      size[slot] = sum;
    }
  }
  return size;
}

/** As `pullBack`, but adding up the sizes of the terms. */
export function pullBackSizes(
  { edgeStart, operand, partial, firstComputed }: TapeSlopes,
  size: Float64Array,
): void {
  for (let slot = size.length - 1; slot >= firstComputed; slot--)
    for (let e = edgeStart[slot]; size[slot] !== 0 && e < edgeStart[slot + 1]; e++)
      size[operand[e]] += size[slot] * Math.abs(partial[e]);
}

/** The nominal nanoseconds of a plain sweep over a tape. */
export const sweepWork = ({ slots, operand }: Tape): number => 4 * slots + 2 * operand.length;
