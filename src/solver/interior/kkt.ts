/** The Newton system [H + Σ, Jᵀ; J, −D], with Σ and D diagonal: its factors, and solves with them. */

import type { Meter } from "../../linalg/meter.ts";
import { Ldl } from "../../linalg/sparse/ldl.ts";
import type { SymmetricMatrix } from "../../linalg/sparse/pattern.ts";
import { Refinement } from "../../linalg/sparse/refinement.ts";
import type { Layout } from "../../linalg/sparse/symbolic.ts";
import type { SparseRows } from "../../linalg/sparse-rows.ts";
import type { KktPattern } from "./kkt-pattern.ts";
import { FIXED } from "./kkt-pattern.ts";

/** The work of one share of a factorisation, in nominal nanoseconds. */
const SHARE = 3e6;
/** A pivot must be this share of the largest entry in its column. More would delay most pivots near the solution. */
const THRESHOLD = 1e-8;
/** A pivot that is this share of its terms still has a few digits. */
const RELIABLE_SHARE = 1e-11;

/** How far a factorisation has got, in supernodes. The factors are made again up to there if they are lost. */
export interface FactorProgress {
  done: number;
}

/** A vector with a part by column and a part by row. */
export interface Pair {
  z: Float64Array;
  y: Float64Array;
}

export function createPair({ columns, rowCount }: { columns: number; rowCount: number }): Pair {
  return { z: new Float64Array(columns), y: new Float64Array(rowCount) };
}

export interface KktValues {
  /** Absent where it is 0. */
  hessian?: SymmetricMatrix;
  jacobian: SparseRows;
  /** Σ by column, which must be positive where a column has a bound; and D by row. */
  diagonal: Pair;
  /** By column: the natural size of its diagonal entry, which is a typical slope over a typical length of step. */
  sizes: Float64Array;
}

export class Kkt {
  private readonly pattern: KktPattern;
  private readonly matrix: SymmetricMatrix;
  private readonly factors: Ldl;
  private readonly refinement: Refinement;
  private readonly meter: Meter;
  private readonly size: Float64Array;
  /** By folded column: its entry in its row, and 1 / Σ. */
  private readonly coefficient: Float64Array;
  private readonly inverse: Float64Array;
  private readonly rhs: Float64Array;
  private readonly solution: Float64Array;
  private readonly weight: Float64Array;
  /** Whose factorisation is held. */
  private owner: FactorProgress | undefined;
  /** The columns that this instance fixes but the pattern has room for. They are given the identity's rows. */
  private fixed: { columns: number[]; isFixed: Uint8Array } | undefined;

  constructor(pattern: KktPattern, layout: Layout, meter: Meter) {
    const { rows, start, index, folded } = pattern;
    this.pattern = pattern;
    this.meter = meter;
    this.matrix = {
      rows,
      start,
      index,
      value: new Float64Array(index.length),
      diagonal: new Float64Array(rows),
    };
    this.factors = new Ldl(layout, pattern.positives, meter);
    this.refinement = new Refinement(this.matrix, this.factors, meter);
    this.size = new Float64Array(rows);
    this.rhs = new Float64Array(rows);
    this.solution = new Float64Array(rows);
    this.weight = new Float64Array(rows);
    this.coefficient = new Float64Array(folded.column.length);
    this.inverse = new Float64Array(folded.column.length);
  }

  /** Says by column whether the instance being solved fixes it. */
  fix(isFixed: Uint8Array): void {
    const columns: number[] = [];
    for (let j = 0; j < isFixed.length; j++)
      if (isFixed[j] && this.pattern.node[j] !== FIXED) columns.push(j);
    this.fixed = columns.length > 0 ? { columns, isFixed } : undefined;
    this.owner = undefined;
  }

  /** Whether H + Σ is positive on the null space of J, as the signs of the pivots tell. */
  get isPositive(): boolean {
    return this.factors.negatives <= this.pattern.rows - this.pattern.positives;
  }

  /** Whether no curvature was nearly lost to rounding, so that Newton's step shows all that there is to gain. */
  get isReliable(): boolean {
    return this.factors.leastRelativePivot() > RELIABLE_SHARE;
  }

