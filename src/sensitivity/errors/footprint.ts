/** What standard errors cost, and the refusal of a problem that cannot have them. */
import { eigenWork } from "../../linalg/dense/eigen.ts";
import { singularWork } from "../../linalg/dense/singular.ts";
import type { CompiledProblem } from "../../problem/compiled.ts";
import { invalid, pastLimit } from "../../problem/errors.ts";
import type { RunProblem } from "../../problem/run-problem.ts";
import { workOf } from "../../tape/evaluate.ts";
import { Part } from "../../tape/tape.ts";
import { countLimits } from "./active.ts";
import { whitening } from "./information.ts";
import { findSquares, type Squares } from "./squares.ts";
import { triangleWork } from "./triangle.ts";

const POINTER = "/options/standardErrors";

/**
 * Bytes for an entry of the covariance (in the factorisations, in a result, and in that result's JSON), for one of
 * a Jacobian, for one of correlated weights, for a residual or a limit, and for a slot and an edge of the tape.
 */
const BYTES = { covariance: 160, slope: 8, weight: 100, row: 100, slot: 48, edge: 8 };
/** They are worked out in one step, which may take this many nominal nanoseconds for each byte of memory allowed. */
const WORK_PER_BYTE = 24;
/** Nominal nanoseconds for a term of a matrix product, for an entry of the result, and to find a slot's part in the sum. */
const WORK = { product: 1.5, entry: 150, slot: 150 };

const NOT_SQUARES =
  'Standard errors need an objective that is a sum of squared residuals, such as `sum((y - model)**2)` or `sum(w * r**2)`, and this is not one. If it is a negative log-likelihood, or a log-likelihood that is maximised, set `standardErrors` to "likelihood". Otherwise leave the option out.';

/** The problem's residuals, or undefined if it asks for a likelihood's errors. Throws if it has none. */
export function squaresOf(problem: CompiledProblem): Squares | undefined {
  if (problem.options.standardErrors === "likelihood") return undefined;
  const squares = findSquares(problem);
  if (!squares) throw invalid(POINTER, NOT_SQUARES);
  return squares;
}

/** The memory and the nominal nanoseconds that they take. */
export function footprintOf(
  { tape }: CompiledProblem,
  squares: Squares | undefined,
): { bytes: number; work: number } {
  const n = tape.variables;
  const correlated = squares?.correlated.length ?? 0;
  const residuals = correlated + (squares?.residuals.length ?? 0);
  const limits = countLimits(tape, !squares);
  const sweeps = 2 + n * ((squares ? 1 : 4) + Number(limits > 0));
  return {
    bytes:
      BYTES.covariance * n ** 2 +
      (BYTES.slope * n + BYTES.row) * (residuals + limits) +
      BYTES.weight * correlated ** 2 +
      BYTES.slot * tape.slots +
      BYTES.edge * tape.operand.length,
    work:
      sweeps * workOf(tape, Part.Both) +
      WORK.slot * tape.slots +
      triangleWork(residuals, n) +
      (squares ? singularWork(n, n) : eigenWork(n)) +
      (limits &&
        triangleWork(Math.min(limits, 2 * n), n) + singularWork(n, n) + (WORK.entry * limits * n) / 10) +
      WORK.product * (4 * n ** 3 + correlated ** 2 * (n + correlated / 3)) +
      WORK.entry * n ** 2,
  };
}

/** The memory that a problem's standard errors add to the `taken` bytes. Throws a `ProblemError` if it cannot have them. */
export function admitErrors(problem: RunProblem, taken: number): number {
  if (!problem.options.standardErrors) return 0;
  if (!("tape" in problem))
    throw invalid(POINTER, "Standard errors need the objective as an expression. State the fit for `solve`.");
  const { memoryBytes, tape } = problem;
  const squares = squaresOf(problem);
  const { bytes, work } = footprintOf(problem, squares);
  const needed = Math.max(taken + bytes, work / WORK_PER_BYTE);
  if (needed > memoryBytes) {
    const fit = `${tape.variables} variables${squares ? ` and ${squares.observations} residuals` : ""}`;
    const limit = `${Math.round(memoryBytes / 1e6)} MB`;
    throw pastLimit(
      POINTER,
      `The covariance of ${fit} is past the limit of ${limit} of memory: it needs about ${Math.ceil(needed / 1e6)} MB to be allowed. Fit fewer variables, or leave \`standardErrors\` out.`,
    );
  }
  if (squares && !whitening(squares)) throw invalid(POINTER, NOT_SQUARES);
  return bytes;
}
