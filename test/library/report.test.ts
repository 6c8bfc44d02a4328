import { describe, expect, test } from "vitest";
import { check, minimize, resume, solve } from "../../src/index.ts";
import { compile } from "../../src/language/compile.ts";
import { Run } from "../../src/run/run.ts";
import { refusal } from "../language/support.ts";
import { RECTANGLE, WORKSHOP } from "../support/files.ts";
import { PLANTS, PLANTS_COST } from "../support/problems.ts";

const near = (values) => (Array.isArray(values) ? values.map(near) : expect.closeTo(values, 7));
const reporting = (problem, report, more = {}) => ({ ...problem, options: { report, ...more } });

const FIXED = {
  variables: { x: { lower: [1, 2], upper: [1, 2] } },
  data: { S: { shape: [2, 2], row: [0], col: [1], data: [3] } },
  define: {
    used: "sum(x)",
    unused: "exp(used)",
    table: "outer(x, x)",
    same: "x",
    n: "len(x)",
    gaps: "1 / (x - 1)",
    T: "S.T",
  },
  minimize: "used",
};

describe("the option `report`", () => {
  test("true shows every definition in its shape, used or not, but for a sparse matrix", async () => {
    expect((await solve(reporting(FIXED, true))).values).toEqual({
      used: 3,
      unused: Math.exp(3),
      table: [
        [1, 2],
        [2, 4],
      ],
      same: [1, 2],
      n: 2,
      gaps: [null, 1],
    });
  });

  test("a list shows those names, and without it there are none", async () => {
    expect(Object.keys((await solve(reporting(FIXED, ["n", "used", "n"]))).values)).toEqual(["n", "used"]);
    for (const report of [undefined, false])
      expect(await solve(reporting(FIXED, report))).not.toHaveProperty("values");
  });

  test.each([
    [["used", "tabel"], "/options/report/1", "Did you mean `table`?"],
    [["x"], "/options/report/0", "not a name from `define`"],
    [["T"], "/options/report", "sparse matrix"],
    ["used", "/options/report", "list of names"],
  ])("%j is refused", (report, pointer, text) => {
    expect(refusal(() => check(reporting(FIXED, report))).errors).toEqual([
      { pointer, message: expect.stringContaining(text) },
    ]);
  });

  test("a file and functions have no definitions", async () => {
    const options = { report: ["cost"] };
    expect((await solve(WORKSHOP, { options: { report: true } })).values).toEqual({});
    await expect(solve(WORKSHOP, { options })).rejects.toThrow("/options/report/0");
    await expect(minimize({ objective: () => [0, [0]], start: [0], options })).rejects.toThrow(
      "/options/report/0",
    );
  });

  const CHAIN = {
    variables: { x: { size: 300, lower: -2 } },
    define: { steps: "diff(x)", bends: "abs(diff(steps))", spare: "cumsum(sqrt(x))" },
    minimize: "sum_squares(x - sin(arange(300) / 9)) + sum(bends)",
    subjectTo: ["x[1:] <= x[:-1] + 0.05"],
  };
  const WITH_SPARE = { ...PLANTS, define: { spare: "log(p - 70)", ...PLANTS.define } };

  test.each([
    ["the dense method", WITH_SPARE, {}],
    ["the bundle method", WITH_SPARE, { structure: false }],
    ["the sparse method", CHAIN, {}],
    ["several starts", WITH_SPARE, { starts: 3 }],
  ])("changes no iterate of %s, even if read after each", async (_, problem, more) => {
    const plain = await solve(reporting(problem, false, { ...more, trace: true }));
    const watched = reporting(problem, true, { ...more, trace: true, sliceIterations: 1 });
    const { values, ...rest } = await solve(watched, { onProgress: () => {} });
    expect(Object.keys(values)).toEqual(Object.keys(problem.define));
    expect({ ...rest, counts: { ...rest.counts, slices: 0 } }).toEqual({
      ...plain,
      counts: { ...plain.counts, slices: 0 },
    });
    expect(compile(watched).tape).toEqual(compile(problem).tape);
  });

  test("the values are those of the answer, after a pause and among several starts", async () => {
    const stopper = new AbortController();
    const control = { signal: stopper.signal, onProgress: () => stopper.abort() };
    const paused = await solve(reporting(PLANTS, ["cost"], { sliceIterations: 1, starts: 3 }), control);
    const { values } = await resume(paused.checkpoint);
    expect(values.cost[0] + values.cost[1] + values.cost[2]).toBeCloseTo(PLANTS_COST, 4);
  });

  test("the values count against the limit on memory", () => {
    const problem = {
      variables: { x: { size: 100 } },
      define: { table: "outer(x, x)" },
      minimize: "sum_squares(x)",
    };
    const [bare, full] = [false, true].map((report) => Run.start(compile(reporting(problem, report))).bytes);
    expect(full - bare).toBeGreaterThan(100 ** 2 * 80);
    for (const memoryBytes of [bare, full - 1]) {
      expect(check(problem, { limits: { memoryBytes } }).valid).toBe(true);
      expect(refusal(() => check(reporting(problem, true), { limits: { memoryBytes } }))).toMatchObject({
        kind: "limit",
        errors: [{ pointer: "/options/report" }],
      });
    }
  });
});

