/** Optima and starts at points where derivatives fail, each in several spellings and on several sets of data. */
import { describe, expect, test } from "vitest";
import { loadFixture } from "../../bench/fixtures.ts";
import { dataFrom, solveInSlices, solveNow, sum, withoutSlices } from "./support.ts";

function expectOptimum(problem, wanted, options = {}) {
  const result = solveNow(problem, options);
  expect(result.status, result.message).toBe("optimal");
  expect(Math.abs(result.objective / wanted - 1)).toBeLessThan(1e-6);
  return result;
}

describe("a depot on the city that outweighs the rest", () => {
  const RAD = Math.PI / 180;
  const COSINE =
    "sin(lat * rad) * sin(lats * rad) + cos(lat * rad) * cos(lats * rad) * cos((lon - lons) * rad)";

  test.each([
    `arccos(${COSINE})`,
    `arccos(clip(${COSINE}, -1, 1))`,
    `pi / 2 - arcsin(${COSINE})`,
    `2 * arcsin(sqrt(2 - 2 * (${COSINE})) / 2)`,
  ])("is certified with the angle %s", (angle) => {
    for (const [seed, spread] of [8, 8, 30, 50].entries()) {
      const { unit, vector } = dataFrom(seed);
      const n = 5 + 2 * seed;
      const [lats, lons] = [35, 2].map((from) => vector(n, () => from + spread * unit()));
      const haversine = (degrees) => Math.sin((degrees * RAD) / 2) ** 2;
      const distances = lats.map((lat, i) => {
        const across = Math.cos(lats[0] * RAD) * Math.cos(lat * RAD) * haversine(lons[0] - lons[i]);
        return 2 * 6371 * Math.asin(Math.sqrt(haversine(lats[0] - lat) + across));
      });
      const problem = {
        variables: { lat: { start: 35 + spread / 2 }, lon: { start: 2 + spread / 2 } },
        data: { lats, lons, w: vector(n, (i) => (i === 0 ? n + 1 : 1)), rad: RAD },
        minimize: `6371 * w @ (${angle})`,
      };
      const { variables } = expectOptimum(problem, sum(distances));
      expect([variables.lat, variables.lon]).toEqual([
        expect.closeTo(lats[0], 4),
        expect.closeTo(lons[0], 4),
      ]);
    }
  });
});

describe("entropic risk", () => {
  const RISK = "z + t * log(1 / (alpha * m))";
  const cone = (text, u = {}) => ({
    more: { z: {}, u: { size: "m", ...u } },
    minimize: RISK,
    rows: [text, "sum(u) <= t"],
  });
  const FORMS = {
    "a cone": cone("t * exp((loss - z) / t) <= u"),
    "a cone, the other way round": cone("u >= exp((loss - z) / t) * t", { lower: 0, start: 1 }),
    "a logarithm": cone("loss - z <= t * log(u / t)", { lower: 0, start: 1 }),
    "a logarithm, upside down": cone("loss - z + t * log(t / u) <= 0", { lower: 0, start: 1 }),
    "a relative entropy": cone("loss - z + rel_entr(t, u) <= 0"),
    "one row": { more: { z: {} }, minimize: RISK, rows: ["t * sum(exp((loss - z) / t)) <= t"] },
    "a penalty": { more: { z: {} }, minimize: `${RISK} - t + sum(t * exp((loss - z) / t))`, rows: [] },
    logsumexp: { more: {}, minimize: "t * logsumexp(loss / t) + t * log(1 / (alpha * m))", rows: [] },
  };
  const portfolio = (seed, m, alpha, { more, minimize, rows }, t = { start: 1 }) => {
    const { normal, matrix } = dataFrom(seed);
    const R = matrix(m, 4 + seed, () => (seed % 2 ? 0.01 : 1) * (0.5 + 3 * normal()));
    return {
      variables: { w: { size: 4 + seed, lower: 0 }, t: { lower: 0, ...t }, ...more },
      data: { R, m, alpha },
      define: { loss: "-R @ w" },
      minimize,
      subjectTo: ["sum(w) == 1", ...rows],
    };
  };

  test.each(Object.entries(FORMS))("is the worst loss when t goes to 0, written as %s", (_, form) => {
    for (const [seed, m] of [12, 15, 30].entries()) {
      const worst = solveNow(portfolio(seed, m, 0, { more: {}, minimize: "max(loss)", rows: [] })).objective;
      expectOptimum(portfolio(seed, m, 0.6 / m, form, seed === 2 ? {} : undefined), worst);
    }
  });

  test("is the same in every form when t stays positive", () => {
    const plain = { more: {}, minimize: "t * log(mean(exp(loss / t)) / alpha)", rows: [] };
    const { objective, variables } = solveNow(portfolio(2, 40, 0.3, plain), { structure: false });
    expect(variables.t).toBeGreaterThan(0.1);
    for (const form of Object.values(FORMS)) expectOptimum(portfolio(2, 40, 0.3, form), objective);
  });

  test("ends on the same bits however it is sliced", () => {
    const { problem } = loadFixture("entropic-risk-as-a-cone");
    const sliced = solveInSlices(problem, {}, { sliceIterations: 3 }).at(-1);
    expect(withoutSlices(sliced)).toEqual(withoutSlices(solveNow(problem)));
  });

  test.each([
    ["3 * t * exp(x / t - 1)", (x, t) => 3 * t * Math.exp(x / t - 1)],
    ["t * log(1 + exp(x / t))", (x, t) => t * Math.log(1 + Math.exp(x / t))],
    ["t * log(t / x)", (x, t) => t * Math.log(t / x)],
    ["t * max(exp(x / t), 2)", (x, t) => t * Math.max(Math.exp(x / t), 2)],
    ["t * mean(exp([x, -x] / t))", (x, t) => t * Math.cosh(x / t)],
  ])("%s keeps its value on both sides of t = 0", (minimize, value) => {
    for (const [x, t] of [
      [0.7, 1.3],
      [-0.7, -1.3],
    ]) {
      const variables = { x: { lower: x, upper: x }, t: { lower: t, upper: t } };
      expect(solveNow({ variables, minimize }).objective).toBeCloseTo(value(x, t), 12);
    }
  });
});

