/**
 * The search for feasibility, which takes over when no step helps: the same barrier method, on the sum of
 * the squares of the scaled rows. It ends with less violation, or at a stationary point of it.
 */
import { dot } from "../../linalg/vector.ts";
import { raiseMu } from "./barrier.ts";
import type { Bounds } from "./bounds.ts";
import { addToFilter } from "./filter-search.ts";
import type { Functions } from "./functions.ts";
import { type Model, violationOf } from "./model.ts";
import type { InteriorState, Interruption } from "./state.ts";

/** The share of the violation that may be left. */
const TARGET = { nearer: 0.1, feasible: 1e-9 };
const MOST_INTERRUPTIONS = 30;
/** Gauss–Newton steps are taken while they promise this share of the squares (Fletcher and Xu, 1987). */
const GAUSS_NEWTON_GAIN = 0.05;
/** The search stalls if this many iterations do not bring the violation under this share, or so many gain nothing. */
const CRAWL = { iterations: 100, share: 0.9, negligible: 10 };
/** μ is at most this share of the largest square, so that the barrier does not outweigh the violation. */
const MU_SHARE = 1e-2;
/** μ falls by this factor once a step promises under this share of the barrier. */
const MU_FALL = { factor: 0.05, gain: 0.1 };
/** A whole step keeps this share of the damping. */
const DAMPING_KEPT = 0.2;
/** A dead end needs less accuracy than an optimum: what Newton's step and the barrier could gain, as a share. */
const DEAD_END = 1e-7;
/** A row whose multiplier is this small beside the largest takes no part in a conflict. */
const NO_PART = 1e-5;
/** The bounds' multipliers are at most this large, for their scales, when the barrier method takes over again. */
const LARGEST_DUAL = 1e3;

function largestSquare(rows: Float64Array, { scales }: InteriorState): number {
  return rows.reduce((most, value, r) => Math.max(most, (value / scales.row[r]) ** 2), 0);
}

function centreDuals(state: InteriorState, bounds: Bounds, largest: number): void {
  const { z, boundDual } = state.iterate;
  bounds.measure(z, boundDual);
  for (let b = 0; b < bounds.count; b++)
    boundDual[b] = Math.min(state.mu / boundDual[b], largest / state.scales.column[bounds.column[b]]);
}

/** Interrupts the barrier method, until the violation is much lower or next to none. False if that cannot help. */
export function beginFeasibility(
  state: InteriorState,
  model: Model,
  bounds: Bounds,
  until: keyof typeof TARGET,
): boolean {
  const { search, iterate, progress } = state;
  state.watchdog = null;
  model.invalidate();
  model.linearise(state);
  const violation = violationOf(model.rows, state);
  if (!(violation > violationOf(model.rounding, state)) || progress.interruptions++ === MOST_INTERRUPTIONS)
    return false;
  if (until === "nearer") addToFilter(search.filter, violation, search.merit);
  state.interruption = {
    z: iterate.z.slice(),
    mu: state.mu,
    filter: search.filter,
    target: TARGET[until] * violation,
    gain: { since: progress.iterations, violation },
    curved: false,
    damping: 0,
  };
  state.mode = "feasibility";
  state.mu = MU_SHARE * largestSquare(model.rows, state);
  state.lastShift = state.shift = search.negligible = search.slope = 0;
  search.filter = [];
  centreDuals(state, bounds, Math.sqrt(state.mu / MU_SHARE));
  model.invalidate();
  return true;
}

export function endFeasibility(state: InteriorState, bounds: Bounds): void {
  const { mu, filter } = state.interruption as Interruption;
  state.interruption = null;
  state.mode = "barrier";
  state.mu = mu;
  raiseMu(state, bounds);
  state.search.filter = filter;
  state.lastShift = state.search.negligible = state.progress.idle = 0;
  state.iterate.y.fill(0);
  centreDuals(state, bounds, LARGEST_DUAL * state.scales.objective);
}

/**
 * After a step: lowers μ if that step could gain little beside the barrier. At a dead end neither Newton's
 * method nor a lower μ could gain a share of what is left.
 */
export function reviewFeasibility(
  state: InteriorState,
  model: Model,
  violation: number,
): "reached" | "dead end" | "stalled" | "unfinished" {
  const { search, iterate, progress, errors } = state;
  const interruption = state.interruption as Interruption;
  if (violation <= interruption.target) return "reached";
  if (violation < CRAWL.share * interruption.gain.violation)
    interruption.gain = { since: progress.iterations, violation };
  if (
    progress.iterations - interruption.gain.since > CRAWL.iterations ||
    search.negligible > CRAWL.negligible
  )
    return "stalled";
  if (!(search.slope < 0) && search.negligible === 0) return "unfinished";
  const gain = Math.abs(search.slope);
  const barrier = errors.gap + state.mu * iterate.z.length;
  const squares = dot(iterate.y, model.rows) / 2;
  if (gain + barrier <= DEAD_END * squares && errors.dual <= Math.sqrt(DEAD_END) * squares) return "dead end";
  interruption.curved = gain < GAUSS_NEWTON_GAIN * squares;
  interruption.damping = nextDamping(state, interruption.damping);
  if (gain <= MU_FALL.gain * barrier || search.negligible > 0) state.mu *= MU_FALL.factor;
  state.mu = Math.min(state.mu, MU_SHARE * largestSquare(model.rows, state));
  state.smoothing = Math.min(state.smoothing, Math.sqrt(state.mu));
  model.invalidate();
  return "unfinished";
}

/** After a step that was halved, enough damping to have made it that short. After a whole one, less. */
function nextDamping({ search, step, scales, origin }: InteriorState, damping: number): number {
  if (search.trials <= 1) return DAMPING_KEPT * damping;
  let square = 0;
  for (let j = 0; j < origin.length; j++) square += (step.z[j] / scales.column[j]) ** 2;
  return damping + ((Math.abs(search.slope) / square) * (2 ** (search.trials - 1) - 1) || 0);
}

/** By row of the problem: 1 if it has a multiplier at this dead end. */
export function conflictAt(
  { program }: Functions,
  { scales }: InteriorState,
  rows: Float64Array,
): Uint8Array {
  const size = (r: number): number => (r < 0 ? 0 : Math.abs(rows[r]) / scales.row[r]);
  const largest = program.rowOf.reduce((most, r) => Math.max(most, size(r)), 0);
  return Uint8Array.from(program.rowOf, (r) => (size(r) > NO_PART * largest ? 1 : 0));
}
