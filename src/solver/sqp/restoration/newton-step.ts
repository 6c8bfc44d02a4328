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
export class NewtonStep {
  readonly echelon: Echelon;
  /** By variable: its weight in pivoting and its scale in the least-norm correction; 0 if it is frozen. */
  private readonly weight: Float64Array;
  /** By row: Σ |slope| · scale if it was factorised, or else NaN. */
  readonly slopes: Float64Array;
  private readonly correction: Float64Array;
  private readonly rightSide: Float64Array;
  private readonly adjoint: Adjoint;
  private readonly oracle: Oracle;
  private readonly scale: Float64Array;
  private readonly targets: Targets;
  private readonly inside: boolean;

  /** With `inside`, no step ends on a bound. */
  constructor(oracle: Oracle, scale: Float64Array, targets: Targets, inside: boolean) {
    const { variables: n, rows } = oracle.size;
    this.oracle = oracle;
    this.scale = scale;
    this.targets = targets;
    this.inside = inside;
    this.echelon = new Echelon(n, oracle.meter);
    this.adjoint = new Adjoint(oracle.size, oracle.meter);
    this.weight = new Float64Array(n);
    this.slopes = new Float64Array(rows);
    this.correction = new Float64Array(n);
    this.rightSide = new Float64Array(n);
  }

  /**
   * Factorises the rows with targets: equalities, then violated rows, then the rest. A dependent row is left out.
   * With more targets than variables, inequalities are added greedily, the most violated first.
   */
  factoriseRows(model: LocalModel, point: Point): void {
    const { echelon, oracle, scale, targets } = this;
    const overdetermined = isOverdetermined(targets);
    for (let j = 0; j < scale.length; j++) {
      const room = this.inside
        ? Math.min(point.x[j] - oracle.lower[j], oracle.upper[j] - point.x[j])
        : Infinity;
      this.weight[j] = targets.frozen[j] ? 0 : Math.min(scale[j], room);
    }
    this.slopes.fill(NaN);
    echelon.truncate(0);
    for (let pass = 0; pass < (overdetermined ? 1 : 3); pass++) {
      for (let r = 0; r < model.rows && echelon.rank < scale.length; r++) {
        if (Number.isNaN(targets.value[r])) continue;
        const equality = oracle.rowLower[r] === oracle.rowUpper[r];
        if (pass === (equality ? 0 : violationOf(oracle, point.rows, r) > 0 ? 1 : 2)) this.addRow(model, r);
      }
    }
    while (overdetermined && echelon.rank < scale.length) {
      const r = this.mostViolated(model, point);
      if (r < 0 || !this.addRow(model, r)) break;
    }
  }

  /** Adds the ties to the factors. Ties between a bundle's cuts are not functions of the point, and are left out. */
  factoriseTies({ model, working }: Ties): void {
    const { variables, rows, pieces } = this.oracle.size;
    for (let q = 0; q < working.count; q++) {
      const member = working.members[q];
      if (member < variables + rows || member >= variables + rows + pieces) continue;
      this.adjoint.normal(model, working, member, this.correction);
      this.echelon.add(this.correction, this.weight, member);
    }
  }

  /** The Newton correction in the basic variables alone, valid until the next call. `tieChange` is by piece. */
  solveOnBasis({ x, rows }: Point, tieChange?: (piece: number) => number): Float64Array {
    const { echelon, rightSide, correction } = this;
    for (let q = 0; q < echelon.rank; q++) {
      const r = echelon.label[q] - x.length;
      rightSide[q] = r < rows.length ? this.targets.value[r] - rows[r] : (tieChange?.(r - rows.length) ?? 0);
    }
    echelon.solve(rightSide, correction);
    return correction;
  }

  /** The Newton correction of about the least scaled norm. */
  solve(point: Point, tieChange?: (piece: number) => number): Float64Array {
    const correction = this.solveOnBasis(point, tieChange);
    this.echelon.shorten(correction, this.weight);
    return correction;
  }

  /** Puts the point at from + fraction · the correction, within the bounds. Returns whether a bound cut the move. */
  move(point: Point, from: Float64Array, fraction: number): boolean {
    const { lower, upper } = this.oracle;
    let clipped = false;
    for (let j = 0; j < from.length; j++) {
      const moved = from[j] + fraction * this.correction[j];
      let within = clamp(moved, lower[j], upper[j]);
      if (this.inside && (within === lower[j] || within === upper[j]))
        within = from[j] + FRACTION_TO_BOUNDARY * (within - from[j]);
      point.x[j] = Number.isFinite(moved) ? within : from[j];
      clipped ||= point.x[j] !== moved;
    }
    this.oracle.constraints(point.x, point.rows);
    return clipped;
  }

  /** Freezes the variables that the correction pushes against a bound. Returns whether there were any. */
  freezeBlocked({ x }: Point): boolean {
    const { correction, oracle } = this;
    let any = false;
    for (let j = 0; j < x.length; j++) {
      if (correction[j] === 0 || x[j] !== (correction[j] > 0 ? oracle.upper[j] : oracle.lower[j])) continue;
      this.targets.frozen[j] = 1;
      any = true;
    }
    return any;
  }

  private addRow(model: LocalModel, r: number): boolean {
    const { correction: normal } = this;
    const n = normal.length;
    this.adjoint.normal(model, model.sides, n + r, normal);
    this.slopes[r] = absDot(normal, this.scale);
    return this.echelon.add(normal, this.weight, n + r);
  }

  /** The row with a target that is most violated, to first order, after the current correction; or −1. */
  private mostViolated(model: LocalModel, point: Point): number {
    const { rowLower, rowUpper, meter } = this.oracle;
    const correction = this.solve(point);
    let worst = -1;
    let furthest = RESTORED;
    for (let r = 0; r < model.rows; r++) {
      if (Number.isNaN(this.targets.value[r])) continue;
      const form = model.rowForm[r];
      const value = point.rows[r] + model.smooth.dot(form, correction);
      const size = model.smooth.absDot(form, this.scale) + Math.abs(value);
      const distance = Math.max(rowLower[r] - value, value - rowUpper[r]) / size;
      if (distance > furthest) [worst, furthest] = [r, distance];
    }
    meter.work += 2 * model.smooth.entries + 10 * model.rows;
    return worst;
  }
}
