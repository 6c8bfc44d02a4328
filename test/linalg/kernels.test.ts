/** The flat kernels against ml-matrix. */
import { Matrix, pseudoInverse, solve } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { Echelon } from "../../src/linalg/dense/echelon.ts";
import { createFactors, hold, release, solveTransposed } from "../../src/linalg/dense/null-space.ts";
import { addOuter, addRows, multiply } from "../../src/linalg/dense/products.ts";
import { SymmetricSum } from "../../src/linalg/dense/symmetric-sum.ts";
import { SparseRows } from "../../src/linalg/sparse-rows.ts";
import { dataFrom } from "../run/support.ts";

const flat = (matrix) => Float64Array.from(matrix.to1DArray());
const column = (v) => Matrix.columnVector([...v]);
const expectEqual = (found, wanted) =>
  expect([...found]).toEqual(wanted.to1DArray().map((value) => expect.closeTo(value, 9)));

describe.each([
  [7, 1],
  [22, 1],
  [22, 0.2],
])("with %i columns and density %d", (n, density) => {
  const { unit, normal, vector, matrix } = dataFrom(n);
  const entry = () => (unit() < density ? normal() : 0);
  const rows = n - 2;
  const A = new Matrix(matrix(rows, n, entry)).add(Matrix.eye(rows, n));
  const v = Float64Array.from(vector(n, entry));
  const w = Float64Array.from(vector(rows, entry));

  test("dense products", () => {
    const [image, combination, updated] = [new Float64Array(rows), new Float64Array(n), flat(A)];
    multiply(flat(A), n, 0, rows, v, image);
    addRows(flat(A), n, 0, rows, w, 2, combination);
    addOuter(updated, n, 0, rows, w, -1, v);
    expectEqual(image, A.mmul(column(v)));
    expectEqual(combination, A.transpose().mmul(column(w)).mul(2));
    expectEqual(updated, Matrix.sub(A, column(w).mmul(column(v).transpose())));
  });

  test("a sum of outer products", () => {
    const sparse = new SparseRows();
    const total = new SymmetricSum(n, { work: 0 });
    const found = new Float64Array(n * n);
    total.begin(found);
    for (let i = 0; i < rows; i++) {
      for (let j = n - 1; j >= 0; j--) if (A.get(i, j) !== 0) sparse.push(j, A.get(i, j));
      total.addSquare(sparse, sparse.closeRow(), w[i]);
    }
    total.addProduct(sparse, 0, 1, 3);
    total.finish();
    const middle = Matrix.diag([...w])
      .set(0, 1, 3)
      .set(1, 0, 3);
    expectEqual(found, A.transpose().mmul(middle).mmul(A));
  });

  test("the echelon form reduces, solves, and passes over a dependent row", () => {
    const echelon = new Echelon(n, { work: 0 });
    const ones = new Float64Array(n).fill(1);
    for (let i = 0; i < rows; i++) expect(echelon.add(Float64Array.from(A.getRow(i)), ones, i)).toBe(true);
    expect(echelon.add(flat(A.getRowVector(0).add(A.getRowVector(2))), ones, rows)).toBe(false);
    const basic = [...echelon.pivot.subarray(0, rows)];
    const prices = solve(A.subMatrixColumn(basic).transpose(), column(basic.map((j) => v[j])));
    const [reduced, found, step] = [v.slice(), new Float64Array(rows), new Float64Array(n)];
    echelon.reduce(reduced, rows, found);
    expectEqual(found, prices);
    expectEqual(reduced, column(v).sub(A.transpose().mmul(prices)));
    echelon.solve(w.slice(), step);
    echelon.shorten(step, ones);
    expectEqual(step, pseudoInverse(A).mmul(column(w)));
  });

  test("the factors give the least step that meets their normals, after some are released", () => {
    const h = vector(n, () => 0.5 + unit());
    const root = Matrix.diag(h.map((value) => value ** -0.5));
    const factors = { ...createFactors(n), size: n, vectors: flat(root) };
    for (let i = 0; i < rows; i++) hold(factors, Float64Array.from(A.getRow(i)), new Float64Array(n), false);
    release(factors, 2);
    release(factors, 0);
    const kept = [...Array(rows).keys()].filter((i) => i !== 0 && i !== 2);
    const wanted = kept.map((i) => w[i]);
    const [coordinates, step] = [Float64Array.from(wanted), new Float64Array(n)];
    solveTransposed(factors, coordinates);
    addRows(factors.vectors, n, 0, factors.held, coordinates, 1, step);
    expectEqual(step, root.mmul(pseudoInverse(A.subMatrixRow(kept).mmul(root))).mmul(column(wanted)));
  });
});
