/** A black box's objective as the maximum of its cuts. An objective whose structure is known needs none. */
import { allFinite, clear } from "../../../linalg/vector.ts";
import type { Certificate } from "../../certificate.ts";
import type { Point } from "../../point.ts";
import type { Iterate } from "../iterate.ts";
import { type LocalModel, ZERO_FORM } from "../local-model.ts";
import type { Oracle } from "../oracle.ts";
import {
  addCut,
  alpha,
  type Bundle,
  type Centre,
  countCuts,
  distance,
  recentre,
  weighCuts,
} from "./bundle.ts";
import { hasStuckSlope, recordSlopes } from "./stuck-slopes.ts";
import { findValley } from "./valley.ts";

export interface Cuts {
  readonly capacity: number;
  readonly count: number;
  /** As in `Bundle`. */
  readonly errorTolerance: number;
  /** Σ multiplier · slopeError over the cuts: 0 unless subgradients are finite differences. */
  readonly slopeError: number;
  /** Adds the cut at a point. Returns its slot, or −1 if the subgradient there is not finite. */
  add(point: Point): number;
  /** Makes the cuts the model's objective. */
  addTo(model: LocalModel): void;
  /** Records the cuts' multipliers, which are the entries of `shares` from index `first` on. */
  weigh(shares: Float64Array, first: number): void;
  /** Recentres the cuts after the iterate has moved by `step` to the cut in `slot`, changing f by `change`. */
  follow(slot: number, step: Float64Array, change: number): void;
  /** Writes steepest descent in the variables j with |residual_j| > share · |g_j| for every cut's subgradient g. */
  followSteadySlopes(residual: Float64Array, share: number, out: Float64Array): void;
  /** Writes the descent direction of `findValley`, if there are more cuts than free variables. */
  followValley(residual: Float64Array, out: Float64Array): void;
  /** Records an iteration's aggregate subgradient, for `hasStuckSlope`. */
  watch(certificate: Certificate): void;
  /** Whether a component of the aggregate subgradient has stagnated, as `stuck-slopes.ts` defines it. */
  hasStuckSlope(certificate: Certificate, tolerance: number): boolean;
}

export const NO_CUTS: Cuts = {
  capacity: 0,
  count: 0,
  errorTolerance: 0,
  slopeError: 0,
  add: () => 0,
  addTo() {},
  weigh() {},
  follow() {},
  followSteadySlopes() {},
  followValley() {},
  watch() {},
  hasStuckSlope: () => false,
};

/** The least scaled distance in a secant estimate of curvature. A change of slope over less is due to a kink. */
const LEAST_SECANT = 1e-4;

export class BundleCuts implements Cuts {
  readonly bundle: Bundle;
  private readonly gradient: Float64Array;
  private readonly oracle: Oracle;
  private readonly at: Readonly<Iterate>;

  constructor(oracle: Oracle, at: Iterate, bundle: Bundle) {
    this.oracle = oracle;
    this.at = at;
    this.bundle = bundle;
    this.gradient = new Float64Array(at.x.length);
  }

  get capacity(): number {
    return this.bundle.capacity;
  }

  get count(): number {
    return countCuts(this.bundle);
  }

  get errorTolerance(): number {
    return this.bundle.errorTolerance;
  }

  get slopeError(): number {
    const { weight, slopeError } = this.bundle;
    return weight.reduce((sum, share, slot) => (share > 0 ? sum + share * slopeError[slot] : sum), 0);
  }

  get centre(): Centre {
    const { x, value, scales } = this.at;
    return { x, value, scale: scales.variable, magnitude: scales.objective };
  }

  add({ x, value }: Point): number {
    const { oracle, bundle, gradient } = this;
    oracle.subgradient(x, gradient);
    oracle.meter.work += 10 * (bundle.capacity + x.length);
    if (!allFinite(gradient)) return -1;
    return addCut(bundle, this.centre, x, value, gradient, oracle.slopeErrors?.objective(x));
  }

  addTo(model: LocalModel): void {
    const { bundle, centre } = this;
    const n = centre.x.length;
    for (let slot = 0; slot < bundle.capacity; slot++) {
      if (bundle.stamp[slot] === 0) model.addPiece(ZERO_FORM, 1, -Infinity);
      else {
        const value = Math.min(0, bundle.errorTolerance - alpha(bundle, slot, centre));
        model.addPiece(model.denseForm(bundle.gradients, slot * n, n), 1, value);
      }
    }
    model.objective = model.kinkForm(model.closeKink());
    this.oracle.meter.work += 12 * bundle.capacity * n;
  }

  weigh(shares: Float64Array, first: number): void {
    weighCuts(this.bundle, shares.subarray(first));
  }

  follow(slot: number, step: Float64Array, change: number): void {
    this.bundle.centre = slot;
    recentre(this.bundle, this.centre, step, change);
  }

  /** By variable: the largest |change in slope| / scaled distance, among the cuts within one typical step of x. */
  estimateCurvature(out: Float64Array): void {
    const { bundle, at } = this;
    const { gradients, centre } = bundle;
    const n = out.length;
    clear(out);
    for (let slot = 0; slot < bundle.capacity; slot++) {
      const apart = bundle.stamp[slot] > 0 ? distance(bundle, slot, at.x, at.scales.variable) : Infinity;
      const weight = 1 / Math.max(apart, LEAST_SECANT);
      for (let j = 0; apart <= Math.sqrt(n) && j < n; j++) {
        const change = weight * Math.abs(gradients[slot * n + j] - gradients[centre * n + j]);
        if (change > out[j]) out[j] = change;
      }
    }
    this.oracle.meter.work += 5 * bundle.capacity * n;
  }

  followSteadySlopes(residual: Float64Array, share: number, out: Float64Array): void {
    const { gradients, stamp } = this.bundle;
    const n = out.length;
    for (let j = 0; j < n; j++) {
      const most = Math.abs(residual[j]) / share;
      const steady = stamp.every((used, slot) => used === 0 || Math.abs(gradients[slot * n + j]) < most);
      if (steady) out[j] = -residual[j] * this.at.scales.variable[j] ** 2;
    }
  }

  followValley(residual: Float64Array, out: Float64Array): void {
    const { oracle, at, bundle } = this;
    const free = [...at.x.keys()].filter((j) => at.x[j] > oracle.lower[j] && at.x[j] < oracle.upper[j]);
    if (free.length < this.count) oracle.meter.work += findValley(bundle, this.centre, residual, free, out);
  }

  watch(certificate: Certificate): void {
    recordSlopes(this.bundle.slopes, certificate);
  }

  hasStuckSlope(certificate: Certificate, tolerance: number): boolean {
    return hasStuckSlope(this.bundle.slopes, certificate, tolerance);
  }
}
