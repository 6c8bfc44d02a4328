import type { Echelon } from "../../../linalg/dense/echelon.ts";
import type { NullSpaceFactors } from "../../../linalg/dense/null-space.ts";
import type { Pace, Proposal, Step } from "../step.ts";

/** The factorised constraint normals: first the equalities, then the predicted active set. */
export interface ActiveNormals {
  echelon: Echelon;
  equalities: number;
}

/** What factorising found out about H. */
export interface Inertia {
  /** Whether H needed a shift on the active set's null space (`indefinite`), or in any block (`shifted`). */
  indefinite: boolean;
  shifted: boolean;
  /** Whether H is singular, nearly so, or unknown on the active set's null space. */
  flat: boolean;
}

/** A finished step, from which the curvature or its regularisation is updated. */
export interface StepOutcome {
  proposal: Proposal;
  step: Step;
  /** The decrease in the objective, and the objective's rounding error. */
  gain: number;
  noise: number;
  /** Adds the change in the rows' part of the Lagrangian's gradient over the step. */
  addRowChange(out: Float64Array): void;
}

/** The subproblem's positive definite matrix, which approximates the Lagrangian's Hessian H. */
export interface Curvature {
  /** Whether the matrix is stored only as the factors, which then span the whole space and outlive an iteration. */
  readonly isFactored: boolean;
  /** What a checkpoint saves. */
  readonly state: unknown;
  inertia(): Inertia;
  /** Starts at a new iterate. Returns H's diagonal, if it is known. */
  begin(pace: Pace, factors: NullSpaceFactors): Float64Array | undefined;
  /** Starts on the factors. `slope` and `variation` are the objective's largest and total change in a typical step. */
  beginFactors(factors: NullSpaceFactors, equalities: number, slope: () => number, variation: number): void;
  /** Does a bounded part of the factorisation, which makes JᵀH J = I for the factors' vectors J. */
  factorise(factors: NullSpaceFactors, normals: ActiveNormals): "unfinished" | "ready" | "overflow";
  /** dᵀH d, or 0 if that is unknown. */
  along(d: Float64Array): number;
  /** By variable: Σ_k |H_jk| · scale_k, or an estimate of it. */
  magnitudes(out: Float64Array): void;
  /** |∂/∂d_j| of the regularisation term at d_j = d, which is δ |d| / scale_j². */
  pull(j: number, d: number): number;
  /** Writes a direction of negative curvature, if one was found, and returns whether it did. */
  downhill(out: Float64Array): boolean;
  learn(outcome: StepOutcome, factors: NullSpaceFactors): void;
  /** Returns to the initial matrix or regularisation. */
  reset(): void;
}
