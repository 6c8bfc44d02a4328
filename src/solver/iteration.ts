import { copy, scaledMax } from "../linalg/vector.ts";
import { expireCuts, keepOnlyCentre, recentre } from "./bundle.ts";
import type { Context } from "./context.ts";
import { checkDivergence } from "./divergence.ts";
import { beginOptimising, reachDeadEnd } from "./feasibility.ts";
import { beginGoal, countIteration, moveTo, stall, success, watchProgress } from "./progress.ts";
import { isRestored } from "./restoration/targets.ts";
import { hasGained, reviewOutcome } from "./review.ts";
import type { Point } from "./state.ts";
import { copyWorkingSet } from "./subproblem/state.ts";

/** How many iterations without progress make a stall. A bundle needs some more for each cut that it may need. */
const PATIENCE = 15;
/** Beside a structured model, cuts are for a hidden kink, and go once they have been idle this long. */
const CUT_LIFETIME = 6;
/** A search for a feasible point that takes this long is crawling, and does better from another start. */
const LONGEST_ATTEMPT = 300;

/** Makes `point` the iterate, and measures the bundle from it. */
export function accept(context: Context, point: Point): void {
  const { state, vector: step } = context;
  const change = point.value - state.point.value;
  moveTo(context, point, step);
  state.progress.lastStep = scaledMax(step, state.scales.variable);
  if (context.optimising) recentre(state.bundle, context.centre, step, change);
}

/** Carries the subproblem's findings over to the next iteration (§4.6), unless the run is over. */
export function endIteration(context: Context, step: "serious" | "maximal" | "null"): void {
  const { state } = context;
  const { weights, nextWeights, bundle } = state;
  copyWorkingSet(state.subproblem.working, state.guess);
  copy(nextWeights.rows, weights.rows);
  copy(nextWeights.kinks, weights.kinks);
  if (!context.blackBox) expireCuts(bundle, CUT_LIFETIME);
  context.moved();
  state.phase = "basis";
  countIteration(context, context.optimising ? step : "feasibility");
  const idle = watchProgress(context);
  if (context.optimising) {
    if (idle <= PATIENCE + 2 * Math.max(bundle.capacity, context.blackBox ? context.n : 0))
      checkDivergence(context);
    else if (!startAfresh(context)) abandon(context, "No more progress was made");
  } else if (isRestored(context, state.point)) beginOptimising(context);
  else if (idle > PATIENCE || state.counts.iterations - state.progress.firstIteration > LONGEST_ATTEMPT) {
    reachDeadEnd(context, false);
  }
}

/** Stale cuts or a spoilt metric can stall a black box, so it starts over for as long as that helps. */
function startAfresh(context: Context): boolean {
  const { state } = context;
  if (!context.blackBox || state.classic || state.review.held || !hasGained(context)) return false;
  keepOnlyCentre(state.bundle);
  beginGoal(context);
  return true;
}

/** The certificate holds, and nothing lower was found nearby. */
export function conclude(context: Context): void {
  if (!context.optimising) reachDeadEnd(context, true);
  else reviewOutcome(context, success(context), true);
}

/** No more can be done from here. */
export function abandon(context: Context, cause: string): void {
  if (!context.optimising) reachDeadEnd(context, false);
  else reviewOutcome(context, stall(context, cause), false);
}
