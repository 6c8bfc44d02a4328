/**
 * The polish: puts the columns on the bounds that seem to hold, and solves the optimality conditions for
 * the rest, so that zeros are zeros and multipliers are exact. A Newton matrix near the solution all
 * but fixes those columns and frees the others, so a few chord steps with its factors do it.
 */
import { dot } from "../../linalg/vector.ts";
import type { Counts } from "../findings.ts";
import { Lift } from "../program/program.ts";
import type { Functions } from "./functions.ts";
import { createPair, type Kkt, type Pair } from "./kkt.ts";
import type { Model } from "./model.ts";
import type { FactorProgress, InteriorState, Iterate } from "./state.ts";

const MOST_STEPS = 8;
/** Beside curvature, the barrier holds a column only loosely. Its weight is raised, or lowered, by this factor. */
const SHARPENING = 1e6;
/** Without chord steps to make up for it, a column is put on its bound only from this share of its length. */
const ON_BOUND = 1e-9;
/** A chord step is solved for to this share of the error. */
const ACCURACY = 1e-3;
/** A change of the active set may raise the error, but by no more than this factor. */
const MOST_GROWTH = 1e3;
/** The active set is judged again once the gap has fallen by this factor. */
const REVIEW = 5;
/** What is left of a variable after cancelling to this share of its first correction is 0. */
const CANCELLED = 1e-7;

/** A bound holds if its multiplier over its room grows as the gap falls (El-Bakry, Tapia and Zhang, 1994). */
export function watchActiveSet({ active, iterate }: InteriorState, room: Float64Array): void {
  const mu = dot(room, iterate.boundDual) / room.length;
  if (mu > active.mu / REVIEW && mu < active.mu * REVIEW) return;
  for (let b = 0; b < room.length; b++) {
    const weight = iterate.boundDual[b] / room[b];
    active.holds[b] = weight > active.weight[b] === mu < active.mu ? 1 : 0;
    active.weight[b] = weight;
  }
  active.mu = mu;
}

export class Polish {
  private readonly functions: Functions;
  private readonly model: Model;
  private readonly kkt: Kkt;

  constructor(functions: Functions, model: Model, kkt: Kkt) {
    this.functions = functions;
    this.model = model;
    this.kkt = kkt;
  }

  /** Does a share of the factorisation that the polish needs, if it needs its own. Returns whether that is whole. */
  prepare(state: InteriorState, progress: FactorProgress): boolean {
    const { program, bounds, hessian } = this.functions;
    this.model.linearise(state);
    if (program.smoothed || bounds.count === 0 || !hessian.curved.includes(1)) return true;
    const { boundDual } = state.iterate;
    const sharpened = boundDual.map((dual, b) =>
      state.active.holds[b] ? dual * SHARPENING : dual / SHARPENING,
    );
    return this.kkt.factorise(progress, () => this.model.newtonMatrix(state, sharpened));
  }

  /** The polished iterate; or nothing, if the steps only made it worse. */
  polish(state: InteriorState, counts: Counts): Iterate | undefined {
    const { bounds, program } = this.functions;
    const { variables, lower, upper } = program;
    const out = structuredClone(state.iterate);
    const { z, y } = out;
    if (program.smoothed) {
      // No active set makes a norm smooth, so Newton's step stands in for the chord steps.
      const { step, search } = state;
      for (let j = 0; j < z.length; j++) z[j] += search.primal * step.z[j];
      for (let r = 0; r < y.length; r++) y[r] += search.primal * step.y[r];
      out.normDual.set(step.normDual);
    }
    // By column: the side of the bound that it is held on, or 0.
    const held = new Int8Array(z.length);
    for (let b = 0; b < bounds.count; b++) {
      const j = bounds.column[b];
      const room = this.model.room[b];
      const near = program.smoothed ? ON_BOUND * this.model.lengths[j] : (upper[j] - lower[j]) / 2;
      if (!state.active.holds[b] || room > near) continue;
      held[j] = bounds.side[b];
      z[j] = bounds.limit[b];
    }
    if (program.smoothed) return out;
    if (!this.solve(state, out, held, counts)) return undefined;
    for (let j = 0; j < variables; j++)
      if (Math.abs(z[j]) <= CANCELLED * Math.abs(state.iterate.z[j]) && lower[j] <= 0 && upper[j] >= 0)
        z[j] = 0;
    for (const { kind, row, column } of program.lifts)
      if (kind === Lift.Slack && held[column] === 0) y[row] = 0;
    return out;
  }

  /** Takes chord steps while they gain. Returns false if they diverge. */
  private solve(state: InteriorState, out: Iterate, held: Int8Array, counts: Counts): boolean {
    const [rhs, step, weight] = [0, 1, 2].map(() => createPair(this.functions.program));
    const settled = Number.EPSILON * Math.abs(this.model.value);
    this.model.measureRounding(out.z);
    for (let k = 0, before = Infinity, first = 0; ; k++) {
      const error = this.measure(state, out, held, rhs, weight);
      counts.evaluations++;
      first ||= error;
      if (!(error <= MOST_GROWTH * first)) return false;
      if (error <= settled || error > before / 2 || k === MOST_STEPS) return true;
      this.kkt.solve(rhs, step, weight);
      for (let r = 0; r < out.y.length; r++) out.y[r] += step.y[r];
      before = this.move(out.z, held, rhs.z, step.z) ? Infinity : error;
    }
  }

  /** Sets the right-hand side and the weights of its errors. Returns their norm. */
  private measure(state: InteriorState, { z, y }: Iterate, held: Int8Array, rhs: Pair, weight: Pair): number {
    const { evaluator, jacobian, bounds } = this.functions;
    const { scales } = state;
    evaluator.evaluate(z, 0, rhs.y);
    jacobian.differentiate();
    jacobian.pullBack(1, y);
    let square = 0;
    for (let j = 0; j < z.length; j++) {
      const slope = jacobian.adjoint[j];
      // A held column's slope is its bound's multiplier, unless it has the wrong sign.
      rhs.z[j] = bounds.fixed[j] || held[j] * slope > 0 ? 0 : -slope;
      weight.z[j] = this.model.lengths[j];
      square += (rhs.z[j] * weight.z[j]) ** 2;
    }
    for (let r = 0; r < y.length; r++) {
      rhs.y[r] = Math.abs(rhs.y[r]) > this.model.rounding[r] ? -rhs.y[r] : 0;
      weight.y[r] = Math.abs(y[r]) + scales.objective / scales.row[r];
      square += (rhs.y[r] * weight.y[r]) ** 2;
    }
    const error = Math.sqrt(square);
    const factor = 1 / (ACCURACY * error);
    for (let j = 0; j < z.length; j++) weight.z[j] *= factor;
    for (let r = 0; r < y.length; r++) weight.y[r] *= factor;
    return error;
  }

  /** Takes the step in the columns. Returns whether that changed which are held. */
  private move(z: Float64Array, held: Int8Array, rhs: Float64Array, step: Float64Array): boolean {
    const { lower, upper } = this.functions.program;
    let changed = false;
    for (let j = 0; j < z.length; j++) {
      if (held[j] !== 0 && rhs[j] === 0) continue;
      const moved = z[j] + step[j];
      const side = moved <= lower[j] ? 1 : moved >= upper[j] ? -1 : 0;
      z[j] = side > 0 ? lower[j] : side < 0 ? upper[j] : moved;
      changed ||= side !== held[j];
      held[j] = side;
    }
    return changed;
  }
}
