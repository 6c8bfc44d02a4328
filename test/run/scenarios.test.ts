import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { decode, encode } from "../../src/checkpoint/codec.ts";
import { check, prepare, resume, solve } from "../../src/index.ts";
import { readLines } from "../../src/input/lines/read.ts";
import { compile } from "../../src/language/compile.ts";
import { answerCsv } from "../../src/result/csv.ts";
import { resultSchema } from "../../src/result/result.ts";
import { restoreRun, startRun } from "../../src/run/any-run.ts";
import { batchesOf } from "../../src/search/scenarios.ts";
import { BUDGETS, pauseAfter, WELLS } from "../support/sample-runs.ts";
import { essence } from "../worker/support/essence.ts";

const sweep = (count, at) => Array.from({ length: count }, (_, k) => at(k));
const statuses = ({ scenarios }) => scenarios.map(({ status }) => status);
const refusal = (problem, given?) =>
  solve(problem, given).then(
    () => expect.unreachable(),
    ({ errors }) => errors[0],
  );

const BLEND = {
  variables: { x: { size: "len(price)", lower: 0, upper: "most" } },
  data: { price: [3, 2, 4], need: 5, most: 4 },
  minimize: "price @ x",
  subjectTo: { enough: "sum(x) >= need" },
};

/** Each has scenarios that are infeasible or refused, and some that change its structure. */
const KINDS = {
  linear: {
    ...BLEND,
    scenarios: sweep(19, (k) =>
      k === 7 ? { most: -1 } : k % 6 === 4 ? { price: [1, k, 2, 9] } : { need: k, price: [3, 2, k - 3] },
    ),
  },
  kinks: {
    variables: { x: { size: 4, lower: -2, upper: 2 } },
    data: { weight: 1, goal: 0 },
    minimize: "sum((x - [1, -1, 0.5, 2])**2) + weight * norm(x, 1)",
    subjectTo: ["sum(x) == goal"],
    scenarios: sweep(18, (k) => ({ weight: k % 5, goal: k / 2 + 0.1 })),
  },
  sparse: {
    variables: { x: { size: 120, lower: 0, upper: 1 } },
    minimize: "sum(diff(x)**2) + sum((x - sin(pace * arange(120)))**2) + sum(exp(x)) / 9",
    subjectTo: ["mean(x) >= goal"],
    scenarios: sweep(7, (k) => ({ pace: 0.1 + k / 100, goal: k === 2 ? 2 : 0.3 + k / 50 })),
  },
  "whole numbers": {
    variables: { take: { size: 6, lower: 0, upper: "most", integer: true } },
    data: { worth: [10, 13, 7, 8, 15, 4], mass: [3, 4, 2.1, 2.6, 4.7, 1.3], room: 10, most: 2 },
    maximize: "worth @ take",
    subjectTo: ["room - 0.35 <= mass @ take <= room"],
    scenarios: sweep(9, (k) => ({
      room: k === 3 ? 1 : 5.5 + 1.7 * k,
      most: 1 + (k % 3) / 2,
      worth: [10, 13, 7, k, 15, 4],
    })),
  },
  starts: {
    ...WELLS,
    minimize: `${WELLS.minimize} + tilt * x[0]`,
    options: { starts: 3 },
    scenarios: sweep(5, (k) => ({ tilt: -k / 5 })),
  },
};

describe.each(Object.entries(KINDS))("%s", (_, problem) => {
  test("each scenario has the answer of its own solve", async () => {
    const result = resultSchema.parse(await solve(problem));
    expect(result.scenarioCounts).toEqual({
      done: problem.scenarios.length,
      total: problem.scenarios.length,
    });
    for (const [k, data] of problem.scenarios.entries()) {
      const fresh = await solve({ ...problem, scenarios: undefined }, { data }).catch(() => ({
        status: "failed",
      }));
      expect(result.scenarios[k].status, `scenario ${k}`).toBe(fresh.status);
      if (fresh.status === "optimal") expect(result.scenarios[k].objective).toBeCloseTo(fresh.objective, 6);
    }
  });

  test("the bits are the same if it is saved and compiled again all the time, or solved by batches", () => {
    const whole = startRun(compile(problem));
    whole.advance();
    let run = startRun(compile(problem));
    for (let slice = 0; !run.finished; slice++) {
      expect(run.result().status).toBe("paused");
      run.advance(slice % 2 ? { sliceIterations: 3 } : { budgetMs: 1e-9 });
      run = restoreRun(compile(problem), decode(encode(run.state)));
    }
    expect(essence(run.result())).toEqual(essence(whole.result()));
    const batches = sweep(batchesOf(problem.scenarios.length).batches, (k) => startRun(compile(problem), k));
    expect(batches.length).toBeGreaterThan(1);
    for (const batch of batches) batch.advance();
    expect(batches.flatMap((batch) => batch.takePage().results)).toEqual(whole.result().scenarios);
  });
});

