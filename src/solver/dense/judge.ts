/**
 * The test for optimality. It takes only multipliers from the subproblem, and works out afresh the
 * aggregate subgradient that they make, so neither the metric nor an inexact solve can fool it.
 * For a convex problem, every feasible y has f(y) ≥ f(x) − ε − residual·(x − y).
 */
import type { Context } from "../context.ts";
import { toleranceOf } from "../progress.ts";

/** The relative error of a sum of well-rounded terms. */
const ROUNDING = 8 * Number.EPSILON;
/** Rounding may excuse at most this multiple of the tolerance. Beyond it, nothing can be certified. */
const MOST_EXCUSED = 100;

/**
 * Judges `certificate.residual` and an error `epsilon`. `terms` is, by variable, the size of what was
 * summed to make the residual. Stationarity is the norm of Luenberger's L (2.8), with each variable's
 * room cut to its scale: the most that one typical step could still gain, to first order.
 */
export function judge(context: Context, epsilon: number, terms: Float64Array): void {
  const { certificate, scales, point } = context.state;
  const excusable = MOST_EXCUSED * toleranceOf(context) * scales.objective;
  let square = 0;
  let noise = 0;
  for (let j = 0; j < context.n; j++) {
    const slope = certificate.residual[j];
    const room = context.room(j, !(slope > 0));
    const length = Math.max(scales.variable[j], scales.floor[j]);
    const rounding = Math.min(excusable, ROUNDING * terms[j] * length);
    square += Math.max(0, Math.abs(slope) * Math.min(room, length) - rounding) ** 2;
    noise += ROUNDING * terms[j] * Math.abs(point.x[j]);
  }
  certificate.epsilon = Math.max(0, epsilon - Math.min(excusable, noise)) / scales.objective;
  certificate.stationarity = Math.sqrt(square) / scales.objective;
}

export function isCertified(context: Context): boolean {
  const { epsilon, stationarity } = context.state.certificate;
  return Math.max(epsilon, stationarity) <= toleranceOf(context);
}
