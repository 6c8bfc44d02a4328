import { CANCELLATION } from "../../../linalg/rounding.ts";
import { dot } from "../../../linalg/vector.ts";
import type { Point } from "../../point.ts";
import type { SqpIterate } from "../iterate.ts";
import { createSlopeHistory, type SlopeHistory } from "./stuck-slopes.ts";

/**
 * Linearisations of the objective, kept in the full space so that they survive a change of basis.
 * A cut keeps its slot for life, so a subproblem can start from the last one's working set.
 */
export interface Bundle {
  capacity: number;
  /** By slot, a vector each: the subgradient and where it was taken. */
  gradients: Float64Array;
  points: Float64Array;
  /** By slot: the linearisation error f(x) − f(y) − g·(x − y), the paper's (2.13). Negative only if f is not convex. */
  error: Float64Array;
  /** By slot: a bound on the rounding in `error`, which for a distant cut is a difference of huge terms. */
  rounding: Float64Array;
  /** By slot: how far the cut may be off, if its subgradient is an estimate. */
  slopeError: Float64Array;
  /** By slot: the root mean square distance from its point to those of the cuts it aggregates. */
  spread: Float64Array;
  /** By slot: its multiplier in the last subproblem. */
  weight: Float64Array;
  /** By slot: when it was last made or used; 0 for an empty slot. */
  stamp: Int32Array;
  clock: number;
  /** The slot of the cut taken at x itself, or −1. */
  centre: number;
  /** The largest −error / distance² seen so far: an estimate of f's negative curvature. */
  concavity: number;
  /** The subproblem uses max(errorWeight · α, α − errorTolerance) for each cut's α. The certificate counts the difference. */
  errorTolerance: number;
  errorWeight: number;
  /** The rounding error in the objective, at the last subproblem. */
  noise: number;
  slopes: SlopeHistory;
}

/** With n + 1 cuts any aggregate can be formed; a few spare ones save finding the same cut twice. */
const SPARE_CUTS = 10;
/** Beyond this the subproblem costs more than the extra cuts save. */
const MOST_CUTS = { metric: 100, classic: 60 };
/** But a certificate may need all n + 1, so the default method keeps them, up to where an iteration takes about 50 ms. */
const MOST_CERTIFIED = 250;
/** The least γ in `alpha`, relative to the function's size. */
export const LEAST_CONCAVITY = 1e-4;

export function createBundle(n: number, method: "metric" | "classic"): Bundle {
  const needed = method === "metric" && n <= MOST_CERTIFIED ? n + SPARE_CUTS : 0;
  const capacity = Math.max(needed, Math.min(MOST_CUTS[method], 2 * n + SPARE_CUTS));
  return {
    capacity,
    gradients: new Float64Array(capacity * n),
    points: new Float64Array(capacity * n),
    error: new Float64Array(capacity),
    rounding: new Float64Array(capacity),
    slopeError: new Float64Array(capacity),
    spread: new Float64Array(capacity),
    weight: new Float64Array(capacity),
    stamp: new Int32Array(capacity),
    clock: 0,
    centre: -1,
    concavity: 0,
    errorTolerance: 0,
    errorWeight: 0,
    noise: 0,
    slopes: createSlopeHistory(n),
  };
}

export function countCuts({ stamp }: Bundle): number {
  let count = 0;
  for (let i = 0; i < stamp.length; i++) if (stamp[i] > 0) count++;
  return count;
}

export function gradientOf({ gradients }: Bundle, slot: number, n: number): Float64Array {
  return gradients.subarray(slot * n, (slot + 1) * n);
}

/** Mifflin's locality measure α = max(|error|, γ · distance²). The second term guards against nonconvexity. */
export function alpha(bundle: Bundle, slot: number, at: SqpIterate): number {
  const error = Math.max(Math.abs(bundle.error[slot]), bundle.rounding[slot]);
  return locality(bundle, at, error, distance(bundle, slot, at) ** 2);
}

/** The α that a cut with subgradient g at the point y would have. */
export function alphaOfTrial(bundle: Bundle, at: SqpIterate, y: Point, g: Float64Array): number {
  const square = squareDistance(at.x, y.x, 0, at.scales.variable);
  return locality(bundle, at, linearisationError(at, y, g), square);
}

function locality({ concavity }: Bundle, { scales }: SqpIterate, error: number, square: number): number {
  return Math.max(Math.abs(error), Math.max(concavity, LEAST_CONCAVITY * scales.objective) * square);
}

function linearisationError(at: SqpIterate, y: Point, g: Float64Array): number {
  let rise = 0;
  for (let j = 0; j < y.x.length; j++) rise += g[j] * (at.x[j] - y.x[j]);
  return at.value - y.value - rise;
}

/** The rounding error in change − g·step. */
function roundingOf(change: number, g: Float64Array, step: Float64Array): number {
  let terms = Math.abs(change);
  for (let j = 0; j < step.length; j++) terms += Math.abs(g[j] * step[j]);
  return Number.EPSILON * terms;
}

/** How far a cut was taken from the iterate, in the variables' scales. */
export function distance({ points, spread }: Bundle, slot: number, { x, scales }: SqpIterate): number {
  return Math.sqrt(squareDistance(x, points, slot * x.length, scales.variable) + spread[slot] ** 2);
}

