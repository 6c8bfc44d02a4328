/**
 * Steps for a convex quadratic programme, which needs no line search: Mehrotra's predictor and corrector
 * (SIAM J. Optim. 2(4), 1992), then Gondzio's centrality correctors (Comput. Optim. Appl. 6, 1996).
 */

import { clamp } from "../../linalg/vector.ts";
import type { Counts } from "../findings.ts";
import type { Analysis } from "./analysis.ts";
import { longestPositiveStep } from "./bounds.ts";
import { shiftInside } from "./central-start.ts";
import type { Functions } from "./functions.ts";
import { copyPrimalDual, createPrimalDual, type PrimalDual } from "./iterate.ts";
import type { Monitor } from "./monitor.ts";
import { createNewtonState, type Newton, type NewtonState, PROXIMAL } from "./newton.ts";
import { mostObjectiveScale } from "./scaling.ts";
import type { Stepper, Stuck } from "./stepper.ts";

/** The fraction of the way to a bound that a step goes: the least, and the most as the solution nears. */
const TO_BOUND = { least: 0.99, most: 0.9999 };
/**
 * A centrality corrector aims at a step this much longer, by bringing each product of multiplier and room within a
 * factor of their mean. It is kept if it gains this fraction of its aim.
 */
const CENTRALITY = { aim: 0.3, spread: 10, worthwhile: 0.1 };
/** The predictor's second-order term is used in full if this fraction of the predictor could be taken. */
const TRUSTED = 0.1;
/** Steps are jammed if so many in a row are under this length, while the other errors are this fraction of the gap. */
const JAMMED = { length: 0.1, steps: 4, errorShare: 0.1, mostRemedies: 3 };
/** A step that multiplies the multipliers by `jump` comes from dependent rows, which are then regularised by this, for their scales. */
const DEPENDENT = { jump: 1e8, regularisation: 1e-13 };
/** Under this relative gap, a quadratic programme's primal and dual steps have one length. */
const NEAR = 1e-6;
/** Under this relative error the objective's scale no longer falls, or an optimum of 0 would never be near. */
const SETTLED = 1e-3;
/** Where no point is feasible, the steps raise the error by more than this factor. */
const EXPLOSION = 1e20;

export interface PredictorCorrectorState {
  kind: "predictor-corrector";
  newton: NewtonState;
  firstError: number;
  /** How many steps in a row have been very short, and how often that has been mended. */
  jammed: number;
  recentrings: number;
}

export function createPredictorCorrector(functions: Functions): PredictorCorrectorState {
  const newton = createNewtonState(functions, PROXIMAL);
  return { kind: "predictor-corrector", newton, firstError: 0, jammed: 0, recentrings: 0 };
}

export class PredictorCorrector implements Stepper {
  readonly lastStep = "unchecked";
  readonly newton: Newton;
  private readonly state: PredictorCorrectorState;
  private readonly correctors: number;
  private corrected?: PrimalDual;

  constructor(newton: Newton, state: PredictorCorrectorState, { factorWork, iterationWork }: Analysis) {
    // Several correctors pay only where the factorisation is most of an iteration.
    this.correctors = factorWork > 0.6 * iterationWork ? 3 : 1;
    this.newton = newton;
    this.state = state;
  }

  /** Takes the objective's scale from the multipliers, since the start can misjudge it by any factor. */
  update(monitor: Monitor): Stuck | undefined {
    const { residuals } = this.newton;
    const { gradient, iterate, errors } = residuals;
    const { y, scales } = iterate;
    const error = errors.primal + errors.dual + errors.gap;
    this.state.firstError ||= error;
    if (error > EXPLOSION * this.state.firstError) return { cause: "The multipliers grow without limit" };
    let sum = 0;
    for (let r = 0; r < y.length; r++) sum += Math.abs(y[r]) * scales.row[r];
    for (let j = 0; j < gradient.length; j++) sum += Math.abs(gradient[j]) * scales.column[j];
    const least = monitor.relativeError > SETTLED ? scales.objective / 10 : scales.objective;
    scales.objective = Math.min(
      Math.max(sum / (y.length + gradient.length), least),
      mostObjectiveScale(residuals),
    );
    residuals.remeasure();
    return undefined;
  }

  factorise(): "unfinished" | "ready" {
    return this.newton.factorise() ? "ready" : "unfinished";
  }

  direction(): "ready" | "recentred" {
    const { newton } = this;
    const { target } = newton;
    const { step } = newton.state;
    newton.prepare();
    const { gap } = newton.residuals.errors;
    const { count, column, side } = newton.residuals.functions.bounds;
    let [centring, mu] = [0, 0];
    target.fill(0);
    if (count > 0) {
      newton.solve(step, { rough: true });
      const [primal, dual] = this.lengths(step, 1);
      centring = Math.min(1, this.gapAfter(primal, dual) / gap) ** 3;
      mu = (centring * gap) / count;
      // The second-order term is that of the whole predictor, which misleads if little of it can be taken.
      const trust = Math.min(1, Math.min(primal, dual) / TRUSTED);
      for (let b = 0; b < count; b++)
        target[b] = mu - trust * side[b] * step.z[column[b]] * step.boundDual[b];
    }
    const accurate = newton.solve(step);
    if (this.regularise()) return "recentred";
    const fraction = clamp(1 - centring, TO_BOUND.least, TO_BOUND.most);
    [newton.state.primal, newton.state.dual] = this.lengths(step, fraction);
    for (let k = 0; k < this.correctors && this.correctCentrality(mu, fraction, accurate); k++);
    this.equaliseLengths();
    return this.isJammed() ? this.recentre() : "ready";
  }

