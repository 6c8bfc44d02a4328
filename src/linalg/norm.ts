/** Norms of any order p between 1 and ∞. */

/** The norm of `count` entries. The largest is taken out first, so that no power overflows. */
export function normOf(count: number, at: (i: number) => number, p: number): number {
  let [most, sum] = [0, 0];
  for (let i = 0; i < count; i++) most = Math.max(most, Math.abs(at(i)));
  for (let i = 0; i < count; i++) sum += Math.abs(at(i) / most) ** p;
  return most === 0 ? 0 : most * sum ** (1 / p);
}

/** The order of the dual norm, whose unit ball holds the subgradients. */
export const dualOrder = (p: number): number => p / (p - 1);

/** ∂‖x‖ / ∂x_i, where ratio = x_i / ‖x‖. */
export const normSlope = (ratio: number, p: number): number =>
  p === 2 ? ratio : Math.sign(ratio) * Math.abs(ratio) ** (p - 1);

/**
 * The norm's Hessian is (p − 1)(D − u uᵀ) / ‖x‖, with u its gradient. This is D_ii = |ratio|^(p − 2). For p < 2
 * that is infinite at 0, so |ratio| is taken to be at least the machine epsilon.
 */
export const normSecondDerivative = (ratio: number, p: number): number =>
  p === 2 ? 1 : Math.max(Math.abs(ratio), Number.EPSILON) ** (p - 2);