test("the result is that of the problem as stated, and each scenario replaces only its own entries", async () => {
  const result = await solve({ ...BLEND, scenarios: [{ need: 1 }, { need: 13 }, { price: [1, 9, 9] }, {}] });
  expect(result).toMatchObject({ status: "optimal", objective: 11 });
  expect(result.scenarios).toMatchObject([
    { objective: 2, data: { need: 1 } },
    { status: "infeasible" },
    { objective: 13, data: { need: 5 } },
    { objective: 11 },
  ]);
  expect((await solve({ ...BLEND, scenarios: [] })).scenarios).toEqual([]);
});

test("the first scenario stands for a problem that lacks some data, even if it is undefined", async () => {
  const problem = { variables: { x: {} }, minimize: "abs(x - log(a)) + b" };
  const result = await solve({ ...problem, scenarios: [{ a: 1, b: 3 }, { a: Math.E }] });
  expect(result).toMatchObject({
    objective: 3,
    scenarios: [{ objective: 3 }, { variables: { x: 1 }, objective: 3 }],
  });
  const undefinedFirst = await solve({ ...problem, scenarios: [{ a: -1, b: 0 }, { a: 0 }, { a: 1 }] });
  expect([undefinedFirst.status, ...statuses(undefinedFirst)]).toEqual([
    "failed",
    "failed",
    "failed",
    "optimal",
  ]);
});

test("a scenario's bad data is named in its own result", async () => {
  const { scenarios } = await solve({ ...BLEND, scenarios: [{ price: [1, NaN, 2] }, { need: 2 }] });
  expect(scenarios).toMatchObject([
    { status: "failed", variables: {}, message: expect.stringContaining("/scenarios/0/price/1") },
    { objective: 4 },
  ]);
});

test.each([
  [{ need: 1 }, "/scenarios", "Expected a list"],
  [[{ need: 1 }, 2], "/scenarios/1", "is an object"],
  [[{ need: 1 }, { neeed: 2 }], "/scenarios/1/neeed", "Did you mean `need`"],
  [[{ x: 1 }], "/scenarios/0/x", "is a variable"],
  [new Array(100_001).fill({}), "/scenarios", "limit of 100000"],
])("bad scenarios %# are refused", async (scenarios, pointer, message) => {
  expect(await refusal({ ...BLEND, scenarios })).toEqual({
    pointer,
    message: expect.stringContaining(message),
  });
  expect(() => check({ ...BLEND, scenarios })).toThrow(message);
});

test("a fault of the problem is an error, whoever gives the data", async () => {
  const problem = { variables: { x: {} }, minimize: "abs(x - a) + b" };
  expect((await refusal({ ...problem, scenarios: [{ a: 1 }, { a: 2 }] })).message).toContain("`b`");
  expect((await refusal({ ...problem, scenarios: [{ a: 1 }, { b: 2 }] })).pointer).toBe("/scenarios/1/b");
});

test("results that would not fit are refused with the limit, and those that turn out larger are cut short", async () => {
  const limits = { memoryBytes: 1e6 };
  const scenarios = sweep(1000, () => ({ need: 1 }));
  const most = Number(/limit is (\d+)/.exec((await refusal(BLEND, { scenarios, limits })).message)[1]);
  const longer = { price: sweep(40, (k) => k + 1) };
  const result = await solve(BLEND, { scenarios: [longer, ...scenarios.slice(0, most - 1)], limits });
  expect(result.scenarios[0]).toMatchObject({
    objective: 6,
    warnings: [expect.stringContaining("cut short")],
  });
  expect(result.scenarios[1].constraints).toHaveLength(1);
  expect(JSON.stringify(result).length).toBeLessThan(0.3 * limits.memoryBytes);
});

test("each scenario gets the standard errors of its own fit", async () => {
  const fit = {
    variables: { a: {}, b: {} },
    data: { t: [0, 1, 2, 3], y: [1, 3, 4, 8] },
    minimize: "sum((a + b * t - y)**2)",
    options: { standardErrors: true },
  };
  const scenarios = [{ y: [0, 5, 4, 9] }, { t: [0, 1, 2], y: [1, 2, 4] }, { t: [1, 1, 1, 1] }];
  const result = await solve({ ...fit, scenarios });
  for (const [k, data] of scenarios.entries()) {
    const { standardErrors, warnings } = await solve(fit, { data });
    expect(result.scenarios[k].standardErrors.b).toEqual(
      standardErrors.b && expect.closeTo(standardErrors.b, 8),
    );
    expect(result.scenarios[k].warnings).toEqual(warnings);
  }
  expect(answerCsv(result)).toContain("scenario,status,objective,a,b,± a,± b\n");
});

test("labels stay, unless the data changes its size", async () => {
  const labels = { price: ["a", "b", "c"] };
  const { scenarios } = await solve({
    ...BLEND,
    labels,
    scenarios: [{ price: [1, 2] }, { price: [1, 1, 2] }],
  });
  expect(scenarios.map((each) => [each.objective, each.labels?.x])).toEqual([
    [6, undefined],
    [5, labels.price],
  ]);
});

