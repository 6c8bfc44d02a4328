import type { Meter } from "../meter.ts";
import { SparseRows } from "../sparse-rows.ts";
import { addMultiple, clear, copy, dot } from "../vector.ts";

/** A row is linearly dependent if elimination reduces its largest weighted entry to this fraction. */
const DEPENDENT = 1e-10;
/** The most conjugate-gradient steps in `shorten`. Any solution is valid, so the least norm need not be reached. */
const MOST_CG_STEPS = 12;

/**
 * A sparse LU factorisation of a wide matrix A, built a row at a time with column pivoting. With B the pivot
 * (basic) columns and N the others, it solves with B and gives the null-space basis Z = (−B⁻¹N; I).
 */
export class Echelon {
  /** How many rows are in the factors. Dependent rows are left out. */
  rank = 0;
  /** By row of the factors: its pivot column. */
  readonly pivot: Int32Array;
  /** By row of the factors: the caller's index for it. */
  readonly label: Int32Array;
  private readonly diagonal: Float64Array;
  /** L below its diagonal: the multiples of earlier rows that elimination subtracted. */
  private readonly lower = new SparseRows();
  /** U without its pivots, which are 1. */
  private readonly upper = new SparseRows();
  private cgVectors?: Float64Array[];
  private readonly n: number;
  private readonly meter: Meter;

  constructor(n: number, meter: Meter) {
    this.n = n;
    this.meter = meter;
    this.pivot = new Int32Array(n);
    this.label = new Int32Array(n);
    this.diagonal = new Float64Array(n);
  }

  /** Keeps only the first rows. */
  truncate(rank: number): void {
    this.rank = rank;
    this.lower.truncate(rank);
    this.upper.truncate(rank);
  }

  /**
   * Adds `row`, which is overwritten, unless it depends on the rows already added. The pivot is the column with the
   * largest |entry| · weight, so a column of weight 0 is never chosen.
   */
  add(row: Float64Array, weight: Float64Array, label: number): boolean {
    const { n, rank, lower, upper, pivot } = this;
    if (rank === n) return false;
    let before = 0;
    for (let j = 0; j < n; j++) before = Math.max(before, Math.abs(row[j]) * weight[j]);
    let work = 6 * n + 2 * rank + 40;
    for (let q = 0; q < rank; q++) {
      const multiple = row[pivot[q]];
      if (multiple === 0) continue;
      row[pivot[q]] = 0;
      upper.addTo(q, -multiple, row);
      lower.push(q, multiple);
      work += 1.5 * (upper.start[q + 1] - upper.start[q]);
    }
    this.meter.work += work;
    let column = -1;
    let largest = DEPENDENT * before;
    for (let j = 0; j < n; j++) {
      const size = Math.abs(row[j]) * weight[j];
      if (size > largest) {
        largest = size;
        column = j;
      }
    }
    if (column < 0) {
      lower.truncate(rank);
      return false;
    }
    for (let j = 0; j < n; j++) if (row[j] !== 0 && j !== column) upper.push(j, row[j] / row[column]);
    upper.closeRow();
    lower.closeRow();
    this.diagonal[rank] = row[column];
    pivot[rank] = column;
    this.label[rank] = label;
    this.rank++;
    return true;
  }

  /** Sets v_B = −B⁻¹N v_N, so that v is in the null space of the first `rows` rows. */
  complete(v: Float64Array, rows: number = this.rank): void {
    const { upper, pivot } = this;
    for (let q = rows - 1; q >= 0; q--) v[pivot[q]] = -upper.dot(q, v);
    this.meter.work += 1.2 * upper.start[rows] + 4 * rows;
  }

  /**
   * Replaces g by the reduced gradient g − Aᵀy for the first `rows` rows, with y = B⁻ᵀg_B. `multipliers`, if given,
   * gets y by row of the factors.
   */
  reduce(g: Float64Array, rows: number = this.rank, multipliers?: Float64Array): void {
    const { lower, upper, pivot, diagonal } = this;
    for (let q = 0; q < rows; q++) {
      const multiple = g[pivot[q]];
      g[pivot[q]] = 0;
      if (multiple !== 0) upper.addTo(q, -multiple, g);
      if (multipliers) multipliers[q] = multiple;
    }
    this.meter.work += 1.5 * (upper.start[rows] + lower.start[rows]) + 4 * rows;
    if (!multipliers) return;
    for (let q = rows - 1; q >= 0; q--) {
      multipliers[q] /= diagonal[q];
      lower.addTo(q, -multipliers[q], multipliers);
    }
  }

  /** Solves A v = b with v_N = 0. b, by row of the factors, is overwritten. */
  solve(b: Float64Array, v: Float64Array): void {
    const { rank, lower, upper, pivot, diagonal } = this;
    for (let q = 0; q < rank; q++) b[q] = (b[q] - lower.dot(q, b)) / diagonal[q];
    clear(v, this.n);
    for (let q = rank - 1; q >= 0; q--) v[pivot[q]] = b[q] - upper.dot(q, v);
    this.meter.work += 1.2 * (upper.entries + lower.entries) + 8 * rank + this.n;
  }

  /**
   * Moves v within the null space toward the least Σ (v_j / scale_j)², by conjugate gradients.
   * A column of scale 0 stays as it is.
   */
  shorten(v: Float64Array, scale: Float64Array): void {
    const { n } = this;
    this.cgVectors ??= [new Float64Array(n), new Float64Array(n), new Float64Array(n)];
    const [gradient, direction, weighted] = this.cgVectors;
    const steps = Math.min(MOST_CG_STEPS, this.rank, n - this.rank);
    let first = 0;
    let previous = 0;
    for (let step = 0; step < steps; step++) {
      for (let j = 0; j < n; j++) weighted[j] = scale[j] > 0 ? v[j] / (scale[j] * scale[j]) : 0;
      copy(weighted, gradient);
      this.reduce(gradient);
      let size = 0;
      for (let j = 0; j < n; j++) size += (gradient[j] * scale[j]) ** 2;
      if (step === 0) first = size;
      if (!(size > 1e-6 * first)) return;
      for (let j = 0; j < n; j++) {
        const carried = step === 0 ? 0 : (size / previous) * direction[j];
        direction[j] = carried - gradient[j] * scale[j] * scale[j];
      }
      this.complete(direction);
      let curvature = 0;
      for (let j = 0; j < n; j++) if (scale[j] > 0) curvature += (direction[j] / scale[j]) ** 2;
      const length = -dot(weighted, direction) / curvature;
      if (!Number.isFinite(length)) return;
      addMultiple(direction, length, v);
      previous = size;
      this.meter.work += 12 * n;
    }
  }
}
