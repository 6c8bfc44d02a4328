import { Echelon } from "../../linalg/echelon.ts";
import { clamp } from "../../linalg/vector.ts";
import { Adjoint } from "../direction/subproblem/adjoint.ts";
import type { WorkingSet } from "../direction/subproblem/state.ts";
import type { LocalModel } from "../local-model.ts";
import type { Oracle } from "../oracle.ts";
import type { Point } from "../problem.ts";
import { violationOf } from "../violation.ts";

/** The share of the way to a bound that a step may go, when it must keep inside. */
const TO_BOUND = 0.9;

/** Kinks whose tied pieces a correction must keep in step: the ties of `working`, with their normals in `model`. */
export interface Ties {
  model: LocalModel;
  working: WorkingSet;
}

/** Newton steps toward the rows' targets: their basis, their solution, and the move within the bounds. */
export class NewtonStep {
  readonly echelon: Echelon;
  /** By variable: how freely it moves; 0 if it may not. Set by the caller. */
  readonly freedom: Float64Array;
  /** By row that was factorised: Σ |slope| · scale. */
  readonly slopes: Float64Array;
  private readonly correction: Float64Array;
  private readonly wanted: Float64Array;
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
    this.freedom = new Float64Array(n);
    this.slopes = new Float64Array(rows);
    this.correction = new Float64Array(n);
    this.wanted = new Float64Array(n);
  }

  /** Sets each variable's freedom to its scale, or to its room if that is less and it must keep inside. */
  free({ x }: Point, scale: Float64Array, frozen: Uint8Array): void {
    const { lower, upper } = this.oracle;
    for (let j = 0; j < x.length; j++) {
      const room = this.inside ? Math.min(x[j] - lower[j], upper[j] - x[j]) : Infinity;
      this.freedom[j] = frozen[j] ? 0 : Math.min(scale[j], room);
    }
  }

  /** Factorises the rows with targets: equalities, the violated, then the rest. Where they depend, the earlier win. */
  factoriseRows(model: LocalModel, { rows }: Point, target: Float64Array, scale: Float64Array): void {
    const { echelon, oracle, correction: normal } = this;
    const n = normal.length;
    echelon.truncate(0);
    for (let turn = 0; turn < 3; turn++) {
      for (let r = 0; r < model.rows && echelon.rank < n; r++) {
        if (Number.isNaN(target[r])) continue;
        const equality = oracle.rowLower[r] === oracle.rowUpper[r];
        if (turn !== (equality ? 0 : violationOf(oracle, rows, r) > 0 ? 1 : 2)) continue;
        this.adjoint.normal(model, model.sides, n + r, normal);
        let slope = 0;
        for (let j = 0; j < n; j++) slope += Math.abs(normal[j]) * scale[j];
        this.slopes[r] = slope;
        echelon.add(normal, this.freedom, n + r);
      }
    }
  }

  /** Adds the ties. Those of a bundle's cuts are not functions of the point, and are left out. */
  factoriseTies({ model, working }: Ties): void {
    const { variables, rows, pieces } = this.oracle.size;
    for (let q = 0; q < working.count; q++) {
      const member = working.members[q];
      if (member < variables + rows || member >= variables + rows + pieces) continue;
      this.adjoint.normal(model, working, member, this.correction);
      this.echelon.add(this.correction, this.freedom, member);
    }
  }

  /** The correction of the basic variables alone. `tieChange` is by piece. Good until the next call. */
  solveOnBasis(
    { x, rows }: Point,
    target: Float64Array,
    tieChange?: (piece: number) => number,
  ): Float64Array {
    const { echelon, wanted, correction } = this;
    for (let q = 0; q < echelon.rank; q++) {
      const r = echelon.label[q] - x.length;
      wanted[q] = r < rows.length ? target[r] - rows[r] : (tieChange?.(r - rows.length) ?? 0);
    }
    echelon.solve(wanted, correction);
    return correction;
  }

  /** The same, shared among all the variables so as to be short. */
  solve(point: Point, target: Float64Array, tieChange?: (piece: number) => number): Float64Array {
    const correction = this.solveOnBasis(point, target, tieChange);
    this.echelon.shorten(correction, this.freedom);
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
        within = from[j] + TO_BOUND * (within - from[j]);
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
}
