import { Echelon } from "../../../linalg/dense/echelon.ts";
import { absDot, clamp } from "../../../linalg/vector.ts";
import type { Point } from "../../point.ts";
import { violationOf } from "../../violation.ts";
import { Adjoint } from "../direction/subproblem/adjoint.ts";
import type { WorkingSet } from "../direction/subproblem/state.ts";
import type { LocalModel } from "../local-model.ts";
import type { Oracle } from "../oracle.ts";
import { FRACTION_TO_BOUNDARY, isOverdetermined, RESTORED, type Targets } from "./targets.ts";

/** The ties between pieces of kinks that a correction must keep: those in `working`, with normals from `model`. */
export interface Ties {
  model: LocalModel;
  working: WorkingSet;
}

/** Newton steps toward the rows' targets: their basis, their solution, and the move within the bounds. */
export interface NewtonStep {
  readonly echelon: Echelon;
  /** By row: Σ |slope| · scale if it was factorised, or else NaN. */
  readonly slopes: Float64Array;
  /**
   * Factorises the rows with targets: equalities, then violated rows, then the rest. A dependent row is left out.
   * With more targets than variables, inequalities are added greedily, the most violated first.
   */
  factoriseRows(model: LocalModel, point: Point): void;
  /** Adds the ties to the factors. Ties between a bundle's cuts are not functions of the point, and are left out. */
  factoriseTies(ties: Ties): void;
  /** The Newton correction in the basic variables alone, valid until the next call. `tieChange` is by piece. */
  solveOnBasis(point: Point, tieChange?: (piece: number) => number): Float64Array;
  /** The Newton correction of about the least scaled norm. */
  solve(point: Point, tieChange?: (piece: number) => number): Float64Array;
  /** Puts the point at from + fraction · the correction, within the bounds. Returns whether a bound cut the move. */
  move(point: Point, from: Float64Array, fraction: number): boolean;
  /** Freezes the variables that the correction pushes against a bound. Returns whether there were any. */
  freezeBlocked(point: Point): boolean;
}

/** With `inside`, no step ends on a bound. */
export function newtonStep(
  oracle: Oracle,
  scale: Float64Array,
  targets: Targets,
  inside: boolean,
): NewtonStep {
  const n = scale.length;
  const echelon = new Echelon(n, oracle.meter);
  const adjoint = new Adjoint(oracle.size, oracle.meter);
  /** By variable: its weight in pivoting and its scale in the least-norm correction; 0 if it is frozen. */
  const weight = new Float64Array(n);
  const slopes = new Float64Array(oracle.size.rows);
  const [correction, rightSide] = [new Float64Array(n), new Float64Array(n)];

  function factoriseRows(model: LocalModel, point: Point): void {
    const overdetermined = isOverdetermined(targets);
    for (let j = 0; j < n; j++) {
      const room = inside ? Math.min(point.x[j] - oracle.lower[j], oracle.upper[j] - point.x[j]) : Infinity;
      weight[j] = targets.frozen[j] ? 0 : Math.min(scale[j], room);
    }
    slopes.fill(NaN);
    echelon.truncate(0);
    for (let pass = 0; pass < (overdetermined ? 1 : 3); pass++) {
      for (let r = 0; r < model.rows && echelon.rank < n; r++) {
        if (Number.isNaN(targets.value[r])) continue;
        const equality = oracle.rowLower[r] === oracle.rowUpper[r];
        if (pass === (equality ? 0 : violationOf(oracle, point.rows, r) > 0 ? 1 : 2)) addRow(model, r);
      }
    }
    while (overdetermined && echelon.rank < n) {
      const r = mostViolated(model, point);
      if (r < 0 || !addRow(model, r)) break;
    }
  }

  function factoriseTies({ model, working }: Ties): void {
    const firstTie = n + oracle.size.rows;
    for (let q = 0; q < working.count; q++) {
      const member = working.members[q];
      if (member < firstTie || member >= firstTie + oracle.size.pieces) continue;
      adjoint.normal(model, working, member, correction);
      echelon.add(correction, weight, member);
    }
  }

  function solveOnBasis({ x, rows }: Point, tieChange?: (piece: number) => number): Float64Array {
    for (let q = 0; q < echelon.rank; q++) {
      const r = echelon.label[q] - x.length;
      rightSide[q] = r < rows.length ? targets.value[r] - rows[r] : (tieChange?.(r - rows.length) ?? 0);
    }
    echelon.solve(rightSide, correction);
    return correction;
  }

  function solve(point: Point, tieChange?: (piece: number) => number): Float64Array {
    solveOnBasis(point, tieChange);
    echelon.shorten(correction, weight);
    return correction;
  }

  function move(point: Point, from: Float64Array, fraction: number): boolean {
    const { lower, upper } = oracle;
    let clipped = false;
    for (let j = 0; j < from.length; j++) {
      const moved = from[j] + fraction * correction[j];
      let within = clamp(moved, lower[j], upper[j]);
      if (inside && (within === lower[j] || within === upper[j]))
        within = from[j] + FRACTION_TO_BOUNDARY * (within - from[j]);
      point.x[j] = Number.isFinite(moved) ? within : from[j];
      clipped ||= point.x[j] !== moved;
    }
    oracle.constraints(point.x, point.rows);
    return clipped;
  }

  function freezeBlocked({ x }: Point): boolean {
    let any = false;
    for (let j = 0; j < x.length; j++) {
      if (correction[j] === 0 || x[j] !== (correction[j] > 0 ? oracle.upper[j] : oracle.lower[j])) continue;
      targets.frozen[j] = 1;
      any = true;
    }
    return any;
  }

  function addRow(model: LocalModel, r: number): boolean {
    const normal = correction;
    adjoint.normal(model, model.sides, n + r, normal);
    slopes[r] = absDot(normal, scale);
    return echelon.add(normal, weight, n + r);
  }

  /** The row with a target that is most violated, to first order, after the current correction; or −1. */
  function mostViolated(model: LocalModel, point: Point): number {
    const { rowLower, rowUpper, meter } = oracle;
    solve(point);
    let worst = -1;
    let furthest = RESTORED;
    for (let r = 0; r < model.rows; r++) {
      if (Number.isNaN(targets.value[r])) continue;
      const form = model.rowForm[r];
      const value = point.rows[r] + model.smooth.dot(form, correction);
      const size = model.smooth.absDot(form, scale) + Math.abs(value);
      const distance = Math.max(rowLower[r] - value, value - rowUpper[r]) / size;
      if (distance > furthest) [worst, furthest] = [r, distance];
    }
    meter.work += 2 * model.smooth.entries + 10 * model.rows;
    return worst;
  }

  return { echelon, slopes, factoriseRows, factoriseTies, solveOnBasis, solve, move, freezeBlocked };
}
