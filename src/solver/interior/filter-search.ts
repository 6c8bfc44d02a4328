/** One step on the barrier problem of any smooth problem: Newton's direction, and a filter line search along it. */
import { clamp } from "../../linalg/vector.ts";
import type { Counts } from "../findings.ts";
import { Lift } from "../program/program.ts";
import { longestPositiveStep } from "./bounds.ts";
import {
  accept,
  type Filter,
  MARGIN,
  MERIT_ROUNDING,
  type Measures,
  type SearchOrigin,
  shortestStep,
} from "./filter.ts";
import { copyPrimalDual, createPrimalDual, type PrimalDual, scaledViolation } from "./iterate.ts";
import type { Newton } from "./newton.ts";
import { stepNormDuals } from "./norms.ts";
import type { Stuck } from "./stepper.ts";

/** A column with one bound pays this many μ for each unit of room, or the barrier would push it to infinity. */
const DAMPING = 1e-5;
/** A reset may move a slack at most this fraction of the way to its bound. */
const RESET_SHARE = 0.5;
const LEAST_TO_BOUND = 0.99;
const MOST = { corrections: 4, trials: 50 };
/** A gain under the first of these multiples of the rounding error is not seen, and such a step may lose the second. */
const UNSEEN = { gain: 10, loss: 100 };
/** Under this violation, the restoration phase has nothing to gain. */
const NEARLY_FEASIBLE = 1e-10;
/** A bound's multiplier stays within this factor of μ over its room. */
const MOST_DEVIATION = 1e10;

export interface SearchState {
  /** The barrier parameter, in the units of what is minimised. */
  mu: number;
  filter: Filter;
  from: SearchOrigin;
  /** The merit function's rounding error. */
  noise: number;
  trials: number;
  /** How many searches in a row have been cut short; and have gained too little to tell from rounding. */
  shortened: number;
  negligible: number;
}

export function createSearch(mu: number): SearchState {
  const from = { merit: 0, violation: 0, slope: 0 };
  return { mu, filter: { entries: [], scale: 0 }, from, noise: 0, trials: 0, shortened: 0, negligible: 0 };
}

export class FilterSearch {
  private readonly newton: Newton;
  private readonly state: SearchState;
  /** The last point tried, its rows, and its room to each bound. */
  private readonly z: Float64Array;
  private readonly rows: Float64Array;
  private readonly room: Float64Array;

  constructor(newton: Newton, state: SearchState) {
    const { gradient, rows, room } = newton.residuals;
    this.newton = newton;
    this.state = state;
    this.z = new Float64Array(gradient.length);
    this.rows = new Float64Array(rows.length);
    this.room = new Float64Array(room.length);
  }

  /** Does a share of the factorisation, and raises the Hessian's shift until the inertia is right. */
  factorise(): "unfinished" | "ready" | Stuck {
    const { newton } = this;
    if (!newton.factorise()) return "unfinished";
    if (newton.kkt.isPositive) return "ready";
    return newton.raiseShift() ? "unfinished" : { cause: "No shift makes the Hessian positive" };
  }

  /** The merit function and the violation at the iterate. */
  measure(): Measures {
    const { value, iterate, constraints } = this.newton.residuals.update();
    return this.measuresAt(iterate.z, value, constraints);
  }

  /** Solves for the step, and sets its longest lengths. */
  direction(): void {
    const { newton, state } = this;
    const { step } = newton.state;
    const { functions, problem, iterate } = newton.residuals;
    newton.prepare();
    newton.target.fill(state.mu);
    newton.solve(step, { damping: DAMPING * state.mu });
    const { rounding, violation } = newton.residuals;
    state.filter.scale ||= Math.max(1, violation);
    state.from = { ...this.measure(), slope: newton.slope(step) / problem.unit() };
    state.noise = MERIT_ROUNDING * Math.abs(state.from.merit);
    for (let r = 0; r < rounding.length; r++)
      state.noise += (Math.abs(iterate.y[r]) * rounding[r]) / problem.unit();
    state.trials = 0;
    newton.state.primal = this.primalLength(step);
    newton.state.dual = this.dualLength(step);
    stepNormDuals(functions, problem.weight, iterate, step);
  }

  /**
   * Tries the step at its present length, or takes it `onTrust`. If no length helps and the rows hold, the columns
   * stay where they are and only the multipliers move.
   */
  search(counts: Counts, onTrust = false): "unfinished" | "taken" | Stuck {
    const { state, newton } = this;
    const { from, filter, noise } = state;
    newton.factorise();
    const trial = this.evaluate(newton.state.step, newton.state.primal, counts);
    const { merit, violation } = trial;
    const first = state.trials++ === 0;
    const unseen = Math.abs(from.slope) <= UNSEEN.gain * noise && merit <= from.merit + UNSEEN.loss * noise;
    if (
      (onTrust && merit + violation < Infinity) ||
      (first && unseen && violation <= 2 * from.violation) ||
      accept(filter, from, newton.state.primal, trial) ||
      (first && violation >= from.violation && violation > 0 && this.correct(violation, counts))
    ) {
      const nearer = violation < (1 - MARGIN.violation) * from.violation;
      const lower = from.merit - merit > UNSEEN.gain * noise;
      state.negligible =
        nearer || lower || violation > 2 * from.violation + NEARLY_FEASIBLE ? 0 : state.negligible + 1;
      state.shortened = first ? 0 : state.shortened + 1;
      return this.take(newton.state.primal, this.z);
    }
    newton.state.primal /= 2;
    if (state.trials < MOST.trials && newton.state.primal >= shortestStep(filter, from)) return "unfinished";
    if (from.violation > NEARLY_FEASIBLE) return { cause: "No step along the direction helps" };
    newton.state.primal = 0;
    state.negligible++;
    return this.take(newton.state.dual);
  }

