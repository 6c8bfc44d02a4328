import { describe, expect, test } from "vitest";
import { loadFixture } from "../../bench/fixtures.ts";
import { loops } from "../../bench/resolve/loops.ts";
import { prepareLoop } from "../../bench/resolve/measure.ts";
import { ProblemError, prepare, resume, solve } from "../../src/index.ts";
import { findRolls, rolled } from "../../src/search/rolling.ts";
import { dataFrom, withoutSlices } from "../run/support.ts";
import { CHANGING } from "../support/changing.ts";

const PLAN = {
  variables: { x: { size: "len(cost)", lower: 0, upper: "most" } },
  data: { cost: [1, 2, 4], need: 3, most: 2 },
  define: { spent: "cost * x" },
  minimize: "sum(spent)",
  subjectTo: { demand: "sum(x) >= need" },
};
const plan = () => prepare(PLAN, { parameters: ["cost", "need", "most"] });
const WELLS = { variables: { x: { start: 2 } }, data: { tilt: 0 }, minimize: "(x**2 - 1)**2 + tilt * x" };

/** What does not depend on the way to the solution. */
const answerOf = ({ status, objective, variables, values, constraints, labels }) =>
  JSON.parse(
    JSON.stringify({ status, objective, variables, values, constraints, labels }, (_, value) =>
      typeof value === "number" ? Math.round(value * 1e6) / 1e6 + 0 : value,
    ),
  );
