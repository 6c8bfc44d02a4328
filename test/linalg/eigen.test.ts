import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { symmetricEigen } from "../../src/linalg/dense/eigen.ts";
import { singular } from "../../src/linalg/dense/singular.ts";
import { uniform } from "../../src/linalg/random.ts";

const random = (i, j) => 2 * uniform(7, Math.min(i, j), Math.max(i, j)) - 1;

const MATRICES = Object.entries({
  random,
  zero: () => 0,
  "rank one": (i, j) => (i + 1) * (j + 1),
  "repeated values": (i, j) => (i === j ? 3 : 1),
  "a path": (i, j) => +(Math.abs(i - j) === 1),
  "Wilkinson's": (i, j) => (i === j ? Math.abs(10 - i) : +(Math.abs(i - j) === 1)),
  "Hilbert's": (i, j) => 1 / (i + j + 1),
  graded: (i, j) => random(i, j) * 1e-9 ** (i + j),
  blocks: (i, j) => (i % 3 === j % 3 ? random(i, j) : 0),
  "nearly diagonal": (i, j) => (i === j ? 1 : 1e-160 * random(i, j)),
});

test.each(MATRICES)(
  "the eigenvalues of %s matrices are ml-matrix's, with orthonormal vectors",
  (_, entry) => {
    for (const n of [1, 2, 3, 8, 21]) {
      const A = Matrix.from1DArray(
        n,
        n,
        Array.from({ length: n * n }, (_, k) => entry(Math.floor(k / n), k % n)),
      );
      const expected = new EigenvalueDecomposition(A, { assumeSymmetric: true }).realEigenvalues.toReversed();
      const rounding = 4e-16 * n * A.norm();
      for (const scale of [1, 2 ** -900, 2 ** 900]) {
        const eigen = symmetricEigen(n, (k) => scale * A.get(Math.floor(k / n), k % n));
        const values = Array.from(eigen.values, (value) => value / scale);
        const V = Matrix.from1DArray(n, n, eigen.vectors);
        expect(Math.max(...values.map((value, k) => Math.abs(value - expected[k])))).toBeLessThanOrEqual(
          rounding,
        );
        expect(V.mmul(A).sub(Matrix.diag(values).mmul(V)).norm()).toBeLessThanOrEqual(rounding);
        expect(V.mmul(V.transpose()).sub(Matrix.eye(n)).norm()).toBeLessThan(1e-15 * n);
      }
    }
  },
);

function expectSingular(rows, columns, entry, scale = 1) {
  const A = new Matrix(rows, columns).apply(function (i, j) {
    this.set(i, j, entry(i, j));
  });
  const found = singular(rows, columns, (k) => scale * A.get(k % rows, Math.floor(k / rows)));
  const values = found.values.map((value) => value / scale);
  const [U, V] = [new Matrix(found.left), new Matrix(found.right)];
  const rounding = 4e-16 * rows * A.norm();
  expect(values).toEqual(values.map(Math.abs).sort((a, b) => b - a));
  expect(U.transpose().mmul(Matrix.diag(values)).mmul(V).sub(A).norm()).toBeLessThanOrEqual(rounding);
  expect(V.mmul(V.transpose()).sub(Matrix.eye(columns)).norm()).toBeLessThan(1e-15 * rows);
  const products = U.mmul(U.transpose());
  for (const [k, value] of values.entries()) {
    if (value === 0) expect(products.get(k, k)).toBe(0);
    for (let i = 0; value > 1e-10 * values[0] && i <= k; i++)
      expect(Math.abs(products.get(i, k) - +(i === k))).toBeLessThan(1e-15 * rows);
  }
}

test.each(MATRICES)("the singular values and vectors of %s matrices multiply back to them", (_, entry) => {
  for (const columns of [1, 2, 3, 8, 21]) {
    for (const rows of [columns, columns + 3])
      for (const scale of [1, 2 ** -900, 2 ** 900]) expectSingular(rows, columns, entry, scale);
  }
});

// Each Householder step leaves only the rounding error of the last, until that is subnormal.
test.each([1, 2, 3])("large matrices of rank %i with equal entries are decomposed", (rank) => {
  const entry = (i, j) => +(i % rank === j % rank);
  for (let n = 36; n <= 66; n += 3) {
    expectSingular(n, n, entry);
    const { values, vectors } = symmetricEigen(n, (k) => entry(Math.floor(k / n), k % n));
    const V = Matrix.from1DArray(n, n, vectors);
    expect(V.mmul(V.transpose()).sub(Matrix.eye(n)).norm()).toBeLessThan(1e-15 * n);
    for (const [k, value] of values.entries())
      if (k >= rank) expect(Math.abs(value)).toBeLessThan(4e-16 * n * n);
  }
});

test.each([NaN, Infinity, -Infinity])("an entry of %d makes both decompositions NaN", (entry) => {
  const at = (k) => (k === 1 ? entry : 1);
  const eigen = symmetricEigen(2, at);
  const { values, left, right } = singular(3, 2, at);
  const all = [eigen.values, eigen.vectors, values, ...left, ...right].flatMap((list) => [...list]);
  expect(all).toEqual(new Array(18).fill(NaN));
});

test("the largest finite entries do not overflow, and a matrix may be empty", () => {
  const at = (k) => [0, Number.MAX_VALUE / 2, Number.MAX_VALUE / 2, 0][k];
  expect(symmetricEigen(2, at).values[0] / Number.MAX_VALUE).toBeCloseTo(0.5, 15);
  expect(singular(2, 2, at).values[1] / Number.MAX_VALUE).toBeCloseTo(0.5, 15);
  expect(symmetricEigen(0, at).values).toHaveLength(0);
  expect(singular(2, 0, at).values).toEqual([]);
});
