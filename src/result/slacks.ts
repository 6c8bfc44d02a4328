import type { RunProblem } from "../problem/run-problem.ts";
import type { Point } from "../solver/point.ts";
import { ROW_ROUNDING } from "../solver/violation.ts";
import { differentiate } from "../tape/differentiate.ts";
import { evaluate } from "../tape/evaluate.ts";
import { sizesOfValues } from "../tape/sizes.ts";
import { Part, type Tape, withSlopes } from "../tape/tape.ts";

/** The rounding of terms near 10¹². Only a slack under this is worth a look at its row's terms. */
const MOST_ROUNDING = 1e-3;

/**
 * Writes each row's distance to its nearer limit. One within the rounding of the row's value is 0. So, in a `final`
 * result, is one within the rounding of its terms, which takes a sweep of the tape.
 */
export function findSlacks(
  problem: RunProblem,
  { x, rows }: Point,
  final: boolean,
  slacks: Float64Array,
): Float64Array {
  let sizes: Float64Array | undefined;
  for (let r = 0; r < rows.length; r++) {
    const slack = Math.min(rows[r] - problem.rowLower[r], problem.rowUpper[r] - rows[r], Number.MAX_VALUE);
    let isRounding = Math.abs(slack) <= ROW_ROUNDING * Math.abs(rows[r]);
    if (!isRounding && final && "tape" in problem && Math.abs(slack) < MOST_ROUNDING) {
      sizes ??= sizesAt(problem.tape, x);
      // Beside an infinite slope, a size says nothing.
      const rounding = ROW_ROUNDING * sizes[problem.tape.rows[r]];
      isRounding = Math.abs(slack) <= rounding && rounding < Infinity;
    }
    slacks[r] = isRounding ? 0 : slack;
  }
  return slacks;
}

function sizesAt(tape: Tape, x: Float64Array): Float64Array {
  const at = withSlopes(tape);
  evaluate(at, x, Part.Constraints);
  differentiate(at, Part.Constraints);
  return sizesOfValues(at, Part.Constraints);
}