  /** Sets each bound's multiplier to μ over its room, but to no more than `largest` for its column's scale. */
  centreDuals(largest: number): void {
    const { iterate, functions } = this.newton.residuals;
    const { z, boundDual, scales } = iterate;
    functions.bounds.measure(z, boundDual);
    for (let b = 0; b < boundDual.length; b++)
      boundDual[b] = Math.min(
        this.state.mu / boundDual[b],
        largest / scales.column[functions.bounds.column[b]],
      );
    this.newton.moved();
  }

  private take(rowLength: number, tried?: Float64Array): "taken" {
    const { newton, room } = this;
    const { iterate, functions } = newton.residuals;
    newton.takeStep(rowLength, tried);
    functions.bounds.measure(iterate.z, room);
    for (let b = 0; b < room.length; b++) {
      const central = this.state.mu / room[b];
      iterate.boundDual[b] = clamp(iterate.boundDual[b], central / MOST_DEVIATION, central * MOST_DEVIATION);
    }
    return "taken";
  }

  private evaluate(step: PrimalDual, length: number, counts: Counts): Measures {
    const { z, rows } = this;
    const { iterate, functions, problem } = this.newton.residuals;
    for (let j = 0; j < z.length; j++) z[j] = iterate.z[j] + length * step.z[j];
    functions.bounds.keepInside(z);
    counts.evaluations++;
    const objective = functions.evaluator.evaluate(z, iterate.smoothing, rows);
    this.resetSlacks();
    return this.measuresAt(z, problem.value(z, objective, rows), problem.constraints(rows));
  }

  /** A slack takes its row's value if that leaves it enough room, so that an inactive row's curvature is no violation. */
  private resetSlacks(): void {
    const { z, rows } = this;
    const { lifts, lower, upper, linearRows } = this.newton.residuals.functions.program;
    for (let k = 0; !linearRows && k < lifts.length; k++) {
      const { kind, row, column } = lifts[k];
      const room = rows[row] > 0 ? upper[column] - z[column] : z[column] - lower[column];
      if (kind !== Lift.Slack || !(Math.abs(rows[row]) < RESET_SHARE * room)) continue;
      z[column] += rows[row];
      rows[row] = 0;
    }
  }

  /** The merit is the barrier function. The violation leaves out what the rows' rounding accounts for. */
  private measuresAt(z: Float64Array, value: number, constraints: Float64Array): Measures {
    const { room } = this;
    const { functions, iterate, problem, rounding } = this.newton.residuals;
    const { bounds, meter } = functions;
    const { scales } = iterate;
    let barrier = 0;
    bounds.measure(z, room);
    for (let b = 0; b < bounds.count; b++) {
      const scaled = room[b] / scales.column[bounds.column[b]];
      barrier += bounds.lone[b] * DAMPING * scaled - Math.log(scaled);
    }
    meter.work += 30 * bounds.count;
    return {
      merit: (value + this.state.mu * barrier) / problem.unit(),
      violation: Math.max(0, scaledViolation(constraints, scales) - 2 * scaledViolation(rounding, scales)),
    };
  }

  /** Second-order corrections: steps that also remove what the rows' curvature added. */
  private correct(firstViolation: number, counts: Counts): boolean {
    const { rows, newton, state } = this;
    const corrected = createPrimalDual(newton.residuals.functions);
    const constraints = newton.residuals.constraints.slice();
    newton.prepare();
    newton.target.fill(state.mu);
    for (let k = 0, length = newton.state.primal, before = firstViolation; k < MOST.corrections; k++) {
      for (let r = 0; r < rows.length; r++) constraints[r] = length * constraints[r] + rows[r];
      newton.solve(corrected, { constraints, damping: DAMPING * state.mu });
      length = this.primalLength(corrected);
      const trial = this.evaluate(corrected, length, counts);
      if (accept(state.filter, state.from, newton.state.primal, trial)) {
        corrected.normDual.set(newton.state.step.normDual);
        copyPrimalDual(corrected, newton.state.step);
        newton.state.primal = length;
        newton.state.dual = this.dualLength(corrected);
        return true;
      }
      if (!(trial.violation < LEAST_TO_BOUND * before)) break;
      before = trial.violation;
    }
    return false;
  }

  /** The fraction of the way to a bound that a step may go. */
  private get toBound(): number {
    return clamp(1 - this.state.mu / this.newton.residuals.problem.unit(), LEAST_TO_BOUND, 1 - 1e-8);
  }

  private primalLength({ z }: PrimalDual): number {
    const { functions, room } = this.newton.residuals;
    return Math.min(1, this.toBound * functions.bounds.longestStep(room, z));
  }

  private dualLength({ boundDual }: PrimalDual): number {
    return Math.min(
      1,
      this.toBound * longestPositiveStep(this.newton.residuals.iterate.boundDual, boundDual),
    );
  }
}
