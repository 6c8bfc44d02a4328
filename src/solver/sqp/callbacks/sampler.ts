/** Calls a user's functions, and takes differences of those that return no subgradient. */

import type { Meter } from "../../../linalg/meter.ts";
import { copy } from "../../../linalg/vector.ts";
import type { CheckedCallback } from "../../../problem/run-problem.ts";
import { type Box, estimateSubgradient, variationAt } from "./differences.ts";

/** The nominal work of one call. Its true cost is unknown, but some charge is needed for a slice to end. */
const CALL_WORK = 1000;

/** Some functions' subgradients at a point, by rows, and the error of each: 0 unless it is an estimate. */
export interface Slopes {
  x: Float64Array;
  gradients: Float64Array;
  errors: Float64Array;
}

/** The latest finite-difference estimates, which are costly, and a counter for the calls that they took. */
export interface SlopeCache {
  kept: Slopes[];
  /** How many to keep. The oldest is evicted, unless it is at the iterate. */
  capacity: number;
  iterate?(): Float64Array;
  count(calls: number): void;
}

const isSame = (x: Float64Array, y: Float64Array): boolean => x.every((value, j) => Object.is(value, y[j]));

/** Evaluates a list of functions, and caches their results at the last point. */
export class Sampler {
  cache: SlopeCache = { kept: [], capacity: 1, count() {} };
  private readonly values: Float64Array;
  private readonly given: Slopes;
  /** The functions that returned only a value. */
  private valueOnly: number[] = [];
  private known = false;
  private calls = 0;
  private readonly functions: CheckedCallback[];
  private readonly smooth: number;
  private readonly box: Box;
  private readonly meter: Meter;

  /** The first `smooth` functions are assumed to have no kinks. */
  constructor(functions: CheckedCallback[], smooth: number, box: Box, meter: Meter) {
    const [m, n] = [functions.length, box.lower.length];
    this.functions = functions;
    this.smooth = smooth;
    this.box = box;
    this.meter = meter;
    this.values = new Float64Array(m);
    this.given = { x: new Float64Array(n), gradients: new Float64Array(m * n), errors: new Float64Array(m) };
  }

  /** The results of this and `slopesAt` are valid until either is called at another point. */
  valuesAt(x: Float64Array): Float64Array {
    const { values, given } = this;
    if (this.known && isSame(x, given.x)) return values;
    this.known = false;
    this.valueOnly = [];
    this.functions.forEach((callback, i) => {
      // Each gets a copy, so one that writes to its argument, or keeps it, does no harm.
      const { value, subgradient } = callback(x.slice());
      values[i] = value;
      if (subgradient) given.gradients.set(subgradient, i * x.length);
      else this.valueOnly.push(i);
    });
    this.charge(this.functions.length);
    copy(x, given.x);
    this.known = true;
    return values;
  }

  slopesAt(x: Float64Array): Slopes {
    const { given, cache, box } = this;
    const kept = cache.kept.find((slopes) => isSame(x, slopes.x));
    if (kept) return kept;
    const values = this.valuesAt(x);
    if (this.valueOnly.length === 0) return given;
    const slopes = { x: x.slice(), gradients: given.gradients.slice(), errors: given.errors.slice() };
    let most = 0;
    for (const i of this.valueOnly) {
      const { gradient, error } = estimateSubgradient(this.counted(i), x, values[i], box, i < this.smooth);
      slopes.gradients.set(gradient, i * x.length);
      slopes.errors[i] = error;
      most = Math.max(most, this.calls);
    }
    cache.count(most);
    const iterate = cache.iterate?.();
    if (cache.kept.push(slopes) > cache.capacity)
      cache.kept.splice(iterate && isSame(iterate, cache.kept[0].x) ? 1 : 0, 1);
    return slopes;
  }

  /** `variationAt` for the first function, whose value at x is given. */
  variationAt(x: Float64Array, value: number): number {
    const variation = variationAt(this.counted(0), x, value, this.box);
    this.cache.count(this.calls);
    return variation;
  }

  /** The i-th function, with its calls from now on counted in `calls`. */
  private counted(i: number): (x: Float64Array) => number {
    this.calls = 0;
    return (x) => {
      this.calls++;
      this.charge(1);
      return this.functions[i](x).value;
    };
  }

  private charge(calls: number): void {
    this.meter.work += calls * (CALL_WORK + 10 * this.box.lower.length);
  }
}
