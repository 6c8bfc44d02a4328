/** A smooth problem at the iterate: its value, and how far its optimality conditions are from holding. */
import { dot } from "../../linalg/vector.ts";
import type { Functions } from "./functions.ts";
import { type Iterate, scaledViolation } from "./iterate.ts";
import type { Pair } from "./kkt.ts";

/** Errors are measured against the objective, but against no less than this fraction of a typical change in it. */
const LEAST_SIZE = 1e-3;
/** A bound's multiplier can match its column's slope to only this fraction. Beside a penalty of 10¹², the rest is no error. */
const MATCHED = 1e-12;

/** A problem over a program's columns and within their bounds, stated in terms of its objective and rows. */
export interface SmoothProblem {
  /** A typical change in what is minimised. */
  unit(): number;
  /** The weight of the program's objective in it. */
  readonly weight: number;
  value(z: Float64Array, objective: number, rows: Float64Array): number;
  /** What must be 0, by row. */
  constraints(rows: Float64Array): Float64Array;
  /** Writes the Lagrangian's gradient, without the bounds' multipliers. The Jacobian is that of the iterate. */
  gradient(rows: Float64Array, out: Float64Array): void;
  /** Adds its own terms to the Newton matrix's diagonal. Returns whether the program's Hessian belongs there too. */
  addCurvature(diagonal: Pair): boolean;
}

/** The program itself. */
export function ownProblem({ jacobian }: Functions, iterate: Iterate): SmoothProblem {
  return {
    unit: () => iterate.scales.objective,
    weight: 1,
    value: (_, objective) => objective,
    constraints: (rows) => rows,
    gradient(_, out) {
      jacobian.pullBack(1, iterate.y);
      out.set(jacobian.adjoint.subarray(0, out.length));
    },
    addCurvature: () => true,
  };
}

/** In the units of what is minimised. */
export interface Errors {
  /** The norms of the constraints and of the Lagrangian's gradient, each entry times what it is paired with. */
  primal: number;
  dual: number;
  /** The sum of each bound's multiplier times its room. */
  gap: number;
}

/** All of it is a function of the iterate, so none is saved. Read it after `update`. */
export class Residuals {
  value = NaN;
  /** The program's rows. */
  readonly rows: Float64Array;
  /** By column: the Lagrangian's gradient without the bounds' multipliers, and a typical length of step. */
  readonly gradient: Float64Array;
  readonly lengths: Float64Array;
  /** By bound. */
  readonly room: Float64Array;
  readonly functions: Functions;
  readonly problem: SmoothProblem;
  readonly iterate: Iterate;
  private readonly withBounds: Float64Array;
  private known: { errors?: Errors; rounding?: Float64Array } | undefined;

  constructor(functions: Functions, problem: SmoothProblem, iterate: Iterate) {
    const { columns, rowCount } = functions.program;
    this.functions = functions;
    this.problem = problem;
    this.iterate = iterate;
    this.rows = new Float64Array(rowCount);
    this.gradient = new Float64Array(columns);
    this.withBounds = new Float64Array(columns);
    this.lengths = new Float64Array(columns);
    this.room = new Float64Array(functions.bounds.count);
  }

  /** Call when the iterate has changed, or the functions have been differentiated elsewhere. */
  invalidate(): void {
    this.known = undefined;
  }

  /** Evaluates and differentiates at the iterate, unless that is done. */
  update(): this {
    if (this.known) return this;
    this.known = {};
    const { evaluator, jacobian, bounds, meter } = this.functions;
    const { z, smoothing, scales } = this.iterate;
    const { rows, lengths, problem } = this;
    this.value = problem.value(z, evaluator.evaluate(z, smoothing, rows), rows);
    jacobian.differentiate();
    problem.gradient(rows, this.gradient);
    for (let j = 0; j < z.length; j++) lengths[j] = Math.max(scales.column[j], Math.abs(z[j]));
    bounds.measure(z, this.room);
    meter.work += 8 * z.length + 4 * bounds.count;
    return this;
  }

  get constraints(): Float64Array {
    return this.problem.constraints(this.rows);
  }

  get violation(): number {
    return scaledViolation(this.rows, this.iterate.scales);
  }

  /** What errors are measured against. */
  get size(): number {
    return Math.max(Math.abs(this.value), LEAST_SIZE * this.problem.unit());
  }

  /** By row: the rounding error in its value. */
  get rounding(): Float64Array {
    const known = this.update().known ?? {};
    known.rounding ??= roundingOfRows(this.functions, this.iterate.z);
    return known.rounding;
  }

  /** By column: the Lagrangian's gradient with the bounds' multipliers. */
  dualResidual(): Float64Array {
    const { withBounds, gradient } = this;
    const { count, column, side, fixed } = this.functions.bounds;
    const { boundDual } = this.iterate;
    for (let j = 0; j < gradient.length; j++) withBounds[j] = fixed[j] ? 0 : gradient[j];
    for (let b = 0; b < count; b++) withBounds[column[b]] -= side[b] * boundDual[b];
    return withBounds;
  }

  get errors(): Errors {
    const known = this.update().known ?? {};
    known.errors ??= this.measure();
    return known.errors;
  }

  /** Call when only the scales or the bounds' multipliers have changed. */
  remeasure(): void {
    if (this.known) this.known.errors = undefined;
  }

  private measure(): Errors {
    const { lengths, constraints, room, gradient } = this;
    const { y, boundDual, scales } = this.iterate;
    const unit = this.problem.unit();
    const residual = this.dualResidual();
    let primal = 0;
    let dual = 0;
    for (let j = 0; j < residual.length; j++) {
      const error = Math.max(0, Math.abs(residual[j]) - MATCHED * Math.abs(gradient[j])) * lengths[j];
      dual += error * error;
    }
    for (let r = 0; r < y.length; r++) {
      const error = constraints[r] * (Math.abs(y[r]) + unit / scales.row[r]);
      primal += error * error;
    }
    this.functions.meter.work += 6 * (residual.length + y.length + room.length);
    return { primal: Math.sqrt(primal), dual: Math.sqrt(dual), gap: dot(room, boundDual) };
  }
}

/** By row: the rounding error in its value at z, from the last Jacobian taken. */
export function roundingOfRows({ program, jacobian, meter }: Functions, z: Float64Array): Float64Array {
  const { start, index, value } = jacobian.rows;
  const rounding = new Float64Array(program.rowCount);
  for (let r = 0; r < rounding.length; r++) {
    let size = Math.abs(program.rows.constant[r]);
    for (let k = start[r]; k < start[r + 1]; k++) size += Math.abs(value[k] * z[index[k]]);
    rounding[r] = Number.EPSILON * size;
  }
  meter.work += 3 * start[rounding.length];
  return rounding;
}
