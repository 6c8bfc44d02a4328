/** Values that are only a few of the tape's operations put together. */

import { Op } from "../../tape/operations.ts";
import { ExpressionError } from "../syntax/tree.ts";
import { euclidean, isZero, largest, negative, root, subtract, sumOver, total } from "./arithmetic.ts";
import { type Builder, isConstant, type Ref } from "./builder.ts";
import { matrixProduct } from "./matrix-product.ts";
import { multiply } from "./products.ts";
import { transpose } from "./select.ts";
import { map, type Tensor, tabulate } from "./tensor.ts";

/** A matrix is slender if its long side is past this many times its short one, plus the same again. */
const SLENDER = 4;

/** The mean of `count` entries, from their sum. */
export function perEntry(b: Builder, sum: Ref, count: number): Ref {
  if (count === 0) throw new ExpressionError("An empty array has no mean.");
  return b.apply(Op.Divide, [sum, b.constant(count)]);
}

export const log = (b: Builder, v: Ref): Ref => b.apply(Op.Log, [v]);
export const shifted = (b: Builder, v: Ref, by: number): Ref => total(b, [v, b.constant(by)]);

export const acosh = (b: Builder, v: Ref): Ref =>
  log(b, total(b, [v, multiply(b, root(b, shifted(b, v, -1)), root(b, shifted(b, v, 1)))]));

export const atanh = (b: Builder, v: Ref): Ref =>
  b.scale(subtract(b, log(b, shifted(b, v, 1)), log(b, subtract(b, b.constant(1), v))), 0.5);

export function centred(b: Builder, refs: Ref[]): Ref[] {
  const centre = perEntry(b, total(b, refs), refs.length);
  return refs.map((ref) => subtract(b, ref, centre));
}

/** The largest entry is taken out first, so that nothing overflows. Its kink cancels. */
export function logSumExp(b: Builder, refs: Ref[]): Ref {
  const top = largest(b, refs);
  const sum = sumOver(b, refs, (ref) => b.apply(Op.Exp, [subtract(b, ref, top)]));
  return b.declareAtom(total(b, [top, b.apply(Op.Log, [sum])]), 1, refs, 1);
}

export function inversePositive(b: Builder, ref: Ref): Ref {
  const result = b.apply(Op.InvPos, [ref]);
  b.restrict(result, ref);
  return result;
}

export function relativeEntropy(b: Builder, x: Ref, y: Ref): Ref {
  const result = b.apply(Op.RelEntr, [x, y]);
  b.restrict(result, x);
  b.restrict(result, isZero(b, y) ? negative(b, x) : y);
  return result;
}

/** Of a square matrix's symmetric part. With a sign of −1, the smallest. */
export function largestEigenvalue(b: Builder, matrix: Tensor, sign = 1): Ref {
  if (matrix.shape[0] === 1) return matrix.refs[0];
  return b.scale(b.apply(Op.Eigenvalue, map(b, matrix, (_, ref) => b.scale(ref, sign)).refs), sign);
}

const widened = (b: Builder, matrix: Tensor): Tensor =>
  matrix.shape[0] > matrix.shape[1] ? transpose(b, matrix) : matrix;

/** The largest eigenvalue of [[0, A], [Aᵀ, 0]]. For a slender matrix that is far larger than A Aᵀ, which serves instead. */
export function largestSingularValue(b: Builder, matrix: Tensor): Ref {
  const wide = widened(b, matrix);
  const { shape, refs } = wide;
  const [rows, columns] = shape;
  if (rows < 2) return euclidean(b, refs);
  if (columns > SLENDER * (rows + SLENDER) || refs.every(isConstant)) {
    const square = largestEigenvalue(b, matrixProduct(b, wide, transpose(b, wide)));
    return b.declareAtom(b.apply(Op.Sqrt, [square]), 1, refs);
  }
  const order = rows + columns;
  const dilation = tabulate(b, [order, order], (k) => {
    const [i, j] = [Math.floor(k / order), k % order].sort((p, q) => p - q);
    return i < rows && j >= rows ? refs[i * columns + j - rows] : b.truth(false);
  });
  return largestEigenvalue(b, dilation);
}

export function nuclearNorm(b: Builder, matrix: Tensor): Ref {
  const { shape, refs } = widened(b, matrix);
  if (shape[0] < 2) return euclidean(b, refs);
  // Its model takes a whole basis on the long side.
  if (!refs.every(isConstant)) b.spend(4 * shape[1] ** 3);
  return b.apply(Op.Nuclear, refs, shape[0]);
}
