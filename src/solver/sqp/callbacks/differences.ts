/**
 * A subgradient by finite differences, with an estimate of its error.
 *
 * Differences across a kink mix the slopes of its pieces into a vector that may be no subgradient. So a stencil is
 * first tested along three random directions: if the directional differences are linear in the direction, then for
 * a convex function they give a subgradient. If not, other steps are tried, and centres near x, where one piece is
 * likely to cover the stencil. The departure from linearity measures kinks, noise and truncation alike.
 */

import { uniform } from "../../../linalg/random.ts";
import { clamp, dot } from "../../../linalg/vector.ts";
import type { Instance } from "../../../problem/instance.ts";

type ValueAt = (x: Float64Array) => number;

interface Estimate {
  gradient: Float64Array;
  /** How far the cut that it makes at x may be off, within a step of the variables' own size. */
  error: number;
}

export type Box = Pick<Instance, "lower" | "upper">;

/**
 * The stencils in the order tried: the step and the centre's distance from x, relative to the variables' sizes. The
 * first step is near ∛ε, best for a smooth function. Shorter ones avoid kinks, and longer ones reduce noise.
 */
const STENCILS: [step: number, shift: number][] = [
  [4e-6, 0],
  [1e-7, 3e-6],
  [1e-7, 0],
  [1e-7, 1e-5],
  [1e-7, 3e-5],
  [1e-7, 3e-4],
  [2e-4, 0],
  [5e-6, 3e-4],
  [2e-9, 0],
  [2e-9, 3e-7],
  [2e-11, 3e-9],
  [2e-4, 5e-3],
  [1e-2, 0],
  [1e-2, 0.1],
];
/** `variationAt` takes secants over this fraction of the variables' sizes. */
const SECANT = 0.1;
/** The first stencil whose error is at most this fraction of the function's variation is accepted. */
const GOOD_ENOUGH = 2e-8;
/** The third test direction is this combination of the other two. Irrational, so that no rounded values fit by chance. */
const MIX = [Math.SQRT1_2, Math.E / 10];
/** The largest of three sampled errors may underestimate the true one, so it is multiplied by this. */
const SAFETY = 3;

/** A function, and the point where its subgradient is wanted. */
interface Target extends Box {
  f: ValueAt;
  x: Float64Array;
  value: number;
  sizes: Float64Array;
}

/** Differences at one step about one centre. Making it costs a few calls, and completing it two for each variable. */
interface Stencil {
  /** As in `Estimate`. Until `complete` is called, it comes from the test directions alone. */
  error: number;
  /** The largest slope along the test directions. */
  slope: number;
  /** Whether every value along them is f(x). */
  isConstant: boolean;
  complete(): Estimate;
}

function stencilAt(
  target: Target,
  centre: Float64Array,
  step: number,
  shift: number,
  stream: number,
): Stencil {
  const { f, x, value, sizes, lower, upper } = target;
  const atCentre = shift === 0 ? value : f(centre.slice());
  let isConstant = atCentre === value;
  let gradient: Float64Array | undefined;
  // At a bound, a step points inwards.
  const steps = sizes.map((size, j) => (centre[j] + 2 * step * size <= upper[j] ? step : -step) * size);
  const [first, second] = [1, 2].map((seed) =>
    steps.map((length, j) => {
      const draw = jitter(seed, stream, j);
      return length * (length > 0 && isInside(j, -length) ? draw : Math.abs(draw));
    }),
  );
  const directions = [first, second, first.map((entry, j) => MIX[0] * entry + MIX[1] * second[j])];
  const changes = directions.map(changeAlong);
  const back = x.map((entry, j) => entry - centre[j]);
  const riseToX = shift === 0 ? 0 : (changeAlong(back.map((entry) => (entry * step) / shift)) * shift) / step;
  const error = errorOf(Math.abs(MIX[0] * changes[0] + MIX[1] * changes[1] - changes[2]), riseToX);
  const stencil = { error, slope: Math.max(...changes.map(Math.abs)) / step, isConstant, complete };
  return stencil;

  function complete(): Estimate {
    if (gradient) return { gradient, error: stencil.error };
    const axis = new Float64Array(centre.length);
    const slopes = steps.map((length, j) => {
      // The step that is exactly representable at the centre.
      const taken = centre[j] + length - centre[j];
      axis[j] = taken;
      const slope = taken === 0 ? 0 : changeAlong(axis) / taken;
      axis[j] = 0;
      return slope;
    });
    const errors = directions.map((direction, i) => Math.abs(dot(slopes, direction) - changes[i]));
    gradient = slopes;
    stencil.error = errorOf(SAFETY * Math.max(...errors), dot(slopes, back));
    return { gradient, error: stencil.error };
  }

  /** The cut's error, from the `misfit` of one difference and from rise = g·(x − centre), which may span a kink. */
  function errorOf(misfit: number, rise: number): number {
    const sum = (misfit + Number.EPSILON * Math.abs(value)) / step + Math.abs(value - atCentre - rise);
    return Number.isNaN(sum) ? Infinity : sum;
  }

  /** A central difference; or, where a bound or an undefined value is in the way, a one-sided one of the same order. */
  function changeAlong(v: Float64Array): number {
    const [ahead, behind] = [riseAlong(v, 1), riseAlong(v, -1)];
    const side = Number.isFinite(ahead) ? 1 : -1;
    const central = Number.isFinite(ahead + behind);
    const near = side > 0 ? ahead : behind;
    const secondDifference = central ? ahead + behind : riseAlong(v, 2 * side) - 2 * near;
    isConstant &&= near === 0 && secondDifference === 0;
    return central ? (ahead - behind) / 2 : side * (near - secondDifference / 2);
  }

  function riseAlong(v: Float64Array, t: number): number {
    if (!v.every((entry, j) => isInside(j, t * entry))) return NaN;
    return f(centre.map((entry, j) => entry + t * v[j])) - atCentre;
  }

  function isInside(j: number, move: number): boolean {
    return centre[j] + move >= lower[j] && centre[j] + move <= upper[j];
  }
}

