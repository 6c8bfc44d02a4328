/** The first iterate: strictly inside the bounds, with its scales and first multipliers. */
import { allFinite, clamp } from "../../linalg/vector.ts";
import type { Functions } from "./functions.ts";
import type { Kkt, KktValues, Pair } from "./kkt.ts";
import { scaleNorms } from "./norms.ts";
import { equilibrate, scaleBySlopes } from "./scaling.ts";
import type { InteriorState } from "./state.ts";

/** A column starts at least this share of its scale, or of the width between its bounds, inside them. */
const PUSH = 0.01;
/** The variables' scale is 1, unless a push of that size leaves the problem undefined. */
const UNITS = [1, 1e-4, 1e-8];
/** The first barrier parameter and the norms' first smoothing, for their scales. */
export const FIRST_MU = 0.1;
/** Least-squares multipliers larger than this, for their scales, come from rows that nearly depend on each other. */
const LARGEST_MULTIPLIER = 1e3;
/** The Hessian counts as convex if this share of its diagonal makes it positive. */
const CONVEXITY_SLACK = 1e-9;

export class Start {
  private readonly functions: Functions;
  private readonly kkt: Kkt;
  private readonly rows: Float64Array;

  constructor(functions: Functions, kkt: Kkt) {
    this.functions = functions;
    this.kkt = kkt;
    this.rows = new Float64Array(functions.program.rowCount);
  }

  /** Does a share of the work. */
  advance(state: InteriorState): "ready" | "undefined" | "unfinished" {
    const { kkt } = this;
    const { program, hessian, jacobian } = this.functions;
    if (state.stage === "scale") {
      if (!this.place(state)) return "undefined";
      state.stage = program.quadratic ? "convexity" : "estimate";
    } else if (state.stage === "convexity") {
      this.differentiate(state);
      const diagonal = hessian.index.length === 0;
      if (!diagonal && !kkt.factorise(state.factors, () => this.hessianAlone(state))) return "unfinished";
      if (diagonal ? hessian.diagonal.every((entry) => entry >= 0) : kkt.isPositive) {
        state.mode = "predictor-corrector";
        equilibrate(program, jacobian.rows, hessian, state.scales);
        for (let j = 0; j < program.columns; j++) {
          const width = program.upper[j] - program.lower[j];
          if (width < 1e7 * state.scales.column[j]) state.iterate.z[j] = program.lower[j] + width / 2;
        }
      }
      state.factors.done = 0;
      state.stage = "estimate";
    } else {
      const needed = program.rowCount > 0 || state.mode !== "barrier";
      if (needed && !kkt.factorise(state.factors, () => this.leastSquares(state))) return "unfinished";
      if (state.mode === "barrier") this.estimateMultipliers(state);
      else this.centre(state);
      return "ready";
    }
    return "unfinished";
  }

  /** Puts the variables inside their bounds, scales the problem there, and lifts it. False if it is undefined. */
  place(state: InteriorState): boolean {
    const given = state.iterate.z.slice();
    return UNITS.some((unit) => {
      state.iterate.z.set(given);
      return this.placeAt(state, unit);
    });
  }

  private placeAt(state: InteriorState, unit: number): boolean {
    const { program, evaluator, jacobian, bounds } = this.functions;
    const { variables, lower, upper } = program;
    const { iterate, scales } = state;
    const { z } = iterate;
    const margin = (j: number): number => {
      const nearer = Math.abs(z[j] - lower[j]) < Math.abs(upper[j] - z[j]) ? lower[j] : upper[j];
      const size = Math.max(scales.column[j], Number.isFinite(nearer) ? Math.abs(nearer) : 0);
      return PUSH * Math.min(size, upper[j] - lower[j]);
    };
    scales.column.fill(unit);
    for (let j = 0; j < variables; j++)
      if (!bounds.fixed[j]) z[j] = clamp(z[j], lower[j] + margin(j), upper[j] - margin(j));
    const value = evaluator.lift(z, 0, this.rows);
    jacobian.differentiate();
    if (!Number.isFinite(value) || !allFinite(this.rows) || !allFinite(jacobian.rows.value)) return false;
    scaleBySlopes(program, jacobian.rows, value, scales);
    scaleNorms(this.functions, scales);
    state.smoothing = FIRST_MU;
    state.mu = FIRST_MU * scales.objective;
    if (
      !Number.isFinite(
        evaluator.lift(
          z,
          state.smoothing,
          this.rows,
          z.map((_, j) => margin(j)),
        ),
      )
    )
      return false;
    bounds.keepInside(z);
    iterate.y.fill(0);
    iterate.normDual.fill(0);
    for (let b = 0; b < bounds.count; b++)
      iterate.boundDual[b] = scales.objective / scales.column[bounds.column[b]];
    return allFinite(this.rows);
  }

  private differentiate({ iterate, smoothing }: InteriorState): void {
    const { program, evaluator, jacobian, hessian } = this.functions;
    evaluator.evaluate(iterate.z, smoothing, this.rows);
    jacobian.differentiate();
    jacobian.pullBack(1, iterate.y);
    if (program.quadratic) hessian.take(iterate.normDual);
  }