describe("a curve fitted with no start", () => {
  const DOSES = [
    [0, 0.1, 0.3, 1, 3, 10, 30, 100],
    [0.05, 0.2, 0.5, 1, 2, 4, 8, 16, 32, 64],
    [0, 0.5, 1, 2, 3, 4, 6, 8, 12, 20, 40],
  ];
  test.each([
    ["a * t**b / (c**b + t**b)", [100, 1.2, 2.6], (a, b, c, t) => (a * t ** b) / (c ** b + t ** b)],
    ["a * (t / c)**b / (1 + (t / c)**b)", [50, 2, 8], (a, b, c, t) => a - a / (1 + (t / c) ** b)],
    ["a / (1 + (t / c)**b)", [100, 1.5, 4], (a, b, c, t) => a / (1 + (t / c) ** b)],
    ["a * (1 - exp(-(t / c)**b))", [90, 1.3, 6], (a, b, c, t) => a * (1 - Math.exp(-((t / c) ** b)))],
    ["a * exp(-b * exp(-c * t))", [90, 4, 0.5], (a, b, c, t) => a * Math.exp(-b * Math.exp(-c * t))],
  ])("%s reaches the fit that its true parameters lead to, and soon", (curve, [a, b, c], truth) => {
    for (const [seed, t] of DOSES.entries()) {
      const { normal } = dataFrom(seed);
      const y = t.map((dose) => truth(a, b, c, dose) + 0.01 * a * normal());
      const fit = { data: { t, y }, minimize: `sum((y - ${curve})**2)` };
      const wanted = solveNow({ ...fit, variables: { a: { start: a }, b: { start: b }, c: { start: c } } });
      const { counts } = expectOptimum({ ...fit, variables: { a: {}, b: {}, c: {} } }, wanted.objective);
      expect(counts.iterations).toBeLessThan(200);
    }
  });

  test("a start of 0 that the user gave is kept to", () => {
    // The minimum near 0 is a local one, and there is a lower one near 1.
    const minimize = "x**2 * (x - 1)**2 - 0.1 * x**3 + (x * y)**2 + (z - 1)**2";
    expect(
      solveNow({ variables: { x: { start: 0 }, y: { start: 0 }, z: {} }, minimize }).objective,
    ).toBeCloseTo(0, 9);
    expect(solveNow({ variables: { x: {}, y: {}, z: {} }, minimize }).objective).toBeLessThan(-0.1);
  });

  test("a descent that was cut short goes on when no other start does better", () => {
    // Rosenbrock's valley takes over 50 iterations at this size, and z is idle at 0.
    const valley = "sum(100 * (x[1:] - x[:-1]**2)**2 + (1 - x[:-1])**2)";
    const problem = {
      variables: { x: { size: 60, start: -1.2 }, y: {}, z: {} },
      minimize: `1 + ${valley} + (y * z)**2`,
    };
    expect(expectOptimum(problem, 1).counts.iterations).toBeGreaterThan(50);
  });

  test("ends on the same bits however it is sliced", () => {
    const { problem } = loadFixture("hill-curve-with-no-start");
    const sliced = solveInSlices(problem, {}, { sliceIterations: 3 }).at(-1);
    expect(withoutSlices(sliced)).toEqual(withoutSlices(solveNow(problem)));
  });
});

describe("a black box with over 100 active kinks", { tags: "long" }, () => {
  test("is certified on chained-lq-200", () => {
    const { problem, expect: wanted } = loadFixture("chained-lq-200");
    expectOptimum(problem, wanted.objective, { structure: false });
  });

  test("is certified with uneven weights, which leave no symmetry to save cuts", () => {
    const { problem } = loadFixture("chained-lq-200");
    const { unit, vector } = dataFrom(1);
    const w = vector(119, () => 1 + unit());
    const minimize = problem.minimize.replace("sum", "w @ ");
    const uneven = { ...problem, variables: { x: { size: 120, start: -0.5 } }, data: { w }, minimize };
    expectOptimum(uneven, -Math.SQRT2 * sum(w), { structure: false });
  });
});
