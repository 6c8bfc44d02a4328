/** A lowered program is the problem itself, with the right derivatives, and no larger than it need be. */

import { describe, expect, test } from "vitest";
import { compile } from "../../src/language/compile.ts";
import { CapacityError } from "../../src/linalg/sparse-rows.ts";
import { analyse } from "../../src/solver/interior/analysis.ts";
import { factorBytes } from "../../src/solver/interior/footprint.ts";
import { valuesAt } from "../../src/tape/evaluate.ts";
import { dataFrom } from "../run/support.ts";

const N = 30;
const analysed = (problem, relax = false) => analyse(compile(problem), relax, { work: 0 });

const EXPRESSIONS = [
  "sum(exp(x[1:] * x[:-1]) / (2 + x[1:]**2)) + sum(x**3) + sum((1 + x**2)**x)",
  "sum(x)**2 + log(sum(exp(x))) + sum(x * sum(x))",
  "sum(sin(cumsum(x))) + sum(cumsum(cos(x[0] * arange(30)))**2)",
  "x @ A @ x + sum(huber(A @ x, 2)) + prod(1 + x / 9)",
  "norm(A @ x - 1, 1) + sum(max(2 * x + 1, -x / 3)) + sum(max(x[1:], x[:-1]**2))",
  "max(abs(A @ x)) + sum_largest(x**2, 4) + sum(cummax(x))",
  "norm(A @ x) + sum(hypot(x[1:], x[:-1])) - norm(x[:3])",
  "sum(3 * min(x, 0.2) + 5 * pos(x - 0.2) - abs(2 * x - 0.4)) + sum(x * abs(x))",
  "min(A @ x) - sum_largest(x, 3) + sum(where(x < 0, sin(x), 1 + x**2))",
];

describe.each(EXPRESSIONS)("%s", (expression) => {
  const { matrix, vector, unit } = dataFrom(4);
  const source = {
    variables: { x: { size: N } },
    data: { A: matrix(N, N) },
    minimize: expression,
    subjectTo: [`${expression} <= 1e9`, "sum(sin(x)) == 1"],
  };
  const x = vector(N, () => 2 * unit() - 1);

  test.each([false, true])("has its true value with the kinks at theirs, relaxed: %s", (relax) => {
    const { program, evaluator } = analysed(source, relax).functions;
    const tape = valuesAt(compile(source).tape, x);
    const [z, rows] = [new Float64Array(program.columns), new Float64Array(program.rowCount)];
    z.set(x);
    expect(evaluator.lift(z, 0, rows)).toBeCloseTo(tape.value[tape.objective], 9);
    const wanted = new Array(rows.length).fill(0).with(program.rowOf[1], tape.value[tape.rows[1]] - 1);
    expect([...rows]).toEqual(wanted.map((value) => expect.closeTo(value, 9)));
  });

  test("has the gradient and the Hessian that differences give", () => {
    const { program, evaluator, jacobian, hessian } = analysed(source).functions;
    const { columns, rowCount, defines } = program;
    const y = Float64Array.from(vector(rowCount));
    const z = Float64Array.from(vector(columns, (j) => x[j] ?? unit()));
    const direction = vector(columns);
    const at = (t) => {
      const [moved, rows] = [z.map((value, j) => value + t * direction[j]), new Float64Array(rowCount)];
      const value = evaluator.evaluate(moved, 0.1, rows) + rows.reduce((sum, row, r) => sum + y[r] * row, 0);
      jacobian.differentiate();
      jacobian.pullBack(1, y.slice());
      return { moved, value, slope: direction.reduce((sum, d, j) => sum + d * jacobian.adjoint[j], 0) };
    };
    const h = 1e-6;
    const [before, after, here] = [-h, h, 0].map(at);
    // A defined column moves as its row says, whatever the direction does.
    const d = direction.map((own, j) =>
      defines.includes(j) ? (after.moved[j] - before.moved[j]) / (2 * h) : own,
    );
    hessian.take(jacobian.partial);
    let curvature = 0;
    for (let i = 0; i < columns; i++) {
      curvature += hessian.diagonal[i] * d[i] ** 2;
      for (let k = hessian.start[i]; k < hessian.start[i + 1]; k++)
        curvature += 2 * hessian.value[k] * d[i] * d[hessian.index[k]];
    }
    expect((after.value - before.value) / (2 * h) / here.slope).toBeCloseTo(1, 6);
    expect((after.slope - before.slope) / (2 * h)).toBeCloseTo(curvature, 4);
    for (const [r, column] of defines.entries())
      if (column >= 0) expect(jacobian.rows.dot(r, Float64Array.from(d))).toBeCloseTo(0, 6);
  });
});

test.each([
  "sum(x)**2 + x @ x",
  "norm(x - 1)",
  "var(x)",
  "max(x) + sum_largest(x, 9)",
  "sum(cumsum(x)**2)",
  "max(cummax(x) - x)",
  "logsumexp(x)",
  "sum(x * mean(x))",
])("the factor for %s grows in proportion to the size", (minimize) => {
  const [small, large] = [300, 3000].map(
    (size) => analysed({ variables: { x: { size } }, minimize }).elimination.entries,
  );
  expect(large / small).toBeLessThan(12);
});

test("an absolute value adds one node to the Newton system", () => {
  const { pattern } = analysed({ variables: { x: { size: 50 } }, minimize: "norm(diff(x), 1)" });
  expect(pattern.rows).toBe(50 + 49);
});

test.each([
  ["sum(abs(x))", [], "exact"],
  ["sum(pos(x - 1)**2)", ["abs(x) <= 3"], "exact"],
  ["sum(2 * min(x, 1) + 3 * pos(x - 1))", [], "relaxed"],
  ["sum(x)", ["min(x, 2 * x) == 1"], "relaxed"],
  ["-sum(abs(x))", [], "smoothed"],
  ["sum(exp(x))", ["min(x, 2 * x) == 1"], "smoothed"],
])("the kinks of %s subject to %j are %s", (minimize, subjectTo, wanted) => {
  const { relaxed, smoothed } = analysed({ variables: { x: { size: 3 } }, minimize, subjectTo }, true)
    .functions.program;
  expect(relaxed ? "relaxed" : smoothed ? "smoothed" : "exact").toBe(wanted);
});

test.each([
  ["kinks", "sum(abs(x[:100, None] + x[100:]))"],
  [
    "second derivatives",
    `sum((${[1, 3, 7, 11, 13, 17, 19, 23].map((k) => `x[arange(200) * ${k} % 200]`).join(" + ")})**4)`,
  ],
])("an analysis with too many %s for the memory is given up before it orders them", (_, minimize) => {
  const problem = compile({ variables: { x: { size: 200 } }, minimize });
  const [whole, cutShort] = [{ work: 0 }, { work: 0 }];
  const { bytes, elimination } = analyse(problem, true, whole);
  const needed = bytes - factorBytes(elimination);
  expect(analyse({ ...problem, memoryBytes: bytes }, true, { work: 0 }).bytes).toBe(bytes);
  expect(() => analyse({ ...problem, memoryBytes: needed / 2 }, true, cutShort)).toThrow(CapacityError);
  expect(cutShort.work).toBeLessThan(whole.work);
});
