/** Seeded tiny problems with whole numbers, and their optima by enumeration. */
import { dataFrom, solveNow } from "../run/support.ts";

/** Each takes the linear objective, a maker of random affine forms, and one of random numbers. */
const FORMS = {
  linear: (cost) => [cost],
  "big-M": (cost, _, between) => [cost, `y[0] <= ${10 ** between(1, 7)} * k[0]`, `y[1] <= 1e6 * k[1]`],
  kinks: (cost, form) => [`${cost} + abs(${form()}) + 2 * max(${form()}, ${form()})`, `abs(${form()}) <= 9`],
  quadratic: (cost, form) => [`${cost} + (${form()})**2 + 0.3 * (${form()})**2 + 0.1 * sum(y**2)`],
  "quadratic row": (cost, form, between) => [
    cost,
    `(${form()})**2 + sum(k**2) + sum(y**2) <= ${between(5, 40)}.3`,
  ],
  smooth: (cost, form) => [
    `${cost} + exp(0.2 * (${form()})) - 3 * log(1 + y[0])`,
    `exp(0.1 * (${form()})) <= 3`,
  ],
  cone: (cost, form) => [`${cost} + 4 * norm([${form()}, ${form()}, 0.5])`],
};
export const FORM_NAMES = Object.keys(FORMS);

export function tinyProblem(name, seed) {
  const { unit, vector } = dataFrom(seed);
  const between = (from, to) => from + Math.floor((to - from + 1) * unit());
  const count = between(2, 4);
  const isPure = name !== "big-M" && unit() < 0.3;
  const divisor = [1, 1, 10, 7][between(0, 3)];
  const number = () => (unit() < 0.2 ? 0 : between(-5 * divisor, 5 * divisor) / divisor);
  const form = () =>
    `[${vector(count, number)}] @ k + ${isPure ? "" : `[${vector(2, number)}] @ y + `}${number()}`;
  const lower = vector(count, () => (name === "big-M" ? 0 : between(-2, 0)));
  const upper = lower.map((least) => least + between(1, 6 - count) + (unit() < 0.2 ? 0.5 : 0));
  const [objective, ...rows] = FORMS[name](form(), form, between);
  for (let left = between(1, 3); left > 0; left--)
    rows.push(`${form()} + 0.5 * k[1] ${unit() < 0.15 ? "==" : "<="} ${between(0, 6)}`);
  return {
    variables: { k: { lower, upper, integer: true }, y: { size: 2, lower: 0, upper: isPure ? 0 : 5 } },
    ...(unit() < 0.5 ? { minimize: objective } : { maximize: `-(${objective})` }),
    subjectTo: rows,
  };
}

/** The least cost over every whole point, each solved as a continuous problem; Infinity if none is feasible. */
export function enumerate(problem) {
  const { k, y } = problem.variables;
  let points = [[]];
  for (const [j, least] of k.lower.entries()) {
    const values = Array.from({ length: Math.floor(k.upper[j] - least) + 1 }, (_, i) => least + i);
    points = points.flatMap((point) => values.map((value) => [...point, value]));
  }
  const costs = points.map((point) => {
    const { feasible, objective } = solveNow({
      ...problem,
      variables: { k: { lower: point, upper: point }, y },
    });
    return feasible ? (problem.maximize ? -objective : objective) : Infinity;
  });
  return Math.min(...costs);
}
