import type { Echelon } from "../../../linalg/dense/echelon.ts";
import type { NullSpaceFactors } from "../../../linalg/dense/null-space.ts";
import type { Proposal, Standing, Step } from "../step.ts";

/** The constraints' factorised normals: first those that every step keeps, then the expected active set's. */
export interface ActiveNormals {
  echelon: Echelon;
  equalities: number;
}

/** What factorising found out about H. */
export interface Inertia {
  /** Whether H had to be shifted along the active set, or anywhere. */
  indefinite: boolean;
  shifted: boolean;
  /** Whether H is not known to be clearly positive along the active set. */
  flat: boolean;
}

/** A step, with what it can teach. */
export interface Lesson {
  proposal: Proposal;
  step: Step;
  /** The fall in the objective, and the change too small to tell from rounding. */
  gain: number;
  noise: number;
  /** Adds the change in the rows' part of the Lagrangian's gradient over the step. */
  addRowChange(out: Float64Array): void;
}

/** The subproblem's positive definite matrix, which stands for the Lagrangian's Hessian H. */
export interface Curvature {
  /**
   * Whether the factors are all there is of the matrix. They then span the whole space, whatever the
   * constraints, and are kept from one iteration to the next.
   */
  readonly livesInFactors: boolean;
  readonly inertia: Inertia;
  /** Takes in a new iterate. Returns H's diagonal, if it is known. */
  begin(standing: Standing, factors: NullSpaceFactors): Float64Array | undefined;
  /** Starts on the factors. `slope` and `variation` are the objective's largest and total change in a typical step. */
  beginFactors(factors: NullSpaceFactors, equalities: number, slope: () => number, variation: number): void;
  /** Does a bounded share of making the factors' vectors orthonormal in the matrix. */
  factorise(factors: NullSpaceFactors, normals: ActiveNormals): "unfinished" | "ready" | "overflow";
  /** dᵀH d, or 0 if that is unknown. */
  along(d: Float64Array): number;
  /** By variable: Σ_k |H_jk| · scale_k, or an estimate of it. */
  magnitudes(out: Float64Array): void;
  /** The slope that the regularisation alone sets against a step of d in variable j. */
  pull(j: number, d: number): number;
  /** Writes a direction in which H may be negative, or else nothing; returns which. */
  downhill(out: Float64Array): boolean;
  learn(lesson: Lesson, factors: NullSpaceFactors): void;
  /** Forgets what it has learnt. */
  reset(): void;
  save(): unknown;
}
