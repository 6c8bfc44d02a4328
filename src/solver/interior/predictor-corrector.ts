/**
 * The step for a convex quadratic programme, which needs no line search: Mehrotra's predictor and corrector
 * (SIAM J. Optim. 2(4), 1992), then Gondzio's centrality correctors (Comput. Optim. Appl. 6, 1996).
 */
import { clamp } from "../../linalg/vector.ts";
import { type Bounds, longestPositiveStep } from "./bounds.ts";
import type { Model } from "./model.ts";
import type { Newton } from "./newton.ts";
import type { InteriorState, Iterate } from "./state.ts";

/** The share of the way to a bound that a step goes: the least, and the most as the solution nears. */
const TO_BOUND = { least: 0.99, most: 0.9999 };
/** A centrality corrector aims at a step this much longer, and is kept if it gains this share of that. */
const AIM = 0.3;
const WORTHWHILE = 0.1;
/** It brings each product of multiplier and room within this factor of their mean. */
const SPREAD = 10;
/** The predictor's second-order term is used in full if this share of the predictor could be taken. */
const TRUSTED = 0.1;
/** Steps are jammed if so many in a row are under this length, while the other errors are this share of the gap. */
const JAMMED = { length: 0.1, steps: 4, errorShare: 0.1, mostStarts: 3 };
/** Under this relative error the objective's scale no longer falls, or an optimum of 0 would never be near. */
const SETTLED = 1e-3;

export class PredictorCorrector {
  private readonly model: Model;
  private readonly bounds: Bounds;
  private readonly newton: Newton;
  private readonly spare: () => Iterate;
  private corrected?: Iterate;
  private readonly correctors: number;

  constructor(model: Model, bounds: Bounds, newton: Newton, spare: () => Iterate, correctors: number) {
    this.model = model;
    this.bounds = bounds;
    this.newton = newton;
    this.spare = spare;
    this.correctors = correctors;
  }

  /** Takes the objective's scale from the multipliers, which the start can misjudge by any factor. */
  rescale({ scales, iterate, progress }: InteriorState): void {
    const { residual } = this.model;
    let sum = 0;
    for (let r = 0; r < iterate.y.length; r++) sum += Math.abs(iterate.y[r]) * scales.row[r];
    for (let j = 0; j < residual.length; j++) sum += Math.abs(residual[j]) * scales.column[j];
    const least = progress.error > SETTLED ? scales.objective / 10 : scales.objective;
    scales.objective = Math.max(sum / (iterate.y.length + residual.length), least);
  }

  /** Whether the steps are short because the gap has closed far ahead of the rows, so that a new start is better. */
  isJammed({ search, progress, errors }: InteriorState): boolean {
    progress.jammed = Math.min(search.primal, search.dual) < JAMMED.length ? progress.jammed + 1 : 0;
    const ahead = errors.primal + errors.dual > JAMMED.errorShare * errors.gap;
    if (progress.jammed < JAMMED.steps || !ahead || progress.recentrings === JAMMED.mostStarts) return false;
    progress.recentrings++;
    progress.jammed = 0;
    return true;
  }

  /** Sets the state's step and its two lengths. */
  direction(state: InteriorState): void {
    const { newton } = this;
    const { gap } = state.errors;
    newton.prepare(state);
    const { step, search } = state;
    const { count, column, side } = this.bounds;
    const { target } = newton;
    let centring = 0;
    target.fill(0);
    if (count > 0) {
      newton.solve(state, step, undefined, true);
      const [primal, dual] = this.lengths(state, step, 1);
      centring = Math.min(1, this.gapAfter(state, primal, dual) / gap) ** 3;
      state.mu = (centring * gap) / count;
      // The second-order term is that of the whole predictor, which misleads if little of it can be taken.
      const trust = Math.min(1, Math.min(primal, dual) / TRUSTED);
      for (let b = 0; b < count; b++)
        target[b] = state.mu - trust * side[b] * step.z[column[b]] * step.boundDual[b];
    }
    const accurate = newton.solve(state, step);
    const share = clamp(1 - centring, TO_BOUND.least, TO_BOUND.most);
    let [primal, dual] = this.lengths(state, step, share);
    for (let k = 0; k < this.correctors && Math.min(primal, dual) < 1 - AIM / 3; k++) {
      this.corrected ??= this.spare();
      const spare = this.corrected;
      this.centre(state, Math.min(1, primal + AIM), Math.min(1, dual + AIM));
      newton.solve(state, spare, undefined, accurate);
      const [longerPrimal, longerDual] = this.lengths(state, spare, share);
      if (longerPrimal + longerDual < primal + dual + WORTHWHILE * AIM) break;
      [state.step, this.corrected] = [spare, state.step];
      [primal, dual] = [longerPrimal, longerDual];
    }
    search.primal = primal;
    search.dual = dual;
  }

  private lengths({ iterate }: InteriorState, step: Iterate, share: number): [number, number] {
    const primal = Math.min(1, share * this.bounds.longestStep(this.model.room, step.z));
    const dual = Math.min(1, share * longestPositiveStep(iterate.boundDual, step.boundDual));
    return [primal, dual];
  }

  private gapAfter({ iterate, step }: InteriorState, primal: number, dual: number): number {
    const { count, column, side } = this.bounds;
    const { room } = this.model;
    let gap = 0;
    for (let b = 0; b < count; b++)
      gap +=
        (room[b] + primal * side[b] * step.z[column[b]]) * (iterate.boundDual[b] + dual * step.boundDual[b]);
    return gap;
  }

  /** Adds to the targets what would bring the outlying products at these lengths back among the rest. */
  private centre({ iterate, step, mu }: InteriorState, primal: number, dual: number): void {
    const { count, column, side } = this.bounds;
    const { room } = this.model;
    const { target } = this.newton;
    for (let b = 0; b < count; b++) {
      const product =
        (room[b] + primal * side[b] * step.z[column[b]]) * (iterate.boundDual[b] + dual * step.boundDual[b]);
      if (product < mu / SPREAD) target[b] += mu / SPREAD - product;
      else if (product > mu * SPREAD) target[b] -= Math.min(product - mu * SPREAD, mu * SPREAD);
    }
  }
}
