import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { uniform } from "../../src/linalg/random.ts";
import { symmetricEigen } from "../../src/tape/eigen.ts";

const random = (i, j) => 2 * uniform(7, Math.min(i, j), Math.max(i, j)) - 1;

test.each(
  Object.entries({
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
  }),
)("the eigenvalues of %s matrices are ml-matrix's, with orthonormal vectors", (_, entry) => {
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
});
