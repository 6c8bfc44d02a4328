import { Matrix, QrDecomposition } from "ml-matrix";

/** Rows are taken in blocks of at least this many, and of this many times the columns, so that R adds little to each. */
const BLOCK = { least: 256, perColumn: 4 };

/**
 * The square R of A = QR, which has A's singular values and right singular vectors. A is read a block of rows at a
 * time, so ml-matrix, whose every row is an object, never holds all of a tall matrix.
 */
export function triangleOf(rows: number, columns: number, at: (i: number, j: number) => number): Matrix {
  const height = Math.max(BLOCK.least, BLOCK.perColumn * columns);
  let triangle = new Matrix(columns, columns);
  for (let first = 0; first < rows; first += height) {
    const count = Math.min(height, rows - first);
    const stacked = new Matrix(columns + count, columns).setSubMatrix(triangle, 0, 0);
    for (let j = 0; j < columns; j++)
      for (let i = 0; i < count; i++) stacked.set(columns + i, j, at(first + i, j));
    triangle = new QrDecomposition(stacked).upperTriangularMatrix;
  }
  return triangle;
}

/** The nominal nanoseconds that it takes. */
export const triangleWork = (rows: number, columns: number): number =>
  rows && (rows + columns + rows / BLOCK.perColumn) * columns * (3 * columns + 60);
