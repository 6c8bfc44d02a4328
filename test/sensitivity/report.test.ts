/** What a sensitivity report says, on problems whose figures can be worked out by hand. */
import { describe, expect, test } from "vitest";
import { formatResult } from "../../src/cli/report.ts";
import { minimize, prepare, solve } from "../../src/index.ts";
import { readKeywords } from "../../src/input/keywords.ts";
import { compile } from "../../src/language/compile.ts";
import { FILE_OPTIONS } from "../../src/problem/options.ts";
import { answerCsv } from "../../src/result/csv.ts";
import { resultSchema } from "../../src/result/result.ts";
import { Run } from "../../src/run/run.ts";
import { dataFrom, solveInSlices, solveNow, withoutSlices } from "../run/support.ts";

/** Every number in it, to seven places. */
const about = (tree) =>
  typeof tree === "number"
    ? expect.closeTo(tree, 7)
    : Array.isArray(tree)
      ? tree.map(about)
      : tree && typeof tree === "object"
        ? Object.fromEntries(Object.entries(tree).map(([key, branch]) => [key, about(branch)]))
        : tree;
const figures = (objective, allowableIncrease, allowableDecrease, others = {}) =>
  about({ objective, allowableIncrease, allowableDecrease, ...others });
const reportOf = (problem, sensitivity = true) => solveNow(problem, { sensitivity });

/** Hillier and Lieberman's glass company. */
const GLASS = {
  variables: { make: { size: "len(profit)", lower: 0 } },
  data: {
    profit: { doors: 3, windows: 5 },
    use: [
      [1, 0],
      [0, 2],
      [3, 2],
    ],
    hours: [4, 12, 18],
  },
  maximize: "profit @ make",
  subjectTo: { plant: "use @ make <= hours" },
};

const DISPATCH = {
  variables: { power: { size: 2, lower: 0, upper: "most" } },
  data: { cost: [20, 50], most: [100, 80], load: 100 },
  minimize: "cost @ power",
  subjectTo: ["sum(power) == load"],
};

describe("a linear programme", () => {
  test("has the textbook's ranges, in the data's shape", () => {
    const result = reportOf(GLASS, ["profit", "hours"]);
    expect(result.constraints[0]).toMatchObject(
      about({
        shadowPrice: [0, 1.5, 1],
        allowableIncrease: [null, 6, 6],
        allowableDecrease: [2, 6, 6],
        ranges: "exact",
      }),
    );
    expect(result.sensitivity.profit).toMatchObject(
      figures(
        { doors: 2, windows: 6 },
        { doors: 4.5, windows: null },
        { doors: 3, windows: 3 },
        { ranges: "exact" },
      ),
    );
    expect(result.sensitivity.hours.variables).toEqual(
      about({
        make: [
          [0, -1 / 3, 1 / 3],
          [0, 0.5, 0],
        ],
      }),
    );
    expect(Object.keys(result.sensitivity)).toEqual(["profit", "hours"]);
    expect(resultSchema.parse(result)).toEqual(JSON.parse(JSON.stringify(result)));
  });

  test("has the same answer as without the option, and `true` gives no variables' derivatives", () => {
    const { sensitivity, ...rest } = reportOf(GLASS);
    expect(rest).toMatchObject(solveNow(GLASS));
    expect(Object.values(sensitivity).map(({ variables }) => variables)).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
  });

  test.each([
    [100, figures(50, 80, 0, { side: "increase" })],
    [180, figures(50, 0, 80, { side: "decrease" })],
    [0, figures(20, 100, 0, { side: "increase" })],
  ])("says which side its figures are for, at a load of %i", (load, expected) => {
    const { sensitivity, constraints } = reportOf({ ...DISPATCH, data: { ...DISPATCH.data, load } });
    const { objective: shadowPrice, ...ranges } = expected;
    expect(sensitivity.load).toMatchObject(expected);
    expect(constraints[0]).toMatchObject({ shadowPrice, ...ranges });
  });

  test("ranges a bound, and a limit that cannot move alone", () => {
    const { sensitivity } = reportOf({ ...DISPATCH, data: { ...DISPATCH.data, load: 130 } });
    expect(sensitivity.most).toMatchObject(figures([-30, 0], [30, null], [50, 50]));
    const twice = reportOf({ ...DISPATCH, subjectTo: ["sum(power) == load", "2 * sum(power) == 200"] });
    expect(twice.constraints[1]).toMatchObject({
      allowableIncrease: 0,
      allowableDecrease: 0,
      side: "neither",
    });
  });

  test("moves both ends of a range", () => {
    const problem = {
      variables: { x: { lower: 0, upper: 10 } },
      maximize: "x",
      subjectTo: ["2 <= x <= 3", "-5 <= 2 * x <= 10"],
    };
    expect(reportOf(problem).constraints).toMatchObject(
      about([
        { shadowPrice: 1, allowableIncrease: 2, allowableDecrease: 3 },
        { shadowPrice: 0, allowableIncrease: 11, allowableDecrease: 4 },
      ]),
    );
  });
});

