import { copy } from "../linalg/vector.ts";
import { type Bundle, createBundle } from "./bundle.ts";
import { type ClassicState, createClassicState } from "./classic/state.ts";
import type { ModelSize } from "./local-model.ts";
import type { Oracle, Weights } from "./oracle.ts";
import {
  createSubproblemState,
  createWorkingSet,
  type SubproblemState,
  type WorkingSet,
} from "./subproblem/state.ts";
import { createTrace, type Trace } from "./trace.ts";

export interface Settings {
  method: "metric" | "classic";
  tolerance: number;
  feasibilityTolerance: number;
  maxIterations: number;
  maxEvaluations: number;
  seed: number;
  trace: boolean;
}

/** What the next step does. */
export type Phase = "start" | "basis" | "metric" | "direction" | "restore" | "trial" | "done";

export interface Point {
  x: Float64Array;
  rows: Float64Array;
  /** The objective; or, while the goal is feasibility, the weighted violation. */
  value: number;
}

/** The answer if the run stopped now: the lowest feasible point, or until there is one the least violating. */
export interface Best extends Point {
  violation: number;
  /** Whether `value` is the objective, as it is once a feasible point is found. */
  scored: boolean;
}

export interface Scales {
  /** By variable: a typical length of step, and the least that may be. */
  variable: Float64Array;
  floor: Float64Array;
  /** By variable: the preference for making it basic. */
  pivot: Float64Array;
  /** By row: the size of its terms, and its weight in the violation. */
  row: Float64Array;
  rowWeight: Float64Array;
  /** What the tolerance is relative to. */
  objective: number;
  /** The most that a typical step has been seen to change the objective. */
  variation: number;
  /** The same, by curvature: all that a run from the optimum gets to see. */
  bend: number;
}

/** The metric H + damping / scale², and how far its frame is built. */
export interface Metric {
  /** NaN until the first direction sets it. */
  damping: number;
  /** The frame's vectors from this one on are built. */
  built: number;
  /** What was added to H to make it positive along the working set, and across it. */
  shift: [number, number];
  /** The last such shifts that were not 0: where the next search for them starts. */
  lastShift: [number, number];
  /** Whether H is, along the working set, no larger than the damping in some direction. */
  flat: boolean;
  /** A direction of negative curvature along the working set, if `shift[0]` is not 0. */
  downhill: Float64Array;
  /** The objective when the bundle's errors began to be forgiven. */
  forgivingSince: number;
}

export interface Search {
  /** What the trial point is for: a first feasible point, a step, a check on a stationary point, or on a runaway. */
  purpose: "start" | "step" | "probe" | "ray";
  direction: Float64Array;
  /** The decrease that the model predicts to first order at t = 1: the paper's S. */
  decrease: number;
  /** dᵀH d, without the damping. */
  curvature: number;
  t: number;
  trials: number;
  corrections: number;
  /** The value at this t before the last correction. */
  uncorrected: number;
  probes: number;
  /** Whether probes that find nothing would still leave the point in doubt. */
  doubtful: boolean;
  trial: Point;
  /** The lowest trial so far, and its t. */
  lowest: Point;
  lowestT: number;
  /** The slot of its cut, for a black box. */
  lowestCut: number;
}

export interface Restoration {
  /** By row: the value it is brought to, or NaN. */
  target: Float64Array;
  /** By variable: 1 if it may not move. */
  frozen: Uint8Array;
  rounds: number;
  /** Whether the working set was given up, to get feasible at all. */
  loose: boolean;
}

/** An aggregate subgradient, and how nearly it proves the point optimal. */
export interface Certificate {
  /** Both relative to the objective's size; NaN before the first. */
  epsilon: number;
  stationarity: number;
  /** By row: its multiplier. */
  prices: Float64Array;
  /** The Lagrangian's gradient, less the bounds' part. */
  residual: Float64Array;
}

export interface Counts {
  iterations: number;
  evaluations: number;
  constraintEvaluations: number;
  seriousSteps: number;
  maximalSteps: number;
  nullSteps: number;
  basisChanges: number;
}

export interface Progress {
  /** The value, and the length of x, when work on this goal began. */
  firstValue: number;
  firstLength: number;
  firstIteration: number;
  /** The length of x when a ray was last tried. */
  rayReach: number;
  /** The value and the certificate's error when progress was last seen, and the iterations since. */
  value: number;
  error: number;
  idle: number;
  /** The scaled length of the last step taken. */
  lastStep: number;
  /** How often a certificate was put off because only the damping held the step back, and the value then. */
  loosenings: number;
  loosenedAt: number;
  /** How many perturbed starts have been used. */
  restarts: number;
  /** By row: 1 if it was in the conflict at the least violating dead end, and that violation. */
  conflict: Uint8Array;
  conflictViolation: number;
  /** Whether the search has given up, and is only making the largest violation least. */
  levelling: boolean;
  /** The mean of the feasible points where the objective was undefined, and how many there were. */
  undefinedMean: Float64Array;
  undefinedCount: number;
}

