/**
 * The one place that decides what may be claimed: `optimal`, `infeasible`, `unbounded`, or a bound. A method
 * measures, and hands its measurements to a function here.
 */

import { Degree, findDegrees, hasConcaveKinks, hasDomainEdge } from "../tape/analysis.ts";
import { type Certificate, CLEAR_GAIN, remainingGain } from "./certificate.ts";
import { type Farkas, provenConflict } from "./farkas.ts";
import type { Findings, Outcome } from "./findings.ts";
import type { Task } from "./method.ts";
import {
  brief,
  infeasible,
  infeasibleIfRelaxed,
  locallyInfeasible,
  NO_PROGRESS,
  noFeasiblePoint,
  noWholePoint,
  optimal,
  searchStopped,
  stalled,
  wholeOptimum,
} from "./outcomes.ts";
import type { Point } from "./point.ts";
import { isBoundedBelow, provenRay, restsOnRounding, withinBounds } from "./ray.ts";
import type { Feasibility } from "./violation.ts";

/** A certificate that holds, and what the method found at its point that a certificate cannot show. */
export interface Stationarity {
  certificate: Certificate;
  /** The rounding error in the objective. */
  noise: number;
  /** How many times larger the Lagrangian's terms are than the objective's own. */
  magnification: number;
  /** Whether a slope is left that could not be followed; or one that second derivatives cannot rule out. */
  slope: "none" | "possible" | "stuck";
  /** Whether some variable acts only through a function that has flattened out, as exp does. */
  isOnPlateau: boolean;
  /** Where slopes are finite differences: how much the objective changes in a typical step. */
  variation?: number;
  /** Whether derivatives tell too little here, as at a concave kink, so that starts nearby are worth trying. */
  isDegenerate: boolean;
}

/** The same for the objective, with the state of the constraints there. */
export interface Stationary extends Stationarity, Feasibility {
  /** Where smoothing loosens the rows: Σ |multiplier| · violation, which the objective may owe to that. */
  valueOfViolation?: number;
  /** Whether the multipliers are those of a convex relaxation, so that they bound the problem from below. */
  isOfConvexRelaxation?: boolean;
}

/** A reason not to believe a certificate. */
interface Veto {
  cause: string;
  /** What may lift it: more iterations, or a start nearby. */
  remedy?: "iterate" | "restart";
}

/** A value has lost too many digits to cancellation if its rounding error is this fraction of it. */
const CANCELLED = 2e-7;
/** Multipliers that magnify rounding errors this much belong to constraints that only rounding meets. */
const MOST_MAGNIFIED = 5e7;
/** Differences beside a kink keep about half of a value's digits, so they are held to this, not to a finer tolerance. */
const MOST_DIFFERENCE_ERROR = 1e-6;
/** Growth factors of x: past which a stall may be a runaway, a zero objective proves nothing, and x has diverged. */
const GROWTH = { suspicious: 1e13, vanishing: 1e20, diverged: 1e26 };

const LEVELS_OFF = "The variables grow without limit while the objective levels off";
const TOO_LARGE = "The objective has grown too large to follow; rescale it or take its logarithm";
const HIDDEN_SLOPE =
  "A slight slope is left that could not be followed, as in a fit to data far from 0; centre and rescale the variables";
const PLATEAU =
  "No slope was found for some variable, because an exp or tanh of it has flattened out; try another start";
const MAGNIFIED =
  "The multipliers are so large that the constraints' rounding is worth more than the objective";
const ROUGH_DIFFERENCES =
  "The values are too noisy, kinked or flat here for their differences to certify the point; return a subgradient, or raise the tolerance";

export const mostDifferenceError = (tolerance: number): number => Math.max(tolerance, MOST_DIFFERENCE_ERROR);

