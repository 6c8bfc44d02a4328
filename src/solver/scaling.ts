import { clear } from "../linalg/vector.ts";
import type { Context } from "./context.ts";
import { toleranceOf } from "./progress.ts";

/** An objective that varies by less than this share of its value is still judged at this share. */
const LEAST_VARIATION = 1e-6;
/** A slope is uncancelled if it is this share of its terms, and more than rounding beside the whole gradient. */
export const UNCANCELLED = 0.01;
const SLOPE_ROUNDING = 1e-14;
/** How far beyond its scale a variable is expected to go. */
const MOST_WIDENING = 1e30;
/** A floor is lowered to this many times the step suggested, and only if that divides it by as much. */
const NARROWING = 100;

/** Sets the variables' scales for a new start. */
export function chooseScales(context: Context): void {
  const { oracle, state, n } = context;
  const { floor } = state.scales;
  for (let j = 0; j < n; j++) {
    const width = oracle.upper[j] - oracle.lower[j];
    floor[j] = width > 0 ? Math.min(1, width) : 1;
  }
  followPoint(context);
}

/**
 * A variable in tiny units moves every row and kink far past its limit or tie in a step of 1, and the
 * subproblem's thresholds would then be too coarse. Its floor is lowered to the step that the gaps suggest.
 */
function narrowScales(context: Context): void {
  const { state, oracle, vector: gaps, otherVector: slopes } = context;
  const model = context.model();
  const { start, index, value } = model.smooth;
  const add = (form: number, gap: number): void => {
    for (let k = start[form]; gap < Infinity && k < start[form + 1]; k++) {
      gaps[index[k]] += Math.max(1, gap);
      slopes[index[k]] += Math.abs(value[k]);
    }
  };
  clear(gaps);
  clear(slopes);
  for (let r = 0; r < model.rows; r++) {
    const limits = [oracle.rowLower[r], oracle.rowUpper[r]].filter(Number.isFinite).map(Math.abs);
    add(model.rowForm[r], Math.max(Math.abs(state.point.rows[r]), ...limits));
  }
  for (let i = 0; i < model.pieces; i++)
    if (model.offset[i] !== 0) add(model.pieceForm[i], Math.abs(model.offset[i]));
  context.meter.work += 3 * model.smooth.entries + model.sweepWork;
  for (let j = 0; j < context.n; j++) {
    const step = (NARROWING * gaps[j]) / slopes[j];
    if (step > 0 && step < state.scales.floor[j] / NARROWING) state.scales.floor[j] = step;
  }
  context.fresh.subproblem = false;
}

/** A variable's steps are measured against its own size, down to its floor. */
export function followPoint({ state, oracle, n }: Context): void {
  const { variable, floor } = state.scales;
  for (let j = 0; j < n; j++) {
    const width = oracle.upper[j] - oracle.lower[j];
    variable[j] = Math.max(Math.min(Math.abs(state.point.x[j]), width), floor[j]);
  }
}

/**
 * Sets the size that the tolerance is relative to: max(1, |f|), but no more than f has been seen to
 * vary, so that an objective in tiny units, or under a large constant, is still solved.
 */
function sizeObjective({ state, optimising }: Context, variation: number): void {
  const { scales, point } = state;
  const value = Math.abs(point.value);
  if (variation < Infinity) scales.variation = Math.max(scales.variation, variation);
  const seen = Math.max(scales.variation, scales.bend, LEAST_VARIATION * value);
  scales.objective = (optimising ? Math.min(Math.max(1, value), seen) : value) || 1;
}

/** Notes how much curvature could change the objective in a typical step, for the next `rescale`. */
export function noteBend({ state: { scales }, n }: Context, hessian: Float64Array): void {
  for (let j = 0; j < n; j++) {
    const scale = scales.variable[j];
    scales.bend = Math.max(scales.bend, Math.abs(hessian[j * n + j]) * scale * scale);
  }
}

/** Brings every scale up to date at the current point. Returns the size of the objective's terms. */
export function rescale(context: Context): number {
  const { counts, progress } = context.state;
  if (counts.iterations === progress.firstIteration && context.optimising) narrowScales(context);
  followPoint(context);
  const { formSize, model } = context.prepared().position;
  const variation = formSize[model.objective];
  sizeRows(context);
  sizeObjective(context, variation);
  // The cuts' α depend on the objective's size, so a model made before it was set is out of date.
  if (context.state.bundle.capacity > 0) context.fresh.model = context.fresh.subproblem = false;
  return variation;
}

/**
 * A slope can be under the tolerance only because its variable's scale is far too small. So where nothing
 * cancels a slope, and no bound or curvature would soon stop it, that scale's floor is raised.
 */
export function widenScales(context: Context, terms: Float64Array, hessian: Float64Array | undefined): void {
  const { state, n } = context;
  const { scales, certificate } = state;
  const allowed = toleranceOf(context) * scales.objective;
  const rounding = SLOPE_ROUNDING * context.subproblem.multipliers.size;
  for (let j = 0; j < n; j++) {
    const slope = Math.abs(certificate.residual[j]);
    const scale = scales.variable[j];
    if (slope * scale > allowed || slope * scale <= rounding || slope < UNCANCELLED * terms[j]) continue;
    const room = context.room(j, certificate.residual[j] <= 0);
    const reach = Math.min(room, MOST_WIDENING * scale, slope / Math.abs(hessian?.[j * n + j] ?? 0));
    if (slope * reach > 10 * allowed) scales.floor[j] = Math.min(reach, (1000 * allowed) / slope);
  }
}

/** Sets each row's size from the prepared subproblem. */
export function sizeRows(context: Context): void {
  const { formSize, model } = context.prepared().position;
  const { scales, point } = context.state;
  for (let r = 0; r < context.m; r++) scales.row[r] = formSize[model.rowForm[r]] + Math.abs(point.rows[r]);
}