  search(counts: Counts): "taken" {
    counts.evaluations++;
    this.newton.takeStep(this.newton.state.dual);
    return "taken";
  }

  /** Returns whether the corrected step is longer, and has replaced the step. */
  private correctCentrality(mu: number, fraction: number, rough: boolean): boolean {
    const { newton } = this;
    const { state, target } = newton;
    const { functions, room, iterate } = newton.residuals;
    const { count, column, side } = functions.bounds;
    const { aim, spread, worthwhile } = CENTRALITY;
    if (Math.min(state.primal, state.dual) >= 1 - aim / 3) return false;
    const [primal, dual] = [Math.min(1, state.primal + aim), Math.min(1, state.dual + aim)];
    const { z, boundDual } = state.step;
    for (let b = 0; b < count; b++) {
      const product =
        (room[b] + primal * side[b] * z[column[b]]) * (iterate.boundDual[b] + dual * boundDual[b]);
      if (product < mu / spread) target[b] += mu / spread - product;
      else if (product > mu * spread) target[b] -= Math.min(product - mu * spread, mu * spread);
    }
    this.corrected ??= createPrimalDual(functions);
    newton.solve(this.corrected, { rough });
    const longer = this.lengths(this.corrected, fraction);
    if (!(longer[0] + longer[1] >= state.primal + state.dual + worthwhile * aim)) return false;
    copyPrimalDual(this.corrected, state.step);
    [state.primal, state.dual] = longer;
    return true;
  }

  /** Unequal lengths leave H · step times their difference in the gradient. Near the solution that would be the largest error. */
  private equaliseLengths(): void {
    const { state, residuals } = this.newton;
    if (residuals.errors.gap < NEAR * residuals.size && residuals.functions.hessian.blocks.entries > 0)
      state.primal = state.dual = Math.min(state.primal, state.dual);
  }

  /** Rows that depend on each other but for rounding can escape the factorisation's test. Returns whether this step shows some. */
  private regularise(): boolean {
    const { newton } = this;
    const { regularisation, step } = newton.state;
    const { y, scales } = newton.residuals.iterate;
    const sizeOf = (v: Float64Array): number =>
      v.reduce((most, entry, r) => Math.max(most, Math.abs(entry) * scales.row[r]), scales.objective);
    if (regularisation.rows > 0 || !(sizeOf(step.y) > DEPENDENT.jump * sizeOf(y))) return false;
    regularisation.rows = DEPENDENT.regularisation / scales.objective;
    newton.moved();
    return true;
  }

  /** Whether the steps are short because the gap has closed far ahead of the rows. */
  private isJammed(): boolean {
    const { state, newton } = this;
    const { primal, dual, gap } = newton.residuals.errors;
    state.jammed = Math.min(newton.state.primal, newton.state.dual) < JAMMED.length ? state.jammed + 1 : 0;
    return (
      state.jammed >= JAMMED.steps &&
      primal + dual > JAMMED.errorShare * gap &&
      state.recentrings < JAMMED.mostRemedies
    );
  }

  /** A new start from the end of the whole step, which shows how large the solution is (Gertz and Wright, 2003). */
  private recentre(): "recentred" {
    const { newton, state } = this;
    const { iterate, functions } = newton.residuals;
    const { step } = newton.state;
    for (let j = 0; j < iterate.z.length; j++) iterate.z[j] += step.z[j];
    for (let r = 0; r < iterate.y.length; r++) iterate.y[r] += step.y[r];
    shiftInside(functions, iterate);
    newton.moved();
    state.recentrings++;
    state.jammed = 0;
    return "recentred";
  }

  private lengths(step: PrimalDual, fraction: number): [primal: number, dual: number] {
    const { functions, room, iterate } = this.newton.residuals;
    return [
      Math.min(1, fraction * functions.bounds.longestStep(room, step.z)),
      Math.min(1, fraction * longestPositiveStep(iterate.boundDual, step.boundDual)),
    ];
  }

  private gapAfter(primal: number, dual: number): number {
    const { functions, room, iterate } = this.newton.residuals;
    const { count, column, side } = functions.bounds;
    const { step } = this.newton.state;
    let gap = 0;
    for (let b = 0; b < count; b++)
      gap +=
        (room[b] + primal * side[b] * step.z[column[b]]) * (iterate.boundDual[b] + dual * step.boundDual[b]);
    return gap;
  }
}
