import { Echelon } from "../../../linalg/dense/echelon.ts";
import { clamp } from "../../../linalg/vector.ts";
import type { Point } from "../../point.ts";
import { violationOf } from "../../violation.ts";
import { Adjoint } from "../direction/subproblem/adjoint.ts";
import type { WorkingSet } from "../direction/subproblem/state.ts";
import type { LocalModel } from "../local-model.ts";
import type { Oracle } from "../oracle.ts";
import { FRACTION_TO_BOUNDARY, isOverdetermined, RESTORED } from "./targets.ts";

/** The ties between pieces of kinks that a correction must keep: those in `working`, with normals from `model`. */
export interface Ties {
  model: LocalModel;
  working: WorkingSet;
}

/** Newton steps toward the rows' targets: their basis, their solution, and the move within the bounds. */
export class NewtonStep {
  readonly echelon: Echelon;
  /** By variable: its weight in pivoting and its scale in the least-norm correction; 0 if it is fixed. */
  readonly weight: Float64Array;
  /** By row that was factorised: Σ |slope| · scale. */
  readonly slopes: Float64Array;
  private readonly correction: Float64Array;
  private readonly rightSide: Float64Array;
  private readonly adjoint: Adjoint;
  private readonly oracle: Oracle;
  private readonly inside: boolean;

  /** With `inside`, no step ends on a bound. */
  constructor(oracle: Oracle, inside: boolean) {
    const { variables: n, rows } = oracle.size;
    this.oracle = oracle;
    this.inside = inside;
    this.echelon = new Echelon(n, oracle.meter);
    this.adjoint = new Adjoint(oracle.size, oracle.meter);
    this.weight = new Float64Array(n);
    this.slopes = new Float64Array(rows);
    this.correction = new Float64Array(n);
    this.rightSide = new Float64Array(n);
  }

  /** Sets `weight` to each variable's scale; with `inside`, to at most its distance from a bound. */
  setWeights({ x }: Point, scale: Float64Array, frozen: Uint8Array): void {
    const { lower, upper } = this.oracle;
    for (let j = 0; j < x.length; j++) {
      const room = this.inside ? Math.min(x[j] - lower[j], upper[j] - x[j]) : Infinity;
      this.weight[j] = frozen[j] ? 0 : Math.min(scale[j], room);
    }
  }

  /**
   * Factorises the rows with targets: equalities, then violated rows, then the rest. A dependent row is left out.
   * With more targets than variables, inequalities are added greedily, the most violated first.
   */
  factoriseRows(model: LocalModel, point: Point, target: Float64Array, scale: Float64Array): void {
    const { echelon, oracle } = this;
    const overdetermined = isOverdetermined(target, scale.length);
    echelon.truncate(0);
    for (let pass = 0; pass < (overdetermined ? 1 : 3); pass++) {
      for (let r = 0; r < model.rows && echelon.rank < scale.length; r++) {
        if (Number.isNaN(target[r])) continue;
        const equality = oracle.rowLower[r] === oracle.rowUpper[r];
        if (pass === (equality ? 0 : violationOf(oracle, point.rows, r) > 0 ? 1 : 2))
          this.addRow(model, r, scale);
      }
    }
    while (overdetermined && echelon.rank < scale.length) {
      const r = this.mostViolated(model, point, target, scale);
      if (r < 0 || !this.addRow(model, r, scale)) break;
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
  solveOnBasis(
    { x, rows }: Point,
    target: Float64Array,
    tieChange?: (piece: number) => number,
  ): Float64Array {
    const { echelon, rightSide, correction } = this;
    for (let q = 0; q < echelon.rank; q++) {
      const r = echelon.label[q] - x.length;
      rightSide[q] = r < rows.length ? target[r] - rows[r] : (tieChange?.(r - rows.length) ?? 0);
    }
    echelon.solve(rightSide, correction);
    return correction;
  }

  /** The Newton correction of about the least scaled norm. */
  solve(point: Point, target: Float64Array, tieChange?: (piece: number) => number): Float64Array {
    const correction = this.solveOnBasis(point, target, tieChange);
    this.echelon.shorten(correction, this.weight);
    return correction;
  }

  /** Puts the point at from + share · the correction, within the bounds. Returns whether a bound cut the move. */
  move(point: Point, from: Float64Array, share: number): boolean {
    const { lower, upper } = this.oracle;
    let clipped = false;
    for (let j = 0; j < from.length; j++) {
      const moved = from[j] + share * this.correction[j];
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
  freezeBlocked({ x }: Point, frozen: Uint8Array): boolean {
    const { correction, oracle } = this;
    let any = false;
    for (let j = 0; j < x.length; j++) {
      if (correction[j] === 0 || x[j] !== (correction[j] > 0 ? oracle.upper[j] : oracle.lower[j])) continue;
      frozen[j] = 1;
      any = true;
    }
    return any;
  }

  private addRow(model: LocalModel, r: number, scale: Float64Array): boolean {
    const { correction: normal } = this;
    const n = normal.length;
    this.adjoint.normal(model, model.sides, n + r, normal);
    let slope = 0;
    for (let j = 0; j < n; j++) slope += Math.abs(normal[j]) * scale[j];
    this.slopes[r] = slope;
    return this.echelon.add(normal, this.weight, n + r);
  }

  /** The row with a target that is most violated, to first order, after the current correction; or −1. */
  private mostViolated(model: LocalModel, point: Point, target: Float64Array, scale: Float64Array): number {
    const { rowLower, rowUpper, meter } = this.oracle;
    const correction = this.solve(point, target);
    let worst = -1;
    let furthest = RESTORED;
    for (let r = 0; r < model.rows; r++) {
      if (Number.isNaN(target[r])) continue;
      const form = model.rowForm[r];
      const value = point.rows[r] + model.smooth.dot(form, correction);
      const size = model.smooth.absDot(form, scale) + Math.abs(value);
      const distance = Math.max(rowLower[r] - value, value - rowUpper[r]) / size;
      if (distance > furthest) [worst, furthest] = [r, distance];
    }
    meter.work += 2 * model.smooth.entries + 10 * model.rows;
    return worst;
  }
}
