import type { Shape } from "../compiled.ts";
import { ExpressionError } from "../syntax/tree.ts";
import { total } from "./arithmetic.ts";
import { type Builder, isConstant, type Ref } from "./builder.ts";
import { allocate, type Tensor } from "./tensor.ts";

/** Entries by position. A vector's are all in row 0. */
export interface Triplets {
  row: number[];
  column: number[];
  values: Ref[];
}

const STAYS_SPARSE =
  "A sparse matrix is never made dense, as this would need. It works with `@`, `.T`, `quad_form`, a factor or a divisor, `+` and `-` with a matrix of its shape, indexing, `abs`, `sum`, `norm`, `diag` and `trace`.";

/** Nominal nanoseconds to sort and merge an entry. */
const ENTRY_WORK = 40;
/** Where there are this many more possible keys than entries, comparing is quicker than counting. */
const KEYS_PER_ENTRY = 32;

/** A vector or a matrix that holds only the entries that may not be 0: by rows, and each position once. */
export class Sparse implements Tensor, Triplets {
  readonly shape: Shape;
  readonly row: number[] = [];
  readonly column: number[] = [];
  readonly values: Ref[] = [];
  /** Whether it may be listed in full. That is so of a vector, and of a matrix that sparse data had no part in. */
  readonly fills: boolean;
  private readonly b: Builder;
  private listed: Ref[] | undefined;
  private flipped: Sparse | undefined;

  /** The entries may come in any order. Those at one position add up. */
  constructor(b: Builder, shape: Shape, entries: Triplets, fills: boolean) {
    const { row, column, values } = entries;
    b.admit(Math.max(values.length, ...shape), 0);
    b.spend(ENTRY_WORK * values.length);
    this.shape = shape;
    this.fills = fills || shape.length === 1;
    this.b = b;
    const order = byRows(entries, this.rows, this.columns);
    for (let from = 0, to = 1; from < order.length; from = to++) {
      const e = order[from];
      while (to < order.length && row[order[to]] === row[e] && column[order[to]] === column[e]) to++;
      const ref =
        to - from === 1
          ? values[e]
          : total(
              b,
              order.slice(from, to).map((repeat) => values[repeat]),
            );
      if (isConstant(ref) && b.valueOf(ref) === 0) continue;
      this.row.push(row[e]);
      this.column.push(column[e]);
      this.values.push(ref);
    }
  }

  get rows(): number {
    return this.shape.length === 2 ? this.shape[0] : 1;
  }

  get columns(): number {
    return this.shape[this.shape.length - 1];
  }

  get refs(): Ref[] {
    if (!this.fills) throw new ExpressionError(STAYS_SPARSE);
    return this.filled();
  }

  /** Every entry, zeros too. */
  filled(): Ref[] {
    if (this.listed) return this.listed;
    const { b, row, column, values, columns } = this;
    const refs = allocate(b, this.shape).fill(b.constant(0));
    for (let e = 0; e < values.length; e++) refs[row[e] * columns + column[e]] = values[e];
    this.listed = refs;
    return refs;
  }

  /** A vector's is a matrix of one column. */
  get transposed(): Sparse {
    const { row, column, values } = this;
    this.flipped ??= new Sparse(
      this.b,
      [this.columns, this.rows],
      { row: column, column: row, values },
      this.fills,
    );
    return this.flipped;
  }

  /** The first entry that is not before row i and column j. Row i ends where row i + 1 starts. */
  seek(i: number, j = 0): number {
    const { row, column } = this;
    let low = 0;
    for (let high = row.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if (row[middle] < i || (row[middle] === i && column[middle] < j)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  at(i: number, j: number): Ref {
    const e = this.seek(i, j);
    this.b.spend(ENTRY_WORK);
    return this.row[e] === i && this.column[e] === j ? this.values[e] : this.b.constant(0);
  }

  /** The same positions with other values. */
  withValues(change: (ref: Ref, i: number, j: number) => Ref, fills = this.fills): Sparse {
    const { row, column } = this;
    const values = this.values.map((ref, e) => change(ref, row[e], column[e]));
    return new Sparse(this.b, this.shape, { row, column, values }, fills);
  }
}

/** The entries' numbers, in the order of their rows and then their columns. */
function byRows({ row, column }: Triplets, rows: number, columns: number): number[] {
  const order: number[] = new Array(row.length);
  let sorted = true;
  for (let e = 0; e < order.length; e++) {
    order[e] = e;
    if (e > 0 && (row[e] - row[e - 1] || column[e] - column[e - 1]) < 0) sorted = false;
  }
  return sorted ? order : stableSort(stableSort(order, column, columns), row, rows);
}

/** Sorts items by their keys, which are whole numbers below `bound`. */
function stableSort(items: number[], keys: number[], bound: number): number[] {
  if (bound > KEYS_PER_ENTRY * items.length) return items.sort((p, q) => keys[p] - keys[q]);
  const next = new Int32Array(bound + 1);
  for (let k = 0; k < keys.length; k++) next[keys[k] + 1]++;
  for (let key = 0; key < bound; key++) next[key + 1] += next[key];
  const sorted: number[] = new Array(items.length);
  for (let k = 0; k < items.length; k++) sorted[next[keys[items[k]]]++] = items[k];
  return sorted;
}
