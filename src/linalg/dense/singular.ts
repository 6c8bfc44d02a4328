/** The singular value decomposition, by ml-matrix's Golub–Reinsch iteration. */
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { entryScale, NEGLIGIBLE } from "./entry-scale.ts";

/**
 * A = Σ values[k] · left[k] right[k]ᵀ, largest first. left[k] is 0 where values[k] is, and need not be orthonormal
 * to the rest where values[k] is only rounding error.
 */
export interface Singular {
  values: number[];
  left: Float64Array[];
  right: Float64Array[];
}

/** Needs columns ≤ rows. `at` gives A's entries by columns. All NaN if one of them is not finite. */
export function singular(rows: number, columns: number, at: (k: number) => number): Singular {
  const scale = entryScale(rows * columns, at);
  if (!Number.isFinite(scale) || columns === 0) {
    const values = new Array<number>(columns).fill(NaN);
    const vectors = (length: number): Float64Array[] => values.map(() => new Float64Array(length).fill(NaN));
    return { values, left: vectors(rows), right: vectors(columns) };
  }
  // At a low rank the bidiagonal form can be subnormal, and ml-matrix's iteration then never ends. [A; δI] has
  // full rank, and its singular values √(σ² + δ²) round to A's wherever σ is above A's own rounding.
  const stacked = new Matrix(rows + columns, columns);
  for (let j = 0; j < columns; j++) {
    for (let i = 0; i < rows; i++) {
      const entry = at(j * rows + i) / scale;
      if (Math.abs(entry) > NEGLIGIBLE) stacked.set(i, j, entry);
    }
    stacked.set(rows + j, j, NEGLIGIBLE);
  }
  const { diagonal, leftSingularVectors, rightSingularVectors } = new SingularValueDecomposition(stacked);
  const values = diagonal.map((value) => (value > Number.EPSILON ? scale * value : 0));
  return {
    values,
    left: values.map((value, k) =>
      value > 0 ? column(leftSingularVectors, k, rows) : new Float64Array(rows),
    ),
    right: values.map((_, k) => column(rightSingularVectors, k, columns)),
  };
}

function column(matrix: Matrix, k: number, length: number): Float64Array {
  const entries = new Float64Array(length);
  for (let i = 0; i < length; i++) entries[i] = matrix.get(i, k);
  return entries;
}

/** The nominal nanoseconds of one decomposition. */
export function singularWork(rows: number, columns: number): number {
  return rows * columns * (7 * columns + 90) + 280 * columns ** 2 + 3000;
}
