/** What passes between the parts of an iteration: a proposed step, its line search, and the step taken. */
import type { Certificate } from "../certificate.ts";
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
