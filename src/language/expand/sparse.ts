import type { Shape } from "../../problem/compiled.ts";
import { ExpressionError } from "../syntax/tree.ts";
import { isZero } from "./arithmetic.ts";
import type { Builder, Ref } from "./builder.ts";
import { sortByKey } from "./sort.ts";
import { allocate, type Tensor } from "./tensor.ts";

/** Entries by position. A vector's are all in row 0. */
export interface SparseEntries {
  row: number[];
  column: number[];
  values: Ref[];
}

/** Returns how many entries there are then. */
export function addEntry({ row, column, values }: SparseEntries, i: number, j: number, value: Ref): number {
  row.push(i);
  column.push(j);
  return values.push(value);
}

/** A triplet, while it is gathered and sorted, takes the memory of about this many entries of an array. */
export const TRIPLET_ENTRIES = 3;

const STAYS_SPARSE =
  "A sparse matrix is never made dense, as this would need. It works with `@`, `.T`, `quad_form`, a factor or a divisor, `+` and `-` with a matrix of its shape, indexing, `abs`, `sum`, `norm`, `diag` and `trace`.";

/** Nominal nanoseconds to check an entry, to sort and merge it, and to find one. */
const WORK = { check: 15, sort: 90, find: 60 };

/** A vector or a matrix that holds only the entries that may not be 0: by rows, and each position once. */
export class Sparse implements Tensor, SparseEntries {
  readonly shape: Shape;
  readonly row: number[];
  readonly column: number[];
  readonly values: Ref[];
  /** Whether it may be listed in full. That is so of a vector, and of a matrix that sparse data had no part in. */
  readonly fills: boolean;
  private readonly b: Builder;
  private listed: Ref[] | undefined;
  private flipped: Sparse | undefined;

  /** The entries may come in any order, and those at one position add up. Their arrays may be kept. */
  constructor(b: Builder, shape: Shape, entries: SparseEntries, fills: boolean) {
    b.admit(Math.max(entries.values.length, ...shape), 0);
    b.spend(WORK.check * entries.values.length);
    this.shape = shape;
    this.fills = fills || shape.length === 1;
    this.b = b;
    const { row, column, values } = isTidy(b, entries) ? entries : tidy(b, entries, this.rows, this.columns);
    this.row = row;
    this.column = column;
    this.values = values;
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
    const { b, row, column, values, rows, columns, fills } = this;
    this.flipped ??= new Sparse(b, [columns, rows], { row: column, column: row, values }, fills);
    return this.flipped;
  }

  /** The first entry that is not before row i and column j. Row i ends where row i + 1 starts. */
  seek(i: number, j = 0): number {
    const { row, column } = this;
    this.b.spend(WORK.find);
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
    return this.row[e] === i && this.column[e] === j ? this.values[e] : this.b.constant(0);
  }

  /** The same positions with other values. */
  withValues(change: (ref: Ref, i: number, j: number) => Ref, fills = this.fills): Sparse {
    const { row, column } = this;
    const values = this.values.map((ref, e) => change(ref, row[e], column[e]));
    return new Sparse(this.b, this.shape, { row, column, values }, fills);
  }
}

/** The entries of any array that may not be 0. */
export function sparseOf(b: Builder, tensor: Tensor): Sparse {
  if (tensor instanceof Sparse) return tensor;
  const { shape, refs: values } = tensor;
  const columns = shape[shape.length - 1];
  b.admit(TRIPLET_ENTRIES * values.length);
  const [row, column] = [values.map((_, k) => Math.floor(k / columns)), values.map((_, k) => k % columns)];
  return new Sparse(b, shape, { row, column, values }, true);
}

/** A parameter's entry keeps its place while it is 0. */
const isAlwaysZero = (b: Builder, ref: Ref): boolean => !b.isParametric(ref) && isZero(b, ref);

/** Whether the entries are in order, with no repeats and no zeros. */
function isTidy(b: Builder, { row, column, values }: SparseEntries): boolean {
  for (let e = 0; e < values.length; e++)
    if (isAlwaysZero(b, values[e]) || (e > 0 && (row[e] - row[e - 1] || column[e] - column[e - 1]) <= 0))
      return false;
  return true;
}

function tidy(
  b: Builder,
  { row, column, values }: SparseEntries,
  rows: number,
  columns: number,
): SparseEntries {
  const count = values.length;
  b.spend(WORK.sort * count);
  const given = new Int32Array(count);
  for (let e = 0; e < count; e++) given[e] = e;
  const inColumns = column.every((j, e) => e === 0 || column[e - 1] <= j);
  const order = sortByKey(inColumns ? given : sortByKey(given, column, columns), row, rows);
  const tidied: SparseEntries = { row: new Array(count), column: new Array(count), values: new Array(count) };
  let kept = 0;
  for (let from = 0, to = 1; from < count; from = to++) {
    const e = order[from];
    while (to < count && row[order[to]] === row[e] && column[order[to]] === column[e]) to++;
    let ref = values[e];
    if (to - from > 1) {
      for (let k = from; k < to; k++) b.term(values[order[k]], 1);
      ref = b.closeSum();
    }
    if (isAlwaysZero(b, ref)) continue;
    tidied.row[kept] = row[e];
    tidied.column[kept] = column[e];
    tidied.values[kept++] = ref;
  }
  tidied.row.length = tidied.column.length = tidied.values.length = kept;
  return tidied;
}
