import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { Ldl } from "../../src/linalg/sparse/ldl.ts";
import { multiplySymmetric } from "../../src/linalg/sparse/pattern.ts";
import { Refinement } from "../../src/linalg/sparse/refinement.ts";
import { layOut, planElimination } from "../../src/linalg/sparse/symbolic.ts";
import { dataFrom } from "../run/support.ts";

/** `below(i)` lists row i's columns before i. */
function matrixOf(rows, below, entry, diagonal) {
  const lists = Array.from({ length: rows }, (_, i) => below(i));
  const start = new Int32Array(rows + 1);
  for (const [i, list] of lists.entries()) start[i + 1] = start[i] + list.length;
  const index = Int32Array.from(lists.flat());
  return {
    rows,
    start,
    index,
    value: Float64Array.from(index, entry),
    diagonal: Float64Array.from(lists, (_, i) => diagonal(i)),
  };
}

function denseOf({ rows, start, index, value, diagonal }) {
  const dense = Matrix.diag([...diagonal]);
  for (let i = 0; i < rows; i++)
    for (let k = start[i]; k < start[i + 1]; k++) dense.set(i, index[k], value[k]).set(index[k], i, value[k]);
  return dense;
}

function factorise(matrix, positives, share = Infinity) {
  const meter = { work: 0 };
  const factors = new Ldl(layOut(matrix, planElimination(matrix, meter), meter), positives, meter);
  factors.begin(matrix, new Float64Array(matrix.rows).fill(1), 0.01);
  while (!factors.finished) factors.advance(share);
  return factors;
}

const upTo = (n) => [...Array(n).keys()];
const mesh = (side) => (i) => [i % side > 0 ? i - 1 : -1, i - side].filter((j) => j >= 0);
const SHAPES = {
  "a diagonal": () => [5, () => []],
  "a chain": () => [60, (i) => (i > 0 ? [i - 1] : [])],
  "a mesh": () => [144, mesh(12)],
  "a full matrix": () => [75, upTo],
  "tall dense data": () => [220, (i) => (i < 18 ? [] : upTo(18))],
  "a chain with a dense row": () => [150, (i) => (i === 149 ? upTo(i) : i > 0 ? [i - 1] : [])],
  "a random pattern": ({ unit }) => [120, (i) => upTo(i).filter(() => unit() < 0.04)],
};

describe.each(Object.keys(SHAPES))("the factors of %s", (shape) => {
  test.each([1, 2, 3])("solve it and give its inertia, with seed %i", (seed) => {
    const data = dataFrom(seed);
    const [rows, below] = SHAPES[shape](data);
    // Tiny pivots must be put off, or taken in pairs.
    const tiny = shape === "a diagonal" ? 0 : (seed - 1) / 3;
    const isTiny = (i) =>
      data.unit() < tiny && (shape !== "tall dense data" || i % 25 === 0) && below(i + 1).length > 0;
    const matrix = matrixOf(rows, below, data.normal, (i) => data.normal() * (isTiny(i) ? 1e-5 : 1));
    const dense = denseOf(matrix);
    const wanted = data.vector(rows);
    const b = Float64Array.from(dense.mmul(Matrix.columnVector(wanted)).to1DArray());
    const [whole, inShares] = [Infinity, 1].map((share) => {
      const factors = factorise(matrix, rows, share);
      const x = new Float64Array(rows);
      factors.solve(b, x);
      return { x: [...x], negatives: factors.negatives };
    });
    const { realEigenvalues } = new EigenvalueDecomposition(dense, { assumeSymmetric: true });
    expect(whole).toEqual({
      x: wanted.map((value) => expect.closeTo(value, 7)),
      negatives: realEigenvalues.filter((value) => value < 0).length,
    });
    expect(inShares).toEqual(whole);
  });
});

test("zero pivots and a repeated row do no harm", () => {
  const pairs = [
    [0, 1],
    [1, 2],
    [2, 3],
    [0, 1],
  ];
  const matrix = matrixOf(
    8,
    (i) => pairs[i - 4] ?? [],
    () => 1,
    (i) => (i === 0 ? 1 : 0),
  );
  const factors = factorise(matrix, 4);
  const [b, x, image] = [0, 0, 0].map(() => new Float64Array(8));
  multiplySymmetric(matrix, Float64Array.of(1, 2, 3, 4, 5, 6, 7, 8), b);
  factors.solve(b, x);
  new Refinement(matrix, factors, { work: 0 }).refine(b, x, new Float64Array(8).fill(1e13));
  multiplySymmetric(matrix, x, image);
  expect([...image]).toEqual([...b].map((value) => expect.closeTo(value, 12)));
  expect([...x.subarray(0, 4)]).toEqual([1, 2, 3, 4].map((value) => expect.closeTo(value, 11)));
});

test("the ordering leaves a tree unfilled, and a mesh with far less fill than its band", () => {
  const fill = (rows, below) => {
    const { count } = planElimination(matrixOf(rows, below, Number, Number), { work: 0 });
    return count.reduce((a, b) => a + b, 0);
  };
  expect(fill(3000, (i) => (i > 0 ? [i >> 1] : []))).toBe(2999);
  expect(fill(100 * 100, mesh(100))).toBeLessThan(100 ** 3 / 4);
});
