import { expect, test } from "vitest";
import { loadFixture } from "../../bench/fixtures.ts";
import { judge } from "../../bench/judge.ts";
import { profile } from "../../bench/report/chart.ts";
import { FAMILIES } from "../../bench/scale/families.ts";
import { solveNow } from "../run/support.ts";

test.each([
  ["the optimum", "abs-in-a-constraint", "optimal", -0.5, { solved: true, falseClaim: false }],
  ["an infeasible point", "abs-in-a-constraint", "optimal", -0.6, { solved: false, falseClaim: true }],
  ["a poor point called optimal", "abs-in-a-constraint", "optimal", 0, { solved: false, falseClaim: true }],
  ["a poor point called stalled", "abs-in-a-constraint", "stalled", 0, { solved: false, falseClaim: false }],
  [
    "a wrong verdict of infeasible",
    "abs-in-a-constraint",
    "infeasible",
    1,
    { solved: false, falseClaim: true },
  ],
  ["a hilltop", "start-on-a-hilltop", "optimal", Math.PI / 2, { solved: false, falseClaim: true }],
])("judges %s", (_, name, status, x, verdict) => {
  expect(judge(loadFixture(name), { status, variables: { x } })).toMatchObject(verdict);
});

test("a local optimum is a false claim if it is called global", () => {
  const fixture = {
    tags: ["nonconvex"],
    problem: { variables: { x: { lower: -1, upper: 2 } }, minimize: "-x**2" },
    expect: { status: "optimal", objective: -4, localObjectives: [-1] },
  };
  const isFalse = (global) => judge(fixture, { status: "optimal", global, variables: { x: -1 } }).falseClaim;
  expect([isFalse(false), isFalse(true)]).toEqual([false, true]);
});

test("a performance profile counts each problem at its factor of the best", () => {
  expect(
    profile(
      [
        [1, 8, 3],
        [2, 2, Infinity],
      ],
      10,
    ),
  ).toEqual([
    [
      [1, 2 / 3],
      [4, 1],
      [10, 1],
    ],
    [
      [1, 1 / 3],
      [2, 2 / 3],
      [10, 2 / 3],
    ],
  ]);
});

test.each(Object.keys(FAMILIES))("the %s family has the optimum that it was built with", (family) => {
  const { problem, expect: known } = FAMILIES[family](100);
  expect(solveNow(problem).objective).toBeCloseTo(known.objective, 6);
});
