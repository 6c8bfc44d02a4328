/** Problems too large for the dense method, as users would write them. Each has a closed form or a restatement. */
import { describe, expect, test } from "vitest";
import { judge } from "../../bench/judge.ts";
import { loadMedium } from "../../bench/medium/families.ts";
import { check } from "../../src/index.ts";
import { sweep } from "../support/sweep.ts";
import { dataFrom, solveNow, sum } from "./support.ts";

const N = 1500;
const { unit, normal, vector, matrix } = dataFrom(8);
const data = {
  a: vector(N, () => 1 + unit()),
  b: vector(N, () => 2 + 2 * unit()),
  k: vector(N, () => 0.5 + unit()),
};
const positive = { variables: { x: { size: N, lower: 0 } }, data };
const free = { variables: { x: { size: N } }, data };

function optimum(problem) {
  const { status, message, objective } = solveNow(problem);
  expect(status, message).toBe("optimal");
  return objective;
}

const expectNear = (found, wanted) =>
  expect(Math.abs(found - wanted)).toBeLessThanOrEqual(1e-7 * Math.max(1, Math.abs(wanted)));

test.each([
  "battery-599",
  "trend-1200",
  "transport-20x60",
  "reservoir-876",
  "network-22x22",
  "image-30x30",
  "pendulum-400",
  "lasso-2000",
  "obstacle-32x32",
  "grid-12x12",
])("%s is solved, and says so", async (name) => {
  const fixture = await loadMedium(name);
  expect(judge(fixture, solveNow(fixture.problem))).toMatchObject({ rightStatus: true, falseClaim: false });
});

describe("closed forms", () => {
  const { a, b } = data;
  const Y = matrix(600, 6);
  const lengths = Y.map((row) => Math.hypot(...row));
  test.each([
    [
      "entropy",
      { ...positive, minimize: "x @ (log(x) + a)", subjectTo: ["sum(x) == 1"] },
      -Math.log(sum(a.map((v) => Math.exp(-v)))),
    ],
    [
      "infinite slopes",
      { ...positive, maximize: "a @ sqrt(x)", subjectTo: ["sum(x) <= 100"] },
      10 * Math.hypot(...a),
    ],
    ["a long norm", { ...free, maximize: "a @ x", subjectTo: ["norm(x) <= 2"] }, 2 * Math.hypot(...a)],
    [
      "a long norm at its apex",
      { ...free, minimize: "100 * norm(x) + sum((x - a)**2) / 2" },
      sum(a.map((v) => (v * v) / 2)),
    ],
    [
      "groups, half of them at their apex",
      {
        variables: { X: { size: [600, 6] } },
        data: { Y },
        minimize: "sum((X - Y)**2) / 2 + 2.3 * sum(norm(X, axis=1))",
      },
      sum(lengths.map((r) => (r < 2.3 ? (r * r) / 2 : 2.3 * r - 2.3 ** 2 / 2))),
    ],
    ["a saddle at the start", { ...free, minimize: "sum((x**2 - a)**2)" }, 0],
    ["a dense square", { ...free, minimize: "(sum(x) - 3)**2 + x @ x" }, 9 / (N + 1)],
    [
      "variables in units of 1e-6",
      { ...positive, minimize: "sum(exp(1e6 * x) - 1e6 * b * x)" },
      sum(b.map((v) => v - v * Math.log(v))),
    ],
  ])("%s", (_, problem, wanted) => expectNear(optimum(problem), wanted));
});