describe("whole numbers", () => {
  const SHIFTS = {
    variables: { shifts: { lower: 0, upper: "most", integer: true }, made: { lower: 0 } },
    data: { demand: 25, most: 5, wage: 30 },
    maximize: "8 * made - wage * shifts",
    subjectTo: ["made <= 10 * shifts", "made <= demand"],
  };

  test("stay fixed, with a warning, while the other variables adapt", () => {
    const { sensitivity, warnings } = reportOf(SHIFTS, ["demand", "wage"]);
    expect(sensitivity.demand).toMatchObject(figures(8, 5, 25, { variables: { shifts: 0, made: 1 } }));
    expect(sensitivity.wage).toMatchObject(figures(-3, null, null));
    expect(warnings).toEqual([expect.stringContaining("whole numbers fixed")]);
  });

  test("move too with `relax`", () => {
    const { sensitivity, warnings } = solveNow(SHIFTS, { sensitivity: true, relax: true });
    expect([sensitivity.demand, warnings]).toMatchObject([figures(5, 25, 25), undefined]);
  });
});

describe("kinks and curves", () => {
  test("a median follows its own point, until that passes another", () => {
    const { sensitivity } = reportOf(
      { variables: { m: {} }, data: { y: [1, 4, 9] }, minimize: "norm1(m - y)" },
      ["y"],
    );
    expect(sensitivity.y).toMatchObject(
      figures([-1, 0, 1], [3, 5, null], [null, 3, 5], { variables: { m: [0, 1, 0] }, ranges: "exact" }),
    );
  });

  test.each(["2 * min(x, k) + 7 * pos(x - k)", "where(x < k, 2 * x, 2 * k + 7 * (x - k))"])(
    "a tier in %s holds the solution",
    (cost) => {
      const problem = {
        variables: { x: { lower: 0, upper: 20 } },
        data: { k: 10, worth: 4 },
        maximize: `worth * x - (${cost})`,
      };
      const { k, worth } = reportOf(problem, ["k", "worth"]).sensitivity;
      expect(k).toMatchObject(figures(2, 10, 10, { variables: { x: 1 } }));
      expect(worth).toMatchObject(figures(10, 3, 2, { variables: { x: 0 } }));
    },
  );

  test("norms at 0 that hold one another still let the data move", () => {
    const problem = {
      variables: { x: { size: 3 } },
      data: { y: [0, 0.9, 2.1] },
      minimize:
        "sum((x - y)**2) + 1.5 * (norm([x[0] - x[1], x[0] - x[2]]) + norm([x[1] - x[2], x[0] - x[2]]))",
    };
    const { y } = reportOf(problem, ["y"]).sensitivity;
    expect(y).toMatchObject(
      about({ objective: [-2, -0.2, 2.2], variables: { x: [0, 1, 2].map(() => [1 / 3, 1 / 3, 1 / 3]) } }),
    );
    expect(y.side).toBeUndefined();
  });

  test("a norm stays at its apex while its weight is enough", () => {
    const problem = {
      variables: { x: { size: 2 } },
      data: { a: [3, 4], weight: 12 },
      minimize: "sum((x - a)**2) + weight * norm(x)",
    };
    expect(reportOf(problem).sensitivity.weight).toMatchObject(figures(0, null, 2, { ranges: "estimated" }));
  });

  test("a curved constraint's range is a first-order estimate, and says so", () => {
    const problem = {
      variables: { x: { upper: 3, start: 1 } },
      data: { r: 4 },
      maximize: "x",
      subjectTo: ["x**2 <= r"],
    };
    const { sensitivity, constraints } = reportOf(problem, ["r"]);
    // The bound is reached at r = 9, and the tangent gets there at 8.
    expect(sensitivity.r).toMatchObject(
      figures(0.25, 4, null, { variables: { x: 0.25 }, ranges: "estimated" }),
    );
    expect(constraints[0].ranges).toBe("estimated");
  });

  test("a simple eigenvalue has derivatives of the variables", () => {
    const problem = {
      variables: { x: {} },
      data: { c: 0.6 },
      minimize: "lambda_max([[x, 1], [1, -x]]) - c * x",
    };
    expect(reportOf(problem, ["c"]).sensitivity.c.variables.x).toBeCloseTo(1 / 0.8 ** 3, 4);
  });

  test("a repeated eigenvalue leaves only the optimum's derivatives, with a warning", () => {
    const problem = {
      variables: { x: {}, y: {} },
      data: { c: 2 },
      minimize: "lambda_max([[x, y], [y, -x]]) + c + 0.3 * x + 0.2 * y",
    };
    const { sensitivity, warnings } = reportOf(problem);
    expect(sensitivity.c).toEqual({ value: 2, objective: 1 });
    expect(warnings).toEqual([expect.stringContaining("no ranges")]);
  });
});