/** The vetoes that concern the derivatives, whatever is being minimised. */
function vetoOfSlopes(point: Stationarity, tolerance: number): Veto | undefined {
  const { value, objectiveScale, differenceError = 0 } = point.certificate;
  if (point.isOnPlateau) return { cause: PLATEAU, remedy: "restart" };
  // An offset in the objective can raise the certificate's scale, and so must not excuse an error.
  const variation = Math.min(1, Math.max(1, point.variation ?? Infinity) / objectiveScale);
  if (!(differenceError <= mostDifferenceError(tolerance) * variation))
    return { cause: ROUGH_DIFFERENCES, remedy: "restart" };
  const isZero = Math.abs(value) <= CLEAR_GAIN * tolerance * objectiveScale && point.noise <= 100 * tolerance;
  const isCancelled = !isZero && point.noise > CANCELLED * Math.abs(value);
  if (point.slope === "stuck" || (point.slope === "possible" && isCancelled))
    return { cause: HIDDEN_SLOPE, remedy: "iterate" };
  return undefined;
}

/** Why a stationary point of the objective may not be called optimal, if there is a reason. */
export function findVeto(
  { settings, findings: { best }, origin }: Task,
  point: Stationary,
): Veto | undefined {
  const { tolerance } = settings;
  const { value, objectiveScale } = point.certificate;
  const gain = CLEAR_GAIN * tolerance * objectiveScale;
  const veto = vetoOfSlopes(point, tolerance);
  if (veto) return veto;
  if (!point.feasible && !(best.feasible && best.value <= value + point.noise)) {
    const cause = `Rounding leaves a constraint violated by ${brief(point.violation)} at the optimum; rescale it or raise feasibilityTolerance`;
    return { cause, remedy: "iterate" };
  }
  if (point.magnification > MOST_MAGNIFIED) return { cause: MAGNIFIED, remedy: "iterate" };
  if (
    (point.valueOfViolation ?? 0) >
    (tolerance / CLEAR_GAIN) * Math.min(objectiveScale, Math.max(1, Math.abs(value)))
  )
    return { cause: "The objective owes too much to the violation of a constraint", remedy: "iterate" };
  if (best.hasObjective && value > best.value + gain) return { cause: NO_PROGRESS };
  const hasGrown = (entry: number, j: number): boolean =>
    Math.abs(entry) > GROWTH.vanishing * Math.max(1, Math.abs(origin[j]));
  return Math.abs(value) <= gain && best.x.some(hasGrown) ? { cause: LEVELS_OFF } : undefined;
}

/**
 * A convex function can be spelt with concave kinks. Where they tie, multipliers that are chosen for each apart may be
 * no subgradient of the whole.
 */
const mayMisleadAtTies = ({ facts: { tape }, instance }: Task): boolean =>
  !tape || hasConcaveKinks({ ...instance, tape });

/**
 * Whether the points around a stationary one need not be tried, by probes or by restarts. A convex problem has no
 * saddle. But near the edge of a domain, as for x log x at 1e-40, curvature is so large that the certificate covers
 * only tiny steps, and a lower point may lie just beyond them.
 */
export function needsNoProbes(task: Task): boolean {
  const { tape } = task.facts;
  return tape !== undefined && !hasDomainEdge(tape) && task.facts.isConvex() && !mayMisleadAtTies(task);
}

/** Where a method's point becomes `optimal`, and `global` if the problem is convex; or `stalled`, with the veto's cause. */
export function judgeStationary(task: Task, point: Stationary): Outcome {
  const veto = findVeto(task, point);
  task.findings.certificate = point.certificate;
  if (veto) return { ...stalled(veto.cause), needsRestart: veto.remedy === "restart" };
  const global =
    point.isOfConvexRelaxation || (task.facts.isConvex() && !(point.isDegenerate && mayMisleadAtTies(task)));
  return {
    ...optimal(point.certificate, task.settings.tolerance, global),
    needsRestart: point.isDegenerate && !point.isOfConvexRelaxation && !needsNoProbes(task),
  };
}

/** Curvature stops a slope long before a typical step, so only this fraction of its first-order gain is counted. */
const SLOPE_SHARE = 0.01;