/** A seeded number of either sign, from 0.5 to 1 in size, so that every variable takes part. */
function jitter(seed: number, stream: number, j: number): number {
  const draw = uniform(seed, stream, j) - 0.5;
  return draw + (draw < 0 ? -0.5 : 0.5);
}

/** A variable's own size, at least 1, within the width of its bounds: as the solver scales it. */
export function sizesAt(x: Float64Array, { lower, upper }: Box): Float64Array {
  return x.map((entry, j) => Math.min(Math.max(Math.abs(entry), 1), upper[j] - lower[j]));
}

/**
 * `value` is f(x), and finite. f is called only within the box, at points that depend only on x and f. For a
 * function that must be `smooth`, stencils are centred only at x, so that a kink shows as error.
 */
export function estimateSubgradient(
  f: ValueAt,
  x: Float64Array,
  value: number,
  box: Box,
  smooth = false,
): Estimate {
  const sizes = sizesAt(x, box);
  // Seeding by x's bits shifts nearby points in different directions, so that together they find every piece of a kink.
  const seed = new Int32Array(x.slice().buffer).reduce((hash, word) => 2 ** 32 * uniform(hash, word, 0), 0);
  const target = { f, x, value, sizes, lower: box.lower, upper: box.upper };
  let best: Stencil | undefined;
  let isConstant = true;
  const variation = Math.min(variationAt(f, x, value, box), Math.max(1, Math.abs(value)));
  for (const [k, [step, shift]] of STENCILS.entries()) {
    if (smooth && shift > 0) continue;
    if (best && (Number.EPSILON * Math.abs(value)) / step >= best.error) continue;
    const centre = x.map((entry, j) => offset(entry, shift * sizes[j] * jitter(seed, k, j), box, j));
    const stencil = stencilAt(target, centre, step, shift, k);
    isConstant &&= stencil.isConstant;
    // Equal values say nothing of how coarsely the function is rounded.
    if (stencil.slope === 0) continue;
    const enough = GOOD_ENOUGH * Math.max(stencil.slope, variation);
    // The test directions can miss a kink that an axis crosses, so the complete stencil is checked too.
    if (stencil.error <= enough && stencil.complete().error <= SAFETY ** 2 * enough)
      return stencil.complete();
    if (!best || stencil.error < best.error) best = stencil;
  }
  if (best) return best.complete();
  // A function that was 0 at every sample is taken to be flat. Any other constant may be due to coarse rounding.
  const isFlat = (isConstant && value === 0) || sizes.every((size) => size === 0);
  return { gradient: new Float64Array(x.length), error: isFlat ? 0 : Infinity };
}

/** About how much f changes in a step of the variables' own size. No offset, kink or slight noise inflates it. */
export function variationAt(f: ValueAt, x: Float64Array, value: number, box: Box): number {
  const sizes = sizesAt(x, box);
  const changes = [SECANT, -SECANT].map((share) =>
    Math.abs(f(x.map((entry, j) => offset(entry, share * sizes[j] * jitter(0, 0, j), box, j))) - value),
  );
  return Math.max(0, ...changes.filter(Number.isFinite)) / SECANT;
}

/** x + shift, or x − shift if a bound is in the way. */
function offset(x: number, shift: number, { lower, upper }: Box, j: number): number {
  const ahead = x + shift;
  return ahead >= lower[j] && ahead <= upper[j] ? ahead : clamp(x - shift, lower[j], upper[j]);
}
