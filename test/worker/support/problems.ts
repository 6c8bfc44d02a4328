import cb3Sphere from "../../../fixtures/problems/reduced/cb3-sphere.json" with { type: "json" };

export { PLANTS as DISPATCH, PLANTS_COST as DISPATCH_OPTIMUM } from "../../support/problems.ts";

/** In the paper's own class, so that both methods solve it. */
export const REDUCED = cb3Sphere.problem;

/** Starts far from its curved constraints, so that some iterations pass before it is feasible. */
export const FAR_FROM_FEASIBLE = {
  variables: { x: { size: 4, lower: 0, start: [30, 20, 0.1, 40] } },
  minimize: "max(x[0] + x[1], x[2] ** 2, 3 * x[3]) + sum((x - [1, 2, 0.5, 1]) ** 2)",
  subjectTo: ["sum(x ** 4) == 4", "exp(x[0]) + x[1] * x[2] == 3"],
};

/** A curved valley that any method follows in small steps: several iterations for each variable. */
export const valley = (size, options = {}) => ({
  variables: { x: { size, start: -1.2 } },
  minimize: "sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)",
  options,
});

/** Has an optimum in each dip of the cosines. */
export const manyOptima = (options) => ({
  variables: { x: { size: 2, lower: -4, upper: 4, start: 3 } },
  maximize: "sum(3 * cos(3 * x) - abs(x - 0.2))",
  subjectTo: ["x[0] + x[1] <= 6"],
  options,
});

export const withOptions = (problem, options) => ({
  ...problem,
  options: { ...problem.options, ...options },
});

/** A small plan for each of many needs and prices. Some cannot be met, and a few are undefined. */
export const manyScenarios = (count, options = {}) => ({
  variables: { x: { size: 3, lower: 0, upper: 4 } },
  data: { need: 5, price: 2 },
  minimize: "log(price) * x[0] + (x[1] - 1)**2 + abs(x[2] - 2)",
  subjectTo: { enough: "sum(x) >= need" },
  scenarios: Array.from({ length: count }, (_, k) => ({
    need: k % 53 === 7 ? 13 : 6 + 5 * Math.sin(k / 9),
    price: k % 499 === 30 ? -1 : 2 + (k % 7) / 4,
  })),
  options,
});
