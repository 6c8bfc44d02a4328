import { describe, expect, test } from "vitest";
import { loadFixture, loadFixtures, WHOLE_NUMBERS } from "../../bench/fixtures.ts";
import { judge } from "../../bench/judge.ts";
import { decode, encode } from "../../src/checkpoint/codec.ts";
import { prepare, solve } from "../../src/index.ts";
import { readLines } from "../../src/input/lines/read.ts";
import { compile } from "../../src/language/compile.ts";
import { LOCAL_LIMITS } from "../../src/problem/limits.ts";
import { resultSchema } from "../../src/result/result.ts";
import { Run } from "../../src/run/run.ts";
import { dataFrom, solveInSlices, solveNow, sum, withoutSlices } from "../run/support.ts";
import { nl } from "../support/files.ts";

const lines = (text) => text.replaceAll("; ", "\n");

/** Splitting weights evenly, which no bound helps with. */
function marketSplit(rows, columns) {
  const { matrix, unit } = dataFrom(3);
  const A = matrix(rows, columns, () => Math.floor(100 * unit()));
  const data = { A, b: A.map((row) => Math.floor(sum(row) / 2)) };
  return { variables: { x: { size: columns, binary: true } }, data, minimize: "sum(abs(A @ x - b))" };
}

test.each(loadFixtures({ sets: [WHOLE_NUMBERS] }))("$name is solved, with a proof", (fixture) => {
  const result = solveNow(fixture.problem);
  expect(judge(fixture, result)).toMatchObject({ rightStatus: true, falseClaim: false });
  expect(resultSchema.parse(result)).toMatchObject({ global: true, counts: { nodes: expect.any(Number) } });
  expect(result.gap).toBeLessThanOrEqual(1e-4);
  expect(result.certificate.stationarity).toBeLessThanOrEqual(1e-8);
});

describe("saying it", () => {
  test.each([
    ["integer make[3] >= 0", { make: { size: 3, lower: 0, integer: true } }],
    ["binary a, b", { a: { binary: true }, b: { binary: true } }],
    ["integer -1 <= x <= 5", { x: { lower: -1, upper: 5, integer: true } }],
    ["0 <= integer x <= 5", { x: { lower: 0, upper: 5, integer: true } }],
    ["x >= 0, integer, start = 2", { x: { lower: 0, integer: true, start: 2 } }],
    ["x[2], binary", { x: { size: 2, binary: true } }],
    ["x, integer = true", { x: { integer: true } }],
    ["x, integer = [True, false]", { x: { integer: [true, false] } }],
    ["x, binary; subject to; binary: x <= 1", { x: { binary: true } }],
    ["integer >= 0", { integer: { lower: 0 } }],
    ["binary[2], integer <= 1", { binary: { size: 2, upper: 1 }, integer: { upper: 1 } }],
    ["x, binary; minimize x + binary", { x: {}, binary: {} }],
    ["integer - 1 <= x <= 5; data; integer = 2", { x: { lower: "integer - 1", upper: 5 } }],
    [
      "integer integer; x >= 0, integer; minimize integer",
      { integer: { integer: true }, x: { lower: 0, integer: true } },
    ],
  ])("%s", (text, variables) => {
    const { problem, errors } = readLines(lines(`variables; ${text}`));
    expect([errors, problem.variables]).toEqual([[], variables]);
  });

  test("a list makes some entries whole, and gives the shape", () => {
    const variables = { x: { integer: [true, false, false], binary: [false, false, true] } };
    expect(solveNow({ variables, minimize: "sum((x - 2.4)**2)" }).variables.x).toEqual([
      2,
      expect.closeTo(2.4, 7),
      1,
    ]);
  });

  test.each([
    [{ size: 2, integer: [0, 1] }, "Expected true or false"],
    [{ size: 3, integer: [true, false] }, "shape (2,)"],
    [{ binary: true, lower: 2 }, "A binary variable is within 0 and 1"],
  ])("%j is refused", (x, message) => {
    expect(() => compile({ variables: { x }, minimize: "sum(x)" })).toThrow(message);
  });

  test.each([
    [" BV s a", 1, 0.25],
    [" UI s a 9", 1, 0.25],
    [" LI s a 0", 1, 0.25],
    [" LO s a 3; SC s a 9", 3, 0.25],
    [" LO s a 30; SC s a 90", 0, 0.25],
    [" LO s a 2.5; SI s a 9", 3, 0.25],
  ])("the MPS bounds%s", async (bounds, whole, relaxed) => {
    const text = `NAME;ROWS; N cost; G r;COLUMNS; a cost 1 r 4; b cost 10 r 1;RHS; s r 1;BOUNDS;${bounds};ENDATA`;
    const file = text.replaceAll(";", "\n");
    expect(await solve(file)).toMatchObject({
      status: "optimal",
      global: true,
      variables: { x: [whole, whole ? 0 : 1] },
    });
    expect((await solve(file, { options: { relax: true } })).variables.x).toEqual([relaxed, 0]);
  });

  test("an LP file's sections", async () => {
    const file = lines(
      "max; a + b + c; st; a <= 2.5; b <= 7; c <= 1; bounds; 2 <= c <= 4; general; a; binary; b; semi; c; end",
    );
    expect((await solve(file)).variables.x).toEqual([2, 1, 0]);
  });

  test.each([
    [" 0 0 0", " 1 1 0 0 0", [2.5, 1, 2]],
    [" 0 2 0", " 0 0 0 0 1", [2.5, 2, 2.5]],
    [" 1 2 1", " 0 1 1 0 0", [2, 2.5, 2]],
  ])("an .nl file's groups%s and integers%s", async (nonlinear, discrete, x) => {
    const body = "O0 1; n0; b; 0 0 2.5; 0 0 2.5; 0 0 2.5; G0 3; 0 1; 1 1; 2 1";
    expect((await solve(nl([3, 0, 1], body, { 5: nonlinear, 7: discrete }))).variables.x).toEqual(x);
  });
});

