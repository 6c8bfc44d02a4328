/**
 * The line search of the barrier method (Wächter and Biegler, Math. Program. 106(1), 2006, §2). A trial
 * point is taken if it lowers the merit function or the violation, and no earlier iterate beats it in both.
 */
import type { Counts } from "../findings.ts";
import { type Bounds, longestPositiveStep } from "./bounds.ts";
import { type Model, unitOf, violationOf } from "./model.ts";
import type { Newton } from "./newton.ts";
import { copyIterate, type InteriorState, type Iterate } from "./state.ts";

/** The paper's γ_θ, γ_φ and η_φ: the shares of the violation, and of the slope, that count as a gain. */
const MARGIN = { violation: 1e-5, merit: 1e-8, slope: 1e-8 };
/** Its s_φ and s_θ, which say when the slope is so large beside the violation that the merit must fall. */
const SWITCHING = { slope: 2.3, violation: 1.1 };
/** The violation counts as small under the first of these shares of the start's, and may not pass the second. */
const VIOLATION = { small: 1e-4, most: 1e4 };
const LEAST_TO_BOUND = 0.99;
const MOST_CORRECTIONS = 4;
const MOST_TRIALS = 50;
/** A change in the merit function under this share of its size may be rounding error. */
const NOISE = 1e-14;
/** A gain under the first of these multiples of that error is not seen, and such a step may lose the second. */
const UNSEEN = { gain: 10, loss: 100 };
/** Under this violation, the search for feasibility has nothing to gain. */
const NEARLY_FEASIBLE = 1e-10;

export class FilterSearch {
  private readonly model: Model;
  private readonly bounds: Bounds;
  private readonly newton: Newton;
  private readonly spare: () => Iterate;
  private corrected?: Iterate;
  /** The last point tried, and its rows. */
  readonly z: Float64Array;
  private readonly rows: Float64Array;

  constructor(model: Model, bounds: Bounds, newton: Newton, spare: () => Iterate) {
    this.model = model;
    this.bounds = bounds;
    this.newton = newton;
    this.spare = spare;
    this.z = new Float64Array(model.residual.length);
    this.rows = new Float64Array(model.rows.length);
  }

  /** Solves for the step, and sets its longest lengths. */
  direction(state: InteriorState): void {
    const { model, newton } = this;
    const { search, step, iterate } = state;
    const unit = unitOf(state);
    newton.prepare(state);
    newton.target.fill(state.mu);
    newton.solve(state, step);
    search.slope = newton.slope(state, step) / unit;
    search.merit = (model.value + model.barrier(state, iterate.z)) / unit;
    search.violation = this.beyondRounding(model.infeasibility, state);
    search.noise = NOISE * Math.abs(search.merit);
    for (let r = 0; r < iterate.y.length; r++)
      search.noise += (Math.abs(iterate.y[r]) * model.rounding[r]) / unit;
    search.trials = 0;
    search.primal = this.primalLength(state, step);
    search.dual = dualLength(state, step);
  }

  /**
   * Tries the step at its present length. If no length helps and the rows hold, the columns stay where they
   * are and only the multipliers move.
   */
  trial(state: InteriorState, counts: Counts): "taken" | "shortened" | "null" | "stuck" {
    const { search } = state;
    this.model.linearise(state);
    const { merit, violation } = this.evaluate(state, state.step, search.primal, counts);
    const first = search.trials++ === 0;
    const unseen =
      Math.abs(search.slope) <= UNSEEN.gain * search.noise &&
      merit <= search.merit + UNSEEN.loss * search.noise;
    if (
      (state.watchdog && merit + violation < Infinity) ||
      (first && unseen && violation <= 2 * search.violation) ||
      this.accepts(state, merit, violation) ||
      (first && violation >= search.violation && violation > 0 && this.correct(state, violation, counts))
    ) {
      const nearer = violation < (1 - MARGIN.violation) * search.violation;
      const lower = search.merit - merit > UNSEEN.gain * search.noise;
      search.negligible =
        nearer || lower || violation > 2 * search.violation + NEARLY_FEASIBLE ? 0 : search.negligible + 1;
      search.shortened = first ? 0 : search.shortened + 1;
      return "taken";
    }
    search.primal /= 2;
    if (search.trials < MOST_TRIALS && search.primal >= shortestStep(state)) return "shortened";
    if (search.violation > NEARLY_FEASIBLE) return "stuck";
    search.primal = 0;
    search.negligible++;
    return "null";
  }