describe("equivalent statements agree", () => {
  const tiers = "a @ x + (b - a) @ pos(x - k)";
  const losses = ["sum(x - 0.02 * x**2) == 1700"];
  const battery = (dynamics) => ({
    variables: { p: { size: N, lower: -5, upper: 5 }, e: { size: N + 1, lower: 0, upper: 13.5 } },
    data: { ...data, load: data.k.map((k, t) => 3 * (k + Math.sin(t / 4)) - 4) },
    minimize: "a @ pos(load + p)",
    subjectTo: [`e[1:] ${dynamics} e[:-1] + min(0.95 * p, p / 0.95)`, "e[0] == 5"],
  });
  sweep(
    [
      [
        "tiers with a concave kink",
        { minimize: "a @ min(x, k) + b @ pos(x - k)", subjectTo: losses },
        { minimize: tiers, subjectTo: losses },
      ],
      [
        "three tiers",
        {
          minimize: "a @ min(x, k) + b @ clip(x - k, 0, 1) + 2 * b @ pos(x - k - 1)",
          subjectTo: ["sum(x) == 2500"],
        },
        { minimize: `${tiers} + b @ pos(x - k - 1)`, subjectTo: ["sum(x) == 2500"] },
      ],
      [
        "amounts in billions",
        { minimize: "1e-9 * (a @ x + b @ pos(x - 1e9 * k))", subjectTo: ["sum(x) == 1.7e12"] },
        { minimize: "a @ x + b @ pos(x - k)", subjectTo: ["sum(x) == 1700"] },
      ],
      ["a battery with energy to waste, whose relaxation has no sides", battery("=="), battery("<=")],
    ],
    ([name]) => name !== "three tiers",
  )("%s", (_, one, other) =>
    expectNear(optimum({ ...positive, ...one }), optimum({ ...positive, ...other })),
  );

  test("a shadow price is the slope of the optimum", () => {
    const at = (total) =>
      solveNow({ ...positive, minimize: `${tiers} + x @ x`, subjectTo: [`sum(x) == ${total}`] });
    const slope = (at(900.001).objective - at(899.999).objective) / 0.002;
    expect(at(900).constraints[0].shadowPrice).toBeCloseTo(slope, 5);
  });
});

test("a lasso's zeros are zeros", () => {
  const y = vector(N, normal);
  const { variables } = solveNow({ ...free, data: { y }, minimize: "sum((x - y)**2) / 2 + norm(x, 1)" });
  expect(variables.x.map((value) => value === 0)).toEqual(y.map((value) => Math.abs(value) < 1));
});

test("conflicts are named", () => {
  const subjectTo = { capacity: "x <= k", other: "x[0] + x[1] <= 50", demand: "sum(x) >= 2000" };
  expect(solveNow({ ...positive, minimize: "a @ x", subjectTo })).toMatchObject({
    status: "infeasible",
    conflicts: ["capacity", "demand"],
  });
});

test("the message names the row at fault", () => {
  const needs = data.k.map((capacity, i) => (i === 700 ? capacity + 1 : capacity / 2));
  const problem = { variables: { x: { size: N, upper: data.k } }, data: { needs }, minimize: "sum(x)" };
  const { status, message } = solveNow({ ...problem, subjectTo: { supply: "x >= needs" } });
  expect(status).toBe("infeasible");
  expect(message).toContain("The most violated is `supply[700]`.");
});

test.each([1100, 1900])("no duality gap hides among the bounds of a flow on %i nodes in a ring", (nodes) => {
  const random = dataFrom(nodes);
  const cost = random.matrix(4, nodes).map((row) => row.map(() => 1 + 19 * random.unit()));
  const supply = random.vector(nodes, random.normal);
  const net = (k, hop) => `f[${k}] - concat(f[${k}][${-hop}:], f[${k}][:${-hop}])`;
  const { status, objective, variables, reducedCosts, certificate } = solveNow({
    variables: { f: { size: [4, nodes], lower: 0 } },
    data: { cost, supply },
    minimize: "sum(cost * f)",
    subjectTo: [`${[1, -1, 30, -30].map((hop, k) => net(k, hop)).join(" + ")} == supply - mean(supply)`],
  });
  expect(status).toBe("optimal");
  const [flows, residual] = [variables.f.flat(), certificate.residual.f.flat()];
  expect(sum(flows.map((flow, j) => flow * Math.abs(residual[j])))).toBeLessThan(1e-8 * objective);
  const isDear = (slope) => slope > 1e-2;
  expect(reducedCosts.f.flat().map(isDear)).toEqual(residual.map(isDear));
});

test("memory is estimated from the factor's fill, before any work", () => {
  const n = 20_000;
  const linked = (far) => ({
    variables: { x: { size: n } },
    data: { far },
    minimize: "norm(diff(x), 1) + sum((x - x[far])**2)",
  });
  const limits = { memoryBytes: 60e6 };
  expect(check(linked(vector(n, (i) => Math.max(0, i - 3))), { limits }).valid).toBe(true);
  expect(() => check(linked(vector(n, () => Math.floor(n * unit()))), { limits })).toThrow(
    /about \d+ MB, past the limit of 60 MB.*factor would have/,
  );
});

test("an optimum of 0 with no multipliers is certified as soon as it is reached", () => {
  const { status, counts } = solveNow({
    variables: { x: { start: vector(N, normal) } },
    minimize: "sum(abs(x - 1))",
  });
  expect(status).toBe("optimal");
  expect(counts.iterations).toBeLessThan(12);
});
