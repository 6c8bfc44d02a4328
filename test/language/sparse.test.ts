import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { check, resume, solve } from "../../src/index.ts";
import { compile } from "../../src/language/compile.ts";
import { PROBLEM } from "../../src/language/schema.ts";
import { WORKER_LIMITS } from "../../src/problem/limits.ts";
import { refusal, rowsOf } from "./support.ts";

function dense({ shape: [rows, columns], row, col, data }) {
  const matrix = Array.from({ length: rows }, () => new Array(columns).fill(0));
  data.forEach((value, e) => {
    matrix[row[e]][col[e]] += value;
  });
  return matrix;
}

/** In any order, with repeats, zeros and empty rows. */
const coo = (rows, columns) =>
  fc
    .array(fc.tuple(fc.nat(rows - 1), fc.nat(columns - 1), fc.integer({ min: -4, max: 4 })), {
      maxLength: 14,
    })
    .map((entries) => ({
      shape: [rows, columns],
      row: entries.map(([i]) => i),
      col: entries.map(([, j]) => j),
      data: entries.map(([, , value]) => value),
    }));

const variables = {
  x: { start: [1, -2, 3, 0.5] },
  y: { start: [2, 5, -1] },
  t: { start: 1.5 },
  X: { size: [4, 2], start: [0.25, -3] },
  Y: { size: [3, 4], start: [1, 2, -3, 4] },
};

// biome-ignore format: a table
const EXPRESSIONS = [
  "A @ x", "y @ A", "A.T @ y", "x @ A.T", "A @ X", "Y @ Q", "Y.T @ A", "A @ [1, 2, 3, 4]", "A.dot(x)", "dot(y, A)", "A.transpose() @ y",
  "2 * A @ x", "A * 2 @ x", "-A @ x", "(A / 4) @ x", "(t * A) @ x", "y @ (A / t)", "dot(3, A) @ x", "M @ y",
  "x @ Q @ x", "quad_form(x, Q)", "x.T @ (Q @ x)", "quad_form(x, Q + Q.T - 0.5 * eye(4))", "x @ (A.T @ A) @ x", "A @ Q @ x", "A @ diag(x) @ x",
  "(A + B) @ x", "(A - B - A) @ x", "Y - A", "A + Y + x", "(A * B) @ x", "A.multiply(x) @ x", "(y[:, None] * A) @ x", "sum(A * Y)", "(A / x) @ x",
  "abs(A) @ x", "A**2 @ x", "sqrt(square(A)) @ x", "A.shape", "len(A) + A.size", "diag(Q)", "A.diagonal()", "trace(Q)",
  "sum(A)", "A.sum(axis=0)", "sum(t * A, axis=-1)", "mean(A, axis=1)", "mean(A)", "norm(A)", "norm(A, 1, axis=0)", "norm(A, inf, axis=1)", "sum_squares(A)",
  "A[1]", "A[-1] @ x", "A[:, 2]", "A[1, 3]", "A[2][0]", "A[0, 1:]", "A[::-1, 1]", "A[1:] @ x", "A[[2, 0, 2]] @ x", "y @ A[:, [3, 3, 0]]", "A[:2, ::2] @ x[:2]",
  "A[[0, 2], [1, 3]]", "A[1, [3, 0]]", "A[:0] @ x", "A[0] @ B[1]", "A @ B[1]", "A[0] @ Q", "x - A[0]", "max(A[0])", "(A[0] - B[2]) @ x", "A[0][:, None] * y",
  "[a @ x for a in A]", "[A[i] @ x for i in range(3)]", "[y @ A[:, j] for j in range(4)]", "[A[i, j] for i in range(3) for j in range(4)]",
];

test.each(EXPRESSIONS)("%s has the value that it has with dense data", (expression) => {
  const problem = (data) => ({ variables, data, define: { M: "-(2 * A).T" } });
  fc.assert(
    fc.property(coo(3, 4), coo(3, 4), coo(4, 4), (A, B, Q) => {
      const { shape, values } = rowsOf(expression, problem({ A: dense(A), B: dense(B), Q: dense(Q) }));
      expect(rowsOf(expression, problem({ A, B, Q }))).toEqual({
        shape,
        values: values.map((value) => expect.closeTo(value, 10)),
      });
    }),
    { seed: 1, numRuns: 15 },
  );
});

