import { Echelon } from "../../../linalg/dense/echelon.ts";
import { CANCELLATION } from "../../../linalg/rounding.ts";
import { clamp, clear, copy } from "../../../linalg/vector.ts";
import type { Point } from "../../point.ts";
import { Adjoint } from "../direction/subproblem/adjoint.ts";
import type { Iterate } from "../iterate.ts";
import { LocalModel } from "../local-model.ts";
import type { Oracle } from "../oracle.ts";
import { RowAccuracy } from "../restoration/targets.ts";

/** A basic variable's pivoting weight is multiplied by this, so that the basis changes only for a clear gain. */
const HYSTERESIS = 3;
/** The relative weight of a variable on its bound: it is basic only where the paper's nondegeneracy (H) fails. */
const DEGENERATE = 1e-6;
const MOST_NEWTON_STEPS = 25;
/** A chord (pseudo-Newton) step must cut the error to this fraction, or B is factorised again at the trial point. */
const CONTRACTION = 0.2;

/**
 * The feasible set as the paper sees it: h(z) = c(x) − s = 0, where z is the variables and then a slack
 * s for each row, bounded by the row's limits. A basis I makes z_I a function φ of the others (2.4).
 */
export class Surface {
  readonly size: number;
  /** By variable, then by row's slack: 1 if basic. */
  readonly basic: Uint8Array;
  private readonly oracle: Oracle;
  private readonly at: Readonly<Iterate>;
  private readonly model: () => LocalModel;
  private readonly trialModel: LocalModel;
  private readonly accuracy: RowAccuracy;
  private readonly adjoint: Adjoint;
  private readonly n: number;
  /** Whether `iterateFactors` is up to date. */
  private factorised = false;
  private readonly iterateFactors: Echelon;
  private readonly trialFactors: Echelon;
  private readonly weight: Float64Array;
  private readonly normal: Float64Array;
  private readonly byRow: Float64Array;
  private readonly slack: Float64Array;

  /** `model` gives the rows' local model at the iterate. */
  constructor(
    oracle: Oracle,
    at: Iterate,
    model: () => LocalModel,
    feasibilityTolerance: number,
    basic?: Uint8Array,
  ) {
    this.oracle = oracle;
    this.at = at;
    this.model = model;
    this.n = at.x.length;
    this.size = this.n + at.rows.length;
    this.basic = basic ?? new Uint8Array(this.size);
    this.trialModel = new LocalModel(oracle.size);
    this.accuracy = new RowAccuracy(oracle, at.scales.row, feasibilityTolerance);
    this.adjoint = new Adjoint(oracle.size, oracle.meter);
    this.iterateFactors = new Echelon(this.size, oracle.meter);
    this.trialFactors = new Echelon(this.size, oracle.meter);
    this.weight = new Float64Array(this.size);
    this.normal = new Float64Array(this.size);
    this.byRow = new Float64Array(at.rows.length);
    this.slack = new Float64Array(at.rows.length);
  }

  /** The distance from z_j to its upper bound, or to its lower. */
  room(j: number, upward: boolean): number {
    const { oracle, at, n } = this;
    const lower = j < n ? oracle.lower[j] : oracle.rowLower[j - n];
    const upper = j < n ? oracle.upper[j] : oracle.rowUpper[j - n];
    const value = clamp(j < n ? at.x[j] : at.rows[j - n], lower, upper);
    return upward ? upper - value : value - lower;
  }

  /** Whether z_j is one of the reduced problem's variables. */
  isNonbasic(j: number): boolean {
    return !this.basic[j] && this.room(j, true) + this.room(j, false) > 0;
  }