test("a scenario starts from the one before, unless it varies the start", async () => {
  const { scenarios } = await solve({
    ...KINDS.sparse,
    scenarios: sweep(3, (k) => ({ pace: 0.1, goal: 0.4 + k / 1e3 })),
  });
  expect(scenarios[1].counts.iterations).toBeLessThan(scenarios[0].counts.iterations / 2);
  const wells = await solve({
    variables: { x: { start: "2 * side" } },
    define: { side: "sign" },
    minimize: "(x**2 - 1)**2",
    scenarios: [{ sign: 1 }, { sign: -1 }],
  });
  expect(wells.scenarios.map(({ variables }) => Math.round(variables.x))).toEqual([1, -1]);
});

test("progress counts the scenarios, and a checkpoint stands alone", async () => {
  const problem = structuredClone(BUDGETS);
  const seen = [];
  const whole = await solve(problem, {
    onProgress({ status, scenarioCounts, scenarios }) {
      problem.scenarios.at(-1).budget = 0;
      expect(scenarios.filter((each) => each.status !== "paused")).toHaveLength(scenarioCounts.done);
      seen.push([status, scenarioCounts.done]);
    },
  });
  expect(seen.at(-1)).toEqual(["optimal", 6]);
  expect(new Set(seen.slice(0, -1).map(([status]) => status))).toEqual(new Set(["paused"]));
  expect(essence(await resume(await pauseAfter(9, solve, BUDGETS)))).toEqual(essence(whole));
});

test("the stored sample keeps its results, and goes on from its best point", async () => {
  const sample = readFileSync(new URL("../../fixtures/checkpoints/scenarios-v2.checkpoint", import.meta.url));
  const { scenarios, current } = decode(sample).state.record;
  const done = scenarios.results.length;
  expect(done).toBeGreaterThan(0);
  const [result, fresh] = [await resume(sample), await solve(BUDGETS)];
  expect(result.scenarios.slice(0, done)).toEqual(scenarios.results);
  expect(result.scenarios[done].counts.evaluations).toBeGreaterThan(current.counts.evaluations);
  for (const [k, { status, objective }] of fresh.scenarios.entries())
    expect(result.scenarios[k]).toMatchObject({ status, objective: expect.closeTo(objective, 6) });
  expect(result.warning).toContain("another version of the solver");
});

test("a prepared model takes scenarios, and stays usable", async () => {
  const model = prepare(BLEND, { parameters: ["need"] });
  const result = await model.solve({ data: { need: 4 }, scenarios: [{ most: 2 }] });
  expect([result.objective, result.scenarios[0].objective]).toEqual([8, 10]);
  expect((await model.solve({ data: { need: 1 } })).objective).toBe(2);
  const own = prepare({ ...BLEND, scenarios: [{ most: 2 }] }, { parameters: ["need"] });
  expect((await own.solve({ data: { need: 4 } })).scenarios[0].objective).toBe(10);
});

describe("plain lines", () => {
  const HEAD = "variables x\nminimize abs(x - a) + sum(b)\n";

  test.each([
    ["scenarios\n a = 1\n a = 2, b = [1, 2]", [{ a: 1 }, { a: 2, b: [1, 2] }]],
    ["scenarios a = -0.3:0.1:5", [-0.3, -0.2, -0.1, 0, 0.1].map((a) => ({ a }))],
    ["Scenarios:\n a = 1, 2; b = 3, [4]", [1, 2].flatMap((a) => [3, [4]].map((b) => ({ a, b })))],
  ])("%j", (text, scenarios) => {
    expect(readLines(HEAD + text)).toMatchObject({ problem: { scenarios }, errors: [] });
  });

  test("`scenarios` is still a name", async () => {
    const text =
      "variables x\ndata\nscenarios = 3\nminimize x +\nscenarios\nsubject to\nscenarios: x >= 1\nscenarios >= x";
    expect(await solve(text)).toMatchObject({ objective: 4, constraints: [{ name: "scenarios" }, {}] });
  });

  test.each([
    ["a = 1:2", "from:to:count"],
    ["a = 0:1:0.1", "whole number"],
    ["a = 1, a = 2", "given twice"],
    ["a = 0:1:1e9", "limit of 100000"],
    ["aa = 1", "no such data"],
  ])("%j is refused at its line", async (line, message) => {
    expect(await refusal(`${HEAD}scenarios\na = 0, b = 0\n${line}`)).toMatchObject({
      line: 5,
      message: expect.stringContaining(message),
    });
  });

  test("a refused scenario's message has the line", async () => {
    const { scenarios } = await solve("variables x\nminimize abs(x - log(a))\nscenarios a = 1, -1");
    expect(scenarios[1]).toMatchObject({ status: "failed", message: expect.stringMatching(/line 2/i) });
  });
});
