/** A row in the form that cuts are made from, and the two ways to make one. */

/** Σ weight · z − s ≤ limit, with each z whole and from 0 to its range, and s ≥ 0. */
export interface Knapsack {
  weight: number[];
  range: number[];
  /** The values in the relaxation's solution. */
  z: number[];
  s: number;
  /** The squared norm of the coefficients of the continuous variables that make up s. */
  squareOfS: number;
  limit: number;
}

/** Σ weight · z − share · s ≤ limit. `efficacy` is how far the solution is on its wrong side. */
export interface KnapsackCut {
  weight: number[];
  share: number;
  limit: number;
  efficacy: number;
}

/** A limit this near to a whole number gives a cut that is weak, or made of rounding errors. */
const LEAST_FRACTION = 0.01;
/** Past this, a scaled limit has too few digits in its fraction. */
const LARGEST_LIMIT = 1e7;
/** How many divisors are tried, and how many variables measured from their other bound. */
const MOST_TRIED = { divisors: 8, complements: 12 };
const INSIDE = 1e-6;

/** The mixed-integer rounding of a weight, given the fraction of the limit. */
function rounded(weight: number, fraction: number): number {
  const whole = Math.floor(weight);
  return whole + Math.max(0, weight - whole - fraction) / (1 - fraction);
}

function efficacyOf({ weight, z, s, squareOfS, limit }: Knapsack, divisor: number): number {
  const scaled = limit / divisor;
  const fraction = scaled - Math.floor(scaled);
  if (!(Math.min(fraction, 1 - fraction) >= LEAST_FRACTION && Math.abs(scaled) <= LARGEST_LIMIT)) return 0;
  const share = 1 / (divisor * (1 - fraction));
  let excess = -Math.floor(scaled) - share * s;
  let square = share * share * squareOfS;
  for (let k = 0; k < z.length; k++) {
    const own = rounded(weight[k] / divisor, fraction);
    excess += own * z[k];
    // A variable at its bound is no way out of a cut that only it makes steeper.
    if (own < 0 || z[k] > INSIDE) square += own * own;
  }
  return excess / Math.sqrt(square) || 0;
}

/** Measures z[k] from its other bound. */
function complement(row: Knapsack, k: number): void {
  row.limit -= row.weight[k] * row.range[k];
  row.weight[k] = -row.weight[k];
  row.z[k] = row.range[k] - row.z[k];
}

/** The best complemented mixed-integer rounding that a short search finds (Marchand and Wolsey, 2001). */
export function roundingCut(given: Knapsack): KnapsackCut | undefined {
  const row = { ...given, weight: given.weight.slice(), z: given.z.slice() };
  const { weight, range, z } = row;
  const inside: number[] = [];
  for (let k = 0; k < z.length; k++) if (z[k] > INSIDE && z[k] < range[k] - INSIDE) inside.push(k);
  if (inside.length === 0) return undefined;
  let [efficacy, divisor] = [0, 0];
  const improves = (trial: number): boolean => {
    const own = efficacyOf(row, trial);
    if (!(own > efficacy * (1 + INSIDE))) return false;
    [efficacy, divisor] = [own, trial];
    return true;
  };
  for (const trial of [...new Set(inside.map((k) => Math.abs(weight[k])))].slice(0, MOST_TRIED.divisors))
    improves(trial);
  if (divisor === 0) return undefined;
  for (const trial of [divisor / 2, divisor / 4, divisor / 8]) improves(trial);
  const flipped = inside.slice(0, MOST_TRIED.complements).filter((k) => {
    if (range[k] === Infinity) return false;
    const { limit } = row;
    complement(row, k);
    if (improves(divisor)) return true;
    complement(row, k);
    row.limit = limit;
    return false;
  });
  const scaled = row.limit / divisor;
  const fraction = scaled - Math.floor(scaled);
  const cut = {
    weight: weight.map((own) => rounded(own / divisor, fraction)),
    share: 1 / (divisor * (1 - fraction)),
    limit: Math.floor(scaled),
    efficacy,
  };
  return turnBack(cut, flipped, range);
}

function turnBack(cut: KnapsackCut, flipped: number[], range: number[]): KnapsackCut {
  for (const k of flipped) {
    cut.limit -= cut.weight[k] * range[k];
    cut.weight[k] = -cut.weight[k];
  }
  return cut;
}

/**
 * Of binaries that are too heavy together, one must be left out. The others are lifted all at once, by Balas's rule:
 * a binary that weighs as much as the h heaviest of the cover counts as h of them.
 */
export function coverCut(given: Knapsack): KnapsackCut | undefined {
  if (given.squareOfS > 0 || given.weight.some((own, k) => own < 0 && given.range[k] !== 1)) return undefined;
  const row = { ...given, weight: given.weight.slice(), z: given.z.slice() };
  const { weight, range, z } = row;
  const flipped = [...weight.keys()].filter((k) => weight[k] < 0);
  for (const k of flipped) complement(row, k);
  const margin = INSIDE * Math.max(1, Math.abs(row.limit));
  const cover: number[] = [];
  let excess = -row.limit;
  const used = [...z.keys()].filter((k) => range[k] === 1 && z[k] > INSIDE);
  for (const k of used.sort(
    (i, j) => (1 - z[i]) / weight[i] - (1 - z[j]) / weight[j] || weight[j] - weight[i],
  )) {
    if (excess > margin) break;
    cover.push(k);
    excess += weight[k];
  }
  if (!(excess > margin && row.limit >= 0)) return undefined;
  const minimal = cover
    .sort((i, j) => z[i] - z[j] || weight[i] - weight[j])
    .filter((k) => {
      const isNeeded = excess - weight[k] <= margin;
      if (!isNeeded) excess -= weight[k];
      return isNeeded;
    });
  const heaviest = minimal.map((k) => weight[k]).sort((a, b) => b - a);
  const lifted = weight.map((own) => {
    let count = 0;
    for (let sum = heaviest[0]; count < heaviest.length && sum <= own; sum += heaviest[count]) count++;
    return count;
  });
  for (const k of minimal) lifted[k] = 1;
  let [violation, square] = [1 - minimal.length, 0];
  for (let k = 0; k < z.length; k++) {
    violation += lifted[k] * z[k];
    if (z[k] > INSIDE) square += lifted[k] ** 2;
  }
  const cut = {
    weight: lifted,
    share: 0,
    limit: minimal.length - 1,
    efficacy: violation / Math.sqrt(square),
  };
  return violation > INSIDE ? turnBack(cut, flipped, range) : undefined;
}
