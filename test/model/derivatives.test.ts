import { expect, test } from "vitest";
import { compile } from "../../src/model/compile.ts";
import { FUNCTIONS } from "../../src/model/expand/functions.ts";
import { createMultipliers } from "../../src/solver/iterate.ts";
import { TapeOracle } from "../../src/structure/tape-oracle.ts";
import { dataFrom } from "../run/support.ts";

const STEP = 1e-5;
const N = 4;
const v = "(x * [0.9, -0.8, 0.7, -0.6])";
const M = "[[x[0], x[1] * x[2]], [x[3]**2, -x[2]]]";

/** Those with no derivative to test: constants, and other names for what is below. */
const CONSTANT = ["arange", "linspace", "range", "len", "shape", "size", "zeros", "ones", "eye"];
const SPECIAL = {
  sqrt: "sqrt(x)",
  log: "log(x)",
  log10: "log10(x)",
  log2: "log2(x)",
  pow: "pow(x, 3)",
  hypot: `hypot(x, ${v}[::-1])`,
  clip: `clip(${v}, -x[0] / 2, x[1]**2)`,
  reshape: "reshape(x**2, [2, 2])",
  power: "power(x, x[::-1])",
  multiply: "multiply(x, x[::-1])",
  dot: `dot(x, ${v})`,
  outer: "outer(x, x[:2])",
  huber: `huber(2 * ${v}, x[0])`,
  sum_largest: `sum_largest(${v}**3, 2)`,
  sum_smallest: `sum_smallest(${v}**3, 2)`,
  quad_form: `quad_form(x[:2], ${M})`,
  trace: `trace(${M})`,
  transpose: `transpose(${M})[0]`,
  lambda_max: `lambda_max(${M})`,
  lambda_min: `lambda_min(${M})`,
};
const EXPRESSIONS = [
  ...[...FUNCTIONS.keys()]
    .filter((name) => !CONSTANT.includes(name))
    .map((name) => SPECIAL[name] ?? `${name}(${v})`),
  "x / x[::-1]",
  "2 / x",
  `${v}**3`,
  "x**2.5",
  "2**x",
  `${M} @ ${M}`,
  `where(${v} < 0, log(-${v}), sqrt(${v}))`,
  `norm(${M}, axis=1)`,
  "max(x**2, x[::-1] / 2)",
];

test.each(EXPRESSIONS)("%s has the gradient and Hessian that finite differences give", (expression) => {
  const problem = compile({ variables: { x: { size: N } }, minimize: `sum(exp((${expression}) / 3))` });
  const oracle = new TapeOracle(problem, true);
  const weights = createMultipliers(oracle);
  const gradientAt = (x) => {
    const gradient = new Float64Array(N);
    oracle.subgradient(x, gradient);
    return gradient;
  };
  for (const seed of [1, 2, 3]) {
    const { unit } = dataFrom(seed);
    const x = Float64Array.from({ length: N }, () => 0.2 + 0.8 * unit());
    const gradient = gradientAt(x);
    const hessian = new Float64Array(N * N);
    oracle.hessian(x, weights, hessian);
    for (let j = 0; j < N; j++) {
      const [up, down] = [x.with(j, x[j] + STEP), x.with(j, x[j] - STEP)];
      const near = (value) => expect.closeTo(value, 5 - Math.log10(1 + Math.abs(value)));
      expect(gradient[j]).toEqual(near((oracle.objective(up) - oracle.objective(down)) / (2 * STEP)));
      const [above, below] = [gradientAt(up), gradientAt(down)];
      for (let k = 0; k < N; k++)
        expect(hessian[j * N + k]).toEqual(near((above[k] - below[k]) / (2 * STEP)));
    }
  }
});
