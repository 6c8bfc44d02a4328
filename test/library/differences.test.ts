/** `minimize` on functions that return only a value. */
import { describe, expect, test } from "vitest";
import { compileFixture, loadFixtures } from "../../bench/fixtures.ts";
import { minimize } from "../../src/index.ts";
import { estimateSubgradient } from "../../src/solver/sqp/callbacks/differences.ts";
import { withoutSlices } from "../run/support.ts";
import { DISTORTIONS, solveFromValues } from "../support/black-box.ts";
import { sweep } from "../support/sweep.ts";

const near = (...values) => values.map((value) => expect.closeTo(value, 5));
const rosenbrock = ([a, b]) => 100 * (b - a * a) ** 2 + (1 - a) ** 2;
const taxicab = ([a, b]) => Math.abs(a - 2) + Math.abs(b - 2);
const IN_DISC = { objective: taxicab, inequalities: ([a, b]) => a * a + b * b - 2, start: [-3, 0.5] };
const ON_LINE = {
  objective: ([a, b]) => a * a + 3 * b * b,
  equalities: ([a, b]) => a + b - 4,
  start: [9, 9],
};

test.each([
  ["a curved valley", { objective: rosenbrock, start: [-1.2, 1] }, [1, 1]],
  ["kinks", { objective: taxicab, start: [0, 0] }, [2, 2]],
  [
    "a start where three pieces meet",
    { objective: (x) => Math.max(...x), lower: -1, start: [0, 0, 0] },
    [-1, -1, -1],
  ],
  ["a start at the answer", { objective: ([a, b]) => a * a + Math.abs(b), start: [0, 0] }, [0, 0]],
  ["an inequality", IN_DISC, [1, 1]],
  ["an inequality with kinks", { ...ON_LINE, equalities: [], inequalities: (x) => taxicab(x) - 1 }, [2, 1]],
  ["an equality", ON_LINE, [3, 1]],
  [
    "a gradient for the objective alone",
    { ...ON_LINE, objective: (x) => [ON_LINE.objective(x), [2 * x[0], 6 * x[1]]] },
    [3, 1],
  ],
  ["an objective that is undefined below 0", { objective: ([x]) => 5 * x - Math.log(x), start: [1] }, [0.2]],
  [
    "a large objective",
    { objective: ([a, b]) => 1e7 * (5 + (a - 1) ** 2 + (b - 2) ** 2), start: [0, 0] },
    [1, 2],
  ],
])("solves a problem with %s, and says what its certificate is worth", async (_, problem, x) => {
  const result = await minimize(problem);
  expect(result).toMatchObject({ status: "optimal", variables: { x: near(...x) } });
  expect(result.message).toContain("finite differences, so the certificate is an estimate");
  expect(result.certificate.differenceError).toBeLessThanOrEqual(1e-6);
});

test("says nothing of differences where every function gives its subgradient", async () => {
  const result = await minimize({
    objective: ([x]) => (x > 0 ? [x - Math.log(x), [1 - 1 / x]] : NaN),
    start: [9],
  });
  expect(result.status).toBe("optimal");
  expect(JSON.stringify(result)).not.toMatch(/difference/i);
});

test("stays within bounds that are active, narrow or equal", async () => {
  const [lower, upper] = [
    [0, 1, 5, -Infinity],
    [1, 1 + 1e-9, 5, 0],
  ];
  const objective = (x) => {
    expect(
      x.every((value, j) => value >= lower[j] && value <= upper[j]),
      `${x}`,
    ).toBe(true);
    return (x[0] - 3) ** 2 + x[1] + x[2] * Math.abs(x[3] + x[0] / 2);
  };
  expect(await minimize({ objective, lower, upper })).toMatchObject({
    status: "optimal",
    variables: { x: near(1, 1, 5, -0.5) },
  });
});

test("counts the calls, and stops at the limit on them", async () => {
  const calls = { objective: 0, inequalities: 0 };
  const counting = (key) => (x) => {
    calls[key]++;
    return IN_DISC[key](x);
  };
  const { counts } = await minimize({
    ...IN_DISC,
    objective: counting("objective"),
    inequalities: counting("inequalities"),
  });
  expect(counts.differences).toBeGreaterThan((calls.objective + calls.inequalities) / 2);
  // The solver's own looks at a point may be served from memory, or go uncounted, as with subgradients.
  expect(counts.evaluations / calls.objective).toBeCloseTo(1, 1);
  expect(counts.constraintEvaluations / calls.inequalities).toBeCloseTo(1, 0.7);
  const limited = await minimize({
    objective: rosenbrock,
    start: [-1.2, 1],
    options: { maxEvaluations: 100 },
  });
  expect(limited.status).toBe("limit");
  expect(limited.counts.evaluations).toBeLessThan(120);
});

