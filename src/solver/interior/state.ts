/** Everything that the interior-point method depends on, as plain data: iterates, and no factors. */

import type { Certificate } from "../certificate.ts";
import type { Outset } from "../divergence.ts";
import type { Outcome } from "../findings.ts";

/** A primal-dual point, or a step from one. */
export interface Iterate {
  /** By column. */
  z: Float64Array;
  /** The multipliers: by row, and by finite bound. */
  y: Float64Array;
  boundDual: Float64Array;
  /** By argument of a smoothed norm: an estimate of the norm's gradient, within the unit ball. */
  normDual: Float64Array;
}

export interface Scales {
  /** A typical change in the objective, and in each column and row. */
  objective: number;
  column: Float64Array;
  row: Float64Array;
  /** By node: a typical change in a smoothed norm's arguments. */
  norm: Float64Array;
}

/**
 * How steps are made: by Mehrotra's predictor and corrector for a convex quadratic programme, by a line
 * search on a barrier function for anything else, or by one on the violation when that search is stuck.
 */
export type Mode = "predictor-corrector" | "barrier" | "feasibility";

/** How far a factorisation has got, in supernodes. The factors are made again up to there if they are lost. */
export interface FactorProgress {
  done: number;
}

export interface Search {
  /** The lengths of the step in the columns and in the bounds' multipliers. */
  primal: number;
  dual: number;
  trials: number;
  /** The merit function and the violation at the iterate, and the merit function's slope along the step. */
  merit: number;
  violation: number;
  slope: number;
  /** The merit function's rounding error. */
  noise: number;
  /** Pairs of a violation and a merit, one of which a trial point must beat. */
  filter: number[];
  /** The violation when the barrier method began. */
  firstViolation: number;
  /** How many searches in a row have been cut short; and have gained too little to tell from rounding. */
  shortened: number;
  negligible: number;
}

/** What the barrier method was doing when it gave way to the search for feasibility. */
export interface Interruption {
  z: Float64Array;
  mu: number;
  filter: number[];
  /** The violation under which it takes over again. */
  target: number;
  /** The iteration and the violation at the last clear gain. */
  gain: { since: number; violation: number };
  /** Whether the rows' curvature is used, as it is once Gauss–Newton steps gain little. */
  curved: boolean;
  /** Levenberg and Marquardt's weight on the step, for the variables' scales. */
  damping: number;
}

/** How far an iterate is from a solution, in the units of what is being minimised. */
export interface Errors {
  /** The norms of the rows and of the Lagrangian's gradient, each entry times what it is paired with. */
  primal: number;
  dual: number;
  /** The sum of each bound's multiplier times its room. */
  gap: number;
}

/** How good an iterate is for the barrier problem: the line search's two measures, and its optimality conditions' error. */
export interface Standing {
  merit: number;
  violation: number;
  error: number;
}

/** The iterate to go back to if some steps on trust fail, and whether the line search was stuck there. */
export interface Watchdog {
  iterate: Iterate;
  standing: Standing;
  steps: number;
  stuck: boolean;
}

export interface Progress {
  iterations: number;
  /** The iterate's error as a share of the objective's size, and the share under which a certificate is tried for. */
  error: number;
  certifyBelow: number;
  /** The relative gap that μ is lowered to reach. */
  gapTarget: number;
  /** The error at the first iterate. */
  first: number;
  /** The least error so far, whether it is small, and the iterations since one gained anything. */
  least: number;
  near: boolean;
  idle: number;
  /** The iteration, the error and the value at the last clear gain. */
  crawl: { since: number; error: number; value: number };
  /** The violation at the last iterate offered as the answer, and the iteration at which the next is restored. */
  offered: number;
  restoreAt: number;
  /** How many steps in a row have been very short. */
  jammed: number;
  /** How often each remedy has been used. */
  recentrings: number;
  watchdogs: number;
  interruptions: number;
  escapes: number;
}

/** An estimate of the bounds that hold at the solution. */
export interface ActiveSet {
  /** By bound: 1 if it is thought to hold, and its multiplier over its room when that was judged. */
  holds: Uint8Array;
  weight: Float64Array;
  /** The mean of multiplier times room then. */
  mu: number;
}

