/** Kinds of problem that the fixtures lack. Each answer is a closed form, or that of a smooth restatement. */
import { describe, expect, test } from "vitest";
import { dataFrom, solveNow, sum, times } from "./support.ts";

const { unit, normal, vector, matrix } = dataFrom(5);
const x = (size, rest = {}) => ({ x: { size, ...rest } });

function optimum(problem) {
  const result = solveNow(problem);
  expect(result.status, result.message).toBe("optimal");
  return result.objective;
}

function expectNear(found, wanted) {
  expect(Math.abs(found - wanted)).toBeLessThanOrEqual(1e-7 * Math.max(1, Math.abs(wanted)));
}

describe("closed forms", () => {
  const weights = vector(12, unit);
  const costs = vector(20, () => 20 * unit());
  const tall = matrix(600, 10);
  const truth = vector(10);
  const outliers = vector(600, (i) => (i % 6 === 0 ? 10 * normal() : 0));
  const exact = times(tall, truth);
  test.each([
    [
      "an L1 fit that is exact on most rows",
      { variables: x(10), data: { A: tall, b: exact, e: outliers }, minimize: "norm(A @ x - b - e, 1)" },
      sum(outliers.map(Math.abs)),
    ],
    [
      "a norm with no residual",
      { variables: x(10), data: { A: tall, b: exact }, minimize: "norm(A @ x - b) + 2 * norm(x, 1)" },
      2 * sum(truth.map(Math.abs)),
    ],
    [
      "a cone's apex",
      {
        variables: { x: { size: 3, start: 1 }, t: {} },
        minimize: "t + 0.5 * x[0] + 0.7 * x[1]",
        subjectTo: ["norm(x) <= t"],
      },
      0,
    ],
    ["an apex to be left", { variables: x(3), minimize: "norm(x) + sum((x - [0.4, 0.4, 0.2])**2)" }, 0.35],
    [
      "entropy from a start where it is undefined",
      {
        variables: x(20, { lower: 0 }),
        data: { c: costs },
        minimize: "x @ (log(x) + c)",
        subjectTo: ["sum(x) == 1"],
      },
      -Math.log(sum(costs.map((c) => Math.exp(-c)))),
    ],
    [
      "logarithms of variables with no bounds",
      { variables: x(12), data: { w: weights }, maximize: "w @ log(x)", subjectTo: ["sum(x) == 1"] },
      sum(weights.map((w) => w * Math.log(w / sum(weights)))),
    ],
    [
      "infinite slopes at the start",
      {
        variables: x(12, { lower: 0 }),
        data: { w: weights },
        maximize: "w @ sqrt(x)",
        subjectTo: ["sum(x) <= 100"],
      },
      10 * Math.hypot(...weights),
    ],
    [
      "a product that starts at 0",
      { variables: x(6, { lower: 0 }), maximize: "prod(x)", subjectTo: ["sum(x) <= 12"] },
      64,
    ],
    ["an inflection on the way", { variables: { x: { start: 1, lower: -2 } }, minimize: "x**3" }, -8],
    ["a concave kink at a bound", { variables: { x: { lower: -1, upper: 0 } }, maximize: "abs(x)" }, 1],
    [
      "a kink in an equality",
      {
        variables: x(3, { start: 0.3 }),
        minimize: "sum((x - [2, -1.5, 0.1])**2)",
        subjectTo: ["sum(abs(x)) == 1"],
      },
      3.135,
    ],
    [
      "complementarity from the point where it is singular",
      {
        variables: x(2, { lower: 0, start: 1 }),
        minimize: "(x[0] - 2)**2 + (x[1] - 2)**2",
        subjectTo: ["x[0] * x[1] == 0"],
      },
      4,
    ],
    [
      "an optimum far beyond the start's scale",
      { variables: x(2), minimize: "abs(x[0] - 1e12) + (x[1] - 1e9)**2" },
      0,
    ],
    [
      "a tiny slope with much room",
      { variables: x(2, { lower: 0 }), maximize: "1e-9 * x[0] + x[1]", subjectTo: ["x <= [1e13, 1]"] },
      10001,
    ],
    [
      "branches that meet at an angle",
      {
        variables: x(3, { start: 2 }),
        minimize: "sum(where(x < 0, x**2 - 2 * x, x + x**2) + (x - [0.2, -3, 4])**2)",
      },
      0.04 + 7 + 9.875,
    ],
    [
      "a triple eigenvalue",
      { variables: x(3, { start: [3, 0, -1] }), minimize: "lambda_max(diag(x))", subjectTo: ["sum(x) == 6"] },
      2,
    ],
    [
      "the nearest semidefinite matrix",
      {
        variables: { X: { size: [2, 2] } },
        minimize: "sum((X - [[1, 2], [2, 1]])**2)",
        subjectTo: ["lambda_min(X) >= 0"],
      },
      1,
    ],
    [
      "points that all start together",
      { variables: { P: { size: [2, 2], lower: 0, upper: 1 } }, maximize: "norm(P[0] - P[1])" },
      Math.SQRT2,
    ],
    [
      "the max-cut bound of a complete graph, where five eigenvalues meet",
      { variables: x(6), minimize: "1.5 * lambda_max(6 * eye(6) - 1 + diag(x))", subjectTo: ["sum(x) == 0"] },
      9,
    ],
    [
      "the fastest mixing on a cycle, from a sevenfold eigenvalue",
      {
        variables: x(8, { lower: 0 }),
        define: { D: "eye(8) - eye(8)[(arange(8) + 1) % 8]", W: "eye(8) - D.T @ diag(x) @ D - 1 / 8" },
        minimize: "max(lambda_max(W), -lambda_min(W))",
      },
      (2 + Math.SQRT2) / (6 - Math.SQRT2),
    ],
    [
      "complementarity from the default start",
      { variables: x(4), minimize: "sum((x - 2)**2)", subjectTo: ["x[:2] * x[2:] == 0"] },
      8,
    ],
    [
      "complementarity from a start that leads to its singular point",
      { variables: x(2, { start: 1 }), minimize: "sum((x - 2)**2)", subjectTo: ["x[0] * x[1] == 0"] },
      4,
    ],
    [
      "circles that all start at one point with no radius",
      {
        variables: { P: { size: [3, 2] }, r: { lower: 0, upper: 1 } },
        maximize: "r",
        subjectTo: ["sum((P - P[[1, 2, 0]])**2, axis=1) >= 4 * r**2", "sum(P**2, axis=1) <= (1 - r)**2"],
      },
      2 * Math.sqrt(3) - 3,
    ],
    [
      "a product too flat at 0 for a probe to see",
      { variables: x(30, { lower: 0 }), maximize: "prod(x)", subjectTo: ["sum(x) <= 30"] },
      1,
    ],
    [
      "a Cobb–Douglas profit from its corner",
      { variables: x(2, { lower: 0 }), maximize: "5 * x[0]**0.3 * x[1]**0.5 - sum(x)" },
      0.2 * (5 * 0.3 ** 0.3 * 0.5 ** 0.5) ** 5,
    ],
    [
      "a geometric mean that gains only in a narrow wedge",
      { variables: x(2, { lower: 0, upper: 1 }), minimize: "100 * x[0] + x[1] - 21 * sqrt(prod(x))" },
      -0.1025,
    ],
    [
      "queues, which are undefined on the limits that a first feasible point tends to lie on",
      {
        variables: x(3, { lower: 0 }),
        minimize: "sum(x / ([3, 4, 5] - x))",
        subjectTo: ["sum(x) == 11", "x <= [3, 4, 5]"],
      },
      (Math.sqrt(3) + 2 + Math.sqrt(5)) ** 2 - 3,
    ],
    [
      "a tiny slope along a diagonal",
      { variables: x(2), minimize: "abs(diff(x))[0] + 1e-9 * abs(sum(x) - 2e9)" },
      0,
    ],
    [
      "one concave kink among many strong ones",
      { variables: x(30, { lower: -1, upper: 1 }), minimize: "min(0, x[0]) + 30 * norm(x[1:], 1)" },
      -1,
    ],
    [
      "prices times quantities, from a saddle where every variable is on its bound",
      {
        variables: { p: { size: 5, lower: 0 }, q: { size: 5, lower: 0 } },
        maximize: "p @ q - [8, 7, 1, 4, 3] @ q**2",
        subjectTo: ["q <= [110, 130, 50, 170, 160] - p"],
      },
      110 ** 2 / 36 + 130 ** 2 / 32 + 50 ** 2 / 8 + 170 ** 2 / 20 + 160 ** 2 / 16,
    ],
    [
      "a way down only along one face",
      { variables: x(3, { lower: 0, upper: 5 }), maximize: "x[2] * (x[1] - 3 * x[0])" },
      25,
    ],
    [
      "variables in units of 1e-12",
      {
        variables: x(2, { lower: 0 }),
        maximize: "[3e12, 5e12] @ x",
        subjectTo: ["[1e12, 2e12] @ x <= 4", "[3e12, 1e12] @ x <= 7"],
      },
      11,
    ],
    [
      "a budget whose last digit is more than the tolerance",
      {
        variables: x(3, { lower: 0 }),
        maximize: "[0.08, 0.05, 0.04] @ x",
        subjectTo: ["sum(x) == 1e9", "[0.3, 0.1, 0.15] @ x <= 2.5e8"],
      },
      72_500_000,
    ],
    [
      "a feasible set far out in one variable",
      {
        variables: x(2, { lower: 0 }),
        minimize: "x[1]",
        subjectTo: ["norm([x[0] / 1e7 - 3, x[1] - 2]) <= 1"],
      },
      1,
    ],
    [
      "linear rows that only a huge variable can meet",
      {
        variables: x(2, { lower: 0 }),
        minimize: "x[0] + x[1] / 1e8",
        subjectTo: ["[[3, 4e-8], [3, 1e-8], [0, 3e-8]] @ x >= [2, 5, 3]"],
      },
      7 / 3,
    ],
    [
      "a huge product",
      { variables: x(2, { lower: 1 }), minimize: "[1, 2] @ x", subjectTo: ["prod(x) == 1e15"] },
      2 * Math.sqrt(2e15),
    ],
    [
      "a cheaper variable whose units are 1e-10",
      {
        variables: x(3),
        minimize: "[3, 1e-10, 5] @ x",
        subjectTo: [
          "[[3, 3e-10, 0], [5, 2e-10, 5], [1, 4e-10, 3], [5, 0, 2]] @ x >= [9, 22, 4, 14]",
          "x >= 0",
        ],
      },
      12.4,
    ],
    ["a bound of Avogadro's size", { variables: { x: { lower: 0, upper: 6e23 } }, maximize: "x" }, 6e23],
    [
      "a row of that size",
      { variables: { x: { lower: 0 } }, maximize: "x", subjectTo: ["x / 6e23 <= 1"] },
      6e23,
    ],
    ["a constant", { variables: x(2), minimize: "3" }, 3],
  ])("%s", (_, problem, wanted) => expectNear(optimum(problem), wanted));

  test.each(["1e-12 * v", "1e9 + v"])(
    "the units of the objective %s do not loosen the answer",
    (minimize) => {
      const define = { v: "100 * (x[1] - x[0]**2)**2 + (1 - x[0])**2" };
      expect(solveNow({ variables: x(2), define, minimize }).variables.x).toEqual([
        expect.closeTo(1, 2),
        expect.closeTo(1, 2),
      ]);
    },
  );
});

