/**
 * At some points derivatives tell nothing: where the constraints are singular, as `x * y == 0` is at 0, or
 * the objective is flat to a high order. A run that ends at one is solved again from a few starts around it.
 * Its answer is held meanwhile, and stands unless one of them does clearly better.
 */
import { uniform } from "../linalg/random.ts";
import { clamp } from "../linalg/vector.ts";
import { emptyBundle } from "./bundle.ts";
import type { Context } from "./context.ts";
import { finishWith, noiseOf, offer } from "./progress.ts";
import { restartNear } from "./restart.ts";
import type { Held, Outcome } from "./state.ts";

/** How far each start is from the best point, in the variables' scales. */
const RADII = [0.1, 0.3, 1, 3];
/** Each gain earns new starts, up to this many in all. */
const MOST_STARTS = 12;
/** In multiples of the tolerance. */
const WORTH_A_RESTART = 10;
/** Multipliers grow without limit toward a singular point. Past this multiple of the objective, they say so. */
const SINGULAR = 1e3;
/** The length of the step that shows it, in the variables' scales. */
const SINGULAR_RADIUS = 0.1;

/** The least fall in the objective that is clearly more than the tolerance. */
function clearGain({ state, settings }: Context): number {
  return WORTH_A_RESTART * settings.tolerance * state.scales.objective;
}

/** Whether the objective has clearly fallen since work on it last began. */
export function hasGained(context: Context): boolean {
  const { progress, point } = context.state;
  return progress.firstValue - point.value > clearGain(context);
}

/** Keeps the best point's outcome and certificate, unless an earlier one is held. */
export function holdAnswer(context: Context, outcome: Outcome): void {
  const { review, best, certificate } = context.state;
  if (review.held) return;
  const copied = {
    ...certificate,
    prices: certificate.prices.slice(),
    residual: certificate.residual.slice(),
  };
  review.held = { outcome, certificate: copied, toBeat: best.value - clearGain(context) };
  review.misses = 0;
}

/** Ends the run with this outcome, or goes on from another start if it is in doubt. */
export function reviewOutcome(context: Context, outcome: Outcome, certified: boolean): void {
  const { review, point, best } = context.state;
  const upgrades = review.held?.outcome.status === "stalled" && outcome.status === "optimal";
  if (upgrades && point.value <= best.value + noiseOf(context)) {
    review.held = null;
    offer(context, point);
  }
  if (needsAnotherStart(context, certified)) {
    holdAnswer(context, outcome);
    nextStart(context);
  } else finishWith(context, outcome);
}

function needsAnotherStart(context: Context, certified: boolean): boolean {
  const { held, misses, starts } = context.state.review;
  if (!held) return starts < MOST_STARTS && isDoubtful(context, certified);
  if (misses > 0) return true;
  // An answer held for wider scales has not been probed, which only an exact model can do without.
  return certified ? isDoubtful(context, true) : !context.exact;
}

/** Leaves the current start for the next, or ends with the held answer if that was the last. */
export function nextStart(context: Context): void {
  const { review, best, bundle } = context.state;
  emptyBundle(bundle);
  if (review.misses < RADII.length) restartNear(context, best.x, RADII[review.misses++], review.starts++);
  else finishWith(context, (review.held as Held).outcome);
}

function isDoubtful(context: Context, certified: boolean): boolean {
  // A black box that stalls after a long way has run out of cuts or of digits, and would again.
  const suspect = certified ? context.state.search.doubtful : !context.blackBox || !hasGained(context);
  return suspect || isSingular(context);
}

/** Whether a short step changes the rows, at their prices, far more than it could the objective. */
function isSingular(context: Context): boolean {
  const { state, oracle, settings, n, m } = context;
  const { point, scales, certificate } = state;
  const { trial } = state.search;
  if (oracle.traits.polyhedralRows) return false;
  for (let j = 0; j < n; j++) {
    const step = SINGULAR_RADIUS * scales.variable[j] * (2 * uniform(settings.seed, -1, j) - 1);
    const inward = point.x[j] + step > oracle.upper[j] || point.x[j] + step < oracle.lower[j] ? -step : step;
    trial.x[j] = clamp(point.x[j] + inward, oracle.lower[j], oracle.upper[j]);
  }
  context.evaluateRows(trial);
  let change = 0;
  for (let r = 0; r < m; r++)
    change += Math.abs(certificate.prices[r] * (trial.rows[r] - point.rows[r])) || 0;
  return change > SINGULAR * SINGULAR_RADIUS * Math.max(scales.objective, scales.variation);
}
