/** The rule that says whether a run solved a problem, and whether it made a false claim. */
import type { CompiledProblem } from "../src/problem/compiled.ts";
import type { Status, Values } from "../src/result/result.ts";
import { compileFixture, type Fixture } from "./fixtures.ts";
import { isLocalOptimum } from "./local-optimum.ts";
import { flatten, isOnlyRounded, worthOf } from "./point.ts";

/** The most that a solving point may violate a constraint by. */
export const FEASIBLE = 1e-7;
/** A solving point's objective is this near a listed value, relative to max(1, |value|). */
export const SOLVED = 1e-6;
/** Further than this from every listed value, `optimal` is true only of another local optimum. */
export const CREDIBLE = 1e-4;

export interface Verdict {
  solved: boolean;
  falseClaim: boolean;
  /** Solved, and the status says so. */
  rightStatus: boolean;
  /** Recomputed at the returned point, like `violation`. */
  objective: number;
  violation: number;
  /** See `errorOf`. */
  error: number;
}

/**
 * Judges an answer by its status and its point. Its own objective and violation are not believed.
 *
 * @example
 * const { solved, falseClaim } = judge(fixture, await solve(fixture.problem));
 */
export function judge(
  fixture: Fixture,
  answer: { status: Status; global?: boolean | undefined; variables: Record<string, Values> },
): Verdict {
  const problem = compileFixture(fixture);
  return judgePoint(fixture, problem, answer.status, flatten(problem, answer.variables), answer.global);
}

/** As `judge`, for a flat point of the fixture's compiled problem. */
export function judgePoint(
  fixture: Fixture,
  problem: CompiledProblem,
  status: Status,
  x: Float64Array,
  global = false,
): Verdict {
  const { expect, tags } = fixture;
  const { cost, violation } = worthOf(problem, x);
  const objective = problem.maximize ? -cost : cost;
  const error = errorOf(fixture, objective);
  const feasible = violation <= FEASIBLE || isOnlyRounded(problem, x, FEASIBLE);
  const solved = expect.status === "optimal" ? feasible && error <= SOLVED : status === expect.status;
  // A fixture with neither tag is held to the stricter rule.
  const convex = !tags.includes("nonconvex");

  let falseClaim = false;
  if (status === "optimal") {
    falseClaim = !feasible || (error > CREDIBLE && (convex || !isLocalOptimum(problem, x)));
  } else if (status === "infeasible" || status === "unbounded") {
    falseClaim = convex && status !== expect.status;
  }
  // What is claimed to hold everywhere is not excused by a local optimum.
  const shortfall = errorOf({ ...fixture, expect: { ...expect, localObjectives: [] } }, objective);
  falseClaim ||= global && (status !== expect.status || (status === "optimal" && shortfall > SOLVED));
  return { solved, falseClaim, rightStatus: solved && status === expect.status, objective, violation, error };
}

/**
 * How much worse than the best known value an objective is, or how far from a listed local one if
 * that is less; relative to max(1, |value|). Infinite if it is undefined, or there is no optimum.
 */
export function errorOf({ problem, expect }: Fixture, objective: number): number {
  if (expect.objective === undefined || !Number.isFinite(objective)) return Infinity;
  const above = (value: number): number => (objective - value) / Math.max(1, Math.abs(value));
  const shortfall = problem.maximize === undefined ? above(expect.objective) : -above(expect.objective);
  const misses = (expect.localObjectives ?? []).map((value) => Math.abs(above(value)));
  return Math.min(Math.max(shortfall, 0), ...misses);
}
