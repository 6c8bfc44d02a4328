/** The symmetric eigenproblem, by ml-matrix's Householder reduction and QL iteration. */
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { entryScale, NEGLIGIBLE } from "./entry-scale.ts";

/** Largest first; vector k is row k. */
export interface Eigen {
  values: Float64Array;
  vectors: Float64Array;
}

/** Decomposes (A + Aᵀ) / 2, with `at` giving A's entries by rows. All NaN if one of them is not finite. */
export function symmetricEigen(order: number, at: (k: number) => number): Eigen {
  const [values, vectors] = [new Float64Array(order), new Float64Array(order * order)];
  const scale = entryScale(order * order, at);
  if (!Number.isFinite(scale)) return { values: values.fill(NaN), vectors: vectors.fill(NaN) };
  // ml-matrix tests convergence against the leading entries of the tridiagonal form. At a low rank these can be
  // subnormal, and its vectors are then not orthogonal. Decomposing diag(NEGLIGIBLE, A) puts a floor under that test.
  const bordered = new Matrix(order + 1, order + 1).set(0, 0, NEGLIGIBLE);
  for (let i = 0; i < order; i++) {
    for (let j = 0; j < order; j++)
      bordered.set(i + 1, j + 1, (at(i * order + j) / scale + at(j * order + i) / scale) / 2);
  }
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(bordered, {
    assumeSymmetric: true,
  });
  for (let column = order, k = 0; column >= 0; column--) {
    const isBorder = eigenvectorMatrix.get(0, column) !== 0;
    if (isBorder) continue;
    for (let i = 0; i < order; i++) vectors[k * order + i] = eigenvectorMatrix.get(i + 1, column);
    values[k++] = scale * realEigenvalues[column];
  }
  return { values, vectors };
}

/** The nominal nanoseconds of one decomposition. */
export function eigenWork(order: number): number {
  return 3 * order ** 3 + 100 * order ** 2 + 3000;
}
