/** Sparse data, in the names of SciPy's COO format. */

import { invalid, mention, pastLimit, pointerTo } from "../problem/errors.ts";
import { readSettings } from "../problem/setting.ts";
import type { Builder } from "./expand/builder.ts";
import { Sparse } from "./expand/sparse.ts";
import { isList, readInto, readNumber } from "./numbers.ts";
import { SPARSE_KEYS } from "./schema.ts";

const FORM = 'A sparse matrix is `{ "shape": [m, n], "row": […], "col": […], "data": […] }`.';

/** Whether an object is meant for a sparse matrix, if perhaps a faulty one, and not for values by name. */
export function isSparseForm({ shape, row, col, data, indptr }: Record<string, unknown>): boolean {
  return [shape, row, col, data, indptr].filter(isList).length > 1 || (isList(shape) && shape.length === 2);
}

export function readSparse(b: Builder, given: Record<string, unknown>, pointer: string): Sparse {
  if ("indptr" in given)
    throw invalid(
      pointerTo(pointer, "indptr"),
      `This is a compressed form: convert it with \`tocoo()\`. ${FORM}`,
    );
  const parts = readSettings(SPARSE_KEYS, given, pointer);
  const [lengths, row, col, data] = (["shape", "row", "col", "data"] as const).map((key) => {
    const list = parts[key];
    if (isList(list)) return list;
    const found = list === undefined ? "it is missing" : `found ${mention(list)}`;
    throw invalid(pointerTo(pointer, key), `Expected a list, but ${found}. ${FORM}`);
  });
  const shape = readShape(lengths, pointerTo(pointer, "shape"), b);
  if (row.length !== data.length || col.length !== data.length) {
    const odd = row.length === col.length ? "data" : row.length === data.length ? "col" : "row";
    throw invalid(
      pointerTo(pointer, odd),
      `\`row\`, \`col\` and \`data\` must have one length, not ${row.length}, ${col.length} and ${data.length}.`,
    );
  }
  const values = b.constants(data.length, (out) =>
    readInto(out, data, [data.length], pointerTo(pointer, "data")),
  );
  b.formulas?.follow(values, data, (k) => pointerTo(pointer, "data", k));
  const entries = {
    row: readIndices(row, pointerTo(pointer, "row"), shape[0], "rows"),
    column: readIndices(col, pointerTo(pointer, "col"), shape[1], "columns"),
    values,
  };
  const matrix = new Sparse(b, shape, entries, false);
  const e = matrix.values.findIndex((ref) => !b.holds(Number.isFinite, ref));
  if (e < 0) return matrix;
  throw invalid(
    pointerTo(pointer, "data"),
    `The entries in row ${matrix.row[e]} and column ${matrix.column[e]} add up to more than a number can hold.`,
  );
}

function readShape(given: ArrayLike<unknown>, pointer: string, { limits }: Builder): number[] {
  if (given.length !== 2)
    throw invalid(pointer, `A shape is [rows, columns], not a list of ${given.length}.`);
  return [0, 1].map((axis) => {
    const length = readNumber(given[axis], pointer, axis);
    if (!Number.isInteger(length) || length < 0)
      throw invalid(
        pointerTo(pointer, axis),
        `A length is a whole number that is not negative, not ${length}.`,
      );
    if (length > limits.edges)
      throw pastLimit(pointerTo(pointer, axis), `This is past the limit of ${limits.edges} rows or columns.`);
    return length | 0;
  });
}

function readIndices(given: ArrayLike<unknown>, pointer: string, length: number, what: string): number[] {
  const indices: number[] = new Array(given.length);
  for (let e = 0; e < given.length; e++) {
    const index = readNumber(given[e], pointer, e);
    if (!Number.isInteger(index))
      throw invalid(pointerTo(pointer, e), `An index must be a whole number, not ${index}.`);
    if (index < 0 || index >= length)
      throw invalid(
        pointerTo(pointer, e),
        `Index ${index} is out of range for ${length} ${what}. Indices start at 0.`,
      );
    indices[e] = index | 0;
  }
  return indices;
}
