/** What is said to hold everywhere is proved, and what is proved is said. */
import { describe, expect, test } from "vitest";
import { checkConflict, rowsInConflict } from "../../bench/conflict.ts";
import { loadFixture } from "../../bench/fixtures.ts";
import { minimize, prepare } from "../../src/index.ts";
import { compile } from "../../src/language/compile.ts";
import { answerCsv } from "../../src/result/csv.ts";
import { Run } from "../../src/run/run.ts";
import { createFindings } from "../../src/solver/findings.ts";
import { judgeFarkas, judgeRay } from "../../src/solver/judge.ts";
import { taskOf } from "../solver/support.ts";
import {
  dataFrom,
  solveInSlices,
  solveNow,
  startDense,
  startInterior,
  sum,
  times,
  withoutSlices,
} from "./support.ts";

const x = (size, rest = {}) => ({ x: { size, ...rest } });
const METHODS = [
  ["the plan", Run.start],
  ["the dense method", startDense],
  ["the interior method", startInterior],
];

describe("`global`", () => {
  test.each([
    ["logsumexp(x) + sum(x**2)", {}, true],
    ["sum(2 * min(x, 5) + 3 * pos(x - 5) - 2.5 * x)", {}, true],
    ["sum(abs(x - 1))", { structure: false }, true],
    ["sum(abs(x - 1))", { starts: 3 }, true],
    ["sum(abs(x - 1))", { maxEvaluations: 1, structure: false }, false],
    ["sum((x**2 - 1)**2)", {}, false],
    ["sum((x**2 - 1)**2)", { starts: 3 }, false],
  ])("of %s with %j is %s", (objective, options, global) => {
    const result = solveNow({ variables: x(2), minimize: objective }, options);
    expect(result.global).toBe(global);
    expect(result.message.includes("global optimum")).toBe(global);
    if (global) expect(result.message).not.toContain("starts");
    else if (result.status === "optimal") expect(result.message).toContain("local optimum");
  });

  test("is false for callbacks", async () => {
    const result = await minimize({
      objective: ([v]) => ({ value: v * v, subgradient: [2 * v] }),
      start: [1],
    });
    expect(result).toMatchObject({ status: "optimal", global: false });
  });

  test("is true where a convex relaxation's answer is the problem's", () => {
    const problem = {
      variables: x(3, { lower: -5, upper: 5 }),
      maximize: "x[0] + 2 * x[1] - x[2]",
      subjectTo: ["sum(abs(x)) == 4"],
    };
    expect(solveNow(problem, {}, startInterior)).toMatchObject({
      status: "optimal",
      global: true,
      objective: expect.closeTo(8, 7),
    });
  });
});

describe("the judge", () => {
  const taskFor = (variables, objective, subjectTo) => {
    const problem = compile({ variables, minimize: objective, subjectTo });
    return taskOf(problem, createFindings(problem.start, problem.rowLower.length, false));
  };

  // biome-ignore format: a table
  test.each([
    [["x[0] + x[1] <= 1", "x[0] + x[1] >= 2"], [1, -1], [0, 0], true],
    [["x[0] + x[1] <= 1", "x[0] + x[1] >= 2"], [-1, 1], [0, 0], false],
    [["x[0] + x[1] <= 1", "x[0] + 1.000001 * x[1] >= 2"], [1, -1], [0, 0], false],
    [["x[0] <= 3e9", "x[0] >= 3e9 + 1e-6"], [1, -1], [0, 0], false],
    [["x[0] <= 3e9", "x[0] >= 3e9 + 1e-3"], [1, -1], [0, 0], true],
    [["1e-9 * x[0] >= 1", "x[1] <= 0"], [-1, 0], [0, 0], false],
    [["norm(x) <= 1", "x[0] >= 2"], [1, -1], [3, 0], true],
    [["x @ x == 1", "x[0] >= 2"], [1, -2], [1, 0], true],
    [["x @ x >= 4", "x[0] <= 1"], [-1, 2], [1, 0], false],
    [["1 / x[0] <= 0.5", "x[0] <= 1"], [1, 1], [1, 0], false],
  ])("on %j takes the multipliers %j at %j for a proof: %s", (subjectTo, y, at, isProof) => {
    const farkas = { multipliers: Float64Array.from(y), x: Float64Array.from(at) };
    expect(judgeFarkas(taskFor(x(2), "0", subjectTo), farkas)?.global ?? false).toBe(isProof);
  });

  // biome-ignore format: a table
  test.each([
    ["-x[0]", ["x[0] <= x[1]"], [1, 1], true],
    ["-x[0]", ["x[0] <= x[1]"], [1, 0.999999], false],
    ["x[0] - x[1]", [], [1, 1], false],
    ["(x[0] - x[1])**2 - x[0]", [], [1, 1], true],
    ["x[0]**2 - 2 * x[0] * x[1] + x[1]**2 - x[0] + x[1]", [], [1, 0.999999], false],
    ["1e-20 * x[0]**2 - x[0]", [], [1, 0], false],
    ["-x[0]", ["hypot(2 * x[0], x[1]) <= x[1]"], [1e-9, 1], false],
    ["exp(-x[0])", [], [1, 0], false],
  ])("minimising %s within %j takes %j for a ray: %s", (objective, subjectTo, ray, isRay) => {
    const task = taskFor(x(2), objective, subjectTo);
    task.facts.isConvex = () => true;
    Object.assign(task.findings.best, { feasible: true, hasObjective: true });
    expect(judgeRay(task, Float64Array.from(ray))?.status).toBe(isRay ? "unbounded" : undefined);
  });
});