describe("the data", () => {
  const withData = (data, limit, names) =>
    reportOf({ variables: { x: { upper: 100 } }, data, maximize: "x", subjectTo: [`x <= ${limit}`] }, names)
      .sensitivity;

  test("is followed through its own kinks and comparisons, up to where they turn", () => {
    expect(withData({ a: [3, 8] }, "max(a)").a).toMatchObject(figures([0, 1], [5, 92], [null, 5]));
    expect(withData({ a: [3, 8], cut: 5 }, "sum(a * (a > cut))").cut).toMatchObject(figures(0, 3, 2));
    expect(withData({ a: [8, 8] }, "max(a)").a).toMatchObject(figures([1, 1], [92, 92], [0, 0]));
    expect(withData({ a: 3 }, "a**2").a).toMatchObject({ objective: 6, ranges: "estimated" });
  });

  test("has no derivative in an index, which only a list shows", () => {
    const data = { a: [3, 8], i: 1 };
    expect(Object.keys(withData(data, "a[i]"))).toEqual(["a"]);
    expect(withData(data, "a[i]", ["i"]).i).toMatchObject({
      objective: null,
      allowableIncrease: 0,
      variables: { x: null },
    });
  });

  test("keeps the form of records and of a sparse matrix", () => {
    const foods = [
      { name: "Oats", cost: 2 },
      { name: "Milk", cost: 3 },
    ];
    const S = { shape: [2, 2], row: [0, 1], col: [1, 1], data: [5, 7] };
    const result = reportOf({
      variables: { x: {} },
      data: { foods, S },
      maximize: "x",
      subjectTo: ["x <= sum(S @ foods.cost)"],
    });
    expect(result.sensitivity.foods.objective).toEqual([
      { name: null, cost: 0 },
      { name: null, cost: 12 },
    ]);
    expect(result.sensitivity.S.objective).toEqual({ ...S, data: [3, 3] });
    expect(formatResult(result, 0, false)).toMatch(
      /foods\[Milk, cost\] +3 +12 +no limit +no limit\nS\[0, 1\] +5 +3 /,
    );
  });

  test("is left out with a warning if it is large, unless it is listed", () => {
    const result = reportOf({
      variables: { x: {} },
      data: { a: new Array(10_001).fill(1) },
      minimize: "(x - a[0])**2",
    });
    expect([result.sensitivity, result.warnings]).toEqual([{}, [expect.stringContaining("list it by name")]]);
  });
});

describe("refusals", () => {
  test("an unknown name is an error with its place", async () => {
    await expect(solve(GLASS, { options: { sensitivity: ["hours", "profits"] } })).rejects.toMatchObject({
      errors: [
        { pointer: "/options/sensitivity/1", message: expect.stringContaining("Did you mean `profit`") },
      ],
    });
    await expect(solve("Minimize\n obj: x\nEnd\n", { options: { sensitivity: ["rhs"] } })).rejects.toThrow(
      "has `cost`",
    );
    await expect(
      minimize({ start: [1], objective: ([x]) => x * x, options: { sensitivity: true } }),
    ).rejects.toThrow(/sensitivity/);
  });

  test("a problem with no optimum has no report, and a warning", () => {
    const result = reportOf({ ...DISPATCH, data: { ...DISPATCH.data, load: 500 } });
    expect([result.status, result.sensitivity, result.warnings]).toEqual([
      "infeasible",
      undefined,
      [expect.stringContaining("no optimum")],
    ]);
  });

  test("the report is in the memory account, and gives up its ranges before it is refused", async () => {
    const y = dataFrom(1).vector(1500);
    const problem = { variables: { x: { size: 1500, lower: 0 } }, data: { y }, minimize: "sum((x - y)**2)" };
    const [plain, studied] = [false, true].map(
      (sensitivity) => Run.start(compile({ ...problem, options: { sensitivity } })).bytes,
    );
    expect(studied).toBeGreaterThan(2 * plain);
    const limits = { memoryBytes: 2 * plain };
    const { sensitivity, warnings } = await solve(problem, { limits, options: { sensitivity: true } });
    expect(sensitivity.y).toEqual({ value: y, objective: about(y.map((value) => 2 * Math.min(value, 0))) });
    expect(warnings).toEqual([expect.stringContaining("would not fit in memory")]);
    await expect(solve(problem, { limits, options: { sensitivity: ["y"] } })).rejects.toThrow(
      "Ask about less data",
    );
  });
});

