import type { Meter } from "../../linalg/meter.ts";
import type { Instance } from "../../problem/instance.ts";
import type { NumberSlopes } from "../../tape/number-slopes.ts";
import type { Counts } from "../findings.ts";
import type { LocalModel, ModelSize } from "./local-model.ts";

/** What is known about a problem's form before it is solved. False is always safe. */
export interface Traits {
  /** `linearise` and `hessian` can cover the objective. */
  structured: boolean;
  /** Every row is affine. */
  linearRows: boolean;
  /** Every equality is affine. */
  linearEqualities: boolean;
  /** Every row is piecewise linear. */
  polyhedralRows: boolean;
  /** The objective depends on no variable. */
  constant: boolean;
  /** The local model and the Hessian together are the problem itself. */
  exact: boolean;
}

/** The multipliers that make a Lagrangian, carried from one subproblem to the next. */
export interface Multipliers {
  objective: number;
  rows: Float64Array;
  /** The oracle's own record of each kink's multipliers, which its kinks call `memory`. Starts as zeros. */
  kinks: Float64Array;
}

/**
 * All that the dense method sees of a problem: minimise f(x) with lower ≤ x ≤ upper and rowLower ≤ c(x) ≤ rowUpper.
 * Every result depends only on the arguments; x is within the bounds. By default no second derivative is known.
 */
export abstract class Oracle implements Instance {
  abstract readonly size: ModelSize;
  abstract readonly traits: Traits;
  /** The length of `Multipliers.kinks`. */
  abstract readonly memorySize: number;
  /** Absent where every slope is exact. */
  readonly slopeErrors?: SlopeErrors;
  /** The oracle adds its work here, and so does the solver. */
  readonly meter: Meter;
  /** The workspace replaces the counts and the limits for each solve. */
  counts: OracleCounts = { evaluations: 0, constraintEvaluations: 0, basisChanges: 0 };
  /** Whether no point near a stationary one can be lower. The workspace replaces this too. */
  needsNoProbes = (): boolean => false;
  lower: Float64Array;
  upper: Float64Array;
  rowLower: Float64Array;
  rowUpper: Float64Array;

  constructor(limits: Instance, meter: Meter) {
    this.meter = meter;
    this.lower = limits.lower;
    this.upper = limits.upper;
    this.rowLower = limits.rowLower;
    this.rowUpper = limits.rowUpper;
  }

  /** Call when parameters have changed the problem's numbers. */
  refresh(): void {}

  /** The Lagrangian's slopes in the tape's numbers, if there is a tape and all of its kinks have multipliers. */
  numberSlopes(_x: Float64Array, _multipliers: Multipliers): NumberSlopes | undefined {
    return undefined;
  }

  abstract objective(x: Float64Array): number;
  abstract subgradient(x: Float64Array, out: Float64Array): void;
  /** out = c(x), which is not counted as an evaluation. */
  abstract evaluateRows(x: Float64Array, out: Float64Array): void;
  /** Refills a model with the rows at x and, if asked, the objective. Numbers its kinks alike every time. */
  abstract linearise(
    x: Float64Array,
    multipliers: Multipliers,
    withObjective: boolean,
    model: LocalModel,
  ): void;
  /** Writes into `next.kinks` what a subproblem on the model at x found. */
  abstract learn(
    x: Float64Array,
    multipliers: Multipliers,
    solution: ModelSolution,
    next: Multipliers,
  ): Flaws;

  constraints(x: Float64Array, out: Float64Array): void {
    if (this.size.rows === 0) return;
    this.counts.constraintEvaluations++;
    this.evaluateRows(x, out);
  }

  /** The Lagrangian's Hessian by rows. Returns false, leaving `out` alone, if it is zero or unknown. */
  hessian(_x: Float64Array, _multipliers: Multipliers, _out: Float64Array): boolean {
    return false;
  }

  /** out = that Hessian times v, a term at a time, which keeps the digits that forming it loses. */
  multiplyHessian(_x: Float64Array, _multipliers: Multipliers, _v: Float64Array, out: Float64Array): void {
    out.fill(0);
  }

  /** The rounding error in the Lagrangian's value, or 0 if it is unknown. */
  rounding(_x: Float64Array, _multipliers: Multipliers): number {
    return 0;
  }

  /** Whether some variable moves the objective only through a function that has flattened out, as exp does. */
  isOnPlateau(_x: Float64Array): boolean {
    return false;
  }
}

type OracleCounts = Pick<Counts, "evaluations" | "constraintEvaluations" | "basisChanges" | "differences">;

/** How far a linearisation at x may be off within a typical step, where its slopes are finite differences. */
export interface SlopeErrors {
  /** Whether any have been taken. Until then there is no need to ask the rest. */
  any(): boolean;
  objective(x: Float64Array): number;
  /** How much the objective, which has this value at x, changes within such a step. */
  variation(x: Float64Array, value: number): number;
  /** Of the rows' sum with these weights. */
  rows(x: Float64Array, weights: Float64Array): number;
}

export interface ModelSolution {
  model: LocalModel;
  step: Float64Array;
  /** By piece: its multiplier, as a fraction of its kink's weight. */
  fractions: Float64Array;
  /** By kink: its weight in the Lagrangian. */
  kinkWeight: Float64Array;
  /** By kink: its change at the step. */
  kinkChange: Float64Array;
  /** By form: its change at the step. */
  formChange: Float64Array;
  /** The value below which a piece cannot be told from 0. */
  rounding(piece: number): number;
}

/** How a piecewise-linear model falls short: at a kink with infinitely many pieces, such as a norm, or at a cusp. */
export interface Flaws {
  /** How far the multipliers are outside the subdifferential. A certificate needs this to be 0. */
  excess: number;
  /** How much of the predicted decrease the next model will already know to be false. */
  unseen: number;
  /** Whether some slope is infinite here, so that no model is right for any distance. */
  steep: boolean;
}

/** The next of a ring of cuts whose multiplier is 0, or with none the oldest. `memory[counter]` counts the turns. */
export function claimCut(memory: Float64Array, counter: number, multipliers: Float64Array): number {
  const cuts = multipliers.length;
  for (let tries = 0; tries < cuts && multipliers[memory[counter] % cuts] > 0; tries++) memory[counter]++;
  return memory[counter]++ % cuts;
}
