import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { tabulate } from "../../bench/arrays.ts";
import { FAMILIES, generate } from "../../bench/medium/families.ts";
import { compile } from "../../src/language/compile.ts";
import { WORKER_LIMITS } from "../../src/problem/limits.ts";
import { Op } from "../../src/tape/operations.ts";
import { rowsOf } from "./support.ts";

/** Solving has an estimate of its own; these tests are of compiling. */
const LIMITS = { ...WORKER_LIMITS, memoryBytes: Infinity };
const wave = (n, phase) => tabulate(n, (i) => 1 + Math.sin(phase + i * i) / 2);

/** `Q` is tridiagonal. */
function names(n) {
  const row = tabulate(3 * n - 2, (e) => Math.floor((e + 1) / 3));
  const Q = { shape: [n, n], row, col: row.map((i, e) => i + ((e + 1) % 3) - 1), data: wave(row.length, 2) };
  return {
    variables: { x: { start: wave(n, 0) } },
    data: { n, d: wave(n, 1), Q },
    define: { X: "x[:, None] * [1, -1]" },
  };
}

const compiled = (expression, n) => compile({ ...names(n), minimize: `sum(${expression})` }, LIMITS);

/** Each with a spelling that shares nothing between its entries, since a list of indices makes a copy. */
const LINEAR = [
  ...["sum", "mean", "prod", "max", "min", "norm1", "norm_inf", "sum_squares"].flatMap((f) => [
    [`[${f}(x[:i + 1]) for i in range(n)]`, `[${f}(x[range(i + 1)]) for i in range(n)]`],
    [`[${f}(x[i:]) for i in range(n)]`, `[${f}(x[range(i, n)]) for i in range(n)]`],
  ]),
  ["cumsum(x)", "[sum(x[range(i + 1)]) for i in range(n)]"],
  ["cummax(x)", "[max(x[range(i + 1)]) for i in range(n)]"],
  ["cummin(X)", "[min(X[range(i + 1)], axis=0) for i in range(n)]"],
  ["[x[-i - 1:].max() for i in range(n)]", "cummax(x[::-1])"],
  ["[max(x[0:n - i]) for i in range(n)]", "cummax(x)[::-1]"],
  ["[max(x[:i + 1]) - max(x[i:n]) for i in range(n)]", "cummax(x) - cummax(x[::-1])[::-1]"],
  ["[max(d[:i + 1]) * x[i] for i in range(n)]", "cummax(d) * x"],
  ["[max(cumsum(x - d)[:i + 1]) for i in range(n)]", "cummax(cumsum(x - d))"],
  ["[sum(x[:i + 1]) for i in range(0, n, 5)]", "cumsum(x)[::5]"],
  ["[X[:i + 1].sum(axis=0) for i in range(n)]", "cumsum(X, axis=0)"],
  ["[min(X[:i + 1, j]) for i in range(n) for j in range(2)]", "cummin(X).flatten()"],
  ["[max(X[:i + 1]) for i in range(n)]", "cummax(x)"],
  ["[sum(x[j] - d[j] for j in range(i + 1)) for i in range(n)]", "cumsum(x - d)"],
  ["[max(d[j] * x[j] for j in range(i, n)) for i in range(n)]", "cummax((d * x)[::-1])[::-1]"],
  ["[x[i] - mean(x) + (Q @ x)[i] for i in range(n)]", "x - mean(x) + Q @ x"],
  ["[Q[i] @ x + x @ Q[:, i] for i in range(n)]", "(Q + Q.T) @ x"],
  ["list(accumulate(x, lambda s, v: s + v - mean(x)))", "cumsum(x) - arange(n) * mean(x)"],
  ["list(accumulate(X, np.maximum))", "cummax(X)"],
  ["[row @ x * v for row, v in zip(Q, d)]", "Q @ x * d"],
  ["np.bincount(arange(n) // 2, x)", "x[::2] + x[1::2]"],
  ["np.convolve(x, [1, -1], 'valid')", "diff(x)"],
  ["np.diff(eye(n), axis=0) @ x", "diff(x)"],
  ["np.kron(eye(n), [[1, 2]]) @ X.ravel()", "-x"],
  ["np.vstack([Q, -eye(n)]) @ x", "concat(Q @ x, -x)"],
  ["np.interp(x, [0, 1, 2], [0, 1, 3])", "max(x, 2 * x - 1)"],
  ["np.interp(arange(n - 1) + 0.5, arange(n), x)", "(x[1:] + x[:-1]) / 2"],
  ["np.sort(x)[n // 2:].sum()", "sum_largest(x, n // 2)"],
  ["np.median(x)", "mean(np.sort(x)[n // 2 - 1:n // 2 + 1])"],
  ["cp.geo_mean(x)", "exp(mean(log(x)))"],
  ["x @ Q @ x", "sum(outer(x, x) * (Q + zeros([n, n])))"],
  ["x @ (2 * diag(d) + eye(n)) @ x", "(2 * d + 1) @ x**2"],
];

