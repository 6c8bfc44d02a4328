/** Newton's step on the optimality conditions, with each bound's multiplier times its room sent to a target. */
import { dot } from "../../linalg/vector.ts";
import type { Functions } from "./functions.ts";
import { createPrimalDual, type PrimalDual } from "./iterate.ts";
import { createPair, type FactorProgress, type Kkt, type KktValues, type Pair } from "./kkt.ts";
import { pullBackDuals } from "./norms.ts";
import type { Residuals } from "./residuals.ts";

/** A solve is refined until its error is this fraction of the iterate's own. */
const FORCING = 1e-3;
/** With no line search to stop them, steps along directions that the rows hardly see are held back by this much. */
export const PROXIMAL = 1e-10;
/**
 * Inertia correction (Wächter and Biegler, §3.1): the first shift; the fraction of the last one to try next; the
 * growth on failure, with and without a last shift to go by; and the factor past which that is no guide.
 */
const SHIFT = {
  first: 1e-4,
  kept: 1 / 3,
  growth: 8,
  blindGrowth: 100,
  outgrown: 1e5,
  least: 1e-20,
  most: 1e40,
};

export interface NewtonState {
  step: PrimalDual;
  /** The lengths of the step in the columns and in the bounds' multipliers. */
  primal: number;
  dual: number;
  factors: FactorProgress;
  /** What is added to the Hessian to make it positive along the rows, and the last such shift that was not 0. */
  shift: number;
  lastShift: number;
  /** What is added to the diagonal besides: for the variables and for the rows, relative to their scales. */
  regularisation: { variables: number; rows: number };
}

export function createNewtonState(functions: Functions, proximal = 0): NewtonState {
  const regularisation = { variables: proximal, rows: 0 };
  const step = createPrimalDual(functions);
  return { step, primal: 0, dual: 0, factors: { done: 0 }, shift: 0, lastShift: 0, regularisation };
}

export class Newton {
  /** By bound: what its multiplier times its room should become. Set by the caller. */
  readonly target: Float64Array;
  readonly residuals: Residuals;
  readonly kkt: Kkt;
  readonly state: NewtonState;
  /** Scratch between one step and the next. */
  readonly rhs: Pair;
  readonly weight: Pair;

  constructor(residuals: Residuals, kkt: Kkt, state: NewtonState) {
    const { program, bounds } = residuals.functions;
    this.residuals = residuals;
    this.kkt = kkt;
    this.state = state;
    this.target = new Float64Array(bounds.count);
    this.rhs = createPair(program);
    this.weight = createPair(program);
  }

  /** Call when the iterate has moved. */
  moved(): void {
    const { state } = this;
    this.residuals.invalidate();
    if (state.shift > 0) state.lastShift = state.shift;
    state.shift = state.factors.done = 0;
  }

  /** Does a share of the factorisation at the iterate, and returns whether it is whole. */
  factorise(): boolean {
    this.residuals.update();
    return this.kkt.factorise(this.state.factors, () => this.matrix());
  }

  /** Raises the shift after a factorisation with the wrong signs. Returns false once no shift can help. */
  raiseShift(): boolean {
    const { state } = this;
    const { shift, lastShift } = state;
    if (shift > 0)
      state.shift *= lastShift === 0 || shift > SHIFT.outgrown * lastShift ? SHIFT.blindGrowth : SHIFT.growth;
    else state.shift = lastShift === 0 ? SHIFT.first : Math.max(SHIFT.least, SHIFT.kept * lastShift);
    state.factors.done = 0;
    return state.shift <= SHIFT.most;
  }

  /** By column: what a shift of 1 adds to the Hessian. A defined column only follows the others. */
  shiftMetric(): Float64Array {
    const { problem, iterate, functions } = this.residuals;
    const unit = problem.unit();
    const metric = iterate.scales.column.map((scale) => unit / (scale * scale));
    for (const column of functions.program.defines) if (column >= 0) metric[column] = 0;
    return metric;
  }

