import type { Meter } from "../linalg/meter.ts";
import type { LocalModel, ModelSize } from "./local-model.ts";

/** What is known about a problem's form before it is solved. False is always safe, but for `hiddenKinks`. */
export interface Traits {
  /** `linearise` and `hessian` can cover the objective. */
  structured: boolean;
  /** The objective may have kinks that `linearise` does not show. */
  hiddenKinks: boolean;
  /** Every row is affine. */
  linearRows: boolean;
  /** Every equality is affine. */
  linearEqualities: boolean;
  /** Every row is piecewise linear. */
  polyhedralRows: boolean;
  /** The local model and the Hessian together are the problem itself. */
  exact: boolean;
}

/** The weights that make a Lagrangian, carried from one subproblem to the next. */
export interface Weights {
  objective: number;
  rows: Float64Array;
  /** The oracle's own notes on how each kink's pieces shared its weight. Starts as zeros. */
  kinks: Float64Array;
}

/**
 * All that the solver sees of a problem: minimise f(x) with lower ≤ x ≤ upper and
 * rowLower ≤ c(x) ≤ rowUpper. Every method is a pure function of its arguments; x is within the bounds.
 */
export interface Oracle {
  readonly size: ModelSize;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly start: Float64Array;
  readonly rowLower: Float64Array;
  readonly rowUpper: Float64Array;
  readonly traits: Traits;
  /** The length of `Weights.kinks`. */
  readonly notes: number;
  /** The oracle adds its work here, and so does the solver. */
  readonly meter: Meter;
  objective(x: Float64Array): number;
  constraints(x: Float64Array, out: Float64Array): void;
  subgradient(x: Float64Array, out: Float64Array): void;
  /** Fills an empty model with the rows at x and, if asked, the objective. Numbers its kinks alike every time. */
  linearise(x: Float64Array, weights: Weights, withObjective: boolean, model: LocalModel): void;
  /** The Lagrangian's Hessian by rows. Returns false, leaving `out` alone, if it is zero or unknown. */
  hessian(x: Float64Array, weights: Weights, out: Float64Array): boolean;
  /**
   * Writes into `next.kinks` what a subproblem on the model at x found. Returns by how much its
   * fractions overstep what a subgradient allows; a certificate needs that to be 0.
   */
  learn(x: Float64Array, weights: Weights, solution: ModelSolution, next: Weights): number;
}

export interface ModelSolution {
  model: LocalModel;
  /** By piece: its share of its kink, from 0 to 1. */
  fractions: Float64Array;
  /** By kink: its weight in the Lagrangian. */
  kinkWeight: Float64Array;
  /** By kink: its change at the step. */
  kinkChange: Float64Array;
}
