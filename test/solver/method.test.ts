/** What every `Method` promises, on problems small enough for each. */
import { describe, expect, test } from "vitest";
import { loadFixtures } from "../../bench/fixtures.ts";
import { judge } from "../../bench/judge.ts";
import { generate } from "../../bench/medium/families.ts";
import {
  dataFrom,
  isLinear,
  solveNow,
  startCrossover,
  startDense,
  startInterior,
  startSimplex,
} from "../run/support.ts";

const x = (size, rest = {}) => ({ x: { size, ...rest } });

describe.each([
  ["SQP", startDense],
  ["interior", startInterior],
])("the %s method", (_, start) => {
  const solve = (problem, options = {}) => solveNow(problem, options, start);

  const lowerable = ({ problem }) => !JSON.stringify(problem).includes("lambda_");
  test.each(loadFixtures({ sets: ["applications", "reduced", "hock-schittkowski"] }).filter(lowerable))(
    "solves $name",
    (fixture) => {
      expect(judge(fixture, solve(fixture.problem))).toMatchObject({ rightStatus: true, falseClaim: false });
    },
  );

  test("gives exact zeros, prices and reduced costs", () => {
    const result = solve({
      variables: x(4, { upper: [null, null, null, 1] }),
      minimize: "sum((x - [3, 0.2, -2, 5])**2) + norm(x, 1)",
      subjectTo: ["x[0] <= 2", "x[2] <= 7"],
    });
    expect(result).toMatchObject({
      status: "optimal",
      variables: { x: [expect.closeTo(2, 12), 0, expect.closeTo(-1.5, 12), 1] },
      constraints: [{ shadowPrice: expect.closeTo(-1, 10) }, { shadowPrice: 0 }],
      reducedCosts: { x: [0, 0, 0, expect.closeTo(-7, 10)] },
    });
  });

  test.each([
    [{ a: "sum(x) <= 1", b: "x[1] >= -9", c: "sum(x) >= 1.001" }, "this is a proof"],
    [{ a: "x @ x <= 1", b: "x[0] <= 50", c: "sum((x - 3)**2) <= 1" }, "this is a proof"],
  ])("names the conflict in %j", (subjectTo, words) => {
    expect(solve({ variables: x(2), minimize: "x[0]", subjectTo })).toMatchObject({
      status: "infeasible",
      conflicts: ["a", "c"],
      message: expect.stringContaining(words),
    });
  });

  test.each([
    [
      "unbounded",
      { variables: x(2, { lower: 0 }), maximize: "x[0] - x[1]", subjectTo: ["x[0] <= 2 * x[1]"] },
    ],
    ["failed", { variables: { x: { upper: -1 } }, minimize: "sqrt(x)" }],
    ["optimal", { variables: x(2, { lower: 1, upper: 1 }), minimize: "x @ x", subjectTo: ["sum(x) == 2"] }],
  ])("says %s of %j", (status, problem) => expect(solve(problem).status).toBe(status));

  test.each([
    ["a saddle", { variables: x(3), minimize: "sum((x**2 - 1)**2)" }, 0],
    ["a concave kink", { variables: x(2, { lower: -1, upper: 1 }), minimize: "-norm(x, 1)" }, -2],
    [
      "redundant rows",
      { variables: x(2), minimize: "sum(exp(x))", subjectTo: ["sum(x) == 0", "2 * sum(x) == 0"] },
      2,
    ],
    [
      "a variable in tiny units whose bound is a row",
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
  ])("is not stopped by %s", (_name, problem, objective) => {
    expect(solve(problem)).toMatchObject({ status: "optimal", objective: expect.closeTo(objective, 6) });
  });

  test.each(["sum(r**2)", "norm(r)", "sum(huber(r, 1000))"])(
    "never claims too much of %s in calendar years",
    (minimize) => {
      const y = [100, 130, 135, 150, 200, 190, 240];
      const [centred, far] = [-3, 2000].map((first) =>
        solve({
          variables: x(5),
          data: { y, t: y.map((_, i) => first + 4 * i) },
          define: { r: "t[:, None]**arange(5) @ x - y" },
          minimize,
        }),
      );
      expect(centred.status).toBe("optimal");
      expect(far).toMatchObject({ status: expect.toBeOneOf(["optimal", "stalled"]), feasible: true });
      expect(Math.abs(far.objective / centred.objective - 1)).toBeLessThan(
        far.status === "optimal" ? 5e-6 : 5e-3,
      );
    },
  );

  test.each([1, 2, 3, 4, 5, 6])("never claims too much at a concave norm's apex, with seed %i", (seed) => {
    const { vector, unit } = dataFrom(seed);
    const convex = {
      variables: { buy: { size: 5, lower: 0, start: 0.1 }, sell: { size: 5, lower: 0, start: 0.1 } },
      data: { mu: vector(5, () => 3 + 5 * unit()), risk: vector(5, () => 5 + 10 * unit()) },
      define: { w: "0.2 + buy - sell" },
      minimize: "risk @ w**2 - mu @ w + 1.2 * sum(buy + sell)",
      subjectTo: ["sum(w) == 1"],
    };
    const { status, objective, feasible } = solve({
      ...convex,
      subjectTo: [...convex.subjectTo, "hypot(buy, sell) == buy + sell"],
    });
    const excess = objective - solve(convex).objective;
    expect({ status, feasible }).toEqual({
      status: expect.toBeOneOf(["optimal", "stalled"]),
      feasible: true,
    });
    expect(excess).toBeGreaterThan(-5e-7);
    expect(excess).toBeLessThan(status === "optimal" ? 5e-7 : 0.2);
  });

  test("stops exactly at maxIterations", () => {
    const valley = { variables: x(2, { start: -1 }), minimize: "100 * (x[1] - x[0]**2)**2 + (1 - x[0])**2" };
    expect(solve(valley, { maxIterations: 3 })).toMatchObject({ status: "limit", counts: { iterations: 3 } });
  });
});

describe.each([
  ["alone", startSimplex],
  ["as a crossover", startCrossover],
])("the simplex method %s", (_, start) => {
  const solve = (problem, options = {}) => solveNow(problem, options, start);

  test.each(
    loadFixtures({ sets: ["applications", "reduced", "reports"] }).filter(({ problem }) => isLinear(problem)),
  )("solves $name", (fixture) => {
    expect(judge(fixture, solve(fixture.problem))).toMatchObject({ rightStatus: true, falseClaim: false });
  });

  test("names a conflict", () => {
    const subjectTo = { a: "sum(x) <= 1", b: "x[1] >= -9", c: "sum(x) >= 1.001" };
    expect(solve({ variables: x(2), minimize: "x[0]", subjectTo })).toMatchObject({
      status: "infeasible",
      conflicts: ["a", "c"],
    });
  });

  test.each([
    [
      "unbounded",
      { variables: x(2, { lower: 0 }), maximize: "x[0] - x[1]", subjectTo: ["x[0] <= 2 * x[1]"] },
    ],
    ["optimal", { variables: x(2, { lower: 1, upper: 1 }), minimize: "sum(x)", subjectTo: ["sum(x) == 2"] }],
    ["optimal", { variables: x(2, { lower: -1 }), minimize: "sum(x)" }],
    ["optimal", { variables: x(2), minimize: "0", subjectTo: ["sum(x) == 0.3", "10 * sum(x) == 3"] }],
  ])("says %s of %j", (status, problem) => expect(solve(problem).status).toBe(status));

  test("stops at maxIterations, but not in a crossover", () => {
    const { problem } = generate("network-10x10");
    const { iterations } = solve(problem).counts;
    expect(solve(problem, { maxIterations: 2 })).toMatchObject({
      status: "limit",
      counts: { iterations: 2 },
    });
    expect(solve(problem, { maxIterations: iterations }).status).toBe("optimal");
  });
});
