/** Joining arrays, and working along one of their axes. */

import { sizeOf } from "../../problem/compiled.ts";
import { ExpressionError } from "../syntax/tree.ts";
import type { Builder, Ref } from "./builder.ts";
import { minus } from "./operators.ts";
import { type Pick, pickAll, pickList, pickSlice } from "./pick.ts";
import { select, transpose } from "./select.ts";
import { addEntry, Sparse, type SparseEntries, sparseOf, TRIPLET_ENTRIES } from "./sparse.ts";
import { describeShape, integerAt, type Tensor, vector } from "./tensor.ts";

/** With axes of length 1 in front, up to a rank. */
export function withRank(v: Tensor, rank: number): Tensor {
  if (v.shape.length >= rank) return v;
  return { shape: [1, 1, ...v.shape].slice(-rank), refs: v.refs };
}

export const withRanks = (parts: Tensor[], rank: number): Tensor[] =>
  parts.map((part) => withRank(part, rank));

export const transposes = (b: Builder, parts: Tensor[]): Tensor[] => parts.map((part) => transpose(b, part));

function pickAlong(b: Builder, v: Tensor, axis: number, pick: Pick): Tensor {
  const picks = v.shape.map((length, each) => (each === axis ? pick : pickAll(length)));
  return select(b, v, picks);
}

export function slice(b: Builder, v: Tensor, axis: number, from?: number, to?: number, step = 1): Tensor {
  return pickAlong(b, v, axis, pickSlice(v.shape[axis], from, to, step));
}

/** `count` items along an axis, the i-th of which is v's at `at(i)`. */
export function take(b: Builder, v: Tensor, axis: number, count: number, at: (i: number) => number): Tensor {
  b.admit(count);
  return pickAlong(b, v, axis, pickList(Array.from({ length: count }, (_, i) => at(i))));
}

export function differences(b: Builder, v: Tensor, axis: number): Tensor {
  if (v.shape.length === 0) throw new ExpressionError("A scalar has no differences.");
  return minus(b, slice(b, v, axis, 1), slice(b, v, axis, 0, -1));
}

/** Joins along an axis. Scalars count as vectors, and matrices stay sparse if one of them is. */
export function concatenate(b: Builder, parts: Tensor[], axis: number): Tensor {
  const matrix = parts.find(({ shape }) => shape.length === 2);
  const misfit = parts.find(
    ({ shape }) => matrix && (shape.length < 2 || shape[1 - axis] !== matrix.shape[1 - axis]),
  );
  if (matrix && misfit) {
    const shapes = `${describeShape(matrix.shape)} and ${describeShape(misfit.shape)}`;
    throw new ExpressionError(`The shapes do not match for joining along axis ${axis}: ${shapes}.`);
  }
  if (matrix && axis === 1) return transpose(b, concatenate(b, transposes(b, parts), 0));
  if (matrix && parts.some((part) => part instanceof Sparse)) return stackSparse(b, parts, matrix.shape[1]);
  b.admit(parts.reduce((size, { shape }) => size + sizeOf(shape), 0));
  const refs: Ref[] = [];
  for (const part of parts) for (const ref of part.refs) refs.push(ref);
  return matrix
    ? { shape: [parts.reduce((rows, { shape }) => rows + shape[0], 0), matrix.shape[1]], refs }
    : vector(refs);
}

function stackSparse(b: Builder, parts: Tensor[], columns: number): Sparse {
  const all: SparseEntries = { row: [], column: [], values: [] };
  let [rows, fills] = [0, true];
  for (const part of parts) {
    const stored = sparseOf(b, part);
    b.admit(TRIPLET_ENTRIES * (all.values.length + stored.values.length), stored.values.length);
    for (const [e, ref] of stored.values.entries())
      addEntry(all, rows + stored.row[e], stored.column[e], ref);
    rows += stored.rows;
    fills &&= stored.fills;
  }
  return new Sparse(b, [rows, columns], all, fills);
}

/** One of the lengths may be −1, for whatever is left. */
export function reshape(b: Builder, v: Tensor, lengths: Ref[], byColumns: boolean): Tensor {
  const size = sizeOf(v.shape);
  const asked = lengths.slice(0, 3).map((ref) => integerAt(b, ref, "A length"));
  const known = asked.reduce((all, length) => (length === -1 ? all : all * length), 1);
  const shape = asked.map((length, axis) => (axis === asked.indexOf(-1) ? size / known : length));
  const fits = shape.every((length) => Number.isInteger(length) && length >= 0);
  if (shape.length > 2 || !fits || sizeOf(shape) !== size)
    throw new ExpressionError(
      `This is ${describeShape(v.shape)}, so it cannot take the shape (${asked.join(", ")}).`,
    );
  b.admit(Math.max(0, ...shape), 0);
  return byColumns
    ? transpose(b, { shape: shape.reverse(), refs: transpose(b, v).refs })
    : { shape, refs: v.refs };
}
