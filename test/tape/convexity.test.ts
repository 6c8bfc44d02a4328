import { expect, test } from "vitest";
import { loadFixtures } from "../../bench/fixtures.ts";
import { compile } from "../../src/language/compile.ts";
import { hasConcaveKinks } from "../../src/tape/analysis.ts";
import { isConvex } from "../../src/tape/convexity.ts";
import { valuesAt } from "../../src/tape/evaluate.ts";
import { dataFrom } from "../run/support.ts";

const stated = (minimize, ...subjectTo) =>
  compile({
    variables: { x: { size: 3 }, p: { size: 3, lower: 0 }, M: { size: [2, 2] } },
    data: {
      A: dataFrom(1).matrix(2, 3),
      indefinite: [
        [1, 0.9, 0.9],
        [0.9, 1, -0.9],
        [0.9, -0.9, 1],
      ],
    },
    define: { singular: "A.T @ A" },
    minimize,
    subjectTo,
  });
const proves = (problem) => isConvex(problem, { work: 0 });

test.each([
  ["sum(x)", "A @ x == 1"],
  ["mean(abs(x)) + max(x) + norm(A @ x - 1)"],
  ["sum(pos(x - 1)**2) + exp(norm(x, 1))"],
  ["sum(p**3) + sum(x**4) + sum(1 / p) + sum(p**-0.5) + sum(2**x)"],
  ["-sum(log(p)) - sum(sqrt(min(p, 2))) - sum(entr(p))"],
  ["sum(huber(x - p, 2)) + log(1 + exp(x[0])) + log(sum(exp(abs(x))))"],
  ["x @ singular @ x + sum(abs(x))"],
  ["x[0]**2 + x[1]**2 - 2 * x[0] * x[1]"],
  ["(2 * x[0]**2 - (x[0] - x[1])**2 + 2 * x[1]**2) / 3"],
  ["1e14 * (x[0]**2 + x[1]**2 - x[0] * x[1]) - x[1]**2"],
  ["1e13 * pos(x[0]) - abs(x[0])"],
  ["sqrt(x @ singular @ x + 1)"],
  ["sum(x)", "-(x @ singular @ x) >= -1", "sqrt(p) >= x"],
  ["1 / x[0]", "x[0] >= 1"],
  ["logsumexp(abs(x)) + sum(logistic(A @ x)) + log(mean(exp(x)))"],
  ["quad_over_lin(A @ x - 1, x[0] + x[1]) + x[0]**2 / p[0] + x @ singular @ x / p[1]"],
  ["-geo_mean(x) - geo_mean(sqrt(p), [1, 2, 3]) - harmonic_mean(p)"],
  ["-sqrt(p[0] * p[1]) - 3 * p[0]**0.3 * p[1]**0.7 + 2 / (p[0] * p[1]) - prod(p)**(1 / 3)"],
  ["-log_det(M) + matrix_frac(x[:2], M) + sigma_max(M)"],
  ["sigma_max(np.outer(x[:2], np.arange(40)) + 1)"],
  ["sum(p * log(p)) + p @ log(p / 3) + sum((1 - x) * log(1 - x)) + p[0] * log(p[0] / p[1])"],
  ["p[0] * exp(x[0] / p[0]) + p[1] * logsumexp(x / p[1]) - p[2] * log(1 + x[0] / p[2])"],
  ["p[0] * log(mean(exp(-(A @ x) / p[0])))"],
  ["-3 * p[0] / (2 + p[0])"],
  ["p @ ([1, 2, 3] + log(p / sum(p)))"],
  ["-sum(log(1 / (1 + exp(-x))) + log(1 - 1 / (1 + exp(-x))) + log(expit(x)) + log(1 - expit(x)))"],
  ["sum(2 * min(x, 5) + 3 * pos(x - 5))"],
  ["2 * min(x[0], x[1]) + 3 * pos(x[0] - x[1])"],
  ["sum(min(p, 1) + 2 * clip(p - 1, 0, 2) + 5 * pos(p - 3))"],
  ["sum(where(x <= 1, x, where(x <= 3, 2 * x - 1, 5 * x - 10)))"],
  ["sum(x)", "2 * min(x, 5) + 3 * pos(x - 5) <= p"],
])("%s is proved convex, subject to %s", (...texts) => expect(proves(stated(...texts))).toBe(true));

test.each([
  ["-abs(x[0])"],
  ["sum(x**3)"],
  ["1 / x[0]"],
  ["(abs(x[0]) - 1)**2"],
  ["x[0] * x[1]"],
  ["x @ indefinite @ x"],
  ["x @ singular @ x - 1e-6 * x[0]**2"],
  ["exp(x[0] * x[1])"],
  ["(x @ singular @ x - 1)**2"],
  ["sqrt(x @ singular @ x - 1)"],
  ["sqrt(x[0]**2 + abs(x[1]))"],
  ["log(exp(x[0]) - 1)"],
  ["log(1 + exp(-abs(x[0])))"],
  ["where(x[0] < 0, 1, x[0]**2)"],
  ["x[0]**2 + x[1]**2 - (2 + 1e-12) * x[0] * x[1]"],
  ["1e14 * (x[0] - x[1])**2 - x[1]**2"],
  ["1e17 * (x[0] - x[1])**2 - x[0] * x[1]"],
  ["1e13 * pos(x[0]) - 1e13 * pos(x[0]) - abs(x[0])"],
  ["1e17 * pos(x[0]) - abs(x[0]) - 5e16 * abs(2 * x[0]) / 2"],
  ["-logsumexp(x)"],
  ["-log(2 - expit(x[0]))"],
  ["logsumexp(-abs(x))"],
  ["geo_mean(p)"],
  ["-geo_mean(p**2)"],
  ["log_det(M)"],
  ["-log_det(M**2)"],
  ["x[0]**2 / x[1]"],
  ["x[0]**2 / p[0]**2"],
  ["-p[0]**0.5 * p[1]**0.6"],
  ["p[0] * log(p[1])"],
  ["x[0] * exp(x[1] / x[0])"],
  ["p[0] * exp(x[1] / p[1])"],
  ["x[0] * exp(x[1] / x[0])"],
  ["p[0] * log(exp(x[0] / p[0]) - 1)"],
  ["p[0] * log(exp(x[0] / p[0]) + 1 / p[0])"],
  ["-p[0] * logsumexp(x / p[0])"],
  ["p[0] * exp(x[1] / p[0] + x[2])"],
  ["3 * min(x[0], 5) + 2 * pos(x[0] - 5)"],
  ["2 * min(x[0], 5) + 3 * pos(x[0] - 5.001)"],
  ["where(x[0] <= 1, x[0], where(x[0] <= 3, 2 * x[0] - 1, 5 * x[0] - 9))"],
  ["sum(x)", "x @ x == 1"],
  ["sum(x)", "x @ singular @ x >= 1"],
  ["sum(x)", "1 <= norm(x) <= 2"],
])("%s is not, subject to %s", (...texts) => expect(proves(stated(...texts))).toBe(false));