  /** Makes the factors ready for steps, and sets how accurately those are solved for. */
  prepare(): void {
    this.factorise();
    const { weight } = this;
    const { lengths, errors, iterate, problem, room } = this.residuals;
    const { primal, dual, gap } = errors;
    const { y, scales } = iterate;
    const unit = problem.unit();
    const floor = (gap > 0 ? gap / Math.sqrt(room.length) : primal + dual) || unit;
    const [primalWeight, dualWeight] = [primal, dual].map((error) => 1 / (FORCING * (error + floor)));
    for (let j = 0; j < lengths.length; j++) weight.z[j] = lengths[j] * dualWeight;
    for (let r = 0; r < y.length; r++) weight.y[r] = (Math.abs(y[r]) + unit / scales.row[r]) * primalWeight;
  }

  /**
   * Solves for the step that brings `constraints` to 0. A column with one bound pays `damping` for each scale of
   * room. A `rough` solve leaves out the refinement. Returns whether none was needed.
   */
  solve(
    step: PrimalDual,
    { constraints = this.residuals.constraints, damping = 0, rough = false } = {},
  ): boolean {
    const { rhs, target } = this;
    const { gradient, room, iterate, functions } = this.residuals;
    const { count, column, side, lone } = functions.bounds;
    const { boundDual, scales } = iterate;
    const { z: rz, y: ry } = rhs;
    for (let j = 0; j < rz.length; j++) rz[j] = -gradient[j];
    for (let r = 0; r < ry.length; r++) ry[r] = -constraints[r];
    for (let b = 0; b < count; b++) rz[column[b]] += (side[b] * target[b]) / room[b];
    for (let b = 0; damping > 0 && b < count; b++)
      rz[column[b]] -= (side[b] * lone[b] * damping) / scales.column[column[b]];
    const accurate = this.kkt.solve(rhs, step, rough ? undefined : this.weight);
    const { z: dz, boundDual: change } = step;
    for (let b = 0; b < count; b++)
      change[b] = (target[b] - boundDual[b] * side[b] * dz[column[b]]) / room[b] - boundDual[b];
    functions.meter.work += 4 * (rz.length + ry.length) + 16 * count;
    return accurate;
  }

  /** The slope of the barrier function along the last step solved for. */
  slope(step: PrimalDual): number {
    return dot(this.residuals.iterate.y, this.residuals.constraints) - dot(this.rhs.z, step.z);
  }

  /** Moves the iterate by the step at its lengths, the rows' multipliers by `rowLength`, and the columns to `tried`. */
  takeStep(rowLength: number, tried?: Float64Array): void {
    const { step, primal, dual } = this.state;
    const { z, y, boundDual, normDual } = this.residuals.iterate;
    if (tried) z.set(tried);
    else for (let j = 0; j < z.length; j++) z[j] += primal * step.z[j];
    for (let r = 0; r < y.length; r++) y[r] += rowLength * step.y[r];
    for (let b = 0; b < boundDual.length; b++) boundDual[b] += dual * step.boundDual[b];
    normDual.set(step.normDual);
    this.residuals.functions.bounds.keepInside(z);
    this.moved();
  }

  /** The functions must hold the iterate's values. The arrays of the right-hand side serve as scratch. */
  matrix(boundDual = this.residuals.iterate.boundDual): KktValues {
    const { functions, problem, iterate, room, lengths } = this.residuals;
    const { program, bounds, jacobian, hessian, meter } = functions;
    const { shift, regularisation } = this.state;
    const { scales } = iterate;
    const unit = problem.unit();
    const [diagonal, sizes] = [this.rhs, this.weight.z];
    if (shift === 0) diagonal.z.fill(0);
    else diagonal.z.set(this.shiftMetric().map((weight) => shift * weight));
    for (let r = 0; r < program.rowCount; r++)
      diagonal.y[r] = program.defines[r] < 0 ? regularisation.rows * scales.row[r] * scales.row[r] : 0;
    const curved = problem.addCurvature(diagonal);
    if (program.smoothed) pullBackDuals(functions, problem.weight, iterate.y.slice(), iterate.normDual);
    if (curved) hessian.take(iterate.normDual);
    for (let b = 0; b < bounds.count; b++) diagonal.z[bounds.column[b]] += boundDual[b] / room[b];
    for (let j = 0; j < sizes.length; j++) sizes[j] = unit / (scales.column[j] * lengths[j]);
    for (let j = 0; j < program.variables; j++) diagonal.z[j] += regularisation.variables * sizes[j];
    meter.work += 6 * (program.columns + program.rowCount + bounds.count);
    return { hessian: curved ? hessian : undefined, jacobian: jacobian.rows, diagonal, sizes };
  }
}
