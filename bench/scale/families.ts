/** Seeded problems of any size. Each is built backwards from its optimality conditions, so its optimum is known. */
import type { Problem } from "../../src/language/schema.ts";
import { dot, sum } from "../arrays.ts";
import type { Fixture } from "../fixtures.ts";
import { Random } from "../random.ts";

export const SIZES = [10, 100, 300, 1000];

function fixtureOf(name: string, problem: Problem, objective: number): Fixture {
  return { name, set: "scale", tags: ["nonsmooth"], problem, expect: { status: "optimal", objective } };
}

/** A random matrix, changed as little as makes its transpose take w to `wanted`. */
function matrixWith(random: Random, w: number[], wanted: number[]): number[][] {
  const matrix = w.map(() => random.vector(wanted.length, -1, 1));
  const square = dot(w, w);
  wanted.forEach((value, j) => {
    const missing = (value - sum(matrix.map((row, i) => row[j] * w[i]))) / square;
    for (const [i, row] of matrix.entries()) row[j] += missing * w[i];
  });
  return matrix;
}

/** The fit is exact on as many rows as there are columns. */
export function regression(rows: number, columns = Math.min(50, Math.ceil(rows / 5))): Fixture {
  const random = new Random(rows);
  const x = random.vector(columns, -2, 2);
  const signs = Array.from({ length: rows }, (_, i) =>
    i < columns ? random.between(-0.9, 0.9) : random.sign(),
  );
  const residuals = signs.map((sign, i) => (i < columns ? 0 : sign * random.between(0.01, 2)));
  const A = matrixWith(random, signs, new Array(columns).fill(0));
  const b = A.map((row, i) => dot(row, x) - residuals[i]);
  const problem = { variables: { x: { size: columns } }, data: { A, b }, minimize: "norm(A @ x - b, 1)" };
  return fixtureOf(`regression-${rows}`, problem, sum(residuals.map(Math.abs)));
}

/** A dense matrix with a quarter as many rows as columns, and one entry in twenty not 0. */
function lasso(n: number): Fixture {
  const random = new Random(n);
  const x = Array.from({ length: n }, (_, j) => (j % 20 === 0 ? random.sign() * random.between(0.5, 2) : 0));
  const residuals = random.vector(Math.max(5, n / 4), -1, 1);
  const weight = 0.5 * Math.sqrt(residuals.length);
  const A = matrixWith(
    random,
    residuals,
    x.map((value) => weight * (Math.sign(value) || random.between(-0.9, 0.9))),
  );
  const b = A.map((row, i) => dot(row, x) + residuals[i]);
  const minimize = "sum((A @ x - b)**2) / 2 + weight * norm(x, 1)";
  const objective = dot(residuals, residuals) / 2 + weight * sum(x.map(Math.abs));
  return fixtureOf(
    `lasso-${n}`,
    { variables: { x: { size: n } }, data: { A, b, weight }, minimize },
    objective,
  );
}

/** The paper's class: kinks, x ≥ 0, and a sphere for each ten variables. Positive multipliers make the optimum global. */
function spheres(n: number): Fixture {
  const random = new Random(n);
  const x = Array.from({ length: n }, (_, j) => (j % 10 === 9 ? 0 : random.between(0.3, 2)));
  const prices = random.vector(n / 10, 0.1, 1);
  const t = x.map((value, j) => (j % 3 === 0 ? value : value + random.sign() * random.between(0.1, 1)));
  const c = x.map((value, j) => {
    const side = Math.sign(value - t[j]) || random.between(-0.9, 0.9);
    return (value === 0 ? random.between(0.1, 1) : 0) - side - 2 * prices[Math.floor(j / 10)] * value;
  });
  const level = prices.map((_, k) => sum(x.slice(10 * k, 10 * k + 10).map((value) => value * value)));
  const problem = {
    variables: { x: { size: n, lower: 0, start: 1 } },
    data: { t, c, level },
    minimize: "norm(x - t, 1) + c @ x",
    subjectTo: ["[sum(x[10 * k:10 * k + 10]**2) for k in range(len(level))] == level"],
  };
  return fixtureOf(`spheres-${n}`, problem, sum(x.map((value, j) => Math.abs(value - t[j]))) + dot(c, x));
}

export const FAMILIES: Record<string, (size: number) => Fixture> = { regression, lasso, spheres };
