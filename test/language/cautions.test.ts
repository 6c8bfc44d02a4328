/** Warnings of what Python, NumPy or CVXPY would read otherwise. */
import { expect, test } from "vitest";
import { loadFixtures } from "../../bench/fixtures.ts";
import { compile } from "../../src/language/compile.ts";
import { rowsOf } from "./support.ts";

const names = {
  variables: {
    x: { start: [1, 2, 3] },
    X: {
      start: [
        [3, 1, 2],
        [0, 5, 4],
      ],
    },
    s: {},
  },
  data: {
    A: [
      [1, 2, 3],
      [4, 5, 6],
    ],
    d: [1, 3, 2],
  },
  define: { total: "sum(X)" },
};
const warningsOf = (constraint, minimize = "s") =>
  compile({ ...names, minimize, subjectTo: [constraint] }).warnings;

test.each([
  ["sum(X) <= [1, 3, 2]", 1, "`axis=0`"],
  ["d >= 2 * sum(A * X) + 1", 10, "`axis=0`"],
  ["sum_squares(sum(X) - d) <= 1", 13, "`axis=0`"],
  ["sum(d * -sum(X)) <= 1", 10, "`axis=0`"],
  ["maximum(sum(X), d) <= 9", 9, "`axis=0`"],
  ["max(sum(X)) <= 1", 5, "`axis=0`"],
  ["norm(sum(X) - 1) <= 1", 6, "`axis=0`"],
  ["sum(sum(X)**2) <= 1", 5, "`axis=0`"],
  ["np.sum(X[i] for i in range(2)) <= d", 1, "generator"],
  ["np.sum((i * X for i in range(2))) <= 1", 1, "generator"],
  ["((d > 1) + (d > 2)) @ x <= 1", 10, "write `|`"],
  ["(d < 2) + (d > 2) + (d > 1) <= x", 9, "write `|`"],
  ["(d > 1) @ (d > 0) <= s", 9, "both masks"],
  ["sorted(X) <= 1", 1, "sorts each row"],
])("%s gets one", (constraint, column, words) => {
  expect(warningsOf(constraint)).toEqual([
    { pointer: "/subjectTo/0", column, message: expect.stringContaining(words) },
  ]);
});

test("a total in a definition gets it there", () => {
  expect(warningsOf("total <= d")).toMatchObject([{ pointer: "/define/total", column: 1 }]);
});

test.each([
  "sum(X) <= 5",
  "sum(sum(X) / 2) <= total",
  "sum(X) <= [1, 2]",
  "max(sum(X), 0) <= 1",
  "np.sum(X) + X.sum() <= d",
  "sum(X, axis=0) <= 0.4 * sum(X)",
  "sum(x) <= d",
  "np.sum([X[i] for i in range(2)]) <= 1",
  "np.sum(v for v in x) <= 1",
  "(d < 2) + (d > 2) <= x",
  "1 * (d > 1) + (d > 2) <= x",
  "1 * (d > 1) @ (d > 0) <= s",
  "(d[1] > 1) + (d[1] > 2) <= s",
  "sorted(x) <= sort(X)",
  "A * x <= 1",
])("%s gets none", (constraint) => {
  expect(warningsOf(constraint)).toEqual([]);
});

test.each([
  ["A * x <= 1", 3],
  ["2 * d * x <= 1", 7],
  ["cp.sum_squares(A * x - 1) <= 1", 18],
  ["sum(A * x, axis=1) <= 1", 7],
])("beside CVXPY's functions, %s gets one", (constraint, column) => {
  expect(warningsOf(constraint, "cp.abs(s)")).toMatchObject([
    { column, message: expect.stringContaining("matrix product") },
  ]);
});

test.each([
  "s * x <= 1",
  "A * d <= X",
  "A * X <= 1",
  "cp.sum(d * x) <= 1",
  "cp.sum(A * x / 2) <= 1",
  "cp.multiply(d, x) <= A[0]",
  "d[:1] * x <= 1",
])("beside CVXPY's functions, %s gets none", (constraint) =>
  expect(warningsOf(constraint, "cp.abs(s)")).toEqual([]),
);

test.each([
  ["sum(X) + 0 * d", [15, 15, 15]],
  ["np.sum(X[i] for i in range(2))", [15]],
  ["(d > 1) + (d > 2)", [0, 2, 1]],
  ["sorted(X)", [1, 2, 3, 0, 4, 5]],
  ["cp.abs(d) * x", [1, 6, 6]],
])("%s keeps its meaning", (expression, values) => {
  expect(rowsOf(expression, names).values).toEqual(values);
});

test("no fixture gets a warning", () => {
  expect(
    loadFixtures()
      .filter(({ problem }) => compile(problem).warnings.length > 0)
      .map(({ name }) => name),
  ).toEqual([]);
});
