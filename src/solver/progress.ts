import { clear, copy } from "../linalg/vector.ts";
import type { Context } from "./context.ts";
import { copyPoint, type Outcome, type Point } from "./state.ts";
import { emptyWorkingSet } from "./subproblem/state.ts";
import { record, type StepKind } from "./trace.ts";

/** A run that stalls with a variable past this may have been stopped only by rounding. */
const SUSPICIOUS = 1e13;
/** Changes of the objective under this share of the tolerance are treated as rounding error. */
const NOISE = 0.01;
/** Finding a feasible point needs less accuracy in its dead ends than optimising does. */
const FEASIBILITY_TOLERANCE = 1e-6;

export function toleranceOf({ optimising, settings }: Context): number {
  return optimising ? settings.tolerance : FEASIBILITY_TOLERANCE;
}

/** The change in the current goal's value that is too small to tell from rounding. */
export function noiseOf(context: Context): number {
  const { scales, point } = context.state;
  const share = NOISE * Math.min(toleranceOf(context), 1e-8);
  return Math.max(share * scales.objective, 4 * Number.EPSILON * Math.abs(point.value));
}

export function finish(context: Context, status: Outcome["status"], message: string): void {
  finishWith(context, { status, message });
}

/** Ends the run. An answer that is held, and so was never beaten, takes the place of this one. */
export function finishWith({ state }: Context, outcome: Outcome): void {
  state.phase = "done";
  state.outcome = state.review.held?.outcome ?? outcome;
}

export function brief(value: number): string {
  return value === 0 ? "0" : value.toExponential(0);
}

/** Forgets what was learnt under another goal, or at another start. */
export function beginGoal(context: Context): void {
  const { state } = context;
  const { progress, point, weights, nextWeights } = state;
  progress.firstValue = progress.value = point.value;
  progress.firstLength = Math.max(1, length(point.x));
  progress.firstIteration = state.counts.iterations;
  progress.error = Infinity;
  progress.idle = progress.lastStep = progress.loosenings = progress.rayReach = 0;
  state.metric.damping = state.certificate.epsilon = state.certificate.stationarity = NaN;
  state.metric.lastShift.fill(0);
  emptyWorkingSet(state.guess);
  weights.objective = nextWeights.objective = context.optimising && !context.blackBox ? 1 : 0;
  for (const notes of [weights.rows, weights.kinks, nextWeights.kinks, state.scales.pivot]) clear(notes);
  context.moved();
  context.fresh.equalities = false;
  state.phase = "basis";
}

/** Keeps a point as the answer if it is better than the one kept. */
export function offer(context: Context, point: Point): void {
  const { best, review } = context.state;
  const violation = context.worstViolation(point);
  const tolerance = context.settings.feasibilityTolerance;
  const feasible = violation <= tolerance;
  const wasFeasible = best.violation <= tolerance;
  const better = context.optimising
    ? !best.scored || (feasible === wasFeasible ? point.value <= best.value : feasible)
    : !best.scored && violation < best.violation;
  const stands = review.held && point.value > review.held.toBeat && (wasFeasible || !feasible);
  if (!better || stands) return;
  review.held = null;
  copyPoint(point, best);
  best.violation = violation;
  best.scored = context.optimising;
}

export function trace({ state, settings }: Context, step: StepKind): void {
  if (!settings.trace) return;
  const { best, counts, epsilon } = state;
  const { iterations: iteration, evaluations } = counts;
  const objective = best.scored ? best.value : NaN;
  record(state.trace, { iteration, evaluations, objective, violation: best.violation, epsilon, step });
}

export function countIteration(context: Context, step: StepKind): void {
  const { counts } = context.state;
  counts.iterations++;
  if (step === "serious") counts.seriousSteps++;
  if (step === "maximal") counts.maximalSteps++;
  if (step === "null") counts.nullSteps++;
  trace(context, step);
}

/** Counts the iterations since the value last fell, or the certificate last got much better. */
export function watchProgress(context: Context): number {
  const { progress, point, certificate } = context.state;
  const error = Math.max(certificate.epsilon, certificate.stationarity);
  const fell = point.value < progress.value - noiseOf(context);
  if (fell || error < progress.error / 2) {
    progress.value = Math.min(progress.value, point.value);
    progress.error = error;
    progress.idle = 0;
  } else progress.idle++;
  return progress.idle;
}

export function reachInfinity(context: Context, point: Point): void {
  offer(context, point);
  finish(context, "unbounded", "The objective improves without limit: it is infinite at this point.");
}

export function stall(context: Context, cause: string): Outcome {
  const { certificate, progress } = context.state;
  const { epsilon, stationarity } = certificate;
  const measured = Number.isFinite(epsilon + stationarity)
    ? `, with stationarity ${brief(stationarity)} and epsilon ${brief(epsilon)} against the tolerance ${brief(context.settings.tolerance)}`
    : "";
  const runaway =
    progress.rayReach > SUSPICIOUS
      ? ` A variable has passed ${brief(progress.rayReach)}, so the problem may be unbounded.`
      : "";
  return { status: "stalled", message: `${cause}${measured}. This is the best point found.${runaway}` };
}

/** The outcome at a point whose certificate holds. */
export function success(context: Context): Outcome {
  const { state, settings } = context;
  const { epsilon, stationarity } = state.certificate;
  const worse = state.best.value > state.point.value + noiseOf(context) && !state.review.held;
  if (state.best.violation > settings.feasibilityTolerance || worse) {
    const violation = brief(context.worstViolation(state.point));
    const cause = `Rounding leaves a constraint violated by ${violation} at the optimum; rescale it or raise feasibilityTolerance`;
    return {
      status: "stalled",
      message: `${cause}.${worse ? " This is an earlier, worse point that is within it." : ""}`,
    };
  }
  const last = state.trace.records.at(-1);
  if (last) last.epsilon = state.epsilon;
  const measured = `Stationarity ${brief(stationarity)} and epsilon ${brief(epsilon)}`;
  return { status: "optimal", message: `${measured} are within the tolerance ${settings.tolerance}.` };
}

/** Makes `point` the iterate. `step` gets the move. */
export function moveTo(context: Context, point: Point, step: Float64Array): void {
  const { state } = context;
  copy(point.x, step);
  for (let j = 0; j < context.n; j++) step[j] -= state.point.x[j];
  copyPoint(point, state.point);
  offer(context, state.point);
}

function length(x: Float64Array): number {
  let largest = 0;
  for (let j = 0; j < x.length; j++) largest = Math.max(largest, Math.abs(x[j]));
  return largest;
}
