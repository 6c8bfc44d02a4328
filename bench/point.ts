/** What a point is worth, computed from the problem and never taken from a solver. */

import type { CompiledProblem } from "../src/problem/compiled.ts";
import type { Values } from "../src/result/result.ts";
import { differentiate } from "../src/tape/differentiate.ts";
import { evaluate } from "../src/tape/evaluate.ts";
import { sizesOfValues } from "../src/tape/sizes.ts";
import { Part, withSlopes, withValues } from "../src/tape/tape.ts";

/** That of terms near 1e10. No fixture has larger ones. */
const MOST_ROUNDING = 1e-5;

export interface Worth {
  /** The value that is minimised: the objective, negated for `maximize`. */
  cost: number;
  /** The largest violation of a constraint; infinite outside the bounds, off a whole number, or where a constraint is undefined. */
  violation: number;
}

/** Named variables as the problem's flat vector. An entry that is missing is NaN. */
export function flatten(problem: CompiledProblem, variables: Record<string, Values>): Float64Array {
  const x = new Float64Array(problem.start.length).fill(Number.NaN);
  for (const { name, offset } of problem.variables) x.set([variables[name]].flat(2), offset);
  return x;
}

/** Whether each discrete variable has exactly a value that it may take. */
export function isWhole({ discrete, options }: CompiledProblem, x: Float64Array): boolean {
  if (!discrete || options.relax) return true;
  return (
    discrete.integers.every((j) => Number.isInteger(x[j])) &&
    discrete.semicontinuous.every(
      ({ variable: j, least, most }) => x[j] === 0 || (x[j] >= least && x[j] <= most),
    )
  );
}

/** Leaves `tape` evaluated at x. */
export function worthOf(problem: CompiledProblem, x: Float64Array, tape = withValues(problem.tape)): Worth {
  const { lower, upper, rowLower, rowUpper } = problem;
  evaluate(tape, x, Part.Both);
  let violation = 0;
  for (let r = 0; r < tape.rows.length; r++) {
    const value = tape.value[tape.rows[r]];
    violation = Math.max(violation, rowLower[r] - value, value - rowUpper[r]);
  }
  for (let j = 0; j < x.length; j++) if (!(x[j] >= lower[j] && x[j] <= upper[j])) violation = Infinity;
  if (!isWhole(problem, x)) violation = Infinity;
  return { cost: tape.value[tape.objective], violation: Number.isNaN(violation) ? Infinity : violation };
}

/** Whether x is within its bounds, and each row is within `tolerance` or a few units in the last place of its terms. */
export function isOnlyRounded(problem: CompiledProblem, x: Float64Array, tolerance: number): boolean {
  const { rowLower, rowUpper } = problem;
  const tape = withSlopes(problem.tape);
  if (worthOf(problem, x, tape).violation > MOST_ROUNDING) return false;
  differentiate(tape, Part.Constraints);
  const sizes = sizesOfValues(tape, Part.Constraints);
  return tape.rows.every((slot, r) => {
    const violation = Math.max(rowLower[r] - tape.value[slot], tape.value[slot] - rowUpper[r]);
    return violation <= Math.max(tolerance, 4 * Number.EPSILON * sizes[slot]);
  });
}