describe("the verdict", () => {
  test("a binary of 1e-9 does not switch on a big-M row", async () => {
    const text = "variables; binary on; 0 <= x <= 1; minimize 5 * on - 3 * x; subject to; x <= 1e9 * on";
    expect(await solve(lines(text))).toMatchObject({
      status: "optimal",
      objective: 0,
      variables: { on: 0, x: 0 },
    });
  });

  test("with no gap, a step of 1 counts in an objective of a billion", async () => {
    const text = "variables; binary x[3]; maximize 1e9 + [5, 4, 3] @ x; subject to; [4, 3, 2] @ x <= 5";
    expect(await solve(lines(text), { options: { gap: 0 } })).toMatchObject({
      objective: 1e9 + 7,
      bound: 1e9 + 7,
      global: true,
    });
  });

  test("prices are those with the integers fixed", async () => {
    const text = "variables; integer n >= 0; y >= 0; maximize 5 * n + 2 * y; subject to; 2 * n + y <= 7";
    expect(await solve(lines(text))).toMatchObject({
      objective: 17,
      bound: 17,
      gap: 0,
      constraints: [{ shadowPrice: 2 }],
      reducedCosts: { n: 1, y: 0 },
    });
  });

  test.each([
    ["integer x, y; minimize x; subject to; 2 * x - 2 * y == 1", "Wholeness is the cause"],
    ["integer 0.2 <= x <= 0.8; minimize x", "Wholeness is the cause"],
    ["integer x, y; minimize x; subject to; (x - 0.5)**2 + (y - 0.5)**2 <= 0.3", "Wholeness is the cause"],
    ["binary x, y; minimize x; subject to; x + y >= 3", "wholeness is not the cause"],
  ])("%s is infeasible", async (text, cause) => {
    const result = await solve(lines(`variables; ${text}`));
    expect(result).toMatchObject({
      status: "infeasible",
      global: true,
      message: expect.stringContaining(cause),
    });
    expect([result.bound, result.conflicts?.length]).toEqual([
      undefined,
      cause.includes("not") ? 1 : undefined,
    ]);
  });

  test.each([
    ["integer x, y; maximize x + y; subject to; 3 * x - 5 * y == 1", "unbounded"],
    ["integer x; y; minimize (x - 0.4)**2 - y", "unbounded"],
    ["binary x, z; y; minimize y; subject to; 0.3 <= x - z / 3.1 <= 0.6", "infeasible"],
  ])("with an unbounded relaxation, %s is %s", async (text, status) => {
    const result = await solve(lines(`variables; ${text}`));
    expect([result.status, result.feasible, result.bound]).toEqual([
      status,
      status === "unbounded",
      undefined,
    ]);
    expect(Number.isInteger(result.variables.x)).toBe(true);
  });

  test("nodes that are solved locally give no bound", async () => {
    const result = await solve(
      lines("variables; integer 0 <= n <= 9; 0 <= y <= 3; minimize sin(n + y) + (n - 4.4)**2"),
    );
    expect(result).toMatchObject({ status: "optimal", global: false, variables: { n: 4 } });
    expect([result.bound, result.gap]).toEqual([undefined, undefined]);
    expect(result.message).toContain("only locally");
  });

  test("a node that stalls is not taken as solved", async () => {
    const text = "variables; binary b; -1 <= x <= 1, start = 0.5; minimize where(x > 0, x, 2 - x) + b";
    expect(await solve(lines(text))).toMatchObject({ status: "stalled", global: false, feasible: true });
  });

  test("`relax` is an ordinary solve", () => {
    const { problem, expect: whole } = loadFixture("product-mix");
    const result = solveNow(problem, { relax: true });
    expect(result.objective).toBeGreaterThan(whole.objective);
    expect([result.counts.nodes, result.bound]).toEqual([undefined, undefined]);
  });
});

