/**
 * A subgradient from a function's values alone, with an estimate of its error.
 *
 * Differences across a kink mix the slopes of its pieces into a vector that may be no subgradient. So a stencil is
 * first tested along a few oblique directions: if its differences are linear in the direction, then for a convex
 * function they are a subgradient. One that fails is tried at other sizes, and from points beside x, where one piece
 * is likely to hold throughout. How far the test misses measures kinks, noise and truncation alike.
 */
import { uniform } from "../../../linalg/random.ts";
import { clamp, dot } from "../../../linalg/vector.ts";

export interface Estimate {
  gradient: Float64Array;
  /** How far the cut that it makes at x may be off, within a step of the variables' own size. */
  error: number;
}

export interface Box {
  lower: Float64Array;
  upper: Float64Array;
}

/**
 * The stencils in the order tried: the step, and how far from x it is centred, both as shares of the variables'
 * sizes. The first is near ∛ε, which suits a smooth function. Shorter ones avoid kinks, and longer ones outgrow noise.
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
/** A function's variation is measured over this share of the variables' sizes. */
const SECANT = 0.1;
/** The search ends at a stencil whose error is this share of the function's variation. */
const GOOD_ENOUGH = 2e-8;
/** The third direction is this mix of the other two. Irrational, so that rounded values cannot fit it by chance. */
const MIX = [Math.SQRT1_2, Math.E / 10];
/** A few samples of an error may all fall short of it. */
const SAFETY = 3;

/** A function, and the point where its subgradient is wanted. */
interface Subject extends Box {
  f(x: Float64Array): number;
  x: Float64Array;
  value: number;
  sizes: Float64Array;
}

/** Differences at one step about one centre. Making it costs a few calls, and completing it two for each variable. */
class Stencil {
  /** As an `Estimate`'s: a forecast, until the stencil is complete. */
  error: number;
  /** The largest slope along the oblique directions. */
  readonly slope: number;
  /** Whether every value that it has seen is f(x). */
  isLevel = true;
  private readonly subject: Subject;
  private readonly centre: Float64Array;
  private readonly atCentre: number;
  private readonly step: number;
  private readonly steps: Float64Array;
  private readonly directions: Float64Array[];
  private readonly changes: number[];
  private gradient: Float64Array | undefined;

  constructor(subject: Subject, centre: Float64Array, step: number, shift: number, stream: number) {
    const { x, value, sizes, upper } = subject;
    this.subject = subject;
    this.centre = centre;
    this.atCentre = shift === 0 ? value : subject.f(centre.slice());
    this.step = step;
    // At a bound, a step points inwards.
    this.steps = sizes.map((size, j) => (centre[j] + 2 * step * size <= upper[j] ? step : -step) * size);
    const [first, second] = [1, 2].map((seed) =>
      this.steps.map((length, j) => {
        const draw = oblique(seed, stream, j);
        return length * (length > 0 && this.isInside(j, -length) ? draw : Math.abs(draw));
      }),
    );
    this.directions = [first, second, first.map((entry, j) => MIX[0] * entry + MIX[1] * second[j])];
    this.changes = this.directions.map((direction) => this.changeAlong(direction));
    const [a, b, mixed] = this.changes;
    this.slope = Math.max(...this.changes.map(Math.abs)) / step;
    const back = x.map((entry, j) => ((entry - centre[j]) * step) / shift);
    const rise = shift === 0 ? 0 : (this.changeAlong(back) * shift) / step;
    this.error = this.errorOf(Math.abs(MIX[0] * a + MIX[1] * b - mixed), rise);
  }

  complete(): Estimate {
    const { centre, changes } = this;
    if (this.gradient) return { gradient: this.gradient, error: this.error };
    const axis = new Float64Array(centre.length);
    const gradient = this.steps.map((length, j) => {
      // The step that rounding leaves.
      const taken = centre[j] + length - centre[j];
      axis[j] = taken;
      const slope = taken === 0 ? 0 : this.changeAlong(axis) / taken;
      axis[j] = 0;
      return slope;
    });
    const misses = this.directions.map((direction, i) => Math.abs(dot(gradient, direction) - changes[i]));
    const back = this.subject.x.map((entry, j) => entry - centre[j]);
    this.gradient = gradient;
    this.error = this.errorOf(SAFETY * Math.max(...misses), dot(gradient, back));
    return { gradient, error: this.error };
  }

  /** `miss` is the error of one difference, and `rise` is the cut's from the centre to x, over any kink on the way. */
  private errorOf(miss: number, rise: number): number {
    const { value } = this.subject;
    const error =
      (miss + Number.EPSILON * Math.abs(value)) / this.step + Math.abs(value - this.atCentre - rise);
    return Number.isNaN(error) ? Infinity : error;
  }