  private beyondRounding(rows: Float64Array, state: InteriorState): number {
    return Math.max(0, violationOf(rows, state) - 2 * violationOf(this.model.rounding, state));
  }

  private primalLength(state: InteriorState, step: Iterate): number {
    return Math.min(1, toBound(state) * this.bounds.longestStep(this.model.room, step.z));
  }

  private evaluate(
    state: InteriorState,
    step: Iterate,
    length: number,
    counts: Counts,
  ): { merit: number; violation: number } {
    const { z, rows, model } = this;
    const from = state.iterate.z;
    for (let j = 0; j < z.length; j++) z[j] = from[j] + length * step.z[j];
    this.bounds.keepInside(z);
    counts.evaluations++;
    const merit = (model.evaluate(state, z, rows, true) + model.barrier(state, z)) / unitOf(state);
    return { merit, violation: state.interruption ? 0 : this.beyondRounding(rows, state) };
  }

  /** Whether a trial point is taken. If that is for its violation, the iterate joins the filter. */
  private accepts({ search }: InteriorState, merit: number, violation: number): boolean {
    const { primal: length, slope, filter } = search;
    const first = Math.max(1, search.firstViolation);
    if (!(merit < Infinity && violation <= VIOLATION.most * first)) return false;
    const gain = search.merit - merit + NOISE * Math.abs(search.merit);
    if (!passesFilter(filter, violation, merit - NOISE * Math.abs(merit))) return false;
    const steep = slope < 0 && length * (-slope) ** SWITCHING.slope > search.violation ** SWITCHING.violation;
    const armijo = gain >= -MARGIN.slope * length * slope;
    if (steep && search.violation <= VIOLATION.small * first) return armijo;
    const lessViolating = violation <= (1 - MARGIN.violation) * search.violation && search.violation > 0;
    if (!lessViolating && gain < MARGIN.merit * search.violation) return false;
    if (!(steep && armijo)) addToFilter(filter, search.violation, search.merit);
    return true;
  }

  /** Second-order corrections: steps that also remove what the rows' curvature added. */
  private correct(state: InteriorState, firstViolation: number, counts: Counts): boolean {
    const { rows, newton } = this;
    const { search } = state;
    this.corrected ??= this.spare();
    const { corrected } = this;
    const missed = this.model.infeasibility.slice();
    newton.prepare(state);
    newton.target.fill(state.mu);
    for (let k = 0, length = search.primal, before = firstViolation; k < MOST_CORRECTIONS; k++) {
      for (let r = 0; r < missed.length; r++) missed[r] = length * missed[r] + rows[r];
      newton.solve(state, corrected, missed);
      length = this.primalLength(state, corrected);
      const { merit, violation } = this.evaluate(state, corrected, length, counts);
      if (this.accepts(state, merit, violation)) {
        corrected.normDual.set(state.step.normDual);
        copyIterate(corrected, state.step);
        search.primal = length;
        search.dual = dualLength(state, corrected);
        return true;
      }
      if (!(violation < LEAST_TO_BOUND * before)) break;
      before = violation;
    }
    return false;
  }
}

export function addToFilter(filter: number[], violation: number, merit: number): void {
  if (violation > 0) filter.push((1 - MARGIN.violation) * violation, merit - MARGIN.merit * violation);
}

function passesFilter(filter: number[], violation: number, merit: number): boolean {
  for (let k = 0; k < filter.length; k += 2) if (violation > filter[k] && merit > filter[k + 1]) return false;
  return true;
}

function toBound(state: InteriorState): number {
  return Math.min(Math.max(LEAST_TO_BOUND, 1 - state.mu / unitOf(state)), 1 - 1e-8);
}

function dualLength(state: InteriorState, step: Iterate): number {
  return Math.min(1, toBound(state) * longestPositiveStep(state.iterate.boundDual, step.boundDual));
}

/** The length under which the linear model says that no trial can be taken: the paper's (23). */
function shortestStep({ search }: InteriorState): number {
  const { slope, violation } = search;
  let least: number = MARGIN.violation;
  if (slope < 0) {
    least = Math.min(least, (MARGIN.merit * violation) / -slope);
    if (violation <= VIOLATION.small * Math.max(1, search.firstViolation))
      least = Math.min(least, violation ** SWITCHING.violation / (-slope) ** SWITCHING.slope);
  }
  return least / 20;
}