describe("a search, as a run", () => {
  test.each(["facility-location", "lot-sizing", "unit-commitment"])(
    "%s only improves, on the same bits",
    (name) => {
      const { problem, expect: right } = loadFixture(name);
      const results = solveInSlices(problem, {}, { budgetMs: 1 });
      expect(withoutSlices(results.at(-1))).toEqual(withoutSlices(solveNow(problem)));
      const values = results.map(({ feasible, objective }) => (feasible ? objective : Number.MAX_VALUE));
      const bounds = results.map(({ bound }) => bound ?? -Number.MAX_VALUE);
      expect(values).toEqual(values.toSorted((a, b) => b - a));
      expect(bounds).toEqual(bounds.toSorted((a, b) => a - b));
      expect(new Set(bounds).size).toBeGreaterThan(2);
      expect(bounds.at(-1)).toBeLessThanOrEqual(right.objective * (1 + 1e-9));
    },
  );

  test("each scenario is searched, on the same bits in slices", async () => {
    const { problem } = loadFixture("product-mix");
    const scenarios = [{ available: [90, 70, 31] }, { profit: [50, 80, 100, 62] }];
    const whole = await solve({ ...problem, scenarios });
    const fresh = scenarios.map((data) => solveNow({ ...problem, data: { ...problem.data, ...data } }));
    expect(whole.scenarios).toMatchObject(
      fresh.map(({ objective }) => ({ objective, bound: objective, global: true })),
    );
    const sliced = await solve({ ...problem, scenarios, options: { budgetMs: 0.05 } });
    expect(sliced.scenarios).toEqual(whole.scenarios);
  });

  test("a whole, feasible start is the first incumbent", () => {
    const { problem } = loadFixture("product-mix");
    const run = Run.start(compile({ ...problem, start: { make: [1, 2, 3, 4] } }));
    run.advance({ budgetMs: 1e-9 });
    expect(run.result()).toMatchObject({ feasible: true, variables: { make: [1, 2, 3, 4] } });
  });

  test("only the limits that are given stop it", () => {
    const problem = marketSplit(4, 30);
    expect(compile(problem).options.maxIterations).toBeGreaterThan(1e9);
    expect(solveNow(problem, { maxIterations: 50 })).toMatchObject({ status: "limit", feasible: true });
    const early = solveNow(loadFixture("unit-commitment").problem, { maxIterations: 2 });
    expect([early.status, early.counts.iterations]).toEqual(["limit", 2]);
    const result = solveNow(problem, { maxNodes: 40 });
    expect(result).toMatchObject({ status: "limit", global: false, bound: 0, gap: 1, counts: { nodes: 40 } });
  });

  test("a crowded queue goes depth first, within its memory, to the same optimum", () => {
    const problem = marketSplit(3, 17);
    const run = Run.start(compile(problem));
    run.advance({ budgetMs: 1e-9 });
    const { state } = run;
    state.working.search.tree.queue.capacity = 140;
    const crowded = Run.restore(compile(problem), decode(encode(state)));
    let most = 0;
    for (const _ of crowded.steps())
      most = Math.max(most, crowded.state.working.search.tree?.queue.used ?? 0);
    expect(most).toBeGreaterThan(105);
    expect(most).toBeLessThanOrEqual(140);
    expect(crowded.result()).toMatchObject({
      status: "optimal",
      objective: expect.closeTo(solveNow(problem).objective, 7),
    });
  });

  test("the account holds the queue, and keeps within the limit", () => {
    const bytesOf = (options) =>
      Run.start(compile({ ...marketSplit(4, 30), options }, { ...LOCAL_LIMITS, memoryBytes: 85e6 })).bytes;
    expect(bytesOf({}) - bytesOf({ relax: true })).toBeGreaterThan(8e6);
    expect(bytesOf({})).toBeLessThan(10e6);
  });

  test("another revision goes on from the incumbent and the bound", () => {
    const { problem, expect: right } = loadFixture("facility-location");
    const run = Run.start(compile(problem));
    while (run.result().gap === undefined) run.advance({ budgetMs: 1e-9 });
    const carried = Run.restore(compile(problem), decode(encode({ ...run.state, working: { revision: 1 } })));
    expect(carried.result()).toMatchObject({ objective: run.result().objective, bound: run.result().bound });
    carried.advance();
    expect(carried.result()).toMatchObject({
      status: "optimal",
      objective: expect.closeTo(right.objective, 6),
    });
  });

  test.each([
    [
      "product-mix",
      "available",
      [
        [163, 79, 57],
        [90, 70, 31],
        [200, 40, 57],
      ],
    ],
    [
      "servers-for-queues",
      "cost",
      [
        [2, 3, 1.5, 2.5],
        [1, 3, 4, 2],
      ],
    ],
  ])("a prepared %s agrees with fresh solves", async (name, key, values) => {
    const { problem } = loadFixture(name);
    const model = await prepare(problem, { parameters: [key] });
    for (const value of values) {
      const { objective } = solveNow({ ...problem, data: { ...problem.data, [key]: value } });
      expect(await model.solve({ data: { [key]: value } })).toMatchObject({
        status: "optimal",
        objective: expect.closeTo(objective, 7),
      });
    }
  });
});