  /** Whether some rows depend on each other. */
  get isSingular(): boolean {
    return this.factors.nullRows > 0 || this.factors.negatives < this.pattern.rows - this.pattern.positives;
  }

  /**
   * Does a share of a factorisation, and returns whether it is whole. `values` is asked at the beginning;
   * and again if the factors were lost, when they are first brought back to where `progress` has them.
   */
  factorise(progress: FactorProgress, values: () => KktValues): boolean {
    const { factors } = this;
    if (progress.done === 0 || this.owner !== progress) {
      this.load(values());
      this.owner = progress;
      factors.advance(Infinity, progress.done);
    }
    factors.advance(SHARE);
    progress.done = factors.done;
    return factors.finished;
  }

  /**
   * Solves for `rhs`, into another pair. With `weight`, refines until the residual times the weights has a
   * norm of 1, and returns whether it needed no refining.
   */
  solve(rhs: Pair, out: Pair, weight?: Pair): boolean {
    for (const j of this.fixed?.columns ?? []) rhs.z[j] = 0;
    const { positives, column, folded } = this.pattern;
    const { coefficient, inverse, solution, rhs: reduced } = this;
    const { column: foldedColumn, row: foldedRow } = folded;
    this.gather(rhs, reduced);
    for (let f = 0; f < foldedColumn.length; f++)
      reduced[positives + foldedRow[f]] -= coefficient[f] * inverse[f] * rhs.z[foldedColumn[f]];
    this.factors.solve(reduced, solution);
    let accurate = false;
    if (weight) {
      this.gather(weight, this.weight);
      accurate = this.refinement.refine(reduced, solution, this.weight);
    }
    const { z, y } = out;
    z.fill(0);
    for (let i = 0; i < positives; i++) z[column[i]] = solution[i];
    for (let r = 0; r < y.length; r++) y[r] = solution[positives + r];
    for (let f = 0; f < foldedColumn.length; f++)
      z[foldedColumn[f]] = inverse[f] * (rhs.z[foldedColumn[f]] - coefficient[f] * y[foldedRow[f]]);
    this.meter.work += 8 * (z.length + y.length + foldedColumn.length);
    return accurate;
  }

  private gather({ z, y }: Pair, out: Float64Array): void {
    const { positives, column } = this.pattern;
    for (let i = 0; i < positives; i++) out[i] = z[column[i]];
    out.set(y, positives);
  }

  private load({ hessian, jacobian, diagonal: added, sizes }: KktValues): void {
    const { rows, start, index, positives, column, source, folded } = this.pattern;
    const { value, diagonal } = this.matrix;
    const { size, coefficient, inverse } = this;
    for (let i = 0; i < positives; i++) {
      const j = column[i];
      diagonal[i] = added.z[j] + (hessian ? hessian.diagonal[j] : 0);
      size[i] = sizes[j];
    }
    if (hessian) for (let k = 0; k < start[positives]; k++) value[k] = hessian.value[source[k]];
    else value.fill(0, 0, start[positives]);
    for (let i = positives; i < rows; i++) {
      let largest = 0;
      for (let k = start[i], end = start[i + 1]; k < end; k++) {
        value[k] = jacobian.value[source[k]];
        const change = (value[k] * value[k]) / size[index[k]];
        if (change > largest) largest = change;
      }
      diagonal[i] = -added.y[i - positives];
      size[i] = largest || 1e-30;
    }
    for (let f = 0; f < coefficient.length; f++) {
      coefficient[f] = jacobian.value[folded.entry[f]];
      inverse[f] = this.fixed?.isFixed[folded.column[f]] ? 0 : 1 / added.z[folded.column[f]];
      diagonal[positives + folded.row[f]] -= coefficient[f] * coefficient[f] * inverse[f];
    }
    const isFixed = (i: number): boolean => i < positives && this.fixed?.isFixed[column[i]] === 1;
    for (let i = 0; this.fixed && i < rows; i++) {
      if (isFixed(i)) diagonal[i] = size[i];
      for (let k = start[i]; k < start[i + 1]; k++) if (isFixed(i) || isFixed(index[k])) value[k] = 0;
    }
    this.meter.work += 6 * value.length + 12 * (rows + coefficient.length);
    this.factors.begin(this.matrix, size, THRESHOLD);
  }
}