describe.each(LINEAR)("%s", (expression, same) => {
  test("has the value of its other spelling", () => {
    const { shape, values } = rowsOf(same, names(60));
    expect(rowsOf(expression, names(60))).toEqual({ shape, values: values.map((v) => expect.closeTo(v, 9)) });
  });

  test("costs in proportion to n", () => {
    const [small, large] = [200, 2000].map((n) => {
      const { tape, work } = compiled(expression, n);
      return [tape.slots, tape.operand.length, work];
    });
    for (const [k, count] of large.entries()) expect(count).toBeLessThan(12 * small[k]);
  });
});

test("slices taken in any order are reduced to their own values", () => {
  const x = wave(50, 0);
  const end = fc.oneof(fc.constantFrom(0, 50), fc.nat(50));
  fc.assert(
    fc.property(
      fc.array(fc.tuple(end, end, fc.constantFrom(1, 1, 2)), { minLength: 30, maxLength: 60 }),
      (slices) => {
        const text = slices.map(([from, to, step]) => `sum(x[${from}:${to}:${step}])`);
        const sums = slices.map(([from, to, step]) =>
          x.slice(from, to).reduce((sum, value, k) => (k % step === 0 ? sum + value : sum), 0),
        );
        expect(rowsOf(`[${text}]`, names(50)).values).toEqual(sums.map((sum) => expect.closeTo(sum, 10)));
      },
    ),
    { seed: 1, numRuns: 50 },
  );
});

test("a running maximum over 20,000 entries is a chain of maxima of two", () => {
  const { tape } = compiled("[max(x[:i + 1]) for i in range(n)]", 20_000);
  const pairs = tape.op.filter(
    (op, s) => op === Op.Largest && tape.edgeStart[s + 1] - tape.edgeStart[s] === 2,
  );
  expect(pairs.length).toBeGreaterThan(19_980);
});

test("a few long slices are not made into a chain", () => {
  const { tape } = compiled("max(x[1:]) + max(x[:-1]) + max(x[2:])", 1000);
  expect(tape.op.filter((op) => op === Op.Largest)).toHaveLength(3);
});

test("the zeros of a dense quadratic form leave nothing on the tape", () => {
  const sizes = ["Q", "(Q + zeros([n, n]))"].map((Q) => compiled(`x @ ${Q} @ x`, 300).tape.operand.length);
  expect(sizes).toEqual([6 * 300 - 2, 6 * 300 - 2]);
});

test.each([
  [
    "an expression of 40,000 terms",
    { minimize: tabulate(40_000, (i) => `2.5 * x[${i}] * x[${i + 1}]`).join(" + ") },
  ],
  [
    "100,000 named constraints",
    { subjectTo: Object.fromEntries(tabulate(1e5, (i) => [`c${i}`, `x[${i >> 1}] + 2 * x[0] <= ${i}`])) },
  ],
  [
    "loops over 50,000 entries",
    {
      minimize: "sum(100 * (x[i + 1] - x[i]**2)**2 + abs(1 - x[i]) for i in range(49999))",
      subjectTo: ["x[i] - x[i - 1] <= i for i in range(50000)", "sum(x[:i + 1]) >= -1 for i in range(50000)"],
    },
  ],
])("the Worker's limits admit %s", { timeout: 30_000, tags: "long" }, (_, change) => {
  const { work } = compile({ variables: { x: { size: 50_000 } }, minimize: "x[0]", ...change }, LIMITS);
  expect(work).toBeLessThan(LIMITS.work / 2);
});

test.each(Object.entries(FAMILIES))("the Worker's limits admit the largest %s", (family, { sizes }) => {
  const { problem } = generate(`${family}-${sizes.at(-1)}`);
  expect(compile(problem, LIMITS).work).toBeLessThan(LIMITS.work / 10);
});
