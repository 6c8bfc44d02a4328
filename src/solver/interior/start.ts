/** The first iterate: strictly inside the bounds, with its scales and first multipliers. */

import { allFinite, clamp } from "../../linalg/vector.ts";
import { Lift } from "../program/program.ts";
import { FIRST_MU } from "./barrier-parameter.ts";
import { centreBoxes, shiftInside } from "./central-start.ts";
import type { Functions } from "./functions.ts";
import type { Iterate } from "./iterate.ts";
import type { Kkt, KktValues, Pair } from "./kkt.ts";
import { createPair, type FactorProgress } from "./kkt.ts";
import { scaleNorms } from "./norms.ts";
import { equilibrate, scaleBySlopes } from "./scaling.ts";

/** A column starts at least this share of its scale, or of the width between its bounds, inside them. */
const PUSH = 0.01;
/** The variables' scale is 1, unless a push of that size leaves the problem undefined. */
const UNITS = [1, 1e-4, 1e-8];
/** A variable whose bounds are closer than this is in small units, and their width is its scale. */
const NARROW = 0.01;
/** Least-squares multipliers larger than this, for their scales, come from rows that nearly depend on each other. */
const LARGEST_MULTIPLIER = 1e3;
/** The Hessian counts as convex if this share of its diagonal makes it positive. */
const CONVEXITY_SLACK = 1e-9;
/** A row with this on its diagonal takes no part in the system. */
const NO_WEIGHT = 1e100;

export interface ColdStartState {
  kind: "cold start";
  stage: "scale" | "convexity" | "estimate";
  isConvexQuadratic: boolean;
  factors: FactorProgress;
}

export function createColdStart(): ColdStartState {
  return { kind: "cold start", stage: "scale", isConvexQuadratic: false, factors: { done: 0 } };
}

export class ColdStart {
  private readonly functions: Functions;
  private readonly kkt: Kkt;
  private readonly iterate: Iterate;
  private readonly rows: Float64Array;

  constructor(functions: Functions, kkt: Kkt, iterate: Iterate) {
    this.functions = functions;
    this.kkt = kkt;
    this.iterate = iterate;
    this.rows = new Float64Array(functions.program.rowCount);
  }

  /** Does a share of the work. */
  advance(state: ColdStartState, origin: Float64Array): "ready" | "undefined" | "unfinished" {
    const { kkt } = this;
    const { program, evaluator, hessian, jacobian, meter } = this.functions;
    const passes = 200 * (program.columns + program.rowCount);
    if (state.stage === "scale") {
      meter.work += passes;
      if (!this.place()) return "undefined";
      state.stage = program.quadratic ? "convexity" : "estimate";
      return "unfinished";
    }
    if (state.stage === "convexity") {
      const diagonal = hessian.index.length === 0;
      if (!diagonal && !kkt.factorise(state.factors, () => this.hessianAlone())) return "unfinished";
      this.differentiate();
      state.isConvexQuadratic = diagonal ? hessian.diagonal.every((entry) => entry >= 0) : kkt.isPositive;
      if (state.isConvexQuadratic) {
        // The push inside took no account of the units, and this start needs none.
        this.iterate.z.set(origin);
        evaluator.lift(this.iterate.z, 0, this.rows);
        jacobian.differentiate();
        equilibrate(this.functions, this.iterate.scales);
        centreBoxes(this.functions, this.iterate);
      }
      state.factors.done = 0;
      state.stage = "estimate";
      return "unfinished";
    }
    if (program.rowCount === 0 && !state.isConvexQuadratic) return "ready";
    if (!kkt.factorise(state.factors, () => this.leastSquares(state.isConvexQuadratic))) return "unfinished";
    meter.work += 2 * passes;
    this.differentiate();
    if (state.isConvexQuadratic) this.centre();
    else this.estimateMultipliers();
    return "ready";
  }

