/** How much the objective has risen, for each unit that a branch has moved a variable down or up. */

/** By variable, down and then up; the last two are over all the variables. */
export interface Pseudocosts {
  sum: Float64Array;
  count: Int32Array;
}

/** A gain under this fraction of the mean counts as that much, so that a side with none does not hide the other. */
const LEAST_GAIN = 1e-6;

export const createPseudocosts = (variables: number): Pseudocosts => ({
  sum: new Float64Array(2 * variables + 2),
  count: new Int32Array(2 * variables + 2),
});

export function observe(
  { sum, count }: Pseudocosts,
  j: number,
  isUp: boolean,
  gain: number,
  distance: number,
): void {
  const rate = Math.max(0, gain) / distance;
  if (!Number.isFinite(rate)) return;
  for (const k of [2 * j + Number(isUp), sum.length - 2 + Number(isUp)]) {
    sum[k] += rate;
    count[k]++;
  }
}

/** A variable that has not been branched on is taken to be like the others. */
export function rateOf({ sum, count }: Pseudocosts, j: number, isUp: boolean): number {
  const k = count[2 * j + Number(isUp)] > 0 ? 2 * j + Number(isUp) : sum.length - 2 + Number(isUp);
  return count[k] > 0 ? sum[k] / count[k] : 1;
}

export const observationsOf = ({ count }: Pseudocosts, j: number): number =>
  Math.min(count[2 * j], count[2 * j + 1]);

/** The product rule: a split is worth most if both its sides gain. */
export function scoreOf({ sum, count }: Pseudocosts, down: number, up: number): number {
  const all = sum.length - 2;
  const least = LEAST_GAIN * ((sum[all] + sum[all + 1]) / (count[all] + count[all + 1]) || 1);
  return Math.max(down, least) * Math.max(up, least);
}