/** How a method has fared, in the objective's units. */
export interface Gains {
  /** The decrease since it began. */
  gained: number;
  /** The objective's rounding error. */
  noise: number;
}

/** The certificate's scale for the objective, but at most the decrease so far plus the decrease that may be left. */
export function scaleOfGains(certificate: Certificate, { gained, noise }: Gains, tolerance: number): number {
  const range = Math.max(gained + remainingGain(certificate), noise / tolerance);
  return Math.min(certificate.objectiveScale, range || Infinity);
}

/**
 * Whether to go on from a certificate that holds. Its scale is local, so a large constant or a stiff variable can
 * make it loose, but the decrease so far depends on no unit and no offset. A method goes on while what is left is not
 * small beside that; while the variables short of their bounds together lose more than the tolerance; or while a
 * long Newton step has `promised` digits of the objective.
 */
export function needsMoreDigits(
  certificate: Certificate,
  gains: Gains,
  promised: number,
  tolerance: number,
): boolean {
  const { value, gap, stationarity, objectiveScale, boundGap = 0 } = certificate;
  const left = Math.max(gap, SLOPE_SHARE * stationarity * objectiveScale);
  return (
    left > tolerance * scaleOfGains(certificate, gains, tolerance) ||
    boundGap > tolerance * objectiveScale ||
    promised > Math.max(tolerance * Math.min(Math.abs(value), gains.gained), gains.noise)
  );
}

/** A value that no feasible point is below, or −Infinity. A certificate gives one only on a convex problem. */
export function provedBound({ findings, facts }: Task): number {
  const bound = (findings.incumbent ?? findings).certificate?.lowerBound ?? -Infinity;
  return bound > -Infinity && facts.isConvex() ? bound : -Infinity;
}

/** A row takes part in a conflict if its multiplier is at least this fraction of the largest. */
const IN_CONFLICT = 1e-5;

/**
 * By row: 1 if it takes part in the conflict at a stationary point of the violation, given the scaled rows'
 * multipliers there. Null if that point is not to be believed.
 */
export function findConflict(task: Task, multipliers: Float64Array, point?: Stationarity): Uint8Array | null {
  if (point && vetoOfSlopes(point, task.settings.tolerance)) return null;
  const largest = multipliers.reduce((most, y) => Math.max(most, Math.abs(y)), 0);
  return Uint8Array.from(multipliers, (y) => Number(Math.abs(y) > IN_CONFLICT * largest));
}

const isFeasibleKnown = ({ findings: { best } }: Task): boolean => best.hasObjective || best.feasible;

/** `infeasible`, everywhere, if the multipliers prove it on the user's tape and no point is known to be feasible. */
export function judgeFarkas(task: Task, farkas: Farkas): Outcome | undefined {
  const conflict = isFeasibleKnown(task) ? null : provenConflict(task, farkas);
  return conflict
    ? { ...infeasible(conflict, task.findings.best.violation), provedAt: farkas.x.slice() }
    : undefined;
}

/**
 * The end of a search for a feasible point, with no proof. It is `infeasible` only with a conflict that has a curved
 * row: linear rows that no proof separates differ by rounding. Nothing, if a feasible point is known.
 */
export function judgeDeadEnd(task: Task, conflict: Uint8Array | null): Outcome | undefined {
  const { tape } = task.facts;
  const { violation } = task.findings.best;
  if (isFeasibleKnown(task)) return undefined;
  const degree = tape && findDegrees(tape);
  const isCurved = (r: number): boolean => !tape || !degree || degree[tape.rows[r]] > Degree.Affine;
  return conflict?.some((takesPart, r) => takesPart && isCurved(r))
    ? locallyInfeasible(conflict, violation, 1)
    : noFeasiblePoint(violation);
}