describe("equivalent statements agree", () => {
  const A = matrix(12, 30);
  const b = vector(12);
  const R = matrix(60, 8, () => 0.01 + 0.05 * normal());
  const split = { p: { size: 30, lower: 0 }, q: { size: 30, lower: 0 } };
  const portfolio = { data: { R }, maximize: "mean(R @ w)" };
  const w = { size: 8, lower: 0 };
  const moments = {
    define: { k: "arange(20)" },
    minimize: "x @ (log(x) - k % 5)",
    subjectTo: ["[k % 2, k % 3, k % 5] @ x == [1, 4, 2]"],
  };
  test.each([
    [
      "basis pursuit",
      { variables: x(30), data: { A, b }, minimize: "norm(x, 1)", subjectTo: ["A @ x == b"] },
      { variables: split, data: { A, b }, minimize: "sum(p + q)", subjectTo: ["A @ (p - q) == b"] },
    ],
    [
      "a 1-norm ball",
      { variables: x(30), data: { A, b }, minimize: "sum((A @ x - b)**2)", subjectTo: ["norm(x, 1) <= 0.7"] },
      {
        variables: split,
        data: { A, b },
        minimize: "sum((A @ (p - q) - b)**2)",
        subjectTo: ["sum(p + q) <= 0.7"],
      },
    ],
    [
      "CVaR as a constraint",
      { variables: { w }, ...portfolio, subjectTo: ["sum(w) == 1", "sum_largest(-R @ w, 6) / 6 <= 0.025"] },
      {
        variables: { w, t: {} },
        ...portfolio,
        subjectTo: ["sum(w) == 1", "t + sum(pos(-R @ w - t)) / 6 <= 0.025"],
      },
    ],
    [
      "constraints written as loops",
      {
        variables: x([3, 2]),
        maximize: "sum(x * [1, -2])",
        subjectTo: [
          "[-i <= x[i] <= 2 * i + 1 for i in range(3)]",
          "x[i, 0] <= x[i - 1, 0] + 1 for i in range(1, 3)",
        ],
      },
      {
        variables: x([3, 2]),
        maximize: "sum(x * [1, -2])",
        subjectTo: ["-arange(3) <= x.T <= [1, 3, 5]", "diff(x[:, 0]) <= 1"],
      },
    ],
    [
      "a logistic loss, whose guard against overflow has kinks that cancel",
      { variables: x(30), data: { A, b }, minimize: "sum(logistic(A @ x)) + b @ A @ x + x @ x" },
      { variables: x(30), data: { A, b }, minimize: "sum(log(1 + exp(A @ x))) + b @ A @ x + x @ x" },
    ],
    [
      "entropy under moments, whose nearest feasible points are on the bounds",
      { variables: x(20, { lower: 0 }), ...moments },
      { variables: x(20, { lower: 1e-12 }), ...moments },
    ],
    [
      "tiered prices",
      {
        variables: x(3, { lower: 0 }),
        minimize: "sum(where(x < 1, [1, 2, 3] * x, [1, 2, 3] + 4 * (x - 1)))",
        subjectTo: ["sum(x) == 2.5"],
      },
      {
        variables: x(3, { lower: 0 }),
        minimize: "[1, 2, 3] @ (x + [3, 1, 1 / 3] * pos(x - 1))",
        subjectTo: ["sum(x) == 2.5"],
      },
    ],
  ])("%s", (_, one, other) => expectNear(optimum(one), optimum(other)));

  test("norms whose apexes overlap, against their dual", () => {
    const Y = vector(5, (i) => vector(5, (j) => (i > 2 && j > 1 ? 2 : 0) + 0.3 * normal()));
    const across = (X) => `${X}[1:, :-1] - ${X}[:-1, :-1]`;
    const down = (X) => `${X}[:-1, 1:] - ${X}[:-1, :-1]`;
    const primal = optimum({
      variables: { X: { size: [5, 5] } },
      data: { Y },
      minimize: `sum((X - Y)**2) / 2 + 0.4 * sum(sqrt((${across("X")})**2 + (${down("X")})**2))`,
    });
    const dual = optimum({
      variables: { P: { size: [4, 4] }, Q: { size: [4, 4] } },
      data: { Y },
      define: { first: "eye(5)[:-1]", D: "eye(5)[1:] - first", G: "D.T @ P @ first + first.T @ Q @ D" },
      maximize: "sum(G * Y) - sum(G**2) / 2",
      subjectTo: ["P**2 + Q**2 <= 0.16"],
    });
    expectNear(primal, dual);
  });
});

