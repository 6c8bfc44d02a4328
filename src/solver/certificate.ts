/**
 * The test for optimality, for every method alike. It is given a subgradient r of the Lagrangian and its
 * error ε, worked out afresh from multipliers, so neither a large Hessian nor an inexact solve can fool it.
 * For a convex problem, every feasible y has f(y) ≥ f(x) − ε + r·(y − x).
 */
import type { Limits } from "./problem.ts";

/** The relative error of a sum of well-rounded terms. */
const ROUNDING = 8 * Number.EPSILON;
/** The objective's scale is at least this share of its terms, which leaves the default tolerance above rounding. */
const LEAST_SCALE = 1e-6;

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
}

/** How nearly some multipliers prove a point optimal. The first two figures follow from the rest. */
export interface Certificate {
  /** gap / objectiveScale. */
  epsilon: number;
  /** The 2-norm of residual_j · min(scales_j, room to the bound that −residual_j points to) / objectiveScale. */
  stationarity: number;
  /** The objective where it was measured. */
  value: number;
  multipliers: Float64Array;
  residual: Float64Array;
  gap: number;
  scales: Float64Array;
  objectiveScale: number;
}

/** The certificate that the evidence makes. It shares no array with it. */
export function judge(evidence: Evidence, { lower, upper }: Limits, tolerance: number): Certificate {
  const { x, value, residual, terms, curvature } = evidence;
  const n = x.length;
  const objectiveScale = scaleOfObjective(evidence);
  const scales = evidence.scales.slice();
  const share = (tolerance * objectiveScale) / Math.sqrt(2 * n);
  let square = 0;
  for (let j = 0; j < n; j++) {
    const slope = Math.abs(residual[j]);
    // A slope that is only rounding error vouches for no longer a step than it can be trusted over.
    if (slope <= ROUNDING * (terms[j] + curvature[j])) scales[j] = Math.min(scales[j], share / slope);
    const room = residual[j] > 0 ? x[j] - lower[j] : upper[j] - x[j];
    square += ((slope * Math.min(room, scales[j])) / objectiveScale) ** 2;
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
  };
}

/** |f|, but no more than a typical step could change f, and no less than rounding allows. */
function scaleOfObjective({ value, terms, curvature, scales }: Evidence): number {
  let slopes = 0;
  let bends = 0;
  for (let j = 0; j < scales.length; j++) {
    slopes += terms[j] * scales[j];
    bends += curvature[j] * scales[j];
  }
  const size = Math.abs(value);
  const least = LEAST_SCALE * (size + slopes + ROUNDING * bends);
  return Math.max(Math.min(size, slopes + bends), least) || 1;
}

export function holds({ epsilon, stationarity }: Certificate, tolerance: number): boolean {
  return Math.max(epsilon, stationarity) <= tolerance;
}
