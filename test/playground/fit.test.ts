import { expect, test } from "vitest";
import { solve } from "../../src/index.ts";
import { fittedCurve } from "../../src/playground/results/fitted-curve.ts";

const LINE = {
  variables: { a: {}, b: {} },
  data: { t: [3, 0, 1, 2], u: [1, 0, 0, 1], y: [7, 1, 4, 4] },
  options: { standardErrors: true },
};

async function curveOf(minimize, define = {}) {
  const problem = { ...LINE, define, minimize };
  return fittedCurve(problem, await solve(problem));
}

test.each([
  ["sum((y - f(t))**2)", { "f(u)": "a + b * u" }],
  ["norm(a + b * t - y)", {}],
  ["sum(((y - (a + b * t)) / 2)**2)", {}],
  ["r @ r + 1", { twice: "2 * t", model: "a + b * (twice - t)", r: "-y + model" }],
])("%s is a line with the textbook's band", async (minimize, define) => {
  const { names, points } = await curveOf(minimize, define);
  const sign = names.y === "-y" ? -1 : 1;
  expect([names.x, points.length]).toEqual(["t", 204]);
  expect(points.flatMap(({ observed }) => observed ?? [])).toEqual([1, 4, 4, 7].map((y) => sign * y));
  for (const { x, fitted, error } of points) {
    expect(sign * fitted).toBeCloseTo(1.3 + 1.8 * x, 6);
    expect(error).toBeCloseTo(Math.sqrt(0.9 * (1 / 4 + (x - 1.5) ** 2 / 5)), 6);
  }
});

test.each([
  ["two vectors", "a * t + b * u", undefined],
  ["a running sum", "a + b * flip(cumsum(t))", "t"],
])("a model of %s has values only at its observations", async (_, model, x) => {
  const { names, points } = await curveOf(`sum((y - (${model}))**2)`);
  expect([names.x, points.length]).toEqual([x, 4]);
});

test("a residual that is no difference from data has no curve", async () =>
  expect(await curveOf("sum((b * (t - a) / y - 1)**2)")).toBeUndefined());
