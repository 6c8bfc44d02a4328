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

/** The norm's slope in an entry that is this share of it. */
export const normSlope = (share: number, p: number): number =>
  p === 2 ? share : Math.sign(share) * Math.abs(share) ** (p - 1);

/**
 * The norm's Hessian is (p − 1)(D − u uᵀ) / norm, with u its slopes. This is D's entry. Below order 2 it is
 * endless at 0, where it is taken one rounding error away.
 */
export const normBend = (share: number, p: number): number =>
  p === 2 ? 1 : Math.max(Math.abs(share), Number.EPSILON) ** (p - 2);
