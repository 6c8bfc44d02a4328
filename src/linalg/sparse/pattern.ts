import type { SparseRows } from "../sparse-rows.ts";

/** Where a sparse matrix has entries: row i has those from `start[i]` up to `start[i + 1]`, in any order. */
export interface Pattern {
  rows: number;
  start: Int32Array;
  index: Int32Array;
}

/** A symmetric matrix: its diagonal, and by rows what lies below it. */
export interface SymmetricMatrix extends Pattern {
  value: Float64Array;
  diagonal: Float64Array;
}

/** A prefix sum in place. Given row i's length in start[i + 1], it leaves where each row starts. */
export function accumulate(start: Int32Array): void {
  for (let i = 1; i < start.length; i++) start[i] += start[i - 1];
}

/** The transposed pattern. `source` gives each entry's index in the original. */
export function transpose(
  { rows, start, index }: Pattern,
  columns: number,
): Pattern & { source: Int32Array } {
  const entries = start[rows];
  const first = new Int32Array(columns + 1);
  for (let k = 0; k < entries; k++) first[index[k] + 1]++;
  accumulate(first);
  const next = first.slice();
  const row = new Int32Array(entries);
  const source = new Int32Array(entries);
  for (let i = 0; i < rows; i++) {
    for (let k = start[i]; k < start[i + 1]; k++) {
      const at = next[index[k]]++;
      row[at] = i;
      source[at] = k;
    }
  }
  return { rows: columns, start: first, index: row, source };
}

/** Each node's neighbours, from one triangle of a symmetric pattern. */
export function adjacency({ rows, start, index }: Pattern): Pattern {
  const first = new Int32Array(rows + 1);
  for (let i = 0; i < rows; i++) first[i + 1] = start[i + 1] - start[i];
  for (let k = 0; k < start[rows]; k++) first[index[k] + 1]++;
  accumulate(first);
  const next = first.slice();
  const neighbour = new Int32Array(first[rows]);
  for (let i = 0; i < rows; i++) {
    for (let k = start[i]; k < start[i + 1]; k++) {
      neighbour[next[i]++] = index[k];
      neighbour[next[index[k]]++] = i;
    }
  }
  return { rows, start: first, index: neighbour };
}

/** out = A v. */
export function multiplySymmetric(matrix: SymmetricMatrix, v: Float64Array, out: Float64Array): void {
  const { rows, start, index, value, diagonal } = matrix;
  for (let i = 0, k = 0; i < rows; i++) {
    const own = v[i];
    let sum = diagonal[i] * own;
    for (const end = start[i + 1]; k < end; k++) {
      const j = index[k];
      sum += value[k] * v[j];
      out[j] += value[k] * own;
    }
    out[i] = sum;
  }
}

/** Makes `out` the transpose of a matrix with so many columns, in its own storage if that is large enough. */
export function transposeInto(matrix: SparseRows, columns: number, out: SparseRows): SparseRows {
  const { rows, entries, start, index, value } = matrix;
  if (out.start.length < columns + 2) out.start = new Int32Array(columns + 2);
  if (out.index.length < entries) {
    out.index = new Int32Array(Math.max(entries, 2 * out.index.length));
    out.value = new Float64Array(out.index.length);
  }
  // Column j's next place is kept in next[j + 1], which so ends as the start of column j + 1.
  const { start: next, index: outIndex, value: outValue } = out;
  next.fill(0, 0, columns + 2);
  for (let k = 0; k < entries; k++) next[index[k] + 2]++;
  for (let j = 2; j <= columns; j++) next[j] += next[j - 1];
  for (let i = 0, k = 0; i < rows; i++) {
    for (const end = start[i + 1]; k < end; k++) {
      const at = next[index[k] + 1]++;
      outIndex[at] = i;
      outValue[at] = value[k];
    }
  }
  out.rows = columns;
  out.entries = entries;
  return out;
}

/** Subtracts a multiple of a run of a matrix's entries from `out`, and returns how many. Unrolled, since solves spend most of their time here. */
export function subtractEntries(
  index: Int32Array,
  value: Float64Array,
  from: number,
  end: number,
  amount: number,
  out: Float64Array,
): number {
  let k = from;
  for (; k + 3 < end; k += 4) {
    out[index[k]] -= amount * value[k];
    out[index[k + 1]] -= amount * value[k + 1];
    out[index[k + 2]] -= amount * value[k + 2];
    out[index[k + 3]] -= amount * value[k + 3];
  }
  for (; k < end; k++) out[index[k]] -= amount * value[k];
  return end - from;
}