describe.each(METHODS)("by %s", (_, start) => {
  const solve = (problem) => solveNow(problem, {}, start);

  test("a conflict is named by its entries and their labels", () => {
    const result = solve({
      variables: { ship: { size: [2, 2], lower: 0 } },
      labels: { ship: { rows: ["Leeds", "York"], columns: ["tea", "jam"] } },
      minimize: "sum(ship)",
      subjectTo: {
        cap: "ship <= [[9, 1], [9, 1]]",
        orders: "ship.sum(axis=0) >= [5, 3]",
        all: "sum(ship) <= 50",
      },
    });
    expect(result).toMatchObject({ status: "infeasible", global: true, conflicts: ["cap", "orders"] });
    expect(result.conflictEntries).toEqual({
      cap: [
        [0, 1],
        [1, 1],
      ],
      orders: [1],
    });
    expect(result.message).toContain("`cap[Leeds, jam]`, `cap[York, jam]`, `orders[jam]`. Without any one");
    expect(answerCsv(result)).toContain("\nconflict,cap,York,jam,");
  });

  test("a conflict of balls is irreducible", () => {
    const centres = [
      [0, 0],
      [0.5, 0],
      [3, 0],
      [3.2, 0.1],
      [1.5, 4],
    ];
    const balls = (some) => ({
      variables: x(2),
      minimize: "x[0]",
      subjectTo: some.map((c) => `norm(x - [${c}]) <= 1`),
    });
    const { global, conflicts } = solve(balls(centres));
    expect([global, conflicts.length]).toEqual([true, 2]);
    expect(solveNow({ ...balls([]), subjectTo: conflicts }).status).toBe("infeasible");
  });

  test("a row that gives another its sign stays in the conflict", () => {
    const subjectTo = { sign: "x >= 0.1", curve: "1 / x <= 0.5", cap: "x <= 1" };
    const result = solve({ variables: { x: { start: 0.5 } }, minimize: "x", subjectTo });
    expect(result.status).toBe("infeasible");
    if (result.global) expect(result.conflicts).toEqual(["sign", "curve", "cap"]);
  });

  test("a dead end of rows that are not convex is no proof", () => {
    const result = solve({
      variables: x(2, { lower: -1, upper: 1, start: 0.5 }),
      minimize: "0",
      subjectTo: ["x @ x >= 3"],
    });
    expect(result).toMatchObject({
      status: "infeasible",
      global: false,
      message: expect.stringContaining("not a proof"),
    });
  });

  test("a ray names the variables that run away", () => {
    const result = solve({
      variables: { buy: { lower: 0 }, sell: { lower: 0 }, kept: {} },
      minimize: "buy - 2 * sell + (kept - 3)**2",
      subjectTo: ["buy == 1.5 * sell + kept"],
    });
    expect(result).toMatchObject({
      status: "unbounded",
      global: true,
      ray: { buy: 1, sell: expect.closeTo(2 / 3, 9), kept: 0 },
    });
    expect(result.message).toContain("Running away: `buy` up, `sell` up.");
    expect(answerCsv(result)).toContain("\nray,buy,,,1,");
  });

  test.each([
    ["x", "hypot(2 * x, y) <= y"],
    ["x - y", "hypot(2 * (x - y), x + y) <= x + y"],
    ["x", "sqrt(x**2 + y**2) - y <= 0"],
    ["x", "[[0, x], [x, y]] >> 0"],
    ["x", "quad_over_lin(x, y) <= 0"],
  ])("maximising %s is not unbounded within %s, which only rounding meets", (maximize, row) => {
    const problem = { variables: { x: { start: 1 }, y: { start: 1 } }, maximize, subjectTo: [row] };
    expect(solveNow(problem, { maxIterations: 1500 }, start).status).not.toBe("unbounded");
  });

  test.each([1e9, 1e11])("balances with terms near %d and a limit of 0 are met", (unit) => {
    const { objective } = solve(reservoir(1));
    expect(solve(reservoir(unit))).toMatchObject({
      status: "optimal",
      feasible: true,
      objective: expect.closeTo(objective, 6),
    });
  });
});