const A = { shape: [3, 4], row: [2, 0, 2], col: [3, 1, 3], data: [1, 2, 4] };
const base = { variables, data: { A }, minimize: "sum(A @ x)" };

test("a few entries in a large shape are sorted and added up too", () => {
  const data = { A: { shape: [900, 800], row: [899, 5, 899, 5], col: [799, 7, 799, 2], data: [1, 2, 4, 8] } };
  expect(rowsOf("(A @ arange(800))[[5, 6, 899]]", { variables, data }).values).toEqual([30, 0, 3995]);
});

test.each(["exp(A)", "A + 1", "A - x", "1 / A", "A**0", "max(A)", "A.flatten()", "lambda_max(A.T @ A)"])(
  "%s is refused, with what works",
  (expression) => {
    expect(refusal(() => compile({ ...base, minimize: `sum(${expression})` })).errors).toEqual([
      {
        pointer: "/minimize",
        column: expect.any(Number),
        message: expect.stringMatching(/never made dense.*`@`/),
      },
    ]);
  },
);

describe("bad sparse data", () => {
  test.each([
    [{ row: [2, 3, 2] }, "/row/1", "Index 3 is out of range for 3 rows"],
    [{ col: [3, 1, -1] }, "/col/2", "Index -1 is out of range for 4 columns"],
    [{ col: [0.5, 1, 1] }, "/col/0", "whole number"],
    [{ row: [2, null, 2] }, "/row/1", "found null"],
    [{ data: [1, "x", 4] }, "/data/1", "finite number"],
    [{ data: [[1], [2], [4]] }, "/data/0", "found a list"],
    [{ data: [1e308, 2, 1e308] }, "/data", "row 2 and column 3"],
    [{ row: [2, 0] }, "/row", "not 2, 3 and 3"],
    [{ col: [] }, "/col", "not 3, 0 and 3"],
    [{ data: [1] }, "/data", "not 3, 3 and 1"],
    [{ data: 1 }, "/data", "Expected a list"],
    [{ shape: undefined }, "/shape", "missing"],
    [{ shape: [3] }, "/shape", "[rows, columns]"],
    [{ shape: [3, -4] }, "/shape/1", "not -4"],
    [{ shape: [2.5, 4] }, "/shape/0", "not 2.5"],
    [{ cols: [] }, "/cols", "Did you mean `col`?"],
    [{ indptr: [0] }, "/indptr", "tocoo"],
  ])("%j is refused at its place", (change, place, words) => {
    expect(refusal(() => compile({ ...base, data: { A: { ...A, ...change } } }))).toMatchObject({
      kind: "invalid",
      errors: [{ pointer: `/data/A${place}`, message: expect.stringContaining(words) }],
    });
  });

  test("an absurd shape is past a limit", () => {
    const data = { A: { ...A, shape: [3, 1e12] } };
    expect(refusal(() => compile({ ...base, data }, WORKER_LIMITS))).toMatchObject({
      kind: "limit",
      errors: [{ pointer: "/data/A/shape/1" }],
    });
  });
});

test("the schema describes it", () => {
  const problemSchema = z.fromJSONSchema(PROBLEM);
  expect(problemSchema.safeParse(base).success).toBe(true);
  expect(problemSchema.safeParse({ ...base, data: { A: { ...A, row: [-1, 0, 0] } } }).success).toBe(false);
});

test("the library takes typed arrays, and keeps them in a checkpoint", async () => {
  const problem = {
    variables: { x: { size: 2, start: 3 } },
    data: {
      Q: {
        shape: [2, 2],
        row: Int32Array.of(0, 1, 1),
        col: Uint8Array.of(0, 1, 1),
        data: Float64Array.of(1, 1, 3),
      },
    },
    minimize: "quad_form(x, Q) + exp(x[0] - 0.8) - x[0]",
    subjectTo: ["sum(x) == 1"],
  };
  expect(check(problem).objective).toBeCloseTo(42 + Math.exp(2.2));
  const { checkpoint } = await solve(problem, { signal: AbortSignal.abort() });
  expect((await resume(checkpoint)).variables.x).toEqual([expect.closeTo(0.8, 6), expect.closeTo(0.2, 6)]);
});