  /** A central difference; or, where a bound or an undefined value is in the way, a one-sided one of the same order. */
  private changeAlong(v: Float64Array): number {
    const [ahead, behind] = [this.rise(v, 1), this.rise(v, -1)];
    const side = Number.isFinite(ahead) ? 1 : -1;
    const central = Number.isFinite(ahead + behind);
    const near = side > 0 ? ahead : behind;
    const bend = central ? ahead + behind : this.rise(v, 2 * side) - 2 * near;
    this.isLevel &&= near === 0 && bend === 0 && this.atCentre === this.subject.value;
    return central ? (ahead - behind) / 2 : side * (near - bend / 2);
  }

  private rise(v: Float64Array, t: number): number {
    if (!v.every((entry, j) => this.isInside(j, t * entry))) return NaN;
    return this.subject.f(this.centre.map((entry, j) => entry + t * v[j])) - this.atCentre;
  }

  private isInside(j: number, step: number): boolean {
    const moved = this.centre[j] + step;
    return moved >= this.subject.lower[j] && moved <= this.subject.upper[j];
  }
}

/** A seeded number of either sign, from 0.5 to 1 in size, so that every variable takes part. */
function oblique(seed: number, stream: number, j: number): number {
  const draw = uniform(seed, stream, j) - 0.5;
  return draw + (draw < 0 ? -0.5 : 0.5);
}

/** A variable's own size, at least 1, within the width of its bounds: as the solver scales it. */
export function sizesAt(x: Float64Array, { lower, upper }: Box): Float64Array {
  return x.map((entry, j) => Math.min(Math.max(Math.abs(entry), 1), upper[j] - lower[j]));
}

/**
 * `value` is f(x), and finite. f is called only within the box, and at points that depend on nothing but x and f.
 * One piece does not speak for a function that has to be `smooth`, so a kink in that is left to show as error.
 */
export function estimateSubgradient(
  f: (x: Float64Array) => number,
  x: Float64Array,
  value: number,
  box: Box,
  smooth = false,
): Estimate {
  const sizes = sizesAt(x, box);
  // Points that differ in any bit look to different sides, so that between them they find every piece of a kink.
  const seed = new Int32Array(x.slice().buffer).reduce((hash, word) => 2 ** 32 * uniform(hash, word, 0), 0);
  const subject = { f, x, value, sizes, lower: box.lower, upper: box.upper };
  let best: Stencil | undefined;
  let isLevel = true;
  const variation = Math.min(variationAt(f, x, value, box), Math.max(1, Math.abs(value)));
  for (const [k, [step, shift]] of STENCILS.entries()) {
    if (smooth && shift > 0) continue;
    if (best && (Number.EPSILON * Math.abs(value)) / step >= best.error) continue;
    const centre = x.map((entry, j) => beside(entry, shift * sizes[j] * oblique(seed, k, j), box, j));
    const stencil = new Stencil(subject, centre, step, shift, k);
    isLevel &&= stencil.isLevel;
    // Equal values say nothing of how coarsely the function is rounded.
    if (stencil.slope === 0) continue;
    const enough = GOOD_ENOUGH * Math.max(stencil.slope, variation);
    // A kink that the oblique directions miss may still cross an axis.
    if (stencil.error <= enough && stencil.complete().error <= SAFETY ** 2 * enough)
      return stencil.complete();
    if (!best || stencil.error < best.error) best = stencil;
  }
  if (best) return best.complete();
  // What is 0 wherever it was tried is taken to be flat. Any other value may only be rounded.
  const isFlat = (isLevel && value === 0) || sizes.every((size) => size === 0);
  return { gradient: new Float64Array(x.length), error: isFlat ? 0 : Infinity };
}

/** About how much f changes in a step of the variables' own size. No offset, kink or slight noise inflates it. */
export function variationAt(
  f: (x: Float64Array) => number,
  x: Float64Array,
  value: number,
  box: Box,
): number {
  const sizes = sizesAt(x, box);
  const changes = [SECANT, -SECANT].map((share) =>
    Math.abs(f(x.map((entry, j) => beside(entry, share * sizes[j] * oblique(0, 0, j), box, j))) - value),
  );
  return Math.max(0, ...changes.filter(Number.isFinite)) / SECANT;
}

/** x + shift, or x − shift if a bound is in the way. */
function beside(x: number, shift: number, { lower, upper }: Box, j: number): number {
  const ahead = x + shift;
  return ahead >= lower[j] && ahead <= upper[j] ? ahead : clamp(x - shift, lower[j], upper[j]);
}
