/** Factorisations, written out as scalar operations. A constant 0 leaves nothing on the tape, so a band stays one. */

import { Op } from "../../tape/operations.ts";
import { ExpressionError } from "../syntax/tree.ts";
import { divide, isZero, negative, square, subtract, sumOver } from "./arithmetic.ts";
import { type Builder, isConstant, isPositive, type Ref } from "./builder.ts";
import { multiply, product } from "./products.ts";

/** Nominal nanoseconds to look at a pair of entries. It is spent beforehand, so that too much is refused at once. */
const PAIR_WORK = 15;
/** Up to this order a determinant is expanded by minors, which is defined at any matrix. */
const SMALL_ORDER = 5;

/** start − Σ p(k) · q(k), over `from` ≤ k < `to`. */
function less(b: Builder, start: Ref, from: number, to: number, p: Ref[], q: (k: number) => Ref): Ref {
  const products: Ref[] = [];
  for (let k = from; k < to; k++)
    if (!isConstant(p[k]) && !isConstant(q(k))) products.push(multiply(b, p[k], q(k)));
  b.term(start, 1);
  for (let k = from; k < to; k++) {
    if (isConstant(p[k])) b.termTimes(q(k), p[k], -1);
    else if (isConstant(q(k))) b.termTimes(p[k], q(k), -1);
  }
  for (const ref of products) b.term(ref, -1);
  return b.closeSum();
}

/**
 * Makes the square part of some rows upper triangular, in place, with the same operations on the rest of them.
 * Returns the determinant of those operations, which is ±1.
 */
function triangularise(b: Builder, rows: Ref[][]): number {
  const constant = rows.every((row) => row.slice(0, rows.length).every(isConstant));
  let sign = 1;
  if (constant) b.spend((PAIR_WORK * rows.length ** 2 * (rows[0].length - rows.length / 3)) / 2);
  for (let k = 0; k < rows.length; k++) if ((constant ? eliminate : reflect)(b, rows, k)) sign = -sign;
  return sign;
}

const isLarger = (p: number, q: number): boolean => Math.abs(p) > Math.abs(q);
const hasSize = (p: number): boolean => isLarger(p, 0);

/** A step of Doolittle's elimination with partial pivoting. Returns whether it swapped two rows. */
function eliminate(b: Builder, rows: Ref[][], k: number): boolean {
  const column = rows.map((row) => row[k]);
  let best = k;
  for (let i = k; i < rows.length; i++) {
    rows[i][k] = less(b, rows[i][k], 0, k, rows[i], (m) => column[m]);
    if (b.holds(isLarger, rows[i][k], rows[best][k])) best = i;
  }
  [rows[k], rows[best]] = [rows[best], rows[k]];
  const pivot = rows[k];
  for (let j = k + 1; j < pivot.length; j++) pivot[j] = less(b, pivot[j], 0, k, pivot, (m) => rows[m][j]);
  for (let i = k + 1; i < rows.length; i++)
    if (b.holds(hasSize, rows[i][k])) rows[i][k] = divide(b, rows[i][k], pivot[k]);
  return best !== k;
}

/**
 * A Householder reflection, if one is needed. Pivots cannot be chosen before the values are known, and this
 * needs none. Its sign switches so that nothing cancels; the solution does not depend on it.
 */
function reflect(b: Builder, rows: Ref[][], k: number): boolean {
  const touched = rows.filter((row, i) => i === k || (i > k && !isZero(b, row[k])));
  b.spend(PAIR_WORK * touched.length * rows[k].length);
  if (touched.length === 1) return false;
  const v = touched.map((row) => row[k]);
  const zero = b.constant(0);
  const length = b.apply(Op.Sqrt, [sumOver(b, v, (ref) => b.apply(Op.Square, [ref]))]);
  const side = b.apply(Op.Where, [v[0], zero, b.constant(1), b.constant(-1)]);
  const pivot = b.apply(Op.Multiply, [side, length]);
  v[0] = subtract(b, v[0], pivot);
  const divisor = b.apply(Op.Multiply, [pivot, v[0]]);
  for (let j = k + 1; j < rows[k].length; j++) {
    const along = less(b, zero, 0, v.length, v, (i) => touched[i][j]);
    if (isZero(b, along)) continue;
    const share = b.apply(Op.Divide, [along, divisor]);
    for (const [i, row] of touched.entries()) row[j] = subtract(b, row[j], multiply(b, share, v[i]));
  }
  rows[k][k] = pivot;
  return true;
}

/** A⁻¹B by rows, from the rows of [A B], which it overwrites. */
export function solveRows(b: Builder, rows: Ref[][]): Ref[] {
  const n = rows.length;
  b.spend((PAIR_WORK * n * n * (rows[0].length - n)) / 2);
  triangularise(b, rows);
  for (let i = n - 1; i >= 0; i--) {
    const row = rows[i];
    if (isZero(b, row[i])) throw new ExpressionError("The matrix is singular.");
    for (let j = n; j < row.length; j++) {
      const rest = less(b, row[j], i + 1, n, row, (m) => rows[m][j]);
      row[j] = isZero(b, rest) ? rest : divide(b, rest, row[i]);
    }
  }
  return rows.flatMap((row) => row.slice(n));
}

export function determinant(b: Builder, rows: Ref[][]): Ref {
  if (rows.length > SMALL_ORDER) {
    const sign = triangularise(b, rows);
    const diagonal = rows.map((row, k) => row[k]);
    return b.scale(product(b, diagonal), sign);
  }
  if (rows.length === 1) return rows[0][0];
  return sumOver(b, rows[0], (ref, j) => {
    const minor = rows.slice(1).map((row) => row.toSpliced(j, 1));
    const term = multiply(b, ref, determinant(b, minor));
    return j % 2 === 0 ? term : negative(b, term);
  });
}

/**
 * A = W D⁻¹ Wᵀ, with W lower triangular and D its diagonal. It reads the lower triangle of the first `n` rows and
 * writes W there; any row x below becomes D W⁻¹ x. Returns D⁻¹, which is undefined unless A is positive definite.
 */
export function factoriseDefinite(b: Builder, rows: Ref[][], n: number): Ref[] {
  const inverses: Ref[] = [];
  b.spend((PAIR_WORK * n * n * (rows.length - (2 * n) / 3)) / 2);
  for (let j = 0; j < n; j++) {
    const scaled = inverses.map((inverse, k) =>
      isZero(b, rows[j][k]) ? rows[j][k] : multiply(b, rows[j][k], inverse),
    );
    for (let i = j; i < rows.length; i++) rows[i][j] = less(b, rows[i][j], 0, j, rows[i], (k) => scaled[k]);
    if (isConstant(rows[j][j]) && !b.holds(isPositive, rows[j][j]))
      throw new ExpressionError("The matrix is not positive definite.");
    inverses.push(b.apply(Op.InvPos, [rows[j][j]]));
  }
  return inverses;
}

/** xᵀA⁻¹x, from what `factoriseDefinite` made of x and what it returned. */
export const inverseForm = (b: Builder, row: Ref[], inverses: Ref[]): Ref =>
  sumOver(b, inverses, (inverse, k) => multiply(b, square(b, row[k]), inverse));
