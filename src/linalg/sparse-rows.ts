import { resized } from "./vector.ts";

/** The most entries one matrix may hold: 18 MB, so that a few fit in an isolate beside the dense factors. */
export const MOST_ENTRIES = 1_500_000;

/** Thrown when a sparse matrix would outgrow the memory set aside for it. */
export class CapacityError extends Error {
  constructor(most: number) {
    super(`more than ${most} nonzero derivatives`);
  }
}

/** A sparse matrix built a row at a time. Clearing keeps its storage, so refilling allocates nothing. */
export class SparseRows {
  rows = 0;
  entries = 0;
  start: Int32Array = new Int32Array(16);
  index: Int32Array = new Int32Array(8);
  value: Float64Array = new Float64Array(8);
  private readonly mostEntries: number;

  constructor(mostEntries = MOST_ENTRIES) {
    this.mostEntries = mostEntries;
  }

  /** Frees the unused capacity. */
  trim(): this {
    this.start = this.start.slice(0, this.rows + 1);
    this.index = this.index.slice(0, this.entries);
    this.value = this.value.slice(0, this.entries);
    return this;
  }

  /** Keeps only the first rows. */
  truncate(rows: number): void {
    this.rows = rows;
    this.entries = this.start[rows];
  }

  push(column: number, value: number): void {
    if (this.entries === this.index.length) this.grow();
    this.index[this.entries] = column;
    this.value[this.entries++] = value;
  }

  /** Ends the row being pushed, and returns its index. */
  closeRow(): number {
    if (this.rows + 1 === this.start.length) this.start = resized(this.start, 4 * this.start.length);
    this.start[this.rows + 1] = this.entries;
    return this.rows++;
  }

  isEmpty(row: number): boolean {
    return this.start[row] === this.start[row + 1];
  }

  dot(row: number, v: Float64Array): number {
    const { index, value } = this;
    let sum = 0;
    for (let k = this.start[row], end = this.start[row + 1]; k < end; k++) sum += value[k] * v[index[k]];
    return sum;
  }

  /** Σ |entry| · v, for v ≥ 0. */
  absDot(row: number, v: Float64Array): number {
    const { index, value } = this;
    let sum = 0;
    for (let k = this.start[row], end = this.start[row + 1]; k < end; k++) {
      sum += Math.abs(value[k]) * v[index[k]];
    }
    return sum;
  }

  /** out += weight · row. */
  addTo(row: number, weight: number, out: Float64Array): void {
    const { index, value } = this;
    for (let k = this.start[row], end = this.start[row + 1]; k < end; k++) out[index[k]] += weight * value[k];
  }

  /** out += |weight · row|. */
  addAbsTo(row: number, weight: number, out: Float64Array): void {
    const { index, value } = this;
    for (let k = this.start[row], end = this.start[row + 1]; k < end; k++) {
      out[index[k]] += Math.abs(weight * value[k]);
    }
  }

  private grow(): void {
    const { entries } = this;
    if (entries >= this.mostEntries) throw new CapacityError(this.mostEntries);
    const size = Math.min(this.mostEntries, entries < 20_000 ? 8 * entries : 2 * entries);
    this.index = resized(this.index, size);
    this.value = resized(this.value, size);
  }
}
