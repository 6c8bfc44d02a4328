/** The damping's first and least values, and what is done when it alone holds a step back. */
import type { Context } from "../context.ts";
import { success } from "../progress.ts";
import { holdAnswer } from "../review.ts";
import { UNCANCELLED } from "../scaling.ts";

/** The first damping, as a share of the gradient's size. A model that is exact needs next to none. */
const FIRST_DAMPING = { exact: 1e-6, newton: 0.1, blackBox: 1 };
/** The least damping, as a share of the objective's size: it keeps rounding from moving x far along a flat. */
const LEAST_DAMPING = 1e-11;
/** A slope under this share of its terms is rounding error. */
const SLOPE_ROUNDING = 1e-13;
/** Each loosening widens a scale this much, so all of them reach as far as the slope can be told from rounding. */
const WIDENING = 1000;
const MOST_LOOSENINGS = 4;

export function firstDamping(context: Context): number {
  const { vector: gradient } = context;
  const { scales } = context.state;
  const { position, adjoint } = context.prepared();
  const { model } = position;
  adjoint.gradient(model, model.sides, model.objective, gradient);
  let slope = 0;
  for (let j = 0; j < context.n; j++) slope = Math.max(slope, Math.abs(gradient[j]) * scales.variable[j]);
  return (
    FIRST_DAMPING[context.exact ? "exact" : context.blackBox ? "blackBox" : "newton"] *
    (slope || scales.objective)
  );
}

export function leastDamping({ state }: Context, variation: number): number {
  return LEAST_DAMPING * Math.max(state.scales.objective, 0.01 * variation);
}

/**
 * In a fit to years or timestamps the columns are nearly parallel, and the intercept must go millions of
 * times its scale down a slope that is within the tolerance. The sign of that is a slope that only the
 * damping balances. This widens such variables' scales, and returns whether there were any.
 */
export function loosenDamping(context: Context): boolean {
  const { state, n, freedom: terms } = context;
  const { metric, scales, progress, point, certificate } = state;
  const { frame, d } = state.subproblem;
  const curved = context.hessian() !== undefined && !metric.flat;
  if (context.blackBox || curved || frame.held === frame.size) return false;
  if (progress.loosenings === MOST_LOOSENINGS) return false;
  let loosened = false;
  for (let j = 0; j < n; j++) {
    const scale = scales.variable[j];
    const slope = (metric.damping * Math.abs(d[j])) / scale ** 2;
    const room = context.room(j, d[j] >= 0);
    // `widenScales` sees to the slopes that nothing cancels.
    const cancelled = Math.abs(certificate.residual[j]) <= UNCANCELLED * terms[j];
    if (!cancelled || slope <= SLOPE_ROUNDING * terms[j] || room < WIDENING * scale) continue;
    scales.floor[j] = WIDENING * scale;
    loosened = true;
  }
  if (!loosened) return false;
  if (progress.loosenings++ === 0) progress.loosenedAt = point.value;
  // If wider scales gain nothing, they must not cost the certificate.
  if (context.optimising) holdAnswer(context, success(context));
  return true;
}
