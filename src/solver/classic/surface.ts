import { Echelon } from "../../linalg/echelon.ts";
import { clamp, clear, copy } from "../../linalg/vector.ts";
import type { Context } from "../context.ts";
import type { LocalModel } from "../local-model.ts";
import { isRestored, isTolerable } from "../restoration/targets.ts";
import type { Point } from "../state.ts";

/** A basic variable stays so until another is this much better. */
const HYSTERESIS = 3;
/** The weight of a variable on its bound: it is basic only where the paper's assumption (H) fails. */
const DEGENERATE = 1e-6;
const MOST_NEWTON_STEPS = 25;
/** A pseudo-Newton step must shrink the error by this factor, or B is taken again. */
const CONTRACTION = 0.2;

/**
 * The feasible set as the paper sees it: h(z) = c(x) − s = 0, where z is the variables and then a slack
 * s for each row, bounded by the row's limits. A basis I makes z_I a function φ of the others (2.4).
 */
export class Surface {
  readonly size: number;
  private readonly context: Context;
  private readonly here: Echelon;
  private readonly there: Echelon;
  private readonly weight: Float64Array;
  private readonly normal: Float64Array;
  private readonly byRow: Float64Array;
  private readonly slack: Float64Array;

  constructor(context: Context) {
    this.context = context;
    this.size = context.n + context.m;
    this.here = new Echelon(this.size, context.meter);
    this.there = new Echelon(this.size, context.meter);
    this.weight = new Float64Array(this.size);
    this.normal = new Float64Array(this.size);
    this.byRow = new Float64Array(context.m);
    this.slack = new Float64Array(context.m);
  }

  /** How far z_j can go down, or up, from the current point. */
  room(j: number, upward: boolean): number {
    const { oracle, state, n } = this.context;
    const lower = j < n ? oracle.lower[j] : oracle.rowLower[j - n];
    const upper = j < n ? oracle.upper[j] : oracle.rowUpper[j - n];
    const value = clamp(j < n ? state.point.x[j] : state.point.rows[j - n], lower, upper);
    return upward ? upper - value : value - lower;
  }

  /** Whether z_j is one of the reduced problem's variables. */
  isNonbasic(j: number): boolean {
    return !this.context.state.basic[j] && this.room(j, true) + this.room(j, false) > 0;
  }

  /** §4.2: pivots on the columns weighted by their distance to a bound. Returns whether the basis changed. */
  chooseBasis(): boolean {
    const { weight, here, context } = this;
    const { basic, scales } = context.state;
    for (let j = 0; j < this.size; j++) {
      const [down, up] = [this.room(j, false), this.room(j, true)];
      const scale = j < context.n ? scales.variable[j] : scales.row[j - context.n] || 1;
      weight[j] = down + up > 0 ? clamp(Math.min(down, up), DEGENERATE * scale, scale) : 0;
      if (basic[j]) weight[j] *= HYSTERESIS;
    }
    this.eliminate(here, context.model());
    let changed = false;
    for (let q = 0; q < here.rank; q++) changed ||= !basic[here.pivot[q]];
    basic.fill(0);
    for (let q = 0; q < here.rank; q++) basic[here.pivot[q]] = 1;
    context.fresh.basis = false;
    return changed;
  }

  /** (2.6): `out` gets ĝ = g_N − NᵀB⁻ᵀg_I, and `prices`, if given, the rows' multipliers. */
  reduce(gradient: Float64Array, out: Float64Array, prices?: Float64Array): void {
    const basis = this.factors();
    clear(out);
    copy(gradient, out);
    basis.reduce(out, basis.rank, prices && this.byRow);
    if (!prices) return;
    clear(prices);
    for (let q = 0; q < basis.rank; q++) prices[basis.label[q]] = -this.byRow[q];
  }

  /** (3.5), (3.6): completes d to the tangent (−B⁻¹N d, d), at the current point or at another. */
  complete(d: Float64Array, at?: Point): void {
    (at ? this.factorsAt(at) : this.factors()).complete(d);
  }

  /** §3.2: puts ψ(t) in `trial`. Returns false if Newton's method fails or a basic variable leaves its bounds. */
  follow(tangent: Float64Array, t: number, trial: Point): boolean {
    const { context, slack, byRow, normal: correction } = this;
    const { oracle, state, n, m } = context;
    for (let j = 0; j < n; j++)
      trial.x[j] = clamp(state.point.x[j] + t * tangent[j], oracle.lower[j], oracle.upper[j]);
    for (let r = 0; r < m; r++) {
      slack[r] = clamp(state.point.rows[r] + t * tangent[n + r], oracle.rowLower[r], oracle.rowUpper[r]);
    }
    let basis = this.factors();
    let previous = Infinity;
    for (let step = 0; step < MOST_NEWTON_STEPS; step++) {
      context.evaluateRows(trial);
      let error = 0;
      for (let r = 0; r < m; r++) {
        if (!state.basic[n + r])
          error = Math.max(error, Math.abs(trial.rows[r] - slack[r]) / (state.scales.row[r] || 1));
      }
      const settled = error < 1e-12;
      if (settled && isRestored(context, trial)) return true;
      if (!(error < previous)) return settled && isTolerable(context, trial);
      if (error > CONTRACTION * previous) basis = this.factorsAt(trial);
      previous = error;
      for (let q = 0; q < basis.rank; q++) byRow[q] = slack[basis.label[q]] - trial.rows[basis.label[q]];
      basis.solve(byRow, correction);
      for (let j = 0; j < n; j++) {
        const moved = trial.x[j] + correction[j];
        if (Number.isNaN(moved)) return false;
        trial.x[j] = clamp(moved, oracle.lower[j], oracle.upper[j]);
      }
    }
    return false;
  }

  private factors(): Echelon {
    const { context } = this;
    if (!context.fresh.basis) this.factorise(this.here, context.model());
    context.fresh.basis = true;
    return this.here;
  }

  private factorsAt(point: Point): Echelon {
    if (this.context.oracle.traits.linearRows) return this.factors();
    this.factorise(this.there, this.context.modelAt(point, false));
    return this.there;
  }

  private factorise(into: Echelon, model: LocalModel): void {
    const { basic, scales } = this.context.state;
    const { n } = this.context;
    for (let j = 0; j < this.size; j++)
      this.weight[j] = basic[j] * (j < n ? scales.variable[j] : scales.row[j - n] || 1);
    this.eliminate(into, model);
  }

  /** Equalities go first: they have no slack to fall back on. */
  private eliminate(into: Echelon, model: LocalModel): void {
    const { oracle, subproblem, n, m } = this.context;
    into.truncate(0);
    for (const equalities of [true, false]) {
      for (let r = 0; r < m; r++) {
        if ((oracle.rowLower[r] === oracle.rowUpper[r]) !== equalities) continue;
        clear(this.normal);
        subproblem.adjoint.normal(model, model.sides, n + r, this.normal);
        this.normal[n + r] = -1;
        into.add(this.normal, this.weight, r);
      }
    }
  }
}
