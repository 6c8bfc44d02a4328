import { expect, test } from "vitest";
import { compile } from "../../src/language/compile.ts";
import { dot } from "../../src/linalg/vector.ts";
import { createMultipliers } from "../../src/solver/sqp/iterate.ts";
import { TapeOracle } from "../../src/solver/sqp/tape-oracle/tape-oracle.ts";
import { dataFrom } from "../run/support.ts";
import { givenIn, REFERENCE } from "./support.ts";

const STEP = 1e-6;

/** The reference has every function with every argument. These add operators, and curved arguments. */
const EXPRESSIONS = [
  ...Object.keys(REFERENCE.values).filter((expression) => givenIn(expression).length > 0),
  "x / x[::-1]",
  "2 / x",
  "x**3",
  "p**2.5",
  "2**x",
  "p**y",
  "S @ S",
  "huber(x, p[1])",
  "sum_largest(x**3, 2)",
  "clip(x, -p / 2, y**2)",
  "lambda_max(S * P)",
  "normNuc(A * B)",
  "norm(x * y, 2.5)",
  "where(x < 0, log(-x), sqrt(x))",
  "norm(A**2, axis=1)",
  "max(x**2, y / 2)",
  "sign(x) * y**2",
  "special.xlogy(x, p)",
];

test.each(EXPRESSIONS)("%s has the gradient and Hessian that finite differences give", (expression) => {
  const problem = compile({
    variables: Object.fromEntries(givenIn(expression).map(([name, start]) => [name, { start }])),
    data: REFERENCE.data,
    define: { entries: `np.ravel(${expression})` },
    minimize: "sum(arcsinh(entries) * cos(arange(len(entries))))",
  });
  const oracle = new TapeOracle(problem, true);
  const weights = createMultipliers(oracle);
  for (const seed of [1, 2, 3]) {
    const { unit } = dataFrom(seed);
    // Off the ties and the edges of domains, where the reference puts many values on purpose.
    const x = problem.start.map((value) => value + 0.02 + 0.02 * unit());
    const direction = x.map(() => unit() - 0.5);
    const [here, above, below] = [0, STEP, -STEP].map((step) => {
      const point = x.map((value, j) => value + step * direction[j]);
      const gradient = new Float64Array(x.length);
      oracle.subgradient(point, gradient);
      return { value: oracle.objective(point), gradient };
    });
    const hessian = new Float64Array(x.length ** 2);
    oracle.hessian(x, weights, hessian);
    const bent = x.map((_, j) => dot(direction, hessian.subarray(j * x.length)));
    const error = (exact, up, down) => Math.abs(exact - (up - down) / (2 * STEP)) / (1 + Math.abs(exact));
    expect(error(dot(here.gradient, direction), above.value, below.value)).toBeLessThan(1e-5);
    expect(
      Math.max(...bent.map((entry, j) => error(entry, above.gradient[j], below.gradient[j]))),
    ).toBeLessThan(1e-5);
  }
});