/** `unbounded`, if a feasible point is known and the objective is proved to fall without end from it in this direction. */
export function judgeRay(task: Task, direction: Float64Array): Outcome | undefined {
  const { best } = task.findings;
  const ray = best.hasObjective && best.feasible ? provenRay(task, best.x, direction) : null;
  if (!ray) return undefined;
  const message =
    "The objective improves without limit along a ray that keeps to the constraints, so this is a proof.";
  return { status: "unbounded", message, ray, global: task.facts.isConvex() };
}

/** Past this, squares overflow. */
const HUGE = 1e150;
/** A variable has diverged only if it is also this many times any row's limit. */
const PAST_LIMITS = 1e3;
/** A variable is running away if it is this many times the first iterate's largest. */
const FAR = 1e6;

/** An attempt's first iterate: its value, and its largest variable or 1. */
export interface FirstIterate {
  value: number;
  length: number;
}

export function firstIterateOf({ x, value }: Pick<Point, "x" | "value">): FirstIterate {
  return { value, length: x.reduce((most, entry) => Math.max(most, Math.abs(entry)), 1) };
}

/** The outcome, if the iterates are running away. `isReal` is asked only then, and may rule out an artefact of the method. */
export function judgeRunaway(
  task: Task,
  { x, value }: Pick<Point, "x" | "value">,
  first: FirstIterate,
  isReal: () => boolean,
): Outcome | undefined {
  const unbounded = (sign: string): Outcome => {
    if (!task.findings.best.hasObjective || !isReal()) return stalled("The variables grow without limit");
    const direction = x.map((entry, j) => entry - task.origin[j]);
    const proved = judgeRay(task, direction);
    if (proved) return proved;
    if (isBoundedBelow(task, direction)) return stalled(value < -HUGE ? TOO_LARGE : LEVELS_OFF);
    if (restsOnRounding(task, x, FAR * first.length))
      return stalled("The variables have grown until only rounding meets a constraint");
    const message = `The objective improves without limit: it ${sign}.`;
    const ray = withinBounds(direction, task.instance);
    // At a pole, such as that of log x at 0, no variable runs away.
    return { status: "unbounded", message, ...(ray.some((rate) => rate !== 0) && { ray }) };
  };
  if (value === -Infinity) return unbounded("is infinite at this point");
  if (value < -HUGE) return unbounded(`was still improving when it passed ${HUGE}`);
  const reach = reachOf(task, x);
  if (reach <= GROWTH.diverged * first.length) return undefined;
  const isPast = (limit: number): boolean => !Number.isFinite(limit) || reach > PAST_LIMITS * Math.abs(limit);
  const hasFallen = first.value - value > CLEAR_GAIN * Math.min(1, Math.abs(first.value));
  if (hasFallen && task.instance.rowLower.every(isPast) && task.instance.rowUpper.every(isPast))
    return unbounded(`was still improving when a variable reached ${brief(reach)}`);
  return reach > HUGE ? stalled(LEVELS_OFF) : undefined;
}

/** A stall, with the latest certificate's figures, and a warning if x has gone far. */
export function judgeStall(task: Task, cause: string, x: Float64Array, first: FirstIterate): Outcome {
  const outcome = stalled(cause, task.findings.certificate, task.settings.tolerance);
  const reach = reachOf(task, x);
  if (reach > GROWTH.suspicious * first.length)
    outcome.message += ` A variable has passed ${brief(reach)}, so the problem may be unbounded.`;
  return outcome;
}

/** The largest variable that is heading where it has no bound. */
function reachOf({ instance: { lower, upper } }: Task, x: Float64Array): number {
  let reach = 0;
  for (let j = 0; j < lower.length; j++)
    if ((x[j] > 0 ? upper[j] : -lower[j]) === Infinity) reach = Math.max(reach, Math.abs(x[j]));
  return reach;
}

/**
 * What a node's solve, which has ended, shows of the objective within its box. On a problem that is not convex this is
 * a guess, which steers the search and is never reported.
 */
export function boundOfRelaxation(task: Task, isConvex: boolean): number {
  const { outcome, best } = task.findings;
  const isBelieved = outcome?.global || !isConvex;
  if (outcome?.status === "infeasible" && isBelieved) return Infinity;
  return outcome?.status === "optimal" && isBelieved ? best.value : provedBound(task);
}