const reservoir = (unit) => ({
  variables: { held: { size: 6, lower: 0 }, bought: { size: 6, lower: 0 } },
  define: { t: "np.arange(6)" },
  minimize: `(2 + np.sin(t)) @ bought / ${unit}`,
  subjectTo: [`held == 0.97 * np.roll(held, 1) + bought - ${unit} * (3.1 + np.cos(t))`],
});

/** Rows that a point meets, and one more that contradicts a sum of some of them by `margin`. */
function contradicted(seed, margin) {
  const { matrix, vector, unit, normal } = dataFrom(seed);
  const n = 4 + 3 * (seed % 6);
  const A = matrix(2 * n, n, () => (unit() < 0.4 ? normal() : 0));
  const b = times(A, vector(n, unit));
  const y = vector(2 * n, () => (unit() < 0.3 ? unit() : 0));
  const last = A[0].map((_, j) => sum(A.map((row, i) => y[i] * row[j])));
  return {
    variables: x(n, seed % 2 ? { lower: 0 } : {}),
    data: { A, b, last, limit: sum(y.map((weight, i) => weight * b[i])) + margin },
    minimize: seed % 3 ? "sum(x**2)" : "sum(x)",
    subjectTo: { rows: "A @ x <= b", last: "last @ x >= limit" },
  };
}

test.each(METHODS)("seeded conflicts that %s finds are irreducible, as HiGHS confirms", async (_, start) => {
  for (let seed = 0; seed < 12; seed++) {
    const problem = contradicted(seed, seed % 4 ? 1 : 1e-4);
    const [result, compiled] = [solveNow(problem, {}, start), compile(problem)];
    expect([seed, result.status, result.global]).toEqual([seed, "infeasible", true]);
    expect(await checkConflict(compiled, rowsInConflict(compiled, result))).toBe("irreducible");
  }
});

const landing = (steps) =>
  JSON.parse(
    JSON.stringify(loadFixture("landing-with-too-little-thrust").problem)
      .replaceAll("101", steps + 1)
      .replace("[100,", `[${steps},`)
      .replace("0.3", 30 / steps),
  );

test("an infeasible landing is recognised early, and its conflict is the fall alone", () => {
  const result = solveNow(landing(20));
  expect(result.counts.iterations).toBeLessThan(20);
  expect(result.global).toBe(true);
  expect(Object.values(result.conflictEntries).map((entries) => entries.length)).toEqual([1, 1, 20, 20]);
});

test.each([
  ["linear rows", contradicted(5, 1), startInterior],
  ["cones", landing(4), startInterior],
  ["kinks", { variables: x(3), minimize: "x[0]", subjectTo: ["norm(x, 1) <= 1", "x >= 0.4"] }, Run.start],
])("a conflict of %s is the same however the run is sliced", (_, problem, start) => {
  const sliced = solveInSlices(problem, {}, { budgetMs: 1e-9 }, start);
  expect(sliced.at(-1)).toMatchObject({ status: "infeasible", global: true });
  expect(sliced.slice(0, -1).every(({ status, global }) => status === "paused" && !global)).toBe(true);
  expect(withoutSlices(sliced.at(-1))).toEqual(withoutSlices(solveNow(problem, {}, start)));
});

test.each([50, 500, 3000])("a quadratic programme over %i periods has its ray", (periods) => {
  const text = JSON.stringify(loadFixture("storage-trade-without-a-limit").problem);
  const result = solveNow(JSON.parse(text.replaceAll("500", periods).replace("250", 5).replace("0.11", 0.3)));
  expect(result).toMatchObject({ status: "unbounded", global: true });
  const { buy, sell, inv } = result.ray;
  const worst = Math.max(...inv.map((held, t) => Math.abs(held - inv.at(t - 1) - buy[t] + sell[t])));
  expect([worst, Math.max(...buy.slice(0, 5)), Math.min(...buy, ...sell, ...inv)]).toEqual([
    expect.closeTo(0, 9),
    0,
    0,
  ]);
  expect(
    sum(buy.map((bought, t) => (5 + Math.sin(0.3 * t)) * (bought - 0.7 * sell[t]) + 0.001 * inv[t])),
  ).toBeLessThan(0);
});

test.each([
  ["w * sum(abs(x - 1)) + sum(x**2)", [1, 0, -1, 2]],
  ["sum(x**w) + sum((x - 1)**2)", [2, 3, 0.5, 1.5]],
  ["sum(2 * min(x, 1) + w * pos(x - 1)) - sum(x)", [3, 2, 1, 4]],
])("whether %s is convex follows its parameter", async (objective, values) => {
  const problem = {
    variables: x(2, { lower: 0, upper: 2, start: 0.7 }),
    data: { w: values[0] },
    minimize: objective,
  };
  const model = await prepare(problem, { parameters: ["w"] });
  const found = [];
  for (const w of values) found.push((await model.solve({ data: { w } })).global);
  expect(found).toEqual([true, true, false, true]);
});
