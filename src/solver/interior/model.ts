/** The program at the iterate: its values, its derivatives and the Newton matrix. All are functions of the state. */
import type { Meter } from "../../linalg/meter.ts";
import { Lift } from "../program/program.ts";
import type { Functions } from "./functions.ts";
import type { KktValues, Pair } from "./kkt.ts";
import { pullBackDuals } from "./norms.ts";
import type { InteriorState } from "./state.ts";

/** A column with one bound pays this many μ for each unit of room, or the barrier would push it to infinity. */
export const DAMPING = 1e-5;

/** The most of its room that a slack gives up to do so. */
const RESET_SHARE = 0.5;

const LEAST_SIZE = 1e-3;
/** With no line search to stop them, steps along directions that the rows hardly see are held back by this much. */
const PROXIMAL = 1e-10;

export class Model {
  /** What is being minimised: the objective, or in the search for feasibility the squares of the rows. */
  value = NaN;
  /** The rows' values, and the part of them that a step must remove: all, or in that search none. */
  readonly rows: Float64Array;
  readonly infeasibility: Float64Array;
  /** By row: the rounding error in its value. */
  readonly rounding: Float64Array;
  /** By column: the Lagrangian's gradient without the bounds' multipliers, and a typical length of step. */
  readonly residual: Float64Array;
  readonly lengths: Float64Array;
  /** By bound. */
  readonly room: Float64Array;
  private readonly diagonal: Pair;
  private readonly sizes: Float64Array;
  private readonly trialRoom: Float64Array;
  private readonly functions: Functions;
  private readonly meter: Meter;
  /** Whether the arrays here are those of the iterate, and whether the functions still hold its values. */
  private current = false;
  private held = false;

  constructor(functions: Functions, meter: Meter) {
    const { columns, rowCount } = functions.program;
    this.functions = functions;
    this.meter = meter;
    this.rows = new Float64Array(rowCount);
    this.infeasibility = new Float64Array(rowCount);
    this.rounding = new Float64Array(rowCount);
    this.residual = new Float64Array(columns);
    this.lengths = new Float64Array(columns);
    this.sizes = new Float64Array(columns);
    this.room = new Float64Array(functions.bounds.count);
    this.trialRoom = new Float64Array(functions.bounds.count);
    this.diagonal = { z: new Float64Array(columns), y: new Float64Array(rowCount) };
  }

  /** Call when the state has changed, or the functions have been given another point. */
  invalidate(): void {
    this.current = false;
  }

  /** What errors are measured against: the value, but not much less than a typical change in it. */
  size(state: InteriorState): number {
    return Math.max(Math.abs(this.value), LEAST_SIZE * unitOf(state));
  }

  /** Evaluates and differentiates at the iterate, unless that is done. */
  linearise(state: InteriorState): void {
    if (this.current) return;
    this.current = true;
    const { program, bounds, jacobian } = this.functions;
    const { iterate, scales, interruption } = state;
    const { z, y } = iterate;
    const { rows, residual, lengths } = this;
    this.value = this.evaluate(state, z, rows);
    this.held = true;
    jacobian.differentiate();
    if (interruption) for (let r = 0; r < rows.length; r++) y[r] = rows[r] / scales.row[r] ** 2;
    else this.infeasibility.set(rows);
    jacobian.pullBack(interruption ? 0 : 1, y);
    const { adjoint } = jacobian;
    for (let j = 0; j < z.length; j++) {
      residual[j] = adjoint[j];
      lengths[j] = Math.max(scales.column[j], Math.abs(z[j]));
    }
    if (interruption) {
      this.infeasibility.fill(0);
      for (let j = 0; j < program.variables; j++)
        residual[j] += proximity(state, j) * (z[j] - interruption.z[j]);
    }
    if (state.mode !== "predictor-corrector") this.measureRounding(z);
    bounds.measure(z, this.room);
    this.meter.work += 8 * z.length + 4 * bounds.count;
  }

  /** Sets `rounding`, from the last Jacobian taken. */
  measureRounding(z: Float64Array): void {
    const { start, index, value } = this.functions.jacobian.rows;
    const { constant } = this.functions.program.rows;
    for (let r = 0; r < this.rounding.length; r++) {
      let size = Math.abs(constant[r]);
      for (let k = start[r]; k < start[r + 1]; k++) size += Math.abs(value[k] * z[index[k]]);
      this.rounding[r] = Number.EPSILON * size;
    }
    this.meter.work += 3 * start[this.rounding.length];
  }