/** An answer that stands unless a point below `toBeat` is found. */
export interface Held {
  outcome: Outcome;
  certificate: Certificate;
  toBeat: number;
}

/** New starts around a point whose derivatives are not to be trusted; see review.ts. */
export interface Review {
  held: Held | null;
  /** The starts made since it was held, and those made in all. */
  misses: number;
  starts: number;
}

export interface Outcome {
  status: "optimal" | "infeasible" | "unbounded" | "stalled" | "limit" | "failed";
  message: string;
}

/** Everything that a run depends on, as plain data. A solver made from it goes on bit for bit. */
export interface SolverState {
  phase: Phase;
  goal: "feasibility" | "optimality";
  origin: Float64Array;
  point: Point;
  best: Best;
  /** The paper's ε_k, in the objective's units. */
  epsilon: number;
  /** By variable, then by row's slack: 1 if basic. */
  basic: Uint8Array;
  bundle: Bundle;
  scales: Scales;
  metric: Metric;
  /** The last subproblem's working set and multipliers. They stay fixed for a whole iteration. */
  guess: WorkingSet;
  weights: Weights;
  nextWeights: Weights;
  subproblem: SubproblemState;
  classic: ClassicState | null;
  search: Search;
  restoration: Restoration;
  certificate: Certificate;
  counts: Counts;
  progress: Progress;
  review: Review;
  trace: Trace;
  outcome: Outcome | null;
}

/** The oracle's model, with room for the kinks that the solver adds: one a row, or the bundle. */
export function modelSize({ size }: Oracle, cuts: number): ModelSize {
  return {
    variables: size.variables,
    rows: size.rows,
    kinks: size.kinks + Math.max(size.rows, 1),
    pieces: size.pieces + Math.max(3 * size.rows, cuts + 1),
  };
}

export function copyPoint(from: Point, to: Point): void {
  copy(from.x, to.x);
  copy(from.rows, to.rows);
  to.value = from.value;
}

/** The state of a run that has yet to look at `start`. */
export function init(oracle: Oracle, settings: Settings, start: Float64Array = oracle.start): SolverState {
  const { variables: n, rows: m } = oracle.size;
  const bundle = createBundle(oracle, settings.method);
  const size = modelSize(oracle, bundle.capacity);
  const byVariable = (): Float64Array => new Float64Array(n);
  const byRow = (): Float64Array => new Float64Array(m);
  const point = (): Point => ({ x: start.slice(), rows: byRow(), value: NaN });
  const weights = (): Weights => ({ objective: 0, rows: byRow(), kinks: new Float64Array(oracle.notes) });
  return {
    phase: "start",
    goal: "feasibility",
    origin: start.slice(),
    point: point(),
    best: { x: start.slice(), rows: byRow(), value: NaN, violation: Infinity, scored: false },
    epsilon: 0,
    basic: new Uint8Array(n + m),
    bundle,
    scales: {
      variable: byVariable(),
      floor: byVariable(),
      pivot: byVariable(),
      row: byRow(),
      rowWeight: byRow(),
      objective: 1,
      variation: 0,
      bend: 0,
    },
    metric: {
      damping: NaN,
      built: 0,
      shift: [0, 0],
      lastShift: [0, 0],
      flat: false,
      downhill: byVariable(),
      forgivingSince: 0,
    },
    guess: createWorkingSet(size),
    weights: weights(),
    nextWeights: weights(),
    subproblem: createSubproblemState(size),
    classic: settings.method === "classic" ? createClassicState(n, m, bundle.capacity) : null,
    search: {
      purpose: "start",
      direction: byVariable(),
      decrease: 0,
      curvature: 0,
      t: 0,
      trials: 0,
      corrections: 0,
      uncorrected: NaN,
      probes: 0,
      doubtful: false,
      trial: point(),
      lowest: point(),
      lowestT: 0,
      lowestCut: -1,
    },
    restoration: { target: byRow(), frozen: new Uint8Array(n), rounds: 0, loose: false },
    certificate: { epsilon: NaN, stationarity: NaN, prices: byRow(), residual: byVariable() },
    counts: {
      iterations: 0,
      evaluations: 0,
      constraintEvaluations: 0,
      seriousSteps: 0,
      maximalSteps: 0,
      nullSteps: 0,
      basisChanges: 0,
    },
    progress: {
      firstValue: NaN,
      firstLength: 0,
      firstIteration: 0,
      rayReach: 0,
      value: NaN,
      error: Infinity,
      idle: 0,
      lastStep: 0,
      loosenings: 0,
      loosenedAt: NaN,
      restarts: 0,
      conflict: new Uint8Array(m),
      conflictViolation: Infinity,
      levelling: false,
      undefinedMean: byVariable(),
      undefinedCount: 0,
    },
    review: { held: null, misses: 0, starts: 0 },
    trace: createTrace(),
    outcome: null,
  };
}
