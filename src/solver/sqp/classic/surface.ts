import { Echelon } from "../../../linalg/dense/echelon.ts";
import { CANCELLATION } from "../../../linalg/rounding.ts";
import { clamp, clear, copy } from "../../../linalg/vector.ts";
import type { Point } from "../../point.ts";
import { Adjoint } from "../direction/subproblem/adjoint.ts";
import type { SqpIterate } from "../iterate.ts";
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
export interface Surface {
  readonly size: number;
  /** By variable, then by row's slack: 1 if basic. */
  readonly basic: Uint8Array;
  /** The distance from z_j to its upper bound, or to its lower. */
  room(j: number, upward: boolean): number;
  /** Whether z_j is one of the reduced problem's variables. */
  isNonbasic(j: number): boolean;
  /** §4.2: pivots on the columns weighted by their distance to a bound. Returns whether the basis changed. */
  chooseBasis(): boolean;
  /** (2.6): `out` gets ĝ = g_N − NᵀB⁻ᵀg_I, and `multipliers`, if given, the rows' multipliers. */
  reduce(gradient: Float64Array, out: Float64Array, multipliers?: Float64Array): void;
  /** (3.5), (3.6): completes d to the tangent (−B⁻¹N d, d), at the current point or at another. */
  complete(d: Float64Array, point?: Point): void;
  /** §3.2: puts ψ(t) in `trial`. Returns false if Newton's method fails or a basic variable leaves its bounds. */
  follow(tangent: Float64Array, t: number, trial: Point): boolean;
}

/** `iterateModel` gives the rows' local model at the iterate. */
export function createSurface(
  oracle: Oracle,
  at: Readonly<SqpIterate>,
  iterateModel: () => LocalModel,
  feasibilityTolerance: number,
  savedBasic?: Uint8Array,
): Surface {
  const { variables: n, rows: m } = oracle.size;
  const size = n + m;
  const basic = savedBasic ?? new Uint8Array(size);
  const trialModel = new LocalModel(oracle.size);
  const accuracy = new RowAccuracy(oracle, at.scales.row, feasibilityTolerance);
  const adjoint = new Adjoint(oracle.size, oracle.meter);
  const iterateFactors = new Echelon(size, oracle.meter);
  const trialFactors = new Echelon(size, oracle.meter);
  /** Whether `iterateFactors` is up to date. */
  let factorised = false;
  const [weight, normal] = [new Float64Array(size), new Float64Array(size)];
  const [byRow, slack] = [new Float64Array(m), new Float64Array(m)];

  function room(j: number, upward: boolean): number {
    const lower = j < n ? oracle.lower[j] : oracle.rowLower[j - n];
    const upper = j < n ? oracle.upper[j] : oracle.rowUpper[j - n];
    const value = clamp(j < n ? at.x[j] : at.rows[j - n], lower, upper);
    return upward ? upper - value : value - lower;
  }

  function isNonbasic(j: number): boolean {
    return !basic[j] && room(j, true) + room(j, false) > 0;
  }

  function chooseBasis(): boolean {
    for (let j = 0; j < size; j++) {
      const [down, up] = [room(j, false), room(j, true)];
      const scale = scaleOf(j);
      weight[j] = down + up > 0 ? clamp(Math.min(down, up), DEGENERATE * scale, scale) : 0;
      if (basic[j]) weight[j] *= HYSTERESIS;
    }
    eliminate(iterateFactors, iterateModel());
    let changed = false;
    for (let q = 0; q < iterateFactors.rank; q++) changed ||= !basic[iterateFactors.pivot[q]];
    basic.fill(0);
    for (let q = 0; q < iterateFactors.rank; q++) basic[iterateFactors.pivot[q]] = 1;
    factorised = false;
    return changed;
  }

  function reduce(gradient: Float64Array, out: Float64Array, multipliers?: Float64Array): void {
    const basis = factors();
    clear(out);
    copy(gradient, out);
    basis.reduce(out, basis.rank, multipliers && byRow);
    if (!multipliers) return;
    clear(multipliers);
    for (let q = 0; q < basis.rank; q++) multipliers[basis.label[q]] = -byRow[q];
  }

  function complete(d: Float64Array, point?: Point): void {
    (point ? factorsAt(point) : factors()).complete(d);
  }

  function follow(tangent: Float64Array, t: number, trial: Point): boolean {
    const correction = normal;
    for (let j = 0; j < n; j++)
      trial.x[j] = clamp(at.x[j] + t * tangent[j], oracle.lower[j], oracle.upper[j]);
    for (let r = 0; r < m; r++) {
      slack[r] = clamp(at.rows[r] + t * tangent[n + r], oracle.rowLower[r], oracle.rowUpper[r]);
    }
    let basis = factors();
    let previous = Infinity;
    for (let step = 0; step < MOST_NEWTON_STEPS; step++) {
      oracle.constraints(trial.x, trial.rows);
      let error = 0;
      for (let r = 0; r < m; r++) {
        if (!basic[n + r]) error = Math.max(error, Math.abs(trial.rows[r] - slack[r]) / scaleOf(n + r));
      }
      const converged = error < CANCELLATION;
      if (converged && accuracy.areRestored(trial.rows)) return true;
      if (!(error < previous)) return converged && accuracy.areTolerable(trial.rows, at.rows);
      if (error > CONTRACTION * previous) basis = factorsAt(trial);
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

  function scaleOf(j: number): number {
    const { variable, row } = at.scales;
    return j < n ? variable[j] : row[j - n] || 1;
  }

  function factors(): Echelon {
    if (!factorised) factorise(iterateFactors, iterateModel());
    factorised = true;
    return iterateFactors;
  }

  function factorsAt(point: Point): Echelon {
    if (oracle.traits.linearRows) return factors();
    oracle.linearise(point.x, at.multipliers, false, trialModel);
    factorise(trialFactors, trialModel);
    return trialFactors;
  }

  function factorise(into: Echelon, model: LocalModel): void {
    for (let j = 0; j < size; j++) weight[j] = basic[j] * scaleOf(j);
    eliminate(into, model);
  }

  /** Factorises the Jacobian of h. Equalities go first, since they have no slack to pivot on. */
  function eliminate(into: Echelon, model: LocalModel): void {
    into.truncate(0);
    for (const equalities of [true, false]) {
      for (let r = 0; r < m; r++) {
        if ((oracle.rowLower[r] === oracle.rowUpper[r]) !== equalities) continue;
        clear(normal);
        adjoint.normal(model, model.sides, n + r, normal);
        normal[n + r] = -1;
        into.add(normal, weight, r);
      }
    }
  }

  return { size, basic, room, isNonbasic, chooseBasis, reduce, complete, follow };
}