describe("as a run", () => {
  const { unit, vector } = dataFrom(2);
  const battery = (wear) => ({
    variables: { flow: { size: 150, lower: -1, upper: 1 } },
    data: { price: vector(150, () => Math.ceil(5 * unit())), room: 4 },
    minimize: `price @ pos(1 + flow)${wear}`,
    subjectTo: ["0 <= cumsum(flow) <= room"],
  });

  test.each(["", " + sum(flow**2)"])(
    "it pauses while the report is made, and resumes on the same bits%s",
    (wear) => {
      const [problem, options] = [battery(wear), { sensitivity: ["price", "room"] }];
      const results = solveInSlices(problem, options, { budgetMs: 1 });
      const waiting = results.filter(({ message }) => message.includes("report is not finished"));
      expect(waiting.length).toBeGreaterThan(3);
      expect(new Set(waiting.map(({ status }) => status))).toEqual(new Set(["paused"]));
      expect(withoutSlices(results.at(-1))).toEqual(withoutSlices(solveNow(problem, options)));
    },
  );

  test("a run that another revision saved during its report makes the report afresh", () => {
    const problem = compile({ ...GLASS, options: { sensitivity: true } });
    const run = Run.start(problem);
    while (!run.state.working.study) run.advance({ budgetMs: 1e-6 });
    const restored = Run.restore(problem, { ...run.state, working: { revision: 1 } });
    restored.advance();
    expect(restored.result().sensitivity).toEqual(reportOf(GLASS).sensitivity);
  });

  test("each tick, each scenario and the best start has the report of its own data", async () => {
    const options = { sensitivity: true };
    const loads = [60, 130];
    const expected = [figures(20, 40, 60, { value: 60 }), figures(50, 50, 30, { value: 130 })];
    const model = prepare({ ...DISPATCH, options }, { parameters: ["load"] });
    const ticks = await Promise.all(loads.map((load) => model.solve({ data: { load } })));
    const { scenarios } = await solve({ ...DISPATCH, options, scenarios: loads.map((load) => ({ load })) });
    for (const results of [ticks, scenarios])
      expect(results.map(({ sensitivity }) => sensitivity.load)).toMatchObject(expected);
    const wells = {
      variables: { x: { start: 1 } },
      data: { tilt: 0.1 },
      minimize: "(x**2 - 1)**2 + tilt * x",
    };
    const best = solveNow(wells, { ...options, starts: 8 });
    expect([best.variables.x < 0, best.sensitivity.tilt.objective]).toEqual([true, about(best.variables.x)]);
  });
});

describe("for people", () => {
  test("the CSV has the ranges, the data and the derivatives, and labels stay text", () => {
    const problem = {
      ...DISPATCH,
      labels: { most: ["=coal", "gas"] },
      data: { ...DISPATCH.data, load: 130 },
    };
    const lines = answerCsv(reportOf(problem, ["most"])).split("\n");
    expect(lines[0]).toMatch(
      /shadow price,objective derivative,allowable increase,allowable decrease,ranges,side$/,
    );
    expect(lines.slice(5)).toEqual([
      "constraint,sum(power) == load,,,130,,0,50,,50,30,exact,",
      "data,most,'=coal,,100,,,,-30,30,50,exact,",
      "data,most,gas,,80,,,,0,Infinity,50,exact,",
      "derivative,power[=coal],most[=coal],,1,,,,,,,,",
      "derivative,power[gas],most[=coal],,-1,,,,,,,,",
    ]);
  });

  test("a query may list names", () => {
    expect(
      ["true", "cost", "a, b"].map((text) => readKeywords([["sensitivity", text]], FILE_OPTIONS).sensitivity),
    ).toEqual([true, ["cost"], ["a", "b"]]);
  });
});
