/** Convex costs as people spell them, with concave kinks and branches, against a plainly convex statement. */
import { describe, expect, test } from "vitest";
import { dataFrom, solveNow } from "./support.ts";

const TWO_RATES = "sum(max(buy * x, sell * x))";
const THREE_RATES = "sell @ x + (buy - sell) @ pos(x) + buy @ pos(x - 1)";
const SPELLINGS = [
  ["buy @ pos(x) - sell @ neg(x)", TWO_RATES],
  ["buy @ max(0, x) + sum(min(sell * x, 0))", TWO_RATES],
  ["sum(where(x > 0, buy * x, 0) + where(x < 0, sell * x, 0))", TWO_RATES],
  ["where(x > 0, buy, sell) @ x", TWO_RATES],
  ["x @ (buy - (buy - sell) * where(x < 0, 1, 0))", TWO_RATES],
  ["where(x < 0, -sell, buy) @ abs(x)", TWO_RATES],
  ["sell @ min(x, 0) + buy @ min(max(x, 0), 1) + 2 * buy @ pos(x - 1)", THREE_RATES],
  ["sum(where(x < 0, sell * x, where(x < 1, buy * x, buy * (2 * x - 1))))", THREE_RATES],
  ["sell @ min(exp(x), 1) + buy @ pos(exp(x) - 1)", "sell @ exp(x) + (buy - sell) @ pos(exp(x) - 1)"],
];

/** Whole numbers and the default start put every kink at a tie, with more ties than dimensions. */
function market(seed, size) {
  const { unit, vector, matrix } = dataFrom(seed);
  const buy = vector(size, () => Math.round(10 + 20 * unit()));
  const data = {
    buy,
    sell: buy.map((price) => Math.round(price * (0.5 + 0.4 * unit()))),
    worth: vector(size, () => Math.round(5 + 30 * unit())),
    A: matrix(2, size, () => Math.round(3 * unit() - 1)),
  };
  return { variables: { x: { size, lower: -2, upper: 2 } }, data, subjectTo: ["A @ x == 0"] };
}

function expectSameOptimum(problem, plain, options) {
  const [found, wanted] = [solveNow(problem, options), solveNow(plain)];
  expect([found.status, wanted.status]).toEqual(["optimal", "optimal"]);
  expect(Math.abs(found.objective - wanted.objective)).toBeLessThan(
    1e-6 * Math.max(1, Math.abs(wanted.objective)),
  );
}

describe.each([
  [{}, [3, 6, 12, 24, 24, 40]],
  [{ structure: false }, [3, 4, 6, 8]],
])("with options %j", (options, sizes) => {
  const markets = sizes.map((size, seed) => market(seed, size));

  test.each(SPELLINGS)("%s, as a cost", (cost, plain) => {
    for (const problem of markets) {
      const minimizing = (text) => ({ ...problem, minimize: `${text} - worth @ x` });
      expectSameOptimum(minimizing(cost), minimizing(plain), options);
    }
  });

  test.each(SPELLINGS.slice(0, -1))("%s, as a budget", (cost, plain) => {
    for (const problem of markets) {
      const within = (text) => ({
        ...problem,
        maximize: "worth @ x",
        subjectTo: ["A @ x == 0", `${text} <= 0`],
      });
      expectSameOptimum(within(cost), within(plain), options);
    }
  });
});

test("a plant that starts at its knee gives way to a cheaper one", () => {
  const { constraints } = solveNow({
    variables: { p: { size: 2, lower: 0, start: [5, 0] } },
    minimize: "20 * min(p[0], 5) + 40 * pos(p[0] - 5) + 10 * p[1]",
    subjectTo: ["sum(p) == 5"],
  });
  expect(constraints[0].shadowPrice).toBeCloseTo(10, 9);
});