describe("a constraint's value", () => {
  test.each([
    ["x + y <= 10", 3],
    ["x + 0.5 <= y", 1.5],
    ["3 * y >= x + y", 6],
    ["1 <= x + y", 3],
    ["3 == x + y", 3],
    ["0 <= x + y <= 10", 3],
    ["9 >= 2 * y >= x", 4],
    ["x <= 1.5 <= y", 1.5],
    ["[x, 0.25] <= y", [1, 0.25]],
    ["x <= [y, 7]", [1, 1]],
    ["i <= i * y for i in range(3)", [0, 2, 4]],
    [
      "outer([x, y], [x, y]) <= 2 * y",
      [
        [1, 2],
        [2, 4],
      ],
    ],
    ["1e-20 * x <= y", 1e-20],
    ["1 <= 2", 1],
  ])("of %s is %j", async (constraint, value) => {
    const variables = { x: { lower: 1, upper: 1 }, y: { lower: 2, upper: 2 } };
    const { constraints } = await solve({ variables, minimize: "x", subjectTo: [constraint] });
    expect(constraints[0].value).toEqual(value);
  });

  test("is left out where it is undefined", async () => {
    const { constraints } = await solve({
      variables: { x: { upper: -1 } },
      minimize: "x",
      subjectTo: ["log(x) <= x"],
    });
    expect(constraints).toEqual([{ name: "log(x) <= x" }]);
  });

  test("of a file's row is the row's own", async () => {
    const valuesOf = async (file) => (await solve(file)).constraints.map(({ value }) => value);
    expect(await valuesOf(WORKSHOP)).toEqual(near([12, 18]));
    expect(await valuesOf(RECTANGLE)).toEqual(near([25]));
  });

  test("of a function is what it returns", async () => {
    const { constraints } = await minimize({
      objective: ([x]) => [-x, [-1]],
      inequalities: [([x]) => [x - 1, [1]], ([x]) => [x - 4, [1]]],
      start: [0],
    });
    expect(constraints[0].value).toEqual(near([0, -3]));
  });
});

test("a warning from compiling is in `check` and in the result, with its place", async () => {
  const problem = { variables: { x: { lower: 1 } }, minimize: "min(x, 2,500)" };
  const { warnings } = check(problem);
  expect(warnings).toEqual([expect.stringMatching(/^\/minimize, column \d+: .*2,500/)]);
  expect((await solve(problem)).warnings).toEqual(warnings);
  expect(await solve({ ...problem, minimize: "x" })).not.toHaveProperty("warnings");
});
