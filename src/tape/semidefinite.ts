/**
 * A check of `A >> B` that does not depend on the scale. An eigenvalue is known only to the last digit of the
 * matrix's largest entry, so far out a matrix can pass for semidefinite that is nothing like it.
 */
import { valuesAt } from "./evaluate.ts";
import { Op } from "./operations.ts";
import { Part, type Tape } from "./tape.ts";

/** An entry may pass the geometric mean of its two diagonal entries by this factor, which is far above rounding. */
const SLACK = 1.001;
/** Diagonal entries that are only rounded to 0 allow an entry of this size. */
const NEGLIGIBLE = 1e-6;

/** Whether a 2 × 2 principal minor is clearly negative at x, in a matrix whose least eigenvalue is one of `rows`. */
function hasNegativeMinor(tape: Tape, rows: number[], x: Float64Array): boolean {
  const { op, edgeStart, operand, value } = valuesAt(tape, x, Part.Constraints);
  return rows.some((r) => {
    // The row is minus the largest eigenvalue of minus the matrix.
    const slot = operand[edgeStart[tape.rows[r]]];
    if (op[slot] !== Op.Eigenvalue) return false;
    const n = Math.sqrt(edgeStart[slot + 1] - edgeStart[slot]);
    const at = (i: number, j: number): number => -value[operand[edgeStart[slot] + i * n + j]];
    const root = (i: number): number => Math.sqrt(Math.max(0, at(i, i)));
    for (let i = 0; i < n; i++)
      for (let j = 0; j < i; j++)
        if (Math.abs(at(i, j) + at(j, i)) / 2 > SLACK * root(i) * root(j) + NEGLIGIBLE) return true;
    return false;
  });
}

export const indefiniteness = (tape: Tape, rows: number[]): ((x: Float64Array) => boolean) | undefined =>
  rows.length > 0 ? (x) => hasNegativeMinor(tape, rows, x) : undefined;
