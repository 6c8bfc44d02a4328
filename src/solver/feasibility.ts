/**
 * Finding the first feasible point. Newton's method on the violated rows is tried first. If it fails,
 * the metric method minimises the weighted sum of the violations; and at a dead end of that, the
 * search starts again from a seeded perturbation of the user's start.
 */
import { allFinite } from "../linalg/vector.ts";
import { addCut } from "./bundle.ts";
import type { Context } from "./context.ts";
import { beginGoal, countIteration, finish, offer, toleranceOf, trace } from "./progress.ts";
import { restartNear } from "./restart.ts";
import { beginRestoration, isRestored } from "./restoration/targets.ts";
import { nextStart } from "./review.ts";
import { chooseScales, followPoint, sizeRows } from "./scaling.ts";
import { copyPoint } from "./state.ts";

/** How far each new start is from the user's, in the variables' scales. */
const RESTART_RADII = [0.1, 0.3, 1, 1, 0.01, 3, 1, 3, 10, 10, 1e-4, 100, 1, 30, 1000];
/** A dead end is slow to reach, so it gets fewer new starts than an undefined point does. */
const DEAD_END_RESTARTS = 9;
/** How far a start is from the mean of the undefined points, in the variables' scales. */
const NEAR_THE_MEAN = 0.1;
/** A row whose multiplier is this small for its weight takes no part in a conflict. */
const NO_PART = 1e-6;

/** Looks at a starting point. */
export function start(context: Context): void {
  const { state } = context;
  const { point, search } = state;
  state.goal = "feasibility";
  chooseScales(context);
  context.evaluateRows(point);
  if (!allFinite(point.rows)) {
    restartUndefined(context, "A constraint");
    return;
  }
  offer(context, point);
  if (state.counts.iterations === 0) trace(context, "start");
  if (context.worstViolation(point) > 0) {
    beginGoal(context);
    sizeRows(context);
  }
  if (isRestored(context, point)) {
    beginOptimising(context);
    return;
  }
  search.purpose = "start";
  copyPoint(point, search.trial);
  beginRestoration(context, 0);
  state.phase = "restore";
}

/** Follows a round of Newton's method from the start. */
export function continueStart(context: Context, result: "feasible" | "failed" | "unfinished"): void {
  const { point, search } = context.state;
  copyPoint(search.trial, point);
  followPoint(context);
  offer(context, point);
  countIteration(context, "feasibility");
  if (result === "feasible") beginOptimising(context);
  if (result === "failed") beginMinimisingViolation(context);
}

function beginMinimisingViolation(context: Context): void {
  const { point, scales } = context.state;
  context.moved();
  const { formSize, model } = context.prepared().position;
  for (let r = 0; r < context.m; r++) {
    // Where the Jacobian vanishes, only the violation itself says how large the row is.
    const size = Math.max(formSize[model.rowForm[r]], 0.01 * context.violation(point, r));
    scales.rowWeight[r] = size > 0 && size < Infinity ? 1 / size : 1;
  }
  context.evaluate(point);
  beginGoal(context);
}

export function beginOptimising(context: Context): void {
  const { state, vector } = context;
  const { point, bundle } = state;
  state.goal = "optimality";
  state.progress.levelling = false;
  chooseScales(context);
  state.scales.variation = state.scales.bend = 0;
  context.evaluate(point);
  if (state.phase === "done") return;
  if (!(point.value < Infinity)) {
    restartInside(context);
    return;
  }
  offer(context, point);
  beginGoal(context);
  trace(context, state.counts.iterations === 0 ? "start" : "feasibility");
  if (context.blackBox) {
    context.oracle.subgradient(point.x, vector);
    if (allFinite(vector)) bundle.centre = addCut(bundle, context.centre, point.x, point.value, vector);
    else restartUndefined(context, "The objective's subgradient");
  }
}

/** The violation cannot be lowered from here. `proved` if its certificate says so, not just a stall. */
export function reachDeadEnd(context: Context, proved: boolean): void {
  const { state, settings, oracle } = context;
  const { progress, point, certificate, scales, best } = state;
  const violation = context.worstViolation(point);
  if (violation <= settings.feasibilityTolerance) {
    beginOptimising(context);
    return;
  }
  if (state.review.held) {
    nextStart(context);
    return;
  }
  if (progress.levelling) {
    giveUp(context);
    return;
  }
  // Wider scales that gained nothing have only spoilt a certificate.
  const certified =
    proved ||
    (progress.loosenings > 0 && point.value > progress.loosenedAt - toleranceOf(context) * scales.objective);
  if (certified && violation < progress.conflictViolation) {
    progress.conflictViolation = violation;
    for (let r = 0; r < context.m; r++) {
      progress.conflict[r] = Math.abs(certificate.prices[r]) > NO_PART * scales.rowWeight[r] ? 1 : 0;
    }
  }
  if (!(certified && oracle.traits.linearRows) && progress.restarts < DEAD_END_RESTARTS) restart(context);
  else if (context.m > 1 && !best.scored) beginLevelling(context);
  else giveUp(context);
}

/** The search weighs the rows to suit itself. What is reported is the largest violation, in the user's units. */
function beginLevelling(context: Context): void {
  const { point, best, progress, scales } = context.state;
  progress.levelling = true;
  scales.rowWeight.fill(1);
  copyPoint(best, point);
  context.evaluate(point);
  beginGoal(context);
}

function giveUp(context: Context): void {
  const { progress, best } = context.state;
  const least = `the least violation found is ${Number(best.violation.toPrecision(3))}`;
  if (progress.conflictViolation === Infinity) {
    finish(context, "stalled", `The search for a feasible point made no more progress: ${least}.`);
  } else if (context.oracle.traits.linearRows) {
    finish(
      context,
      "infeasible",
      `No point is feasible: ${least}. The constraints are linear, so this is a proof.`,
    );
  } else {
    const caveat = "This is a proof only if the constraints are convex; if they are not, try another start.";
    finish(
      context,
      "infeasible",
      `No feasible point was found from ${progress.restarts + 1} starts: ${least}. ${caveat}`,
    );
  }
}

/**
 * Newton's method often ends on a bound, and that is where objectives such as 1 / x are undefined. The mean
 * of several such points is inside, so starts take turns: near the user's, near that mean, and at it.
 */
function restartInside(context: Context): void {
  const { state } = context;
  const { point, progress } = state;
  const mean = progress.undefinedMean;
  const count = ++progress.undefinedCount;
  for (let j = 0; j < context.n; j++) mean[j] += (point.x[j] - mean[j]) / count;
  if (count < 3 || count % 3 === 2 || state.review.held) restartUndefined(context, "The objective");
  else restartNear(context, mean, count % 3 === 0 ? NEAR_THE_MEAN : 0, 3 * count + 1);
}

function restartUndefined(context: Context, what: string): void {
  const { review, progress } = context.state;
  if (review.held) nextStart(context);
  else if (progress.restarts < RESTART_RADII.length) restart(context);
  else finish(context, "failed", `${what} is undefined at every point tried.`);
}

function restart(context: Context): void {
  const attempt = context.state.progress.restarts++;
  restartNear(context, context.state.origin, RESTART_RADII[attempt], attempt);
}