  /** Fills `rows` at a point, and returns what is being minimised there. */
  evaluate(state: InteriorState, z: Float64Array, rows: Float64Array, resets = false): number {
    const { interruption, scales } = state;
    this.held = false;
    const objective = this.functions.evaluator.evaluate(z, state.smoothing, rows);
    if (resets) this.resetSlacks(z, rows);
    if (!interruption) return objective;
    let square = 0;
    for (let r = 0; r < rows.length; r++) square += (rows[r] / scales.row[r]) ** 2;
    for (let j = 0; j < this.functions.program.variables; j++)
      square += proximity(state, j) * (z[j] - interruption.z[j]) ** 2;
    return square / 2;
  }

  /** A slack takes its row's value if that leaves it enough of its room, so that an idle row's curvature is no violation. */
  private resetSlacks(z: Float64Array, rows: Float64Array): void {
    const { lifts, lower, upper, linearRows } = this.functions.program;
    for (let k = 0; !linearRows && k < lifts.length; k++) {
      const { kind, row, column } = lifts[k];
      const room = rows[row] > 0 ? upper[column] - z[column] : z[column] - lower[column];
      if (kind !== Lift.Slack || !(Math.abs(rows[row]) < RESET_SHARE * room)) continue;
      z[column] += rows[row];
      rows[row] = 0;
    }
  }

  /** The barrier's term in the merit function. */
  barrier({ mu, scales }: InteriorState, z: Float64Array): number {
    const { bounds } = this.functions;
    const { trialRoom: room } = this;
    let sum = 0;
    bounds.measure(z, room);
    for (let b = 0; b < bounds.count; b++) {
      const scaled = room[b] / scales.column[bounds.column[b]];
      sum += bounds.lone[b] * DAMPING * scaled - Math.log(scaled);
    }
    this.meter.work += 30 * bounds.count;
    return mu * sum;
  }

  /** By column: what a shift of 1 adds to the Hessian. A defined column only follows the others. */
  shiftMetric(state: InteriorState): Float64Array {
    const unit = unitOf(state);
    const metric = state.scales.column.map((scale) => unit / (scale * scale));
    for (const column of this.functions.program.defines) if (column >= 0) metric[column] = 0;
    return metric;
  }

  newtonMatrix(state: InteriorState, boundDual = state.iterate.boundDual): KktValues {
    this.current &&= this.held;
    this.linearise(state);
    const { program, bounds, jacobian, hessian } = this.functions;
    const { iterate, scales, interruption } = state;
    const { diagonal, room, sizes } = this;
    const objective = unitOf(state);
    const curved = !interruption || (!program.linearRows && interruption.curved);
    if (program.smoothed)
      pullBackDuals(this.functions, interruption ? 0 : 1, iterate.y.slice(), iterate.normDual);
    if (curved) hessian.take(iterate.normDual);
    const damping = (state.regularisation * (state.mu / objective) ** 0.25) / objective;
    if (state.shift === 0) diagonal.z.fill(0);
    else diagonal.z.set(this.shiftMetric(state).map((weight) => state.shift * weight));
    for (let r = 0; r < program.rowCount; r++)
      diagonal.y[r] =
        program.defines[r] < 0 ? (interruption ? 1 : damping) * scales.row[r] * scales.row[r] : 0;
    for (let j = 0; interruption && j < program.variables; j++)
      diagonal.z[j] += proximity(state, j) + interruption.damping / scales.column[j] ** 2;
    for (let b = 0; b < bounds.count; b++) diagonal.z[bounds.column[b]] += boundDual[b] / room[b];
    this.meter.work += 6 * (program.columns + program.rowCount + bounds.count);
    for (let j = 0; j < sizes.length; j++) sizes[j] = objective / (scales.column[j] * this.lengths[j]);
    if (state.mode === "predictor-corrector")
      for (let j = 0; j < program.variables; j++) diagonal.z[j] += PROXIMAL * sizes[j];
    return { hessian: curved ? hessian : undefined, jacobian: jacobian.rows, diagonal, sizes };
  }
}

/** A typical change in what is being minimised. */
export function unitOf({ interruption, scales }: InteriorState): number {
  return interruption ? 1 : scales.objective;
}

/** The sum of the scaled rows' magnitudes. */
export function violationOf(rows: Float64Array, { scales }: InteriorState): number {
  let sum = 0;
  for (let r = 0; r < rows.length; r++) sum += Math.abs(rows[r]) / scales.row[r];
  return sum;
}

/** The weight that keeps a variable near where the search for feasibility began. It fades with μ. */
function proximity({ interruption, mu, scales }: InteriorState, j: number): number {
  return interruption ? mu / Math.max(scales.column[j], Math.abs(interruption.z[j])) ** 2 : 0;
}
