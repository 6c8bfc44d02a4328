/** The first iterate: strictly inside the bounds, with its scales and first multipliers. */
import { allFinite, clamp } from "../../linalg/vector.ts";
import { centreBoxes, shiftInside } from "./central-start.ts";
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
/** A row with this on its diagonal takes no part in the system. */
const NO_WEIGHT = 1e100;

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
        centreBoxes(this.functions, state);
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
    const margins = z.map((_, j) => margin(j));
    if (!Number.isFinite(evaluator.lift(z, state.smoothing, this.rows, margins))) return false;
    bounds.keepInside(z);
    iterate.y.fill(0);
    iterate.normDual.fill(0);
    // Zero is a subgradient of any norm at its apex, but of no eigenvalue.
    for (const [k, round] of program.nodes.round)
      iterate.normDual.set(round.slopes(...evaluator.pointOf(k)), program.nodes.first[k]);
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
      y: Float64Array.from(program.defines, (column) => (column < 0 ? NO_WEIGHT : 0)),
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

  /** Starts a quadratic programme from the nearest point on the rows, with least-squares multipliers. */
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
    this.differentiate(state);
    shiftInside(this.functions, state);
  }

  /** A new start from the end of the whole step, which shows how large the solution is (Gertz and Wright, 2003). */
  recentre(state: InteriorState): void {
    const { iterate, step } = state;
    for (let j = 0; j < iterate.z.length; j++) iterate.z[j] += step.z[j];
    for (let r = 0; r < iterate.y.length; r++) iterate.y[r] += step.y[r];
    this.differentiate(state);
    shiftInside(this.functions, state);
  }
}