  /** Puts the variables inside their bounds, scales the problem there, and lifts it. False if it is undefined. */
  place(): boolean {
    const given = this.iterate.z.slice();
    return UNITS.some((unit) => {
      this.iterate.z.set(given);
      return this.placeAt(unit);
    });
  }

  private placeAt(unit: number): boolean {
    const { program, evaluator, jacobian, bounds } = this.functions;
    const { variables, lower, upper } = program;
    const { iterate } = this;
    const { z, scales } = iterate;
    const margin = (j: number): number => {
      const nearer = Math.abs(z[j] - lower[j]) < Math.abs(upper[j] - z[j]) ? lower[j] : upper[j];
      const size = Math.max(scales.column[j], Number.isFinite(nearer) ? Math.abs(nearer) : 0);
      return PUSH * Math.min(size, upper[j] - lower[j]);
    };
    scales.column.fill(unit);
    for (let j = 0; j < variables; j++) {
      if (bounds.fixed[j]) continue;
      if (upper[j] - lower[j] < NARROW * unit) scales.column[j] = upper[j] - lower[j];
      z[j] = clamp(z[j], lower[j] + margin(j), upper[j] - margin(j));
    }
    for (const { kind, column } of program.lifts) if (kind === Lift.Cone) z[column] = unit;
    const value = evaluator.lift(z, 0, this.rows);
    jacobian.differentiate();
    if (!Number.isFinite(value) || !allFinite(this.rows) || !allFinite(jacobian.rows.value)) return false;
    scaleBySlopes(program, jacobian.rows, value, scales);
    scaleNorms(this.functions, scales);
    iterate.smoothing = FIRST_MU;
    const margins = z.map((_, j) => margin(j));
    if (!Number.isFinite(evaluator.lift(z, iterate.smoothing, this.rows, margins))) return false;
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

  private differentiate(): void {
    const { iterate } = this;
    const { program, evaluator, jacobian, hessian } = this.functions;
    evaluator.evaluate(iterate.z, iterate.smoothing, this.rows);
    jacobian.differentiate();
    jacobian.pullBack(1, iterate.y);
    if (program.quadratic) hessian.take(iterate.normDual);
  }

  /** A matrix in which the rows, but for the definitions, are too weak to matter. */
  private hessianAlone(): KktValues {
    const { scales } = this.iterate;
    const { program, jacobian, hessian } = this.functions;
    this.differentiate();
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

  private leastSquares(curved: boolean): KktValues {
    const { program, jacobian, hessian } = this.functions;
    const { column, objective } = this.iterate.scales;
    this.differentiate();
    const diagonal = {
      z: column.map((scale) => objective / scale ** 2),
      y: new Float64Array(program.rowCount),
    };
    for (const defined of program.defines) if (defined >= 0) diagonal.z[defined] = 0;
    return {
      hessian: curved ? hessian : undefined,
      jacobian: jacobian.rows,
      diagonal,
      sizes: column.map((scale) => objective / scale ** 2),
    };
  }

  /** The multipliers that leave the least of the Lagrangian's gradient. */
  private estimateMultipliers(): void {
    const { program, jacobian, bounds } = this.functions;
    const { iterate } = this;
    const { scales } = iterate;
    const step = createPair(program);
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
  private centre(): void {
    const { program, jacobian } = this.functions;
    const { columns, rowCount } = program;
    const { iterate } = this;
    const step = createPair(program);
    const { z, y } = iterate;
    const rhs: Pair = { z: new Float64Array(columns), y: this.rows.map((value) => -value) };
    this.kkt.solve(rhs, step);
    for (let j = 0; j < columns; j++) z[j] += step.z[j];
    this.differentiate();
    for (let j = 0; j < columns; j++) rhs.z[j] = -jacobian.adjoint[j];
    this.kkt.solve({ z: rhs.z, y: new Float64Array(rowCount) }, step);
    for (let r = 0; r < rowCount; r++) y[r] += step.y[r];
    shiftInside(this.functions, iterate);
  }
}
