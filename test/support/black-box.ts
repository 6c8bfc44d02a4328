import { compileFixture } from "../../bench/fixtures.ts";
import { judgePoint } from "../../bench/judge.ts";
import { minimize } from "../../src/index.ts";
import { uniform } from "../../src/linalg/random.ts";
import { evaluate } from "../../src/tape/evaluate.ts";
import { Part, withValues } from "../../src/tape/tape.ts";

/** From −1 to 1, and the same whenever x is, as a simulation's noise is. */
const noiseAt = (x) =>
  2 *
    uniform(
      new Int32Array(x.buffer).reduce((hash, word) => uniform(hash, word, 0) * 2 ** 32, 1),
      0,
      0,
    ) -
  1;

/** What a program may do to an objective before it returns it. */
export const DISTORTIONS = {
  exact: (value) => value,
  "offset by 1e5": (value) => value + 1e5,
  "offset by 1e10": (value) => value + 1e10,
  "with noise of 1e-10": (value, x) => value + 1e-10 * noiseAt(x),
  "with noise of 1e-4": (value, x) => value + 1e-4 * noiseAt(x),
  "in single precision": (value) => Math.fround(value),
  "to three decimals": (value) => Math.round(1000 * value) / 1000,
};

/** Solves a fixture from its values alone, and judges the point by the undistorted problem. */
export async function solveFromValues(fixture, distort, options = {}) {
  const problem = compileFixture(fixture);
  const tape = withValues(problem.tape);
  const { lower, upper, start, rowLower, rowUpper } = problem;
  const at = (x, part, slot) => {
    evaluate(tape, x, part);
    return tape.value[slot];
  };
  const [equalities, inequalities] = [[], []];
  tape.rows.forEach((slot, r) => {
    const excess = (x) => at(x, Part.Constraints, slot) - rowUpper[r];
    if (rowLower[r] === rowUpper[r]) equalities.push(excess);
    else {
      if (rowUpper[r] < Infinity) inequalities.push(excess);
      if (rowLower[r] > -Infinity) inequalities.push((x) => rowLower[r] - at(x, Part.Constraints, slot));
    }
  });
  const objective = (x) => distort(at(x, Part.Objective, tape.objective), x);
  const result = await minimize({ objective, equalities, inequalities, lower, upper, start, options });
  return { result, ...judgePoint(fixture, problem, result.status, Float64Array.from(result.variables.x)) };
}
