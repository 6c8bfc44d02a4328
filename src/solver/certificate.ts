/**
 * The test for optimality, for every method alike. It is given a subgradient r of the Lagrangian and its
 * error ε, worked out afresh from multipliers, so neither a large Hessian nor an inexact solve can fool it.
 * For a convex problem, every feasible y has f(y) ≥ f(x) − ε + r·(y − x).
 */

import type { Instance } from "../problem/instance.ts";
import { roomOf } from "./point.ts";

/** The relative error of a sum of well-rounded terms. */
const ROUNDING = 8 * Number.EPSILON;
/** How exactly a point can be placed on curved constraints, as a share of its size. */
const PLACEMENT = 1e-13;
/** Rounding raises the objective's scale by at most this factor. Beyond it, nothing can be certified. */
const MOST_EXCUSED = 1000;
/** A value within this multiple of its rounding error is 0. */
const ZERO = 4;
/** A fall in the objective is clear if it is this many times the tolerance. */
export const CLEAR_GAIN = 10;

/** What a method knows at a point. */
export interface Evidence {
  x: Float64Array;
  value: number;
  /** By row: its multiplier y in f + y·c, so positive on an upper limit. */
  multipliers: Float64Array;
  /** By variable: r. The bounds' multipliers are left out: the test allows for the room to each bound. */
  residual: Float64Array;
  /** ε: the sum of |multiplier| · slack over the rows and the pieces of kinks. */
  gap: number;
  /** By variable: the sum of the absolute values of what was summed to make r. */
  terms: Float64Array;
  /** By variable: Σ_k |H_jk| · scales_k, H being the Lagrangian's Hessian. */
  curvature: Float64Array;
  /** By variable: a typical length of step, such as max(|x_j|, 1). */
  scales: Float64Array;
  /** The rounding error in the objective, if more is known of it than the terms show. */
  noise?: number;
  /** The decrease that a Newton step promises; Infinity if `curvature` is only an estimate. */
  promised?: number;
}

/** How nearly some multipliers prove a point optimal. The first two figures follow from the rest. */
export interface Certificate {
  /** gap / objectiveScale. */
  epsilon: number;
  /** The 2-norm of residual_j · scales_j, over objectiveScale. */
  stationarity: number;
  /** The objective where it was measured. */
  value: number;
  multipliers: Float64Array;
  residual: Float64Array;
  gap: number;
  /** By variable: the step against its residual that is vouched for, which stops at a bound. */
  scales: Float64Array;
  objectiveScale: number;
  /** Σ |residual| · room, over the bounds within a step. `stationarity` takes a 2-norm, which many small terms pass. */
  boundGap?: number;
  /** The least that f(x) − ε + r·(y − x) is within the bounds: a lower bound on f, if the problem is convex. */
  lowerBound?: number;
  /** Where slopes are finite differences: how far the first two figures may be off. */
  differenceError?: number;
  /** Of a linear programme: in place of each multiplier and reduced cost, the one that holds for a unit added. */
  prices?: { multipliers: Float64Array; residual: Float64Array };
}

/** The certificate that the evidence makes. It shares no array with it. */
export function certify(
  evidence: Evidence,
  limits: Instance,
  tolerance: number,
  objectiveScale = scaleOfObjective(evidence, tolerance),
): Certificate {
  const { x, value, residual, terms, curvature } = evidence;
  const n = x.length;
  const scales = evidence.scales.slice();
  const share = (tolerance * objectiveScale) / Math.sqrt(2 * n);
  // x's last digit moves the slopes, but only in directions where curvature leaves nothing to gain.
  const settled = Math.max(evidence.promised ?? 0, evidence.noise ?? 0) <= tolerance * objectiveScale;
  let [square, boundGap, reachable] = [0, 0, 0];
  for (let j = 0; j < n; j++) {
    const slope = Math.abs(residual[j]);
    // A slope that is only rounding error vouches for no longer a step than it can be trusted over.
    const moved = settled ? curvature[j] * Math.min(1, Math.abs(x[j]) / scales[j]) : 0;
    if (slope <= ROUNDING * terms[j] + PLACEMENT * moved) scales[j] = Math.min(scales[j], share / slope);
    const room = roomOf(limits, x, j, residual[j] <= 0);
    if (room <= scales[j]) boundGap += slope * room;
    scales[j] = Math.min(scales[j], room);
    // Toward no bound, any slope but one within the tolerance could lead down without limit.
    reachable +=
      slope * (room === Infinity && slope * scales[j] <= tolerance * objectiveScale ? scales[j] : room) || 0;
    square += ((slope * scales[j]) / objectiveScale) ** 2;
  }
  const gap = Math.max(0, evidence.gap);
  return {
    epsilon: gap / objectiveScale,
    stationarity: Math.sqrt(square),
    value,
    multipliers: evidence.multipliers.slice(),
    residual: residual.slice(),
    gap,
    scales,
    objectiveScale,
    boundGap,
    lowerBound: value - gap - reachable,
  };
}

/** The rounding error in a value whose slopes have these terms: x is known only to its last digit. */
export function roundingOf(x: Float64Array, value: number, terms: Float64Array): number {
  let size = Math.abs(value);
  for (let j = 0; j < x.length; j++) size += terms[j] * Math.abs(x[j]);
  return (ROUNDING / 2) * size;
}

/**
 * |f|, but no more than a typical step could change f. Where f is near 0, what a step of 1 could change it,
 * up to 1. And no less than puts the tolerance above rounding.
 */
function scaleOfObjective(evidence: Evidence, tolerance: number): number {
  const { x, value, terms, curvature, scales, noise = roundingOf(x, value, terms) } = evidence;
  let typical = 0;
  let unit = 0;
  for (let j = 0; j < scales.length; j++) {
    const share = Math.min(1, 1 / scales[j]);
    typical += (terms[j] + curvature[j]) * scales[j];
    unit += (terms[j] + curvature[j] * share) * share * scales[j];
  }
  const size = Math.abs(value);
  const isZero = size <= ZERO * noise;
  const most = MOST_EXCUSED * Math.max(size, isZero ? unit : Math.min(1, unit));
  const excused = Math.min((2 * noise) / tolerance, most);
  return Math.max(Math.min(size, typical), Math.min(1, unit), excused) || 1;
}

export function holds({ epsilon, stationarity }: Certificate, tolerance: number): boolean {
  return Math.max(epsilon, stationarity) <= tolerance;
}

/** The most that a typical step could still gain, in the objective's units. */
export function remainingGain({ epsilon, stationarity, objectiveScale }: Certificate): number {
  return Math.max(epsilon, stationarity) * objectiveScale;
}
