/** Black boxes whose columns are nearly parallel. The right value is that of the same fit to centred data. */
import { describe, expect, test } from "vitest";
import { minimize } from "../../src/index.ts";
import { sweep } from "../support/sweep.ts";
import { dataFrom, solveInSlices, solveNow, sum, times, withoutSlices } from "./support.ts";

const BLACK_BOX = { structure: false, maxEvaluations: 1500 };
const SERIES = [
  [100, 130, 135, 150, 200, 190, 240],
  dataFrom(1)
    .vector(12)
    .map((noise, i) => 50 + 3 * i + 5 * noise),
  dataFrom(7)
    .vector(25)
    .map((noise, i) => 1000 * (5 + Math.exp(i / 8) + 0.3 * noise)),
];
const TIMES = [
  [1990, 1],
  [2020, 0.25],
  [1.7e9, 60],
];

/** Each loss's value, and its subgradient in the residuals. */
const LOSSES = {
  "r @ r": (r) => [sum(r.map((e) => e * e)), r.map((e) => 2 * e)],
  "norm(r)": (r) => [Math.hypot(...r), r.map((e) => e / Math.hypot(...r))],
  "norm(r, 1)": (r) => [sum(r.map(Math.abs)), r.map(Math.sign)],
  "max(abs(r))": (r) => {
    const sizes = r.map(Math.abs);
    const worst = sizes.indexOf(Math.max(...sizes));
    return [sizes[worst], r.map((e, i) => (i === worst ? Math.sign(e) : 0))];
  },
};

const powers = (y, degree, [first, step]) =>
  y.map((_, i) => Array.from({ length: degree + 1 }, (_power, k) => (first + i * step) ** k));
const problemOf = (loss, A, y) => ({
  variables: { b: { size: A[0].length } },
  data: { A, y },
  define: { r: "A @ b - y" },
  minimize: loss,
});
const leastOf = (loss, y, degree) =>
  solveNow(problemOf(loss, powers(y, degree, [-1, 2 / y.length]), y)).objective;

function callbacks(loss, A, y) {
  const objective = (b) => {
    const [value, weights] = LOSSES[loss](times(A, b).map((entry, i) => entry - y[i]));
    return { value, subgradient: A[0].map((_, j) => sum(A.map((row, i) => row[j] * weights[i]))) };
  };
  return { objective, start: A[0].map(() => 0), options: { maxEvaluations: BLACK_BOX.maxEvaluations } };
}

describe.each(Object.keys(LOSSES))("a black box's %s", (loss) => {
  sweep([1, 2, 3, 4], (degree) => degree === 2)(
    "of degree %i in uncentred time is `optimal` only at the minimum",
    async (degree) => {
      const claims = [];
      for (const y of SERIES) {
        const least = leastOf(loss, y, degree);
        for (const time of TIMES) {
          const A = powers(y, degree, time);
          const results = [solveNow(problemOf(loss, A, y), BLACK_BOX), await minimize(callbacks(loss, A, y))];
          for (const { status, objective } of results)
            if (status === "optimal") claims.push({ time, excess: objective / least - 1 });
        }
      }
      expect(claims.filter(({ excess }) => excess > 1e-6)).toEqual([]);
      if (degree === 1) expect(claims.filter(({ time }) => time[0] < 1e4)).toHaveLength(12);
    },
  );

  test("is still certified when its columns are exactly dependent", () => {
    const y = dataFrom(3).vector(24);
    const A = y.map((_, i) => [1, ...[0, 1, 2].map((group) => Number(i % 3 === group)), Math.sin(i)]);
    const { status, objective } = solveNow(problemOf(loss, A, y), BLACK_BOX);
    expect(status).toBe("optimal");
    expect(objective).toBeCloseTo(solveNow(problemOf(loss, A, y)).objective, 6);
  });
});

test("a valley too long to reach the end of is not certified", () => {
  const y = SERIES[2].map((value) => 1e11 * value);
  const problem = problemOf("norm(r)", powers(y, 2, [1.7e9, 30]), y);
  expect(solveNow(problem, BLACK_BOX).status).not.toBe("optimal");
});

test("probes along a valley give the same bits when the run is restored after every step", () => {
  const problem = problemOf("norm(r)", powers(SERIES[1], 1, [1.7e9, 1]), SERIES[1]);
  const options = { ...BLACK_BOX, maxEvaluations: 100 };
  const whole = solveNow(problem, options);
  expect(whole.status).not.toBe("optimal");
  expect(withoutSlices(solveInSlices(problem, options, { budgetMs: 1e-9 }).at(-1))).toEqual(
    withoutSlices(whole),
  );
});
