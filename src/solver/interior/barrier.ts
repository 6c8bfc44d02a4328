/** The barrier parameter μ, the Hessian's shift, and the move to the next iterate (Wächter and Biegler, §2–3). */
import { clamp } from "../../linalg/vector.ts";
import type { Bounds } from "./bounds.ts";
import type { Functions } from "./functions.ts";
import { type Model, unitOf } from "./model.ts";
import { FIRST_MU } from "./start.ts";
import type { InteriorState } from "./state.ts";

/** μ falls once its own problem is solved to this many times μ. */
const NEAR_ENOUGH = 10;
/** It then falls by this factor, or to this power if that is less; but no faster than the last if it smooths norms. */
const FALL = { factor: 0.2, power: 1.5, smoothed: 0.1 };
/** The last μ leaves a gap of this share of the tolerance. */
const FINAL_GAP = 0.1;
/** After leaving a saddle or a search for feasibility, μ is at least this, for its scale. */
const RAISED = 1e-6;
/** Multipliers over this size, for their scales, loosen the test in proportion. */
const LARGE_MULTIPLIER = 100;
/** Steps are jammed if so many in a row are under this length. That is mended at most so often. */
const JAMMED = { length: 0.03, steps: 5, most: 3 };
/** A multiplier over this size, for its scale, shows rows that nearly depend on each other. */
const HUGE_MULTIPLIER = 1e5;
/** The rows' first damping. A whole step that leaves this share of the violation keeps this share of it. */
const REGULARISATION = { first: 1e-8, left: 0.7, kept: 0.1, least: 1e-16 };
/** A bound's multiplier stays within this factor of μ over its room. */
const MOST_DEVIATION = 1e10;
/** The first shift, the share of the last one to try next, and the growth on failure: at first, and later. */
const SHIFT = { first: 1e-4, kept: 1 / 3, firstGrowth: 100, growth: 8, least: 1e-20, most: 1e40 };
/** The last shift is no guide once the present one is this many times larger. */
const OUTGROWN = 1e5;

/** Lowers μ while its problem is solved, as far as a certificate needs. `gradient` is the Lagrangian's. */
export function lowerMu(
  state: InteriorState,
  model: Model,
  { bounds, program }: Functions,
  gradient: Float64Array,
): void {
  const { iterate, scales, search, progress } = state;
  const terms = Math.max(1, bounds.count, program.smoothed ? program.nodes.count : 0);
  const floor = (FINAL_GAP * progress.gapTarget * model.size(state)) / terms;
  const unit = unitOf(state);
  let [primal, dual, multipliers, boundDuals, least, most] = [0, 0, 0, 0, Infinity, 0];
  for (let j = 0; j < gradient.length; j++) dual = Math.max(dual, Math.abs(gradient[j]) * scales.column[j]);
  for (let r = 0; r < iterate.y.length; r++) {
    primal = Math.max(primal, Math.abs(model.infeasibility[r]) / scales.row[r]);
    multipliers += Math.abs(iterate.y[r]) * scales.row[r];
  }
  for (let b = 0; b < bounds.count; b++) {
    boundDuals += iterate.boundDual[b] * scales.column[bounds.column[b]];
    least = Math.min(least, iterate.boundDual[b] * model.room[b]);
    most = Math.max(most, iterate.boundDual[b] * model.room[b]);
  }
  const loosened = (sum: number, count: number): number =>
    Math.max(unit, sum / LARGE_MULTIPLIER / (count || 1));
  dual /= loosened(multipliers + boundDuals, iterate.y.length + bounds.count);
  // A smoothed norm's gradient is far from settled when its dual vector already is.
  if (
    iterate.normDual.length > 0 &&
    search.trials === 1 &&
    Math.abs(search.slope) * unit < state.mu * Math.sqrt(iterate.normDual.length)
  )
    dual = 0;
  const errorAt = (mu: number): number =>
    Math.max(primal, dual, Math.max(most - mu, mu - least) / loosened(boundDuals, bounds.count));
  // Where the barrier outweighs the objective, its own minimum is not worth finding, and may be far away.
  const outweighs =
    primal <= (NEAR_ENOUGH * state.mu) / unit && bounds.count * state.mu > Math.abs(model.value);
  for (let forced = search.negligible > 0 || outweighs; state.mu > floor; forced = false) {
    const scaled = state.mu / unit;
    if (!forced && errorAt(state.mu) > NEAR_ENOUGH * scaled) break;
    state.mu = Math.max(
      floor,
      unit *
        Math.max(
          program.smoothed ? FALL.smoothed * scaled : 0,
          Math.min(FALL.factor * scaled, scaled ** FALL.power),
        ),
    );
    search.filter = [];
    if (!program.smoothed) continue;
    // The norms are other functions now, so their errors must be measured again.
    state.smoothing = Math.min(state.smoothing, state.mu / unit);
    model.invalidate();
    break;
  }
}