/** How finely a search tells values of the objective apart. */
export interface Grain {
  /** A change that is small for this problem, and at most 1. */
  readonly scale: number;
  /** The objectives of two whole points differ by a multiple of this, unless it is 0. */
  readonly step: number;
}

/** Whatever the tolerance, a step of the objective is told from rounding down to this fraction of the objective. */
const FINEST_STEP = 2e-10;

/** How a search by branch and bound ended. */
export interface SearchEnd {
  /** The limit that stopped it, if one did. */
  stop: Outcome | undefined;
  /** Whether its nodes' bounds are proved; and the least of them, over all the nodes that were not split. */
  isGlobal: boolean;
  least: number;
  /** The relative gap that was asked for. */
  gap: number;
  grain: Grain;
}

/** Two values of the objective that are this near are the same to a relaxation. */
function resolutionAt({ settings }: Task, value: number, { scale, step }: Grain): number {
  const size = Math.abs(value);
  const ofSteps = step > 0 ? Math.max(step / 2, FINEST_STEP * size) : Infinity;
  return Math.min(settings.tolerance * Math.max(size, scale), ofSteps);
}

/** A node whose bound is this or more can be closed: none of its points beats the incumbent by more than the gap. */
export function cutoffFor(task: Task, gap: number, grain: Grain): number {
  const { hasObjective, value } = task.findings.best;
  return hasObjective ? value - Math.max(gap * Math.abs(value), resolutionAt(task, value, grain)) : Infinity;
}

/** The bound that the nodes' `least` proves. Until the end it allows for their errors, so that it never has to fall. */
export function boundOfSearch(task: Task, least: number, grain: Grain, isOver: boolean): number {
  const { hasObjective, value } = task.findings.best;
  const bound = hasObjective && least >= cutoffFor(task, 0, grain) ? value : least;
  return isOver ? bound : bound - CLEAR_GAIN * resolutionAt(task, bound, grain);
}

/** Whether a solve with the incumbent's whole values fixed ended at a point that is as good as the incumbent. */
export function standsForIncumbent(task: Task, { best, certificate }: Findings, grain: Grain): boolean {
  const { value } = task.findings.best;
  const scale = Math.max(grain.scale, certificate?.objectiveScale ?? 0);
  const allowed = CLEAR_GAIN * resolutionAt(task, value, { scale, step: 0 });
  return best.hasObjective && best.feasible && best.value <= value + allowed;
}

/**
 * The verdict of branch and bound, `optimal` included. `last` is the solve with the incumbent's whole values fixed; or,
 * with no incumbent, that of the relaxation.
 */
export function judgeSearch(task: Task, end: SearchEnd, last?: Findings): Outcome {
  const { best, certificate } = task.findings;
  const { stop, isGlobal, least, gap, grain } = end;
  const outcome = last?.outcome;
  if (outcome?.status === "unbounded" && best.hasObjective) return outcome;
  if (stop) return searchStopped(stop, best.hasObjective, isGlobal);
  if (!best.hasObjective) {
    if (outcome?.status === "failed") return outcome;
    if (outcome?.status === "infeasible") return infeasibleIfRelaxed(outcome);
    if (least === Infinity) return noWholePoint(last?.best.hasObjective ?? false, isGlobal);
  }
  if (!best.hasObjective || least < cutoffFor(task, gap, grain))
    return searchStopped(
      stalled("Some nodes could not be solved, so the search is not complete"),
      best.hasObjective,
      isGlobal,
    );
  if (outcome?.status === "optimal" && certificate)
    return wholeOptimum(certificate, task.settings.tolerance, gap, isGlobal);
  const cause =
    "The search is complete, but its best point could not be certified with the whole numbers fixed";
  return searchStopped(stalled(cause, certificate, task.settings.tolerance), true, isGlobal);
}
