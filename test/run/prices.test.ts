import { describe, expect, test } from "vitest";
import { PLANTS } from "../support/problems.ts";
import { dataFrom, solveNow, times } from "./support.ts";

const SHIFT = 1e-4;
const COST = "sum((x - [3, 2, -1])**2) + abs(x[0] - x[1]) + exp(x[2] / 2)";

describe.each([
  ["minimize", COST],
  ["maximize", `-(${COST})`],
])("with %s", (sense, objective) => {
  test.each([
    ["an equality", "sum(x) == 1 + s"],
    ["a curved equality", "x @ x == 2 + s"],
    ["an upper limit", "x[0] + 2 * x[1] <= 1 + s"],
    ["a lower limit", "x[2] * x[0] >= 1 + s"],
    ["a constant on the left", "2 <= x[2] + s"],
    ["variables on both sides", "x[0] <= x[2] + s"],
    ["a kinked limit", "norm(x, 1) <= 2 + s"],
    ["a range's upper end", "-5 <= x[0] <= 1 + s"],
    ["a range's lower end", "2 + s <= x[2] <= 9"],
    ["a falling range", "1 + s >= x[0] >= -5"],
    ["a range with ends that vary", "x[2] - 9 <= x[0] <= x[2] + 1 + s"],
  ])("the shadow price of %s is the slope found by solving again", (_, constraint) => {
    const at = (s, options?) =>
      solveNow(
        { variables: { x: { size: 3, start: 1 } }, data: { s }, [sense]: objective, subjectTo: [constraint] },
        options,
      );
    const slope = (at(SHIFT).objective - at(-SHIFT).objective) / (2 * SHIFT);
    expect(Math.abs(slope)).toBeGreaterThan(0.1);
    expect(at(0).constraints[0].shadowPrice).toBeCloseTo(slope, 5);
    expect(at(0, { structure: false }).constraints[0].shadowPrice).toBeCloseTo(slope, 3);
  });

  test("a reduced cost is the slope in an active bound, and 0 elsewhere", () => {
    const at = (s) =>
      solveNow({
        variables: { x: { upper: [1 + s, null, null] } },
        [sense]: objective,
        subjectTo: ["x[2] <= 50"],
      });
    const slope = (at(SHIFT).objective - at(-SHIFT).objective) / (2 * SHIFT);
    expect(at(0).reducedCosts.x).toEqual([expect.closeTo(slope, 5), 0, 0]);
    expect(at(0).constraints[0].shadowPrice).toBe(0);
  });
});

test("the three plants of the manual", () => {
  const result = solveNow(PLANTS);
  expect(result.status).toBe("optimal");
  expect(result.objective).toBeCloseTo(5836.17965, 5);
  expect(result.variables.p).toEqual([
    expect.closeTo(60, 8),
    expect.closeTo(103.8468, 4),
    expect.closeTo(50, 8),
  ]);
  expect(result.constraints[0].shadowPrice).toBeCloseTo(39.647, 3);
});

test("at a degenerate vertex, each price is that of a unit added, or else of one taken away", () => {
  const { unit, matrix, vector } = dataFrom(5);
  const whole = (most) => () => Math.floor((most + 1) * unit());
  let oneSided = 0;
  for (let trial = 0; trial < 50; trial++) {
    const [A, vertex] = [matrix(8, 5, () => whole(3)() - 1), vector(5, whole(1))];
    const data = { A, b: times(A, vertex), least: vector(5, () => 0), c: vector(5, () => whole(6)() - 3) };
    const at = (name?, k?, step?) =>
      solveNow({
        variables: { x: { lower: "least", upper: 2 } },
        data: name ? { ...data, [name]: data[name].with(k, data[name][k] + step) } : data,
        minimize: "c @ x",
        subjectTo: ["A[:7] @ x <= b[:7]", "A[7:] @ x == b[7:]"],
      });
    const { objective, constraints, reducedCosts, variables } = at();
    const prices = { b: constraints.flatMap(({ shadowPrice }) => shadowPrice), least: reducedCosts.x };
    for (const name of ["b", "least"]) {
      for (const [k, price] of prices[name].entries()) {
        if (name === "least" && variables.x[k] > 0) continue;
        const slopes = [SHIFT, -SHIFT].flatMap((step) => {
          const moved = at(name, k, step);
          return moved.status === "optimal" ? (moved.objective - objective) / step : [];
        });
        if (slopes.length > 0) expect(price).toBeCloseTo(slopes[0], 6);
        if (Math.abs(slopes[0] - slopes[1]) > 1e-3) oneSided++;
      }
    }
  }
  expect(oneSided).toBeGreaterThan(20);
});

test.each([1, 1e9])(
  "a slack that is only rounding is 0, and a small one is not, at amounts near %f",
  (size) => {
    const { constraints } = solveNow({
      variables: {
        x: { size: 3, lower: [0.1 * size, 0.2 * size, 0.3 * size], upper: "size * [0.1, 0.2, 0.3]" },
      },
      data: { size },
      minimize: "sum(x)",
      subjectTo: ["x[0] / 3 + x[1] / 3 >= x[2] / 3 * (1 - 3e-16)", "x[0] + x[1] >= x[2] * (1 - 1e-13)"],
    });
    expect(constraints[0].value).not.toBe(0);
    expect(constraints.map(({ slack }) => slack / size)).toEqual([0, expect.closeTo(3e-14, 15)]);
  },
);