describe("fits to data that is far from 0", () => {
  const y = [100, 130, 135, 150, 200, 190, 240];
  const polynomial = (loss, degree, first, step) => ({
    variables: { b: { size: degree + 1 } },
    data: { y, t: y.map((_, i) => first + i * step) },
    define: { r: "t[:, None]**arange(len(b)) @ b - y" },
    minimize: loss,
  });

  test.each([
    ["norm(r, 1)", 3, 2000, 4],
    ["max(abs(r))", 3, 2000, 4],
    ["norm(r, 1)", 1, 1.7e9, 1],
    ["max(abs(r))", 1, 1.7e9, 1],
    ["norm(r)", 2, 4e-7, 5e-8],
  ])("%s of degree %i from %d is as good as when centred", (loss, degree, first, step) => {
    const centred = optimum(polynomial(loss, degree, -3, 1));
    expect(Math.abs(optimum(polynomial(loss, degree, first, step)) / centred - 1)).toBeLessThan(1e-6);
  });

  test("a warm start from the optimum is certified again", () => {
    const problem = polynomial("r @ r", 1, 2019, 1);
    const { variables, objective } = solveNow(problem);
    expectNear(optimum({ ...problem, start: variables }), objective);
  });

  test("a black box is not certified while its intercept has far to go", () => {
    const problem = {
      variables: x(2),
      minimize: "sum((x[0] + x[1] * [2000, 2010, 2020] - [2e6, 5e6, 6e6])**2)",
    };
    expectNear(solveNow(problem, { structure: false }).objective, 2e12 / 3);
  });
});

