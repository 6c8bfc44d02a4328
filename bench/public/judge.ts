/** The public sets' rule for a solved problem, and what makes a claim false. */

import type { CompiledProblem } from "../../src/problem/compiled.ts";
import type { Status } from "../../src/result/result.ts";
import { withValues } from "../../src/tape/tape.ts";
import { checkConflict } from "../conflict.ts";
import { CREDIBLE, SOLVED } from "../judge.ts";
import { isWhole, worthOf } from "../point.ts";
import { type PublicProblem, SETS } from "./sets.ts";

/** The most that a limit may be violated by, relative to max(1, |limit|). */
const FEASIBLE = 1e-6;
/** Four digits in each parameter of a fit. */
const PARAMETER_ERROR = 1e-4;
/** Three digits in each of their standard errors. */
const STANDARD_ERROR = 5e-4;
/** A certified sum of squares below this is rounding, and any other such is as good. */
const EXACT_FIT = 1e-20;

/** At a cusp of the feasible set, a violation of 1e-9 gains this much. So a less feasible point must gain more. */
const BOUGHT_BY_VIOLATION = 1e-3;

/** What the problem itself says of a point. */
export interface Measure {
  objective: number;
  /** Of a row or a bound, relative to max(1, |limit|). */
  violation: number;
  /** −1 for `maximize`. */
  sense: number;
}

export interface Attempt extends Measure {
  status: Status;
  global?: boolean | undefined;
  bound?: number | undefined;
  nodes?: number | undefined;
  /** The rows that are said to be in conflict. */
  conflict?: number[];
  message: string;
  iterations: number;
  x: Float64Array;
  standardErrors?: (number | null)[] | undefined;
  firstSeconds: number;
  seconds: number;
}

/** Each but the first two is a loss. */
export type Verdict =
  | "solved"
  | "solved with no certificate"
  | "another local optimum"
  | "optimal elsewhere, unchecked"
  | "imprecise"
  | "conflict not irreducible"
  | "out of time"
  | "not solved"
  | "no answer"
  | "wrong standard errors"
  | "wrong bound"
  | "false claim";

export const isSolved = (verdict: Verdict): boolean =>
  verdict.startsWith("solved") || verdict === "conflict not irreducible";

export function measureAt(problem: CompiledProblem, x: Float64Array): Measure {
  const { lower, upper, rowLower, rowUpper } = problem;
  const tape = withValues(problem.tape);
  const sense = problem.maximize ? -1 : 1;
  const objective = sense * worthOf(problem, x, tape).cost;
  let violation = isWhole(problem, x) ? 0 : Infinity;
  const hold = (value: number, least: number, most: number): void => {
    if (value >= least && value <= most) return;
    const limit = value < least ? least : most;
    violation = Math.max(violation, Math.abs(value - limit) / Math.max(1, Math.abs(limit)) || Infinity);
  };
  for (let j = 0; j < x.length; j++) hold(x[j], lower[j], upper[j]);
  for (let r = 0; r < tape.rows.length; r++) hold(tape.value[tape.rows[r]], rowLower[r], rowUpper[r]);
  return { objective, violation, sense };
}

/** How much worse an objective is than another, relative to max(1, |other|). Negative if it is better. */
export const excess = (objective: number, other: number, sense: number): number =>
  (sense * (objective - other)) / Math.max(1, Math.abs(other));

/** Whether a feasible point's objective is right. Where the optimum is not proved, a better one is too. */
export function reaches({ best, set }: PublicProblem, objective: number, sense: number): boolean {
  if (best === undefined) return Number.isFinite(objective);
  const error = excess(objective, best, sense);
  return (SETS[set].convex ? Math.abs(error) : error) <= SOLVED;
}

function fits(best: number, parameters: number[], { objective, x }: Attempt): boolean {
  const sumAgrees = best < EXACT_FIT ? objective < EXACT_FIT : Math.abs(objective - best) <= SOLVED * best;
  return (
    sumAgrees && parameters.every((value, j) => Math.abs(x[j] - value) <= PARAMETER_ERROR * Math.abs(value))
  );
}

