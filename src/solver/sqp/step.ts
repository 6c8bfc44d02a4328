/** The parts of an iteration, a direction and a line search, and what passes between them. */

import type { Certificate, Evidence } from "../certificate.ts";
import type { Inspection } from "../method.ts";
import type { Point } from "../point.ts";

/** Near a strict minimum, each Newton step is shorter than this fraction of the one before. */
export const LINEAR_RATE = 0.1;

/** A step from the iterate, and how nearly the multipliers that came with it prove the iterate optimal. */
export interface Proposal {
  /** By variable. It keeps the linearised constraints. */
  step: Float64Array;
  /** The decrease that the model predicts to first order for the whole step: the paper's S. */
  decrease: number;
  /** stepᵀ H step, without the regularisation. */
  curvature: number;
  certificate: Certificate;
  /** The rounding error in the objective. */
  noise: number;
  /** Where the certificate holds: how many times larger the Lagrangian's terms are than the objective's own. */
  magnification?: number;
}

/** Why no step can be worked out, as a clause. */
export interface Breakdown {
  cause: string;
}

/** How a line search ended (§3.1): with the whole step, with a shorter one, or with only a better model. */
export interface Step {
  kind: "maximal" | "serious" | "null";
  /** The fraction of the proposed step that led to `point`. */
  t: number;
  /** The new iterate; or, for a null step, the last trial. */
  point: Point;
  /** The slot of its cut, or −1. */
  cut: number;
}

/** A line search along a proposal. */
export interface Search {
  /** What a checkpoint saves. */
  readonly state: unknown;
  /** Places a trial point, and returns the phase that it needs next. */
  begin(proposal: Proposal): "restore" | "search";
  /** Evaluates and judges the trial point. A step whose gain is lost in `noise` must end at or below `ceiling`. */
  advance(proposal: Proposal, noise: number, ceiling: number): "restore" | "search" | Step | Breakdown;
}

/** The descent's recent progress, as an iteration begins. */
export interface Pace {
  /** The iterations since progress was last made. */
  idle: number;
  /** Null in the first iteration. */
  last: Proposal | null;
}

/** The test for optimality, with the problem's limits and the tolerance filled in. */
export type OptimalityTest = (evidence: Evidence) => Certificate;

/** What second derivatives say of a stationary point. */
export interface Examination {
  /** Whether points around it are worth trying. */
  probe: boolean;
  /** Whether probes that find nothing would still leave the point in doubt. */
  isDegenerate: boolean;
}

/** Finds a step from an iterate. A call that returns "unfinished" has done a bounded part, and is to be repeated. */
export interface DescentDirection {
  /** The unscaled ε, and the rows' multipliers, of the last subproblem. */
  epsilon(): number;
  readonly multipliers: Float64Array;
  /** Begins an iteration, before the iterate is scaled. Returns the Hessian's diagonal, if it is known. */
  begin(pace: Pace): Float64Array | undefined;
  /** Takes derivatives at the iterate, and factorises. */
  linearise(): "unfinished" | "ready" | Breakdown;
  solve(): "unfinished" | Proposal | Breakdown;
  /**
   * Widens the scales that may be hiding a way down from a stationary point. Returns the step's length in those
   * scales, or 0 if there are none or it is no more than `shortest`.
   */
  widenScales(proposal: Proposal, shortest: number): number;
  /** `lastStep` is the scaled length of the step that led to the point. */
  examine(proposal: Proposal, lastStep: number): Examination;
  /** Writes a direction along the active set: one that may lead down, or with `draw` a random one. */
  probeDirection(out: Float64Array, draw?: (index: number) => number): void;
  /** Writes the quasi-Newton direction against `residual` on the active set, or zeros if H is not an estimate. */
  followSlope(residual: Float64Array, out: Float64Array): void;
  /** Ends an iteration, before the iterate moves. With no step, the iterate jumps or stays. */
  learn(proposal: Proposal, step: Step | undefined, noise: number): void;
  /** Forgets the curvature that it has learnt. */
  reset(): void;
  inspect(): Inspection;
  save(): unknown;
}