const faultOf = async (solving) => {
  const error = await solving.then(
    () => expect.unreachable(),
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(ProblemError);
  return error.errors;
};

describe("a prepared model", () => {
  test.each([
    ["nothing", {}],
    ["data", { data: { cost: Float64Array.of(5, 2, 4), need: 2.5 } }],
    ["data of another length", { data: { cost: [3, 1, 2, 7] } }],
    ["quoted numbers", { data: { cost: ["3", 1, "-0"] } }],
    ["options", { data: { need: 1 }, options: { report: true } }],
    ["several starts", { options: { starts: 3 } }],
    ["labels", { labels: { cost: ["a", "b", "c"] } }],
    ["a start", { start: { x: "most / 2" }, data: { most: 1.5 } }],
  ])("given %s answers as `solve` does, and forgets it afterwards", async (_, settings) => {
    const model = plan();
    for (const each of [{ data: { most: 5 } }, settings, settings, {}])
      expect(answerOf(await model.solve(each))).toEqual(answerOf(await solve(PLAN, each)));
  });

  test("takes data that was not named as a parameter, but no name that the problem lacks", async () => {
    const model = prepare(PLAN);
    expect((await model.solve({ data: { need: 4 } })).objective).toBeCloseTo(6);
    expect((await model.solve()).objective).toBeCloseTo(4);
    expect(await faultOf(model.solve({ data: { neeed: 4 } }))).toEqual([
      { pointer: "/data/neeed", message: expect.stringContaining("`need`") },
    ]);
  });

  test("starts from the last solution, unless it is given a start", async () => {
    const model = prepare(WELLS, { parameters: ["tilt"] });
    const side = async (settings) => Math.sign((await model.solve(settings)).variables.x);
    expect(await side({ start: { x: -2 } })).toBe(-1);
    expect(await side({ data: { tilt: -0.01 } })).toBe(-1);
    expect((await model.solve({ data: { tilt: -0.01 } })).counts.iterations).toBeLessThanOrEqual(1);
    expect(await side({ start: {} })).toBe(1);
  });

  test.each([
    [{ cost: [1, "two", 3] }],
    [{ cost: [1, NaN, 3] }],
    [{ cost: [[1, 2], [3]] }],
    [{ most: -1 }],
    [{ need: [1, 2], cost: [[1]], most: [1, 2, 3] }],
    [{ need: undefined }],
  ])("refuses %j as `solve` does, and stays usable", async (data) => {
    const model = plan();
    const before = await model.solve({ data: { need: 1 } });
    expect(await faultOf(model.solve({ data }))).toEqual(await faultOf(solve(PLAN, { data })));
    expect(answerOf(await model.solve({ data: { need: 1 } }))).toEqual(answerOf(before));
  });

  test("starts afresh where the last solution leads nowhere", async () => {
    const problem = {
      variables: { x: {} },
      data: { centre: 1e9, width: 1e10 },
      minimize: "-exp(-((x - centre) / width)**2)",
    };
    const model = prepare(problem, { parameters: ["centre", "width"] });
    expect((await model.solve()).variables.x / 1e9).toBeCloseTo(1, 3);
    const result = await model.solve({ data: { centre: 0.5, width: 1 } });
    expect(result).toMatchObject({ status: "optimal", variables: { x: expect.closeTo(0.5) } });
  });

  test("refuses a division by a parameter that has become 0", async () => {
    const problem = { ...PLAN, minimize: "sum(x / cost)" };
    const data = { cost: [1, 0, 2] };
    const model = prepare(problem, { parameters: ["cost"] });
    expect(await faultOf(model.solve({ data }))).toEqual(await faultOf(solve(problem, { data })));
  });

  test("goes on from the last good solution after an infeasible tick", async () => {
    const [model, undisturbed] = [plan(), plan()];
    for (const each of [model, undisturbed]) await each.solve();
    expect(await model.solve({ data: { need: 7 } })).toMatchObject({
      status: "infeasible",
      conflicts: ["demand"],
    });
    expect(await model.solve({ data: { need: 5 } })).toEqual(await undisturbed.solve({ data: { need: 5 } }));
  });

  test("is not changed by what its caller does to the problem, the data or a result", async () => {
    const problem = structuredClone(PLAN);
    const model = prepare(problem, { parameters: ["cost"] });
    problem.data.cost.fill(9);
    problem.minimize = "0";
    const cost = [1, 1, 1];
    const solving = [2, 3, 4].map((first) =>
      model.solve({ data: { cost: cost.fill(first) }, options: { sliceIterations: 1 } }),
    );
    const results = await Promise.all(solving);
    expect(results.map(({ objective }) => Math.round(objective))).toEqual([6, 9, 12]);
    results[2].variables.x.fill(NaN);
    expect((await model.solve()).objective).toBeCloseTo(4);
  });

  test("drops the labels of data that is replaced, as `solve` does", async () => {
    const problem = { ...PLAN, labels: { cost: ["a", "b", "c"] } };
    const model = prepare(problem, { parameters: ["cost", "need"] });
    for (const data of [{ need: 1 }, { cost: [3, 2, 1] }, { cost: [1, 2] }, {}])
      expect(answerOf(await model.solve({ data }))).toEqual(answerOf(await solve(problem, { data })));
  });

  test("is made from plain lines, with each fault at its line", async () => {
    const text = "data\n  goal = 2\nvariables\n  x\nminimize (x - goal)**2 + x / goal\n";
    const model = prepare(text, { parameters: ["goal"], data: { goal: 4 } });
    for (const data of [{ goal: 4 }, { goal: 1 }])
      expect(answerOf(await model.solve({ data }))).toEqual(answerOf(await solve(text, { data })));
    expect((await faultOf(model.solve({ data: { goal: 0 } })))[0]).toMatchObject({ line: 5 });
    const { checkpoint } = await model.solve({ data: { goal: 0.5 }, signal: AbortSignal.abort() });
    expect((await resume(checkpoint)).variables.x).toBeCloseTo(-0.5);
  });

  test("is made from an MPS file, which has no parameters", async () => {
    const file = "NAME\nROWS\n N cost\n G need\nCOLUMNS\n a cost 2 need 1\nRHS\n rhs need 3\nENDATA\n";
    const model = prepare(file);
    for (const settings of [{}, { start: { x: [9] } }, {}])
      expect((await model.solve(settings)).objective).toBeCloseTo(6);
    await faultOf(model.solve({ data: { cost: [1] } }));
    expect(() => prepare(file, { parameters: ["cost"] })).toThrow(/no named data/);
  });

  test.each(Object.entries(CHANGING))(
    "for %s has checkpoints that stand alone",
    async (_, { problem, draw }) => {
      const random = dataFrom(2);
      const [first, second, third] = [0, 1, 2].map(() => draw(random));
      const model = prepare(problem, {
        data: first,
        parameters: Object.keys(first),
        options: { sliceIterations: 1 },
      });
      await model.solve();
      const { checkpoint } = await model.solve({ data: second, signal: AbortSignal.abort() });
      const saved = [checkpoint];
      const whole = await model.solve({ data: second, onProgress: ({ save }) => saved.push(save()) });
      await model.solve({ data: third });
      for (const each of saved.slice(0, 4))
        expect(withoutSlices(await resume(each))).toEqual(withoutSlices(whole));
    },
  );
});

describe("with a rolling horizon", () => {
  const short = loops().filter(({ name }) => name.includes("48"));

  test.each(short)(
    "each tick of $name agrees with a fresh solve, in a fraction of its steps",
    async (loop) => {
      const model = prepareLoop(loop);
      const stepsOf = ({ counts }) => (loop.programme ? counts.basisChanges : counts.iterations);
      let [last, warm, cold] = [undefined, 0, 0];
      for (let tick = 0; tick < 12; tick++) {
        const data = loop.dataAt(tick, last);
        last = await model.solve({ data });
        const fresh = await solve(loop.problem, { data });
        expect(last).toMatchObject({ status: "optimal", objective: expect.closeTo(fresh.objective, 8) });
        if (tick >= 4) [warm, cold] = [warm + stepsOf(last), cold + stepsOf(fresh)];
      }
      expect(warm).toBeLessThan(cold / 8);
    },
  );

  test.each([
    ["kinks and a running sum", "price @ pos(load + u) + 0.02 * sum(abs(u)) + 0.01 * sum(u**2)"],
    ["a flat cost", "price @ (load + u) + 0.03 * sum(exp(0.5 * (load + u)))"],
  ])("a small convex plan with %s seldom starts afresh", async (_, minimize) => {
    const problem = {
      variables: { u: { size: 48, lower: -3, upper: 3 } },
      minimize,
      subjectTo: ["0 <= stored + 0.5 * cumsum(u) <= 10"],
    };
    const { price, load } = short[0].dataAt(0);
    const model = prepare(problem, {
      data: { price, load, stored: 5 },
      parameters: ["price", "load", "stored"],
    });
    let [stored, iterations] = [5, 0];
    for (let tick = 0; tick < 40; tick++) {
      const data = { ...short[0].dataAt(tick), stored };
      const result = await model.solve({ data });
      expect(result).toMatchObject({ status: "optimal", global: true });
      if (tick % 8 === 7) expect(result.objective).toBeCloseTo((await solve(problem, { data })).objective, 7);
      stored = Math.min(10, Math.max(0, stored + 0.5 * result.variables.u[0]));
      iterations += result.counts.iterations;
    }
    expect(iterations).toBeLessThan(4 * 40);
  });

  test.each([
    [[6], [1, 4, 9, 16, 25, 36], [9, 16, 25, 36, 49, 64], [25, 36, 49, 64, 49, 64]],
    [
      [3, 2],
      [1, 10, 2, 20, 3, 30],
      [2, 20, 3, 30, 4, 40],
      [3, 30, 4, 40, 4, 40],
    ],
    [
      [2, 3],
      [1, 2, 3, 10, 20, 30],
      [2, 3, 4, 20, 30, 40],
      [3, 4, 4, 30, 40, 40],
    ],
    [[6], [1, 2, 3, 4, 9, 0], [2, 3, 4, 5, 9, 0], [3, 4, 5, 5, 9, 0]],
    [[6], [5, 1, 7, 2, 9, 0], [5, 2, 7, 2, 8, 0], [5, 2, 7, 2, 8, 0]],
  ])("an array of shape %j that went from %j to %j is taken on to %j", (shape, ...lists) => {
    const parts = [{ shape, offset: 1 }];
    const [from, to, next] = lists.map((list) => Float64Array.of(-1, ...list, -2));
    expect(rolled(parts, to, findRolls(parts, from, to))).toEqual(next);
  });
});

test("`prepare` refuses a parameter that is not data, and a key that it does not know", () => {
  expect(() => prepare(PLAN, { parameters: ["costs"] })).toThrow(/"costs" is not an entry of `data`.*`cost`/);
  expect(() => prepare(PLAN, { parameters: "cost" })).toThrow(TypeError);
  expect(() => prepare(PLAN, { params: [] })).toThrow(/Unknown key `params`/);
  expect(() => prepare({ ...PLAN, minimize: "y" })).toThrow(ProblemError);
});

test("a running total of a thousand parameters follows them", async () => {
  const { problem } = loadFixture("worst-drawdown-over-a-thousand-days");
  const model = await prepare(problem, { parameters: ["R"] });
  await model.solve();
  const data = { R: problem.data.R.map(([first, ...others]) => [1.1 * first, ...others]) };
  const fresh = await solve({ ...problem, data: { ...problem.data, ...data } });
  expect(await model.solve({ data })).toMatchObject({
    status: "optimal",
    objective: expect.closeTo(fresh.objective, 9),
  });
});