describe("statuses other than optimal", () => {
  test("infeasible names only the constraints in conflict, and says whether it is a proof", () => {
    const curved = solveNow({
      variables: x(2),
      minimize: "x[0]",
      subjectTo: { a: "x @ x <= 1", b: "sum((x - 3)**2) <= 1", c: "x[0] <= 50" },
    });
    expect(curved).toMatchObject({ status: "infeasible", feasible: false, conflicts: ["a", "b"] });
    expect(curved.message).toContain("this is a proof");
    const linear = solveNow({
      variables: x(2),
      minimize: "x[0]",
      subjectTo: { a: "sum(x) <= 1", b: "x[1] >= -9", c: "sum(x) >= 1.001" },
    });
    expect(linear).toMatchObject({ status: "infeasible", conflicts: ["a", "c"] });
  });

  test("infeasible gives the point whose largest violation is least", () => {
    const subjectTo = ["sum(x) == 1", "[0.05, 0.1, 0.15] @ x >= 12"];
    const { status, violation, message } = solveNow({
      variables: x(3, { lower: 0 }),
      minimize: "0",
      subjectTo,
    });
    expect([status, message]).toEqual(["infeasible", expect.stringContaining("is 10.3.")]);
    expectNear(violation, 13 / 1.15 - 1);
  });

  test.each([
    { variables: x(2), minimize: "-x[0]", subjectTo: ["x[1] >= x[0]**2"] },
    { variables: { x: { lower: 1 } }, maximize: "log(x)" },
    { variables: x(2), minimize: "(x[0] - x[1])**2 - x[0]" },
    { variables: x(2, { start: 1 }), minimize: "-x[0]", subjectTo: ["x[0] * x[1] == 1"] },
  ])("unbounded: %j", (problem) => expect(solveNow(problem).status).toBe("unbounded"));

  test("an objective that only levels off is not unbounded", () => {
    expect(solveNow({ variables: { x: { lower: 1 } }, minimize: "x**-0.1" }).status).not.toBe("unbounded");
  });

  test("failed names the expression", () => {
    const { status, message, objective } = solveNow({
      variables: { x: { upper: -1 } },
      minimize: "1 + sqrt(x)",
    });
    expect({ status, objective }).toEqual({ status: "failed", objective: undefined });
    expect(message).toContain("`sqrt(x)` (/minimize, column 5)");
  });

  test("a jump has no certificate, so its best point is stalled", () => {
    const result = solveNow({ variables: { x: { start: 3 } }, minimize: "where(x >= 1, x, 5)" });
    expect(result).toMatchObject({ status: "stalled", objective: expect.closeTo(1, 7) });
  });

  test("classic leaves an inequality that only its slack can move off", () => {
    const problem = { variables: x(2), minimize: "sum_squares(x - 3)", subjectTo: ["sum(x) >= 1"] };
    expectNear(solveNow(problem, { method: "classic" }).objective, 0);
  });

  test.each(["metric", "classic"])("%s stops exactly at its limits", (method) => {
    const valley = { variables: x(2, { start: -1 }), minimize: "100 * (x[1] - x[0]**2)**2 + (1 - x[0])**2" };
    expect(solveNow(valley, { method, maxIterations: 3 })).toMatchObject({
      status: "limit",
      counts: { iterations: 3 },
    });
    expect(solveNow(valley, { method, maxEvaluations: 4 })).toMatchObject({
      status: "limit",
      counts: { evaluations: 4 },
    });
  });
});
