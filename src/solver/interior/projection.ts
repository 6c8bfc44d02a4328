/**
 * Newton's steps of least norm from a point onto the constraints. Each column's share
 * of a step shrinks with its room, so the point stays within its bounds and each kink keeps its side.
 */

import { clamp } from "../../linalg/vector.ts";
import type { Point } from "../point.ts";
import type { Restoration, Restored } from "../restoration.ts";
import type { Functions } from "./functions.ts";
import type { Scales } from "./iterate.ts";
import type { FactorProgress } from "./kkt.ts";
import { createPair, type Kkt, type KktValues, type Pair } from "./kkt.ts";

/** A step gains if it leaves this fraction of the least error so far. So many in a row may fail to, of so many in all. */
const STEPS = { contraction: 0.8, misses: 2, most: 20 };
/** Under this error Newton's method contracts by this much in a step, unless only rounding error is left. */
const NEAR = { error: 1e-10, contraction: 0.01 };
/** The share of the way to a bound that a variable may go. */
const TO_BOUND = 0.99;
/** A column on its bound counts as having this share of its scale for room. */
const LEAST_ROOM = 1e-7;
/** An added column with room only follows the variables, so its own move counts for this little. */
const FOLLOWING = 1e-2;
/** A step is solved for to this share of the error. */
const ACCURACY = 1e-6;

export interface ProjectionState {
  steps: number;
  /** The least error so far, and how many steps in a row have not lowered it. */
  error: number;
  misses: number;
  factors: FactorProgress;
}

export function createProjection(): ProjectionState {
  return { steps: 0, error: Infinity, misses: 0, factors: { done: 0 } };
}

export class SparseProjection implements Restoration {
  private readonly functions: Functions;
  private readonly kkt: Kkt;
  private readonly scales: Scales;
  private readonly state: ProjectionState;
  private readonly isFeasible: (point: Point) => boolean;
  private readonly z: Float64Array;
  private readonly rhs: Pair;
  private readonly diagonal: Pair;

  /** `isFeasible` evaluates a point's rows, and judges them. */
  constructor(
    functions: Functions,
    kkt: Kkt,
    scales: Scales,
    state: ProjectionState,
    isFeasible: (point: Point) => boolean,
  ) {
    this.functions = functions;
    this.kkt = kkt;
    this.scales = scales;
    this.state = state;
    this.isFeasible = isFeasible;
    this.z = new Float64Array(functions.program.columns);
    this.rhs = createPair(functions.program);
    this.diagonal = createPair(functions.program);
  }

  begin(): void {
    Object.assign(this.state, createProjection());
  }

  advance(point: Point): Restored {
    const { state } = this;
    if (state.steps === 0 && state.factors.done === 0 && this.isFeasible(point)) return "feasible";
    if (!this.kkt.factorise(state.factors, () => this.matrix(point.x))) return "unfinished";
    state.factors.done = 0;
    const before = this.measure(point.x);
    this.move(point.x, before);
    if (this.isFeasible(point)) return "feasible";
    const error = this.measure(point.x);
    state.error = Math.min(state.error, before);
    if (error <= NEAR.error && error > NEAR.contraction * before) return "failed";
    state.misses = error < STEPS.contraction * state.error ? 0 : state.misses + 1;
    return ++state.steps < STEPS.most && state.misses <= STEPS.misses && error < Infinity
      ? "unfinished"
      : "failed";
  }

  /** Gives the kinks and slacks their true values, and returns the norm of the scaled rows. */
  private measure(x: Float64Array): number {
    const { y: rows } = this.rhs;
    this.z.fill(0).set(x);
    this.functions.evaluator.lift(this.z, 0, rows);
    let square = 0;
    for (let r = 0; r < rows.length; r++) {
      rows[r] = -rows[r];
      square += (rows[r] / this.scales.row[r]) ** 2;
    }
    return Math.sqrt(square);
  }

  private matrix(x: Float64Array): KktValues {
    const { program, jacobian } = this.functions;
    const { z, diagonal } = this;
    const sizes = new Float64Array(z.length);
    this.measure(x);
    jacobian.differentiate();
    for (let j = 0; j < z.length; j++) {
      const scale = Math.max(this.scales.column[j], Math.abs(z[j]));
      const room = clamp(
        Math.min(z[j] - program.lower[j], program.upper[j] - z[j]),
        LEAST_ROOM * scale,
        scale,
      );
      const free = room > LEAST_ROOM * scale;
      sizes[j] = 1 / (scale * scale);
      if (j < program.variables && free) diagonal.z[j] = 1 / (room * scale);
      else diagonal.z[j] = (free ? FOLLOWING : 1) / (room * room);
    }
    return { jacobian: jacobian.rows, diagonal, sizes };
  }

  private move(x: Float64Array, error: number): void {
    const { program } = this.functions;
    const { lower, upper } = program;
    const step = createPair(program);
    const weight = (scale: number): number => 1 / (ACCURACY * error * scale);
    const weights = {
      z: this.diagonal.z.map((entry) => weight(Math.sqrt(entry))),
      y: this.scales.row.map(weight),
    };
    this.kkt.solve(this.rhs, step, weights);
    for (let j = 0; j < x.length; j++)
      x[j] += clamp(step.z[j] || 0, TO_BOUND * (lower[j] - x[j]), TO_BOUND * (upper[j] - x[j]));
  }
}