/** A seeded expression, mostly of parts that are convex or concave somewhere. */
function expressionFrom({ unit }, depth) {
  const pick = (items) => items[Math.floor(unit() * items.length)];
  if (depth === 0) return pick(["x[0]", "x[1]", "p[0]", "p[0]", "p[1]", "(p[0] + 1)", "(1 - x[0])"]);
  const [a, b] = [0, 1].map(() => expressionFrom({ unit }, Math.floor(unit() * depth)));
  const [c, k] = [pick([-2, -1, -0.5, 0.5, 1, 2, 3]), pick([0.5, 1])];
  // biome-ignore format: a list
  return `(${pick([
    `${a} + ${b}`, `${a} - ${b}`, `${c} * ${a}`, `${a} * ${b}`, `${a} / ${b}`, `${c} / ${a}`, `${a}**${c}`, `${a}**1.5`,
    `${a}**${c} * ${b}**${k}`, `${a}**2 / ${b}`, `sqrt(${a} * ${b})`, `sqrt(${a})`, `cbrt(${a})`, `exp(${a})`, `log(${a})`,
    `abs(${a})`, `max(${a}, ${b})`, `min(${a}, ${k})`, `min(${a}, ${k}) + ${c} * pos(${a} - ${k})`, `clip(${a}, -1, ${k}) + ${c} * pos(${a} - 1)`,
    `where(${a} < ${k}, ${a}, where(${a} < 2, ${c} * (${a} - ${k}) + ${k}, 3 * ${a} - 4))`, `hypot(${a}, ${b})`,
    `${a} * log(${a})`, `${a} * log(${a} / ${b})`, `${b} * log(${a} / ${b})`, `${b} * exp(${a} / ${b})`, `${b} * (${a} / ${b})**${c}`,
    `logsumexp([${a}, ${b}])`, `log(exp(${a}) + ${c})`, `geo_mean([${a}, ${b}])`, `harmonic_mean([${a}, ${b}])`, `quad_over_lin(${a}, ${b})`,
    `log_det([[${a}, x[1]], [x[1], ${b}]])`, `matrix_frac([${a}, 1], [[${b}, 0.1], [0.1, 2]])`, `log(${k} - 1 / (1 + exp(${a})))`, `log(${c} / (${k} + exp(${a})))`,
    `log(1 + ${c} * expit(${a}))`, `${a} * (${c} + log(${a}))`, `rel_entr(${a}, ${b})`, `${a} / (${a} + ${k})`,
  ])})`;
}

test("whatever is proved convex is so at the midpoints of seeded segments", () => {
  let proved = 0;
  for (let seed = 0; seed < 2500; seed++) {
    const data = dataFrom(seed);
    const text = `${seed % 2 ? "-" : ""}${expressionFrom(data, 1 + (seed % 3))}`;
    const problem = compile({ variables: { x: { size: 2 }, p: { size: 2, lower: 0 } }, minimize: text });
    if (!proves(problem)) continue;
    proved++;
    const { tape, lower, upper } = problem;
    const at = (point) => valuesAt(tape, point).value[tape.objective];
    const draw = () =>
      lower.map((least, j) =>
        Math.min(upper[j], least > -Infinity ? least + 3 * data.unit() : 6 * data.unit() - 3),
      );
    for (let k = 0; k < 40; k++) {
      const [a, b] = [draw(), draw()];
      const [chord, middle] = [(at(a) + at(b)) / 2, at(a.map((value, j) => (value + b[j]) / 2))];
      if (Number.isFinite(chord) && !(middle <= chord + 1e-9 * (1 + Math.abs(chord))))
        throw new Error(`${text} is ${middle} midway from ${a} to ${b}, above ${chord}`);
    }
  }
  expect(proved).toBeGreaterThan(400);
});

test("no fixture that is known not to be convex is proved so", () => {
  const nonconvex = loadFixtures().filter(({ expect }) => expect.localObjectives?.length > 0);
  expect(nonconvex.length).toBeGreaterThan(10);
  expect(nonconvex.filter(({ problem }) => proves(compile(problem))).map(({ name }) => name)).toEqual([]);
});

test.each([
  ["mean(abs(x))", false],
  ["sum(pos(x)**2)", false],
  ["sum(min(x, 1))", true],
  ["x[0] * abs(x[1])", true],
])("whether %s has a concave kink is %s", (minimize, concave) =>
  expect(hasConcaveKinks(stated(minimize))).toBe(concave),
);