  /** §4.2: pivots on the columns weighted by their distance to a bound. Returns whether the basis changed. */
  chooseBasis(): boolean {
    const { weight, iterateFactors, basic } = this;
    for (let j = 0; j < this.size; j++) {
      const [down, up] = [this.room(j, false), this.room(j, true)];
      const scale = this.scaleOf(j);
      weight[j] = down + up > 0 ? clamp(Math.min(down, up), DEGENERATE * scale, scale) : 0;
      if (basic[j]) weight[j] *= HYSTERESIS;
    }
    this.eliminate(iterateFactors, this.model());
    let changed = false;
    for (let q = 0; q < iterateFactors.rank; q++) changed ||= !basic[iterateFactors.pivot[q]];
    basic.fill(0);
    for (let q = 0; q < iterateFactors.rank; q++) basic[iterateFactors.pivot[q]] = 1;
    this.factorised = false;
    return changed;
  }

  /** (2.6): `out` gets ĝ = g_N − NᵀB⁻ᵀg_I, and `multipliers`, if given, the rows' multipliers. */
  reduce(gradient: Float64Array, out: Float64Array, multipliers?: Float64Array): void {
    const basis = this.factors();
    clear(out);
    copy(gradient, out);
    basis.reduce(out, basis.rank, multipliers && this.byRow);
    if (!multipliers) return;
    clear(multipliers);
    for (let q = 0; q < basis.rank; q++) multipliers[basis.label[q]] = -this.byRow[q];
  }

  /** (3.5), (3.6): completes d to the tangent (−B⁻¹N d, d), at the current point or at another. */
  complete(d: Float64Array, at?: Point): void {
    (at ? this.factorsAt(at) : this.factors()).complete(d);
  }

  /** §3.2: puts ψ(t) in `trial`. Returns false if Newton's method fails or a basic variable leaves its bounds. */
  follow(tangent: Float64Array, t: number, trial: Point): boolean {
    const { oracle, at, n, accuracy, slack, byRow, normal: correction } = this;
    const m = slack.length;
    for (let j = 0; j < n; j++)
      trial.x[j] = clamp(at.x[j] + t * tangent[j], oracle.lower[j], oracle.upper[j]);
    for (let r = 0; r < m; r++) {
      slack[r] = clamp(at.rows[r] + t * tangent[n + r], oracle.rowLower[r], oracle.rowUpper[r]);
    }
    let basis = this.factors();
    let previous = Infinity;
    for (let step = 0; step < MOST_NEWTON_STEPS; step++) {
      oracle.constraints(trial.x, trial.rows);
      let error = 0;
      for (let r = 0; r < m; r++) {
        if (!this.basic[n + r])
          error = Math.max(error, Math.abs(trial.rows[r] - slack[r]) / this.scaleOf(n + r));
      }
      const converged = error < CANCELLATION;
      if (converged && accuracy.areRestored(trial.rows)) return true;
      if (!(error < previous)) return converged && accuracy.areTolerable(trial.rows, at.rows);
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

  private scaleOf(j: number): number {
    const { variable, row } = this.at.scales;
    return j < this.n ? variable[j] : row[j - this.n] || 1;
  }

  private factors(): Echelon {
    if (!this.factorised) this.factorise(this.iterateFactors, this.model());
    this.factorised = true;
    return this.iterateFactors;
  }

  private factorsAt(point: Point): Echelon {
    if (this.oracle.traits.linearRows) return this.factors();
    this.oracle.linearise(point.x, this.at.multipliers, false, this.trialModel);
    this.factorise(this.trialFactors, this.trialModel);
    return this.trialFactors;
  }

  private factorise(into: Echelon, model: LocalModel): void {
    for (let j = 0; j < this.size; j++) this.weight[j] = this.basic[j] * this.scaleOf(j);
    this.eliminate(into, model);
  }

  /** Factorises the Jacobian of h. Equalities go first, since they have no slack to pivot on. */
  private eliminate(into: Echelon, model: LocalModel): void {
    const { oracle, n } = this;
    const m = this.size - n;
    into.truncate(0);
    for (const equalities of [true, false]) {
      for (let r = 0; r < m; r++) {
        if ((oracle.rowLower[r] === oracle.rowUpper[r]) !== equalities) continue;
        clear(this.normal);
        this.adjoint.normal(model, model.sides, n + r, this.normal);
        this.normal[n + r] = -1;
        into.add(this.normal, this.weight, r);
      }
    }
  }
}
