/** Newton's step on the optimality conditions, with each bound's multiplier times its room sent to a target. */
import type { Meter } from "../../linalg/meter.ts";
import { dot } from "../../linalg/vector.ts";
import type { Bounds } from "./bounds.ts";
import { createPair, type Kkt, type Pair } from "./kkt.ts";
import { DAMPING, type Model, unitOf, violationOf } from "./model.ts";
import type { InteriorState, Iterate, Standing } from "./state.ts";

/** A solve is refined until its error is this share of the iterate's own. */
const FORCING = 1e-3;

export class Newton {
  /** By bound: what its multiplier times its room should become. Set by the caller. */
  readonly target: Float64Array;
  /** After `takeGradient` or `measure`: the Lagrangian's gradient. */
  readonly gradient: Float64Array;
  private readonly rhs: Pair;
  private readonly weight: Pair;
  private readonly model: Model;
  private readonly bounds: Bounds;
  private readonly kkt: Kkt;
  private readonly meter: Meter;

  constructor(model: Model, bounds: Bounds, kkt: Kkt, meter: Meter) {
    this.model = model;
    this.bounds = bounds;
    this.kkt = kkt;
    this.meter = meter;
    this.target = new Float64Array(bounds.count);
    this.gradient = new Float64Array(model.residual.length);
    const sizes = { columns: model.residual.length, rowCount: model.rows.length };
    this.rhs = createPair(sizes);
    this.weight = createPair(sizes);
  }

  /** Does a share of the factorisation at the iterate, and returns whether it is whole. */
  factorise(state: InteriorState): boolean {
    this.model.linearise(state);
    return this.kkt.factorise(state.factors, () => this.model.newtonMatrix(state));
  }

  takeGradient(state: InteriorState): void {
    const { gradient, model } = this;
    const { count, column, side, fixed } = this.bounds;
    const { boundDual } = state.iterate;
    model.linearise(state);
    for (let j = 0; j < gradient.length; j++) gradient[j] = fixed[j] ? 0 : model.residual[j];
    for (let b = 0; b < count; b++) gradient[column[b]] -= side[b] * boundDual[b];
  }

  /** Sets the state's errors, and returns their sum. */
  measure(state: InteriorState): number {
    const { gradient, model } = this;
    const { lengths, infeasibility, room } = model;
    const { y, boundDual } = state.iterate;
    const { row } = state.scales;
    const unit = unitOf(state);
    this.takeGradient(state);
    let primal = 0;
    let dual = 0;
    for (let j = 0; j < gradient.length; j++) {
      const error = gradient[j] * lengths[j];
      dual += error * error;
    }
    for (let r = 0; r < y.length; r++) {
      const error = infeasibility[r] * (Math.abs(y[r]) + unit / row[r]);
      primal += error * error;
    }
    const errors = { primal: Math.sqrt(primal), dual: Math.sqrt(dual), gap: dot(room, boundDual) };
    state.errors = errors;
    this.meter.work += 6 * (gradient.length + y.length + room.length);
    // Near a norm's apex the gradient is mostly rounding error, so what the last step gained stands in for it.
    if (state.iterate.normDual.length === 0) return errors.primal + errors.dual + errors.gap;
    return (
      errors.primal + errors.gap + Math.abs(state.search.slope) * unit + state.smoothing * model.size(state)
    );
  }

  standing(state: InteriorState): Standing {
    const { model, gradient } = this;
    const { iterate, scales, mu } = state;
    this.takeGradient(state);
    const violation = violationOf(model.rows, state);
    let error = 0;
    for (let j = 0; j < gradient.length; j++) error += Math.abs(gradient[j]) * scales.column[j];
    for (let b = 0; b < model.room.length; b++) error += Math.abs(model.room[b] * iterate.boundDual[b] - mu);
    return {
      merit: model.value + model.barrier(state, iterate.z),
      violation,
      error: error / scales.objective + violation,
    };
  }

  /** Makes the model and its factors ready for steps, and sets how accurately those are solved for. */
  prepare(state: InteriorState): void {
    const { weight } = this;
    const { lengths } = this.model;
    const { primal, dual, gap } = state.errors;
    const { y } = state.iterate;
    const { row } = state.scales;
    const unit = unitOf(state);
    this.factorise(state);
    const floor = (gap > 0 ? gap / Math.sqrt(this.bounds.count) : primal + dual) || unit;
    const [primalWeight, dualWeight] = [primal, dual].map((error) => 1 / (FORCING * (error + floor)));
    for (let j = 0; j < lengths.length; j++) weight.z[j] = lengths[j] * dualWeight;
    for (let r = 0; r < y.length; r++) weight.y[r] = (Math.abs(y[r]) + unit / row[r]) * primalWeight;
  }

  /** The step that removes `infeasibility` from the rows. `rough` leaves out the refinement. Returns whether none was needed. */
  solve(
    state: InteriorState,
    step: Iterate,
    infeasibility = this.model.infeasibility,
    rough = false,
  ): boolean {
    const { rhs, target } = this;
    const { count, column, side, lone } = this.bounds;
    const { residual, room } = this.model;
    const { boundDual } = state.iterate;
    const scale = state.scales.column;
    const damping = state.mode === "predictor-corrector" ? 0 : DAMPING * state.mu;
    const { z: rz, y: ry } = rhs;
    for (let j = 0; j < rz.length; j++) rz[j] = -residual[j];
    for (let r = 0; r < ry.length; r++) ry[r] = -infeasibility[r];
    for (let b = 0; b < count; b++) rz[column[b]] += (side[b] * target[b]) / room[b];
    for (let b = 0; damping > 0 && b < count; b++)
      rz[column[b]] -= (side[b] * lone[b] * damping) / scale[column[b]];
    const accurate = this.kkt.solve(rhs, step, rough ? undefined : this.weight);
    const { z: dz, boundDual: change } = step;
    for (let b = 0; b < count; b++)
      change[b] = (target[b] - boundDual[b] * side[b] * dz[column[b]]) / room[b] - boundDual[b];
    this.meter.work += 4 * (rz.length + ry.length) + 16 * count;
    return accurate;
  }

  /** The slope of the merit function along the last step solved for. */
  slope(state: InteriorState, step: Iterate): number {
    return dot(state.iterate.y, this.model.infeasibility) - dot(this.rhs.z, step.z);
  }
}
