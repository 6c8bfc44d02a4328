import { uniform } from "../linalg/random.ts";
import { clamp } from "../linalg/vector.ts";
import type { Context } from "./context.ts";

/**
 * Starts again from a seeded point within `radius` of `centre`, in the variables' scales. Domains are
 * mostly "positive", so every third start moves all the variables up, where bounds allow.
 */
export function restartNear(context: Context, centre: Float64Array, radius: number, attempt: number): void {
  const { state, oracle, settings } = context;
  const upward = attempt % 3 === 0;
  for (let j = 0; j < context.n; j++) {
    const draw = uniform(settings.seed, attempt, j);
    const lower = oracle.lower[j];
    const upper = oracle.upper[j];
    const reach = radius * Math.max(state.scales.floor[j], Math.abs(centre[j]));
    const from = Math.max(lower, upward && centre[j] < upper ? centre[j] : centre[j] - reach);
    const to = Math.min(upper, centre[j] + reach);
    state.point.x[j] = clamp(from + (upward ? 0.4 + 0.2 * draw : draw) * (to - from), lower, upper);
  }
  state.phase = "start";
}