  /** A matrix in which the rows, but for the definitions, are too weak to matter. */
  private hessianAlone({ scales }: InteriorState): KktValues {
    const { program, jacobian, hessian } = this.functions;
    const largest = hessian.value.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);
    const diagonal = {
      z: hessian.diagonal.map((entry) => CONVEXITY_SLACK * (Math.abs(entry) || CONVEXITY_SLACK * largest)),
      y: Float64Array.from(program.defines, (column) => (column < 0 ? 1e100 : 0)),
    };
    return {
      hessian,
      jacobian: jacobian.rows,
      diagonal,
      sizes: scales.column.map((scale) => scales.objective / scale ** 2),
    };
  }

  private leastSquares(state: InteriorState): KktValues {
    const { program, jacobian, hessian } = this.functions;
    const { column, objective } = state.scales;
    this.differentiate(state);
    const diagonal = {
      z: column.map((scale) => objective / scale ** 2),
      y: new Float64Array(program.rowCount),
    };
    for (const defined of program.defines) if (defined >= 0) diagonal.z[defined] = 0;
    const curved = state.mode === "barrier" ? undefined : hessian;
    return {
      hessian: curved,
      jacobian: jacobian.rows,
      diagonal,
      sizes: column.map((scale) => objective / scale ** 2),
    };
  }

  /** The multipliers that leave the least of the Lagrangian's gradient. */
  private estimateMultipliers(state: InteriorState): void {
    const { program, jacobian, bounds } = this.functions;
    const { iterate, step, scales } = state;
    if (program.rowCount === 0) return;
    const rhs = {
      z: jacobian.adjoint.slice(0, program.columns).map((slope) => -slope),
      y: new Float64Array(program.rowCount),
    };
    for (let b = 0; b < bounds.count; b++) rhs.z[bounds.column[b]] += bounds.side[b] * iterate.boundDual[b];
    this.kkt.solve(rhs, step);
    if (step.y.every((y, r) => Math.abs(y) * scales.row[r] <= LARGEST_MULTIPLIER * scales.objective))
      for (let r = 0; r < step.y.length; r++) iterate.y[r] += step.y[r];
  }

  /**
   * Mehrotra's start: the nearest point on the rows and the least-squares multipliers, each moved so far
   * inside that no product of room and multiplier is much smaller than the rest.
   */
  private centre(state: InteriorState): void {
    const { program, jacobian } = this.functions;
    const { columns, rowCount } = program;
    const { iterate, step } = state;
    const { z, y } = iterate;
    const rhs: Pair = { z: new Float64Array(columns), y: this.rows.map((value) => -value) };
    this.kkt.solve(rhs, step);
    for (let j = 0; j < columns; j++) z[j] += step.z[j];
    this.differentiate(state);
    for (let j = 0; j < columns; j++) rhs.z[j] = -jacobian.adjoint[j];
    this.kkt.solve({ z: rhs.z, y: new Float64Array(rowCount) }, step);
    for (let r = 0; r < rowCount; r++) y[r] += step.y[r];
    this.shiftInside(state);
  }

  /** A new start from the end of the whole step, which shows how large the solution is (Gertz and Wright, 2003). */
  recentre(state: InteriorState): void {
    const { iterate, step } = state;
    for (let j = 0; j < iterate.z.length; j++) iterate.z[j] += step.z[j];
    for (let r = 0; r < iterate.y.length; r++) iterate.y[r] += step.y[r];
    this.shiftInside(state);
  }

  private shiftInside(state: InteriorState): void {
    const { program, jacobian, bounds } = this.functions;
    const { lower, upper, columns } = program;
    const { iterate, scales } = state;
    const { z, boundDual } = iterate;
    const { count, column, side } = bounds;
    const scale = scales.column;
    this.differentiate(state);
    const room = new Float64Array(count);
    bounds.measure(z, room);
    let [primalShift, dualShift, size] = [0, 0, 1];
    for (let j = 0; j < columns; j++) size = Math.max(size, Math.abs(z[j]) / scale[j]);
    for (let b = 0; b < count; b++) {
      const slope = side[b] * jacobian.adjoint[column[b]] * scale[column[b]];
      room[b] /= scale[column[b]];
      boundDual[b] = bounds.lone[b] ? slope : Math.max(slope, 0);
      primalShift = Math.max(primalShift, -1.5 * room[b]);
      dualShift = Math.max(dualShift, -1.5 * boundDual[b]);
    }
    let [product, rooms, duals] = [0, 0, 0];
    for (let b = 0; b < count; b++) {
      const near = Math.min(room[b], size) + primalShift;
      product += near * (boundDual[b] + dualShift);
      rooms += near;
      duals += boundDual[b] + dualShift;
    }
    primalShift = Math.max(primalShift + (product / duals / 2 || 0), 0.1);
    dualShift = Math.max(dualShift + (product / rooms / 2 || 0), 1e-3 * scales.objective);
    for (let b = 0; b < count; b++) {
      const j = column[b];
      const margin = Math.min(primalShift * scale[j], (upper[j] - lower[j]) / 2);
      if (bounds.lone[b] && room[b] <= size) z[j] += side[b] * margin;
      else if (!bounds.lone[b]) z[j] = clamp(z[j], lower[j] + margin, upper[j] - margin);
    }
    bounds.keepInside(z);
    bounds.measure(z, room);
    for (let b = 0; b < count; b++) {
      const far = Math.min(1, (10 * (size + primalShift) * scale[column[b]]) / room[b]);
      boundDual[b] = (far * (boundDual[b] + dualShift)) / scale[column[b]];
    }
  }
}
