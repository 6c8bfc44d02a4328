/**
 * At some points derivatives tell nothing: where the constraints are singular, as `x * y == 0` is at 0, or
 * the objective is flat to a high order. A run that ends at one is solved again from a few starts around it.
 * The best point is kept throughout, and if none does better, the run goes back and ends there.
 */
import { uniform } from "../linalg/random.ts";
import { clamp, copy } from "../linalg/vector.ts";
import { emptyBundle } from "./bundle.ts";
import type { Context } from "./context.ts";
import { restartNear } from "./restart.ts";

/** How far each start is from the best point, in the variables' scales. */
const RADII = [0.1, 0.3, 1, 3];
/** Each gain earns new starts, up to this many in all. */
const MOST_STARTS = 12;
/** In multiples of the tolerance. */
const WORTH_A_RESTART = 10;
/** Multipliers grow without limit toward a singular point. Past this multiple of the objective, they say so. */
const SINGULAR = 1e3;
const SINGULAR_RADIUS = 0.1;

/** Whether the objective has fallen from `value` by clearly more than the tolerance. */
export function hasGained({ state, settings }: Context, value: number): boolean {
  return value - state.best.value > WORTH_A_RESTART * settings.tolerance * state.scales.objective;
}

/** Call when the run would end, `certified` or stalled. Returns true if it goes on from another start instead. */
export function review(context: Context, certified: boolean): boolean {
  const { review: progress, best } = context.state;
  if (progress.stage === "back") return false;
  const { loosenings, loosenedAt } = context.state.progress;
  // Wider scales that gained nothing have only spoilt a certificate, so that one is taken again.
  if (!certified && loosenings > 0 && !hasGained(context, loosenedAt)) progress.misses = RADII.length;
  else if (progress.stage === "none" || hasGained(context, progress.value)) {
    if (progress.starts >= MOST_STARTS || !isDoubtful(context, certified)) {
      progress.stage = "none";
      return false;
    }
    progress.value = best.value;
    progress.misses = 0;
  }
  nextStart(context);
  return true;
}

/** Leaves the current start for the next, or for the best point if that was the last. */
export function nextStart(context: Context): void {
  const { state } = context;
  const { review: progress, best } = state;
  emptyBundle(state.bundle);
  if (progress.misses < RADII.length) {
    progress.stage = "away";
    restartNear(context, best.x, RADII[progress.misses++], progress.starts++);
  } else {
    progress.stage = "back";
    copy(best.x, state.point.x);
    state.phase = "start";
  }
}

function isDoubtful(context: Context, certified: boolean): boolean {
  const { state } = context;
  const stuck = !hasGained(context, state.progress.firstValue);
  // A black box that stalls after a long way has run out of cuts or of digits, and would again.
  if (!certified) return !context.blackBox || stuck || isSingular(context);
  return state.search.doubtful || isSingular(context);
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