test("counts them as work", async () => {
  const problem = { start: Array(10).fill(0), options: { budgetMs: 0.1, maxIterations: 20 } };
  const objective = (x) => x.reduce((sum, value, j) => sum + (j + 1) * (value - 1) ** 4, 0);
  const { counts } = await minimize({ ...problem, objective });
  expect(counts.slices).toBeGreaterThan(counts.differences / 150);
});

test.each([
  ["an inequality", IN_DISC],
  ["an equality", { ...ON_LINE, equalities: ([a, b]) => a * b - 4 }],
  ["the classic method", { ...IN_DISC, options: { method: "classic", maxIterations: 8 } }],
  ["several starts", { ...IN_DISC, options: { starts: 2 } }],
])("with %s, a run that is resumed after every step ends as an undisturbed one does", async (_, problem) => {
  const stepwise = { ...problem, options: { ...problem.options, budgetMs: 1e-9 } };
  let result = { checkpoint: undefined };
  do {
    const stopper = new AbortController();
    const control = { signal: stopper.signal, onProgress: () => stopper.abort() };
    result = await minimize(stepwise, { ...control, checkpoint: result.checkpoint });
  } while (result.checkpoint);
  expect(withoutSlices(result)).toEqual(withoutSlices(await minimize(problem)));
});

test.each([0, 1e-13, 1e-10, 1e-7, 1e-5])(
  "at %s from where pieces meet, the cut is within its error",
  (apart) => {
    const f = ([a, b, c]) => Math.max(a, b, c) + Math.abs(a + 2 * b - c);
    const x = Float64Array.of(apart, -apart, 0);
    const box = { lower: x.map(() => -Infinity), upper: x.map(() => Infinity) };
    const { gradient, error } = estimateSubgradient(f, x, f(x), box);
    expect(error).toBeLessThan(1e-6);
    for (let k = 0; k < 27; k++) {
      const step = [1, 3, 9].map((place) => (Math.floor(k / place) % 3) - 1);
      const cut = step.reduce((sum, entry, j) => sum + entry * gradient[j], f(x));
      expect(f(x.map((entry, j) => entry + step[j]))).toBeGreaterThanOrEqual(cut - 3 * error - 1e-15);
    }
  },
);

test.each([
  ["whole numbers", ([x]) => Math.round((x - 40) ** 2 / 1000)],
  ["a slope that single precision hides", ([x]) => Math.fround(1 + 1e-9 * Math.abs(x - 1e6))],
])("does not take %s for a flat optimum", async (_, objective) => {
  const result = await minimize({ objective, start: [1], options: { maxEvaluations: 5000 } });
  expect(result.status === "optimal" && result.objective === objective([1])).toBe(false);
  expect(result.message).toContain("finite differences");
});

describe("the small fixtures, from their values alone", () => {
  const small = loadFixtures().filter((fixture) => {
    const { start, rowLower, tape } = compileFixture(fixture);
    return start.length <= 12 && rowLower.length <= 12 && tape.slots < 3000;
  });
  const QUICK = ["cb2", "dem", "shor", "kink-start"];

  test.each(loadFixtures({ problems: [...QUICK, "hs071", "lad-regression", "rosen-suzuki-ellipsoid"] }))(
    "$name is solved and certified",
    async (fixture) => {
      expect(await solveFromValues(fixture, DISTORTIONS.exact)).toMatchObject({ rightStatus: true });
    },
  );

  test("most are solved and certified", { tags: "long" }, async () => {
    const verdicts = [];
    for (const fixture of small) verdicts.push(await solveFromValues(fixture, DISTORTIONS.exact));
    expect(verdicts.filter(({ solved }) => solved).length / small.length).toBeGreaterThan(0.87);
    expect(verdicts.filter(({ rightStatus }) => rightStatus).length / small.length).toBeGreaterThan(0.77);
  });

  describe.each(Object.entries(DISTORTIONS))("%s", (_, distort) => {
    sweep(small, ({ name }) => QUICK.includes(name))("$name gets no false claim", async (fixture) => {
      const { result, falseClaim, objective } = await solveFromValues(fixture, distort);
      // This fit changes by 1e10 in a step, so such an offset passes for its size, as it does with exact subgradients.
      if (fixture.name === "cubic-trend-in-calendar-years" && falseClaim)
        expect(objective - fixture.expect.objective).toBeLessThan(1e-8 * result.objective);
      // As c goes to 0 the curve is a step, and values alone cannot tell that plateau from a minimum.
      else if (fixture.name === "hill-curve-with-no-start" && falseClaim)
        expect([result.global, result.variables.x[2] < 1e-3]).toEqual([false, true]);
      else expect(falseClaim, result.message).toBe(false);
    });
  });
});