/**
 * Starts to damp the rows' multipliers if the rows depend on each other, or so nearly that the multipliers
 * have grown huge. Returns whether that changes the Newton matrix.
 */
export function regularise(state: InteriorState, singular: boolean): boolean {
  const { iterate, scales } = state;
  if (state.regularisation > 0 || state.mode !== "barrier") return false;
  const isHuge = (y: number, r: number): boolean =>
    Math.abs(y) * scales.row[r] > HUGE_MULTIPLIER * scales.objective;
  if (singular || iterate.y.some(isHuge)) state.regularisation = REGULARISATION.first;
  return state.regularisation > 0;
}

/** The damping also holds back steps that the rows need. It is eased when a whole step leaves most of the violation. */
export function easeRegularisation(state: InteriorState, violation: number): void {
  const { search } = state;
  const { kept, left, least } = REGULARISATION;
  if (
    state.regularisation > least &&
    search.primal === 1 &&
    search.violation > 0 &&
    violation > left * search.violation &&
    violation <= search.violation
  )
    state.regularisation *= kept;
}

/**
 * Where step after step is cut very short by the added columns' bounds, they began far too near them. This
 * moves them all as far inside as the whole step would overshoot, and returns whether it did.
 */
export function widen(state: InteriorState, { room }: Model, { program, bounds }: Functions): boolean {
  const { search, progress, iterate, step, scales } = state;
  progress.jammed = search.primal < JAMMED.length && search.violation > 0 ? progress.jammed + 1 : 0;
  if (progress.jammed < JAMMED.steps || progress.recentrings >= JAMMED.most || state.watchdog) return false;
  const isMovable = (b: number): boolean => bounds.column[b] >= program.variables && bounds.lone[b] === 1;
  let [overshoot, longest] = [0, Infinity];
  for (let b = 0; b < bounds.count; b++) {
    const fall = -bounds.side[b] * step.z[bounds.column[b]];
    if (!isMovable(b) || fall <= room[b]) continue;
    overshoot = Math.max(overshoot, (fall - room[b]) / scales.column[bounds.column[b]]);
    longest = Math.min(longest, room[b] / fall);
  }
  if (longest > JAMMED.length) return false;
  for (let b = 0; b < bounds.count; b++) {
    const j = bounds.column[b];
    if (!isMovable(b)) continue;
    iterate.z[j] += bounds.side[b] * overshoot * scales.column[j];
    iterate.boundDual[b] = Math.max(iterate.boundDual[b], scales.objective / scales.column[j]);
  }
  state.mu = Math.max(state.mu, FIRST_MU * overshoot * scales.objective);
  progress.recentrings++;
  progress.jammed = 0;
  return true;
}

/** Gives the iterate room to move again, after a step that no Newton matrix led to. */
export function raiseMu(state: InteriorState, bounds: Bounds): void {
  state.mu = Math.max(state.mu, RAISED * state.scales.objective);
  state.smoothing = Math.max(state.smoothing, RAISED);
  bounds.keepInside(state.iterate.z);
}

/** Raises the shift after a factorisation with the wrong signs. Returns false once no shift can help. */
export function raiseShift(state: InteriorState): boolean {
  const { shift, lastShift } = state;
  if (shift > 0)
    state.shift *= lastShift === 0 || shift > OUTGROWN * lastShift ? SHIFT.firstGrowth : SHIFT.growth;
  else state.shift = lastShift === 0 ? SHIFT.first : Math.max(SHIFT.least, SHIFT.kept * lastShift);
  return state.shift <= SHIFT.most;
}

/** Takes the step at the lengths that the search found. */
export function takeStep(state: InteriorState, bounds: Bounds, tried?: Float64Array): void {
  const { iterate, step, search, mu } = state;
  const { z, y, boundDual } = iterate;
  const guarded = state.mode !== "predictor-corrector";
  const { primal, dual } = search;
  const multiplierLength = guarded && primal > 0 ? primal : dual;
  if (tried) z.set(tried);
  else for (let j = 0; j < z.length; j++) z[j] += primal * step.z[j];
  for (let r = 0; r < y.length; r++) y[r] += multiplierLength * step.y[r];
  for (let b = 0; b < bounds.count; b++) boundDual[b] += dual * step.boundDual[b];
  iterate.normDual.set(step.normDual);
  bounds.keepInside(z);
  for (let b = 0; guarded && b < bounds.count; b++) {
    const central = mu / (bounds.side[b] * (z[bounds.column[b]] - bounds.limit[b]));
    boundDual[b] = clamp(boundDual[b], central / MOST_DEVIATION, central * MOST_DEVIATION);
  }
}
