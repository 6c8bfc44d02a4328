/** `@`, of dense and sparse vectors and matrices. A constant 0 leaves nothing on the tape. */

import type { Shape } from "../../problem/compiled.ts";
import { ExpressionError } from "../syntax/tree.ts";
import { total } from "./arithmetic.ts";
import { type Builder, isConstant, type Ref } from "./builder.ts";
import { multiply } from "./products.ts";
import { transpose } from "./select.ts";
import { addEntry, Sparse, type SparseEntries } from "./sparse.ts";
import { allocate, describeShape, isEmptyList, scalar, type Tensor } from "./tensor.ts";

/** Nominal nanoseconds to look at a pair of entries. */
const PAIR_WORK = 4;

/** `A @ x`, where A is an empty list and so a matrix with no rows. */
export class NoRows implements Tensor {
  readonly shape = [0];
  readonly refs = [];
}

export function matrixProduct(b: Builder, left: Tensor, right: Tensor): Tensor {
  const inner = left.shape.at(-1);
  if (isEmptyList(left) && right.shape.length === 1 && right.shape[0] > 0) return new NoRows();
  if (inner === undefined || inner !== right.shape[0]) {
    const hint = left.shape.length * right.shape.length === 0 ? " To scale by a number, write `*`." : "";
    throw new ExpressionError(
      `The shapes do not match for \`@\`: ${describeShape(left.shape)} and ${describeShape(right.shape)}.${hint}`,
    );
  }
  const shape = [...left.shape.slice(0, -1), ...right.shape.slice(1)];
  if (left instanceof Sparse)
    return right instanceof Sparse
      ? sparseBySparse(b, shape, left, right)
      : sparseByDense(b, shape, left, right);
  if (right instanceof Sparse) return transpose(b, matrixProduct(b, transpose(b, right), transpose(b, left)));
  return denseByDense(b, shape, left.refs, right);
}

/** Adds p · q to the open sum, or, unless one side is known to be constant throughout, to the products. */
function accumulate(b: Builder, p: Ref, q: Ref, products: Ref[] | undefined): void {
  if (products) products.push(multiply(b, p, q));
  else if (isConstant(p)) b.termTimes(q, p);
  else b.termTimes(p, q);
}

function denseByDense(b: Builder, shape: Shape, left: Ref[], second: Tensor): Tensor {
  const right = second.refs;
  const [inner, columns = 1] = second.shape;
  b.spend(PAIR_WORK * left.length * columns + right.length);
  const linear = left.every(isConstant) || right.every(isConstant);
  const refs = allocate(b, shape);
  for (let k = 0; k < refs.length; k++) {
    const row = Math.floor(k / columns) * inner;
    const products = linear ? undefined : [];
    for (let i = 0, at = k % columns; i < inner; i++, at += columns)
      accumulate(b, left[row + i], right[at], products);
    refs[k] = products ? total(b, products) : b.closeSum();
  }
  if (linear && shape.length === 0) b.folded?.noteSum(refs[0], left.every(isConstant) ? right : left);
  return { shape, refs };
}

function sparseByDense(b: Builder, shape: Shape, left: Sparse, right: Tensor): Tensor {
  const { row, column, values } = left;
  const columns = right.shape[1] ?? 1;
  const dense = right.refs;
  b.spend(PAIR_WORK * values.length * columns);
  const linear = values.every(isConstant);
  const refs = allocate(b, shape).fill(b.constant(0));
  for (let from = 0, to = 0; from < values.length; from = to) {
    while (to < values.length && row[to] === row[from]) to++;
    for (let j = 0; j < columns; j++) {
      const products = linear ? undefined : [];
      for (let e = from; e < to; e++) accumulate(b, values[e], dense[column[e] * columns + j], products);
      refs[row[from] * columns + j] = products ? total(b, products) : b.closeSum();
    }
  }
  return { shape, refs };
}

function sparseBySparse(b: Builder, shape: Shape, left: Sparse, right: Sparse): Tensor {
  const onVector = right.shape.length === 1;
  const matrix = onVector ? right.transposed : right;
  const { row, column, values } = matrix;
  const terms: SparseEntries = { row: [], column: [], values: [] };
  left.values.forEach((p, e) => {
    const middle = left.column[e];
    for (let f = matrix.seek(middle); row[f] === middle; f++) {
      const j = onVector ? left.row[e] : column[f];
      b.admit(addEntry(terms, onVector ? 0 : left.row[e], j, multiply(b, p, values[f])), 1);
    }
  });
  if (shape.length === 0) return scalar(total(b, terms.values));
  return new Sparse(b, shape, terms, left.fills && right.fills);
}