/** For a linear programme that is known to be infeasible. HiGHS checks the conflict. */
export async function judgeInfeasible(
  problem: CompiledProblem,
  { status, global, conflict = [] }: Attempt,
): Promise<Verdict> {
  if (status === "optimal" || status === "unbounded") return "false claim";
  if (status !== "infeasible" || !global) return status === "paused" ? "out of time" : "not solved";
  const found = await checkConflict(problem, conflict);
  return found === "irreducible"
    ? "solved"
    : found === "reducible"
      ? "conflict not irreducible"
      : "false claim";
}

/** The largest relative error in a fit's standard errors. Those of an exact fit are rounding, and are not compared. */
export function errorOfErrors(
  { best, standardErrors }: PublicProblem,
  found: Attempt["standardErrors"],
): number | undefined {
  if (!standardErrors || (best as number) < EXACT_FIT) return undefined;
  return Math.max(...standardErrors.map((certified, j) => Math.abs((found?.[j] ?? 0) / certified - 1)));
}

/** Twice the default gap. */
const WITHIN_GAP = 2e-4;

/** For a problem with whole numbers. The known value is attained, so no bound may be past it. */
function judgeDiscrete({ set, best = NaN }: PublicProblem, attempt: Attempt): Verdict {
  const { status, global, bound, objective, violation, sense, firstSeconds } = attempt;
  if (bound !== undefined && excess(bound, best, sense) > SOLVED) return "wrong bound";
  if (status === "infeasible" || status === "unbounded") return global ? "false claim" : "not solved";
  if (status !== "optimal") return status === "paused" ? "out of time" : "not solved";
  if (!(violation <= FEASIBLE)) return "false claim";
  if (excess(objective, best, sense) > WITHIN_GAP) return global ? "false claim" : "another local optimum";
  return firstSeconds <= SETS[set].seconds ? "solved" : "out of time";
}

/** `searchNearby` gives the best point that another solver finds close to the point, if it finds one. */
export async function judgeAttempt(
  problem: PublicProblem,
  attempt: Attempt,
  searchNearby: () => Promise<Omit<Measure, "sense"> | undefined>,
): Promise<Verdict> {
  if (problem.isDiscrete) return judgeDiscrete(problem, attempt);
  const { set, best, parameters, confirmed } = problem;
  const { status, objective, violation, sense, firstSeconds } = attempt;
  const { convex, seconds } = SETS[set];
  const feasible = violation <= FEASIBLE && Number.isFinite(objective);
  const right =
    feasible && (parameters ? fits(best as number, parameters, attempt) : reaches(problem, objective, sense));
  const error = best === undefined ? -Infinity : excess(objective, best, sense);
  if (status === "infeasible") return best === undefined ? "not solved" : "false claim";
  if (status === "unbounded") return !convex && feasible && error < -CREDIBLE ? "not solved" : "false claim";
  if (status !== "optimal") {
    if (right && best !== undefined) return "solved with no certificate";
    return status === "paused" ? "out of time" : "not solved";
  }
  if (!feasible || (!right && parameters)) return "false claim";
  // A proof of convexity leaves no room for another local optimum.
  if (attempt.global && !right && error > SOLVED) return "false claim";
  if ((errorOfErrors(problem, attempt.standardErrors) ?? 0) > STANDARD_ERROR) return "wrong standard errors";
  if (!right && Math.abs(error) <= CREDIBLE) return "imprecise";
  if (!right && convex) return error > 0 ? "false claim" : "imprecise";
  const settled = right && (convex || parameters || (confirmed && error >= -CREDIBLE));
  const nearby = settled ? undefined : await searchNearby();
  const gain = nearby ? excess(objective, nearby.objective, sense) : NaN;
  if (nearby && gain > (nearby.violation > violation ? BOUGHT_BY_VIOLATION : SOLVED)) return "false claim";
  if (right) return firstSeconds <= seconds ? "solved" : "out of time";
  return gain <= SOLVED ? "another local optimum" : "optimal elsewhere, unchecked";
}
