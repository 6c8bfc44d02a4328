import { expect, test } from "vitest";
import { loadFixtures } from "../../bench/fixtures.ts";
import { compile } from "../../src/language/compile.ts";
import { hasConcaveKinks } from "../../src/tape/analysis.ts";
import { isConvex } from "../../src/tape/convexity.ts";
import { dataFrom } from "../run/support.ts";

const stated = (minimize, ...subjectTo) =>
  compile({
    variables: { x: { size: 3 }, p: { size: 3, lower: 0 } },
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
  ["sqrt(x @ singular @ x + 1)"],
  ["sum(x)", "-(x @ singular @ x) >= -1", "sqrt(p) >= x"],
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
  ["sum(x)", "x @ x == 1"],
  ["sum(x)", "x @ singular @ x >= 1"],
  ["sum(x)", "1 <= norm(x) <= 2"],
])("%s is not, subject to %s", (...texts) => expect(proves(stated(...texts))).toBe(false));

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