/** The squared, scaled distance from x to the point that begins at `points[from]`. */
function squareDistance(x: Float64Array, points: Float64Array, from: number, scale: Float64Array): number {
  let square = 0;
  for (let j = 0; j < x.length; j++) square += ((x[j] - points[from + j]) / scale[j]) ** 2;
  return square;
}

/** Adds the cut with subgradient g at the point y. Returns its slot. */
export function addCut(bundle: Bundle, at: SqpIterate, y: Point, g: Float64Array, slopeError = 0): number {
  const n = y.x.length;
  const slot = freeSlot(bundle, at.scales.variable);
  bundle.gradients.set(g, slot * n);
  bundle.points.set(y.x, slot * n);
  bundle.error[slot] = linearisationError(at, y, g);
  const step = y.x.map((entry, j) => at.x[j] - entry);
  bundle.rounding[slot] = roundingOf(at.value - y.value, g, step);
  bundle.slopeError[slot] = slopeError;
  bundle.spread[slot] = bundle.weight[slot] = 0;
  bundle.stamp[slot] = ++bundle.clock;
  updateConcavity(bundle, slot, at);
  return slot;
}

/** Measures the errors from the iterate, after a `step` to the cut in slot `centre` that changed f by `change`. */
export function recentre(
  bundle: Bundle,
  at: SqpIterate,
  centre: number,
  step: Float64Array,
  change: number,
): void {
  bundle.centre = centre;
  for (let slot = 0; slot < bundle.capacity; slot++) {
    if (bundle.stamp[slot] === 0) continue;
    const g = gradientOf(bundle, slot, step.length);
    bundle.error[slot] += change - dot(g, step);
    bundle.rounding[slot] += roundingOf(change, g, step);
    if (slot === centre) bundle.error[slot] = bundle.rounding[slot] = 0;
    updateConcavity(bundle, slot, at);
  }
}

/** Records a subproblem's multipliers, by slot. */
export function weighCuts(bundle: Bundle, weights: Float64Array): void {
  bundle.clock++;
  for (let slot = 0; slot < bundle.capacity; slot++) {
    bundle.weight[slot] = weights[slot];
    if (weights[slot] > 0) bundle.stamp[slot] = bundle.clock;
  }
}

export function keepOnlyCentre(bundle: Bundle): void {
  for (let slot = 0; slot < bundle.capacity; slot++) if (slot !== bundle.centre) bundle.stamp[slot] = 0;
  bundle.concavity = bundle.errorTolerance = 0;
}

function updateConcavity(bundle: Bundle, slot: number, at: SqpIterate): void {
  const error = bundle.error[slot] + bundle.slopeError[slot] + bundle.noise;
  if (error >= -CANCELLATION * Math.max(at.scales.objective, Math.abs(at.value))) return;
  const concavity = -error / distance(bundle, slot, at) ** 2;
  if (concavity < Infinity) bundle.concavity = Math.max(bundle.concavity, concavity);
}

/** An empty slot; else the one longest unused; else one made by aggregating the two lightest cuts. */
function freeSlot(bundle: Bundle, scale: Float64Array): number {
  const { stamp, weight, capacity } = bundle;
  let oldest = -1;
  let lightest = -1;
  let second = -1;
  let lastUse = 0;
  for (let slot = 0; slot < capacity; slot++) {
    if (stamp[slot] === 0) return slot;
    if (slot === bundle.centre) continue;
    if (weight[slot] === 0) {
      if (oldest < 0 || stamp[slot] < stamp[oldest]) oldest = slot;
      continue;
    }
    lastUse = stamp[slot];
    if (lightest < 0 || weight[slot] < weight[lightest]) [lightest, second] = [slot, lightest];
    else if (second < 0 || weight[slot] < weight[second]) second = slot;
  }
  // A cut made since the last subproblem has had no chance to be used.
  if (second < 0 || (oldest >= 0 && stamp[oldest] < lastUse)) return oldest;
  aggregate(bundle, second, lightest, scale);
  return lightest;
}

/** Replaces cut `into` by its mean with `from`, weighted by their multipliers, which keeps the last step optimal. */
function aggregate(bundle: Bundle, into: number, from: number, scale: Float64Array): void {
  const { gradients, points, error, rounding, slopeError, spread, weight } = bundle;
  const n = scale.length;
  const share = weight[from] / (weight[from] + weight[into]);
  const square = squareDistance(points.subarray(from * n, (from + 1) * n), points, into * n, scale);
  for (let j = 0, a = into * n, b = from * n; j < n; j++, a++, b++) {
    gradients[a] += share * (gradients[b] - gradients[a]);
    points[a] += share * (points[b] - points[a]);
  }
  error[into] += share * (error[from] - error[into]);
  rounding[into] += share * (rounding[from] - rounding[into]);
  slopeError[into] = (1 - share) * slopeError[into] + share * slopeError[from];
  const variance = (1 - share) * spread[into] ** 2 + share * spread[from] ** 2 + share * (1 - share) * square;
  spread[into] = Math.sqrt(variance);
  weight[into] += weight[from];
}
