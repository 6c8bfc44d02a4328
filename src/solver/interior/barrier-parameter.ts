/** When the barrier parameter μ falls, and how far (Wächter and Biegler, §2.1). */
import type { SearchState } from "./filter-search.ts";
import type { Residuals } from "./residuals.ts";

/** The first μ and the norms' first smoothing, for their scales. */
export const FIRST_MU = 0.1;
/** μ falls once its own problem is solved to this many times μ. */
const NEAR_ENOUGH = 10;
/** It then falls by this factor, or to this power if that is less; but by no more than the last if it smooths norms. */
const FALL = { factor: 0.2, power: 1.5, smoothed: 0.1 };
/** Multipliers over this size, for their scales, loosen the test in proportion. */
const LARGE_MULTIPLIER = 100;

/** Lowers μ for as long as its barrier problem is solved, until it leaves a tenth of the relative gap wanted. */
export function lowerMu(search: SearchState, residuals: Residuals, gapWanted: number): void {
  const { iterate, functions, problem, value } = residuals;
  const { bounds, program } = functions;
  const unit = problem.unit();
  const terms = Math.max(1, bounds.count, program.smoothed ? program.nodes.count : 0);
  const floor = (0.1 * gapWanted * residuals.size) / terms;
  const { primal, errorAt } = barrierError(search, residuals);
  // Where the barrier outweighs the objective, its own minimum is not worth finding, and may be far away.
  const outweighs = primal <= (NEAR_ENOUGH * search.mu) / unit && bounds.count * search.mu > Math.abs(value);
  for (let forced = search.negligible > 0 || outweighs; search.mu > floor; forced = false) {
    const scaled = search.mu / unit;
    if (!forced && errorAt(search.mu) > NEAR_ENOUGH * scaled) break;
    const next = Math.min(FALL.factor * scaled, scaled ** FALL.power);
    search.mu = Math.max(floor, unit * Math.max(program.smoothed ? FALL.smoothed * scaled : 0, next));
    search.filter.entries = [];
    if (!program.smoothed) continue;
    // The norms are other functions now, so their errors must be measured again.
    iterate.smoothing = Math.min(iterate.smoothing, search.mu / unit);
    residuals.invalidate();
    break;
  }
}

/** The paper's E_μ, and its part that is the rows' violation. */
function barrierError(
  search: SearchState,
  residuals: Residuals,
): { primal: number; errorAt(mu: number): number } {
  const { iterate, functions, problem, room, rows } = residuals;
  const { y, boundDual, normDual, scales } = iterate;
  const { count, column } = functions.bounds;
  const gradient = residuals.dualResidual();
  let [primal, dual, multipliers, boundDuals, least, most] = [0, 0, 0, 0, Infinity, 0];
  for (let j = 0; j < gradient.length; j++) dual = Math.max(dual, Math.abs(gradient[j]) * scales.column[j]);
  for (let r = 0; r < y.length; r++) {
    primal = Math.max(primal, Math.abs(rows[r]) / scales.row[r]);
    multipliers += Math.abs(y[r]) * scales.row[r];
  }
  for (let b = 0; b < count; b++) {
    boundDuals += boundDual[b] * scales.column[column[b]];
    least = Math.min(least, boundDual[b] * room[b]);
    most = Math.max(most, boundDual[b] * room[b]);
  }
  const sizeOf = (sum: number, terms: number): number =>
    Math.max(problem.unit(), sum / LARGE_MULTIPLIER / (terms || 1));
  // Near its apex a smoothed norm's gradient is mostly rounding error. A whole step that gained little is believed instead.
  const isSettled =
    search.trials === 1 &&
    Math.abs(search.from.slope) * problem.unit() < search.mu * Math.sqrt(normDual.length);
  dual = isSettled ? 0 : dual / sizeOf(multipliers + boundDuals, y.length + count);
  return {
    primal,
    errorAt: (mu) => Math.max(primal, dual, Math.max(most - mu, mu - least) / sizeOf(boundDuals, count)),
  };
}
