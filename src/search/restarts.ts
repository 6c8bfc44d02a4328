/**
 * When and where a method starts again. With no feasible point, starts are drawn around the user's. With one,
 * they are drawn around it, if derivatives tell too little there: where the constraints are singular, as
 * `x * y == 0` is at 0, or the objective is flat to a high order.
 */
import { uniform } from "../linalg/random.ts";
import { clamp } from "../linalg/vector.ts";
import type { Instance } from "../problem/instance.ts";
import type { Outcome } from "../solver/findings.ts";

/** How far each new start is from the user's, in the variables' scales. */
const RADII = [0.1, 0.3, 1, 1, 0.01, 3, 1, 3, 10, 10, 1e-4, 100, 1, 30, 1000];
/** A dead end is slow to reach, so it gets fewer new starts than an undefined point does. */
const DEAD_END_RESTARTS = 9;
/** What overflows at a start is often fine nearer 0. After two undefined starts, these fractions of it are tried. */
const FRACTIONS = [0.1, 1e-3, 1e-6, 0];
const FRACTIONS_AFTER = 2;
/** How far a start is from the mean of the undefined points. */
const NEAR_THE_MEAN = 0.1;
/** How far each start is from a degenerate point. After a clear decrease they are all tried again, up to a limit. */
const LOCAL_RADII = [0.1, 0.3, 1, 3];
const MOST_LOCAL_RESTARTS = 12;

export interface Restarts {
  /** How many starts have been drawn around the user's, and how many were fractions of it. */
  drawn: number;
  shrunk: number;
  /** The mean of the points where something was undefined, and how many there were. */
  mean: Float64Array;
  undefined: number;
  /** The local restarts made in all, and those since the objective last clearly changed, to `lastValue`. */
  local: number;
  misses: number;
  lastValue: number;
}

/** `optimum` is the value of a point that has had its local restarts already. */
export function createRestarts(variables: number, optimum = Infinity): Restarts {
  return {
    drawn: 0,
    shrunk: 0,
    mean: new Float64Array(variables),
    undefined: 0,
    local: 0,
    misses: LOCAL_RADII.length,
    lastValue: optimum,
  };
}

/** Uses them all up, for a solve that has cheaper ways to recover. */
export function forgoRestarts(state: Restarts): void {
  Object.assign(state, { drawn: RADII.length, shrunk: FRACTIONS.length, local: MOST_LOCAL_RESTARTS });
}

/** The bounds, and the seed of the draws. */
export interface Sampling extends Pick<Instance, "lower" | "upper"> {
  seed: number;
}

/** The next start while no point is feasible and defined, or nothing if there have been enough. */
export function nextRestart(
  state: Restarts,
  outcome: Outcome,
  origin: Float64Array,
  box: Sampling,
): Float64Array | undefined {
  const { undefinedAt } = outcome;
  if (undefinedAt) {
    const count = ++state.undefined;
    state.mean = state.mean.map((mean, j) => mean + (undefinedAt[j] - mean) / count);
    if (count > FRACTIONS_AFTER && state.shrunk < FRACTIONS.length && origin.some((value) => value !== 0)) {
      const fraction = FRACTIONS[state.shrunk++];
      return origin.map((value, j) => clamp(fraction * value, box.lower[j], box.upper[j]));
    }
    // First feasible points tend to lie on the limits, where objectives such as 1 / x are undefined. The mean
    // of several is inside, so starts take turns: near the user's, near that mean, and at it.
    if (count >= 3 && count % 3 !== 2)
      return drawNear(state.mean, count % 3 === 0 ? NEAR_THE_MEAN : 0, 3 * count + 1, box);
  }
  if (state.drawn >= (undefinedAt ? RADII.length : DEAD_END_RESTARTS)) return undefined;
  return drawNear(origin, RADII[state.drawn], state.drawn++, box);
}

/** The next start around a degenerate point whose objective is `value`. `gain` is the least change that counts. */
export function nextLocalRestart(
  state: Restarts,
  x: Float64Array,
  value: number,
  gain: number,
  box: Sampling,
): Float64Array | undefined {
  if (Math.abs(value - state.lastValue) > gain) {
    state.lastValue = value;
    state.misses = 0;
  }
  if (state.misses === LOCAL_RADII.length || state.local === MOST_LOCAL_RESTARTS) return undefined;
  return drawNear(x, LOCAL_RADII[state.misses++], state.local++, box);
}

/** Domains are mostly "positive", so every third draw moves all the variables up, where bounds allow. */
export function drawNear(
  centre: Float64Array,
  radius: number,
  attempt: number,
  { lower, upper, seed }: Sampling,
): Float64Array {
  const upward = attempt % 3 === 0;
  return centre.map((value, j) => {
    const draw = uniform(seed, attempt, j);
    const reach = radius * Math.max(Math.min(1, upper[j] - lower[j]), Math.abs(value));
    const from = Math.max(lower[j], upward && value < upper[j] ? value : value - reach);
    const to = Math.min(upper[j], value + reach);
    return clamp(from + (upward ? 0.4 + 0.2 * draw : draw) * (to - from), lower[j], upper[j]);
  });
}