export interface RestorationProgress {
  steps: number;
  /** The least error so far, and how many steps in a row have not lowered it. */
  error: number;
  misses: number;
  factors: FactorProgress;
}

/** A certificate that holds, and whether a concave kink is tied there, so that other starts are worth trying. */
export interface Certified {
  certificate: Certificate;
  doubtful: boolean;
}

export interface InteriorState {
  origin: Float64Array;
  /** Where the first iterate was. */
  outset: Outset;
  stage: "scale" | "convexity" | "estimate";
  mode: Mode;
  iterate: Iterate;
  step: Iterate;
  scales: Scales;
  /** The barrier parameter, in the units of what is being minimised. */
  mu: number;
  /** The norms' smoothing, as a share of their arguments' scales. */
  smoothing: number;
  /** What is added to the Hessian to make it positive along the rows, and the last such shift that was not 0. */
  shift: number;
  lastShift: number;
  /** What damps the multipliers of rows that depend on each other: 0 until such rows are seen. */
  regularisation: number;
  /** Whether the iterate has been measured, and μ set for it. */
  reviewed: boolean;
  errors: Errors;
  factors: FactorProgress;
  search: Search;
  interruption: Interruption | null;
  watchdog: Watchdog | null;
  /** An iterate's variables on their way to the constraints, to serve as the answer. */
  restoration: (RestorationProgress & { x: Float64Array }) | null;
  /** A certificate that held, while the method goes on for more digits. */
  certified: Certified | null;
  /** While a certificate is tried for: what Newton's step promises, and the polish's own factorisation. */
  polishing: { promised: number; factors: FactorProgress } | null;
  active: ActiveSet;
  progress: Progress;
  /** How the attempt ends, once its last iterate is restored. */
  outcome: Outcome | null;
}

export interface Dimensions {
  columns: number;
  rows: number;
  bounds: number;
  /** Both 0 if there is no smoothed norm. */
  normArguments: number;
  nodes: number;
}

export function createIterate({ columns, rows, bounds, normArguments }: Dimensions): Iterate {
  return {
    z: new Float64Array(columns),
    y: new Float64Array(rows),
    boundDual: new Float64Array(bounds),
    normDual: new Float64Array(normArguments),
  };
}

export function copyIterate(from: Iterate, to: Iterate): void {
  to.z.set(from.z);
  to.y.set(from.y);
  to.boundDual.set(from.boundDual);
  to.normDual.set(from.normDual);
}

export function createState(origin: Float64Array, dimensions: Dimensions): InteriorState {
  const { columns, rows, bounds } = dimensions;
  const iterate = createIterate(dimensions);
  iterate.z.set(origin);
  return {
    origin: origin.slice(),
    outset: { value: NaN, length: 1 },
    stage: "scale",
    mode: "barrier",
    iterate,
    step: createIterate(dimensions),
    scales: {
      objective: 1,
      column: new Float64Array(columns),
      row: new Float64Array(rows),
      norm: new Float64Array(dimensions.nodes),
    },
    mu: 0,
    smoothing: 0,
    shift: 0,
    lastShift: 0,
    regularisation: 0,
    reviewed: false,
    errors: { primal: 0, dual: 0, gap: 0 },
    factors: { done: 0 },
    search: {
      primal: 0,
      dual: 0,
      trials: 0,
      merit: 0,
      violation: 0,
      slope: 0,
      noise: 0,
      filter: [],
      firstViolation: 0,
      shortened: 0,
      negligible: 0,
    },
    interruption: null,
    watchdog: null,
    restoration: null,
    certified: null,
    polishing: null,
    active: { holds: new Uint8Array(bounds), weight: new Float64Array(bounds), mu: Infinity },
    progress: {
      iterations: 0,
      error: Infinity,
      certifyBelow: 0,
      gapTarget: 0,
      first: 0,
      least: Infinity,
      near: false,
      idle: 0,
      crawl: { since: 0, error: Infinity, value: 0 },
      offered: Infinity,
      restoreAt: 0,
      jammed: 0,
      recentrings: 0,
      watchdogs: 0,
      interruptions: 0,
      escapes: 0,
    },
    outcome: null,
  };
}
