import { SparseRows } from "../sparse-rows.ts";

/** The record of a Gaussian elimination. Step k took its pivot from `row[k]` and `column[k]`. */
export class Pivots {
  count = 0;
  readonly row: Int32Array;
  readonly column: Int32Array;
  readonly value: Float64Array;
  /** By step: the multipliers of the rows that it changed, and the rest of its own row. */
  readonly multipliers: SparseRows;
  readonly remainders: SparseRows;

  constructor(rows: number, mostEntries: number) {
    this.row = new Int32Array(rows);
    this.column = new Int32Array(rows);
    this.value = new Float64Array(rows);
    this.multipliers = new SparseRows(mostEntries);
    this.remainders = new SparseRows(mostEntries);
  }

  clear(): void {
    this.count = 0;
    this.multipliers.truncate(0);
    this.remainders.truncate(0);
  }

  /** Ends a step whose multipliers and remainder have been pushed. */
  close(row: number, column: number, value: number): void {
    this.row[this.count] = row;
    this.column[this.count] = column;
    this.value[this.count++] = value;
    this.multipliers.closeRow();
    this.remainders.closeRow();
  }
}
