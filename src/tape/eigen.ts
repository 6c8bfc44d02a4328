import { decomposeSymmetric, type Eigen } from "../linalg/dense/symmetric-eigen.ts";

/** Of (A + Aᵀ) / 2, with `at` giving A's entries by rows. All NaN if one of them is not finite. */
export function symmetricEigen(order: number, at: (k: number) => number): Eigen {
  let largest = 0;
  for (let k = 0; k < order * order; k++) largest = Math.max(largest, Math.abs(at(k)));
  // The iteration need not end on entries that are not finite, or whose squares are not.
  if (!Number.isFinite(largest))
    return { values: new Float64Array(order).fill(NaN), vectors: new Float64Array(order * order).fill(NaN) };
  const unit = 2 ** Math.floor(Math.log2(Math.max(largest, 1e-300)) - 1);
  const matrix = new Float64Array(order * order);
  for (let i = 0; i < order; i++) {
    for (let j = 0; j < order; j++)
      matrix[i * order + j] = (at(i * order + j) / unit + at(j * order + i) / unit) / 2;
  }
  const { values, vectors } = decomposeSymmetric(matrix, order);
  return { values: values.map((value) => unit * value), vectors };
}

/** The nominal nanoseconds of one decomposition. */
export function eigenWork(order: number): number {
  return 12 * order ** 3 + 5000;
}
