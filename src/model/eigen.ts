import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import type { Tape } from "./tape.ts";

/** Largest first; vector k is row k. */
export interface Eigen {
  values: Float64Array;
  vectors: Float64Array;
}

/** Of (A + Aᵀ) / 2, with `at` giving A's entries by rows. All NaN if one of them is not finite. */
export function symmetricEigen(order: number, at: (k: number) => number): Eigen {
  const values = new Float64Array(order).fill(NaN);
  const vectors = new Float64Array(order * order).fill(NaN);
  let largest = 0;
  for (let k = 0; k < order * order; k++) largest = Math.max(largest, Math.abs(at(k)));
  // The iteration need not end on entries that are not finite, or whose squares are not.
  if (!Number.isFinite(largest)) return { values, vectors };
  const unit = largest > 1e-300 ? 2 ** Math.floor(Math.log2(largest) - 1) : 1;
  const matrix = new Matrix(order, order);
  for (let i = 0; i < order; i++) {
    for (let j = 0; j < order; j++)
      matrix.set(i, j, (at(i * order + j) / unit + at(j * order + i) / unit) / 2);
  }
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(matrix, {
    assumeSymmetric: true,
  });
  for (let k = 0; k < order; k++) {
    values[k] = unit * realEigenvalues[order - 1 - k];
    for (let i = 0; i < order; i++) vectors[k * order + i] = eigenvectorMatrix.get(i, order - 1 - k);
  }
  return { values, vectors };
}

export function eigenOf({ edgeStart, operand, value }: Tape, slot: number): Eigen {
  const first = edgeStart[slot];
  return symmetricEigen(Math.round(Math.sqrt(edgeStart[slot + 1] - first)), (k) => value[operand[first + k]]);
}

/** The nominal nanoseconds of one decomposition. */
export function eigenWork(order: number): number {
  return 12 * order ** 3 + 5000;
}
