import { describe, expect, test } from "vitest";
import { loadFixtures } from "../../bench/fixtures.ts";
import { generate } from "../../bench/medium/families.ts";
import { everyNth, sweep } from "../support/sweep.ts";
import {
  dataFrom,
  isLinear,
  solveInSlices,
  solveNow,
  startCrossover,
  startDense,
  startInterior,
  startSimplex,
  times,
  withoutSlices,
} from "./support.ts";

const small = loadFixtures().filter(
  ({ name, set }) => set !== "haarala" && !/lasso|hilb|lost-load|bp-filter|gamma/.test(name),
);
const few = small.filter((_, i) => i % 4 === 0);

function expectSameAsUnsliced(problem, options, slice, start?) {
  const results = solveInSlices(problem, { ...options, trace: true }, slice, start);
  expect(withoutSlices(results.at(-1))).toEqual(
    withoutSlices(solveNow(problem, { ...options, trace: true }, start)),
  );
  const feasible = results.filter((result, i) => result.feasible || results[i - 1]?.feasible);
  const sense = problem.maximize ? -1 : 1;
  for (const [i, result] of feasible.entries()) {
    expect(result.feasible).toBe(true);
    const before = feasible[i - 1]?.objective;
    if (before !== undefined && result.objective !== undefined) {
      expect(sense * result.objective).toBeLessThanOrEqual(sense * before);
    }
  }
  return results;
}

// The least budget ends a slice after every step, so these cover every place where a run can pause.
const EVERY_STEP = { budgetMs: 1e-9 };

describe("a run restored from bytes after every step ends bit for bit where an unsliced one does", () => {
  sweep(small, everyNth(8))("$name", ({ problem }) => {
    expectSameAsUnsliced(problem, { maxIterations: 25 }, EVERY_STEP);
  });

  sweep(few, everyNth(8))("$name, without structure", ({ problem }) => {
    expectSameAsUnsliced(problem, { structure: false, maxIterations: 60 }, EVERY_STEP);
  });

  sweep(few, everyNth(8))("$name, classic", ({ problem }) => {
    expectSameAsUnsliced(problem, { method: "classic", maxIterations: 25 }, EVERY_STEP);
  });

  sweep(
    small.filter(({ problem }) => !JSON.stringify(problem).includes("lambda_")),
    everyNth(8),
  )("$name, by the interior method", ({ problem }) => {
    expectSameAsUnsliced(problem, { maxIterations: 40 }, EVERY_STEP, startInterior);
  });

  describe.each([
    ["by the simplex method", startSimplex],
    ["through a crossover", startCrossover],
  ])("%s", (_, start) => {
    const linear = [
      ...small.filter(({ name, problem }) => !/thousand|weeks|stock/.test(name) && isLinear(problem)),
      generate("network-8x8"),
    ];
    sweep(linear, everyNth(4))("$name", ({ problem }) => {
      expect(expectSameAsUnsliced(problem, {}, EVERY_STEP, start).at(-1).status).not.toBe("stalled");
    });
  });

  test("within a sparse factorisation, and through a restoration", { tags: "long" }, () => {
    const { matrix, vector, unit } = dataFrom(1);
    const A = matrix(220, 260);
    const problem = {
      variables: { x: { size: 260, lower: 0 } },
      data: { A, b: times(A, vector(260, unit)) },
      minimize: "sum(abs(x - 0.5)) + sum(x**3)",
      subjectTo: ["A @ (x + x**2 / 100) == b"],
    };
    const results = expectSameAsUnsliced(problem, { maxIterations: 10 }, EVERY_STEP, startInterior);
    expect(results.length).toBeGreaterThan(40);
    expect(results.some(({ feasible, status }) => feasible && status === "paused")).toBe(true);
  });

  test("within a long subproblem", () => {
    const [{ problem }] = loadFixtures({ problems: ["chained-lq-200"] });
    const results = expectSameAsUnsliced(problem, { maxIterations: 2 }, EVERY_STEP, startDense);
    expect(results.length).toBeGreaterThan(30);
  });

  sweep([{}, { structure: false }, { method: "classic" }], everyNth(2))(
    "through a review, with %j",
    (options) => {
      const problem = {
        variables: { x: { size: 2 } },
        minimize: "sum((x - 2)**2 + 2 * pos(x) - neg(x))",
        subjectTo: ["x[0] * x[1] == 0"],
      };
      const results = expectSameAsUnsliced(problem, options, EVERY_STEP);
      expect(results.at(-1).objective).toBeCloseTo(7, 6);
    },
  );

  test("at a steep corner", () => {
    const problem = { variables: { x: { size: 2, lower: 0 } }, maximize: "5 * prod(x**0.3) - sum(x)" };
    expectSameAsUnsliced(problem, {}, EVERY_STEP);
  });

  test("with several starts", () => {
    const [{ problem }] = loadFixtures({ problems: ["hs071"] });
    const results = solveInSlices(problem, { starts: 4 }, EVERY_STEP);
    expect(withoutSlices(results.at(-1))).toEqual(withoutSlices(solveNow(problem, { starts: 4 })));
  });
});

test.each(["metric", "classic"])("%s pauses after each iteration, before it is feasible too", (method) => {
  const [{ problem }] = loadFixtures({ problems: ["sum-largest-cubic-log"] });
  const results = expectSameAsUnsliced(problem, { method, maxIterations: 40 }, { sliceIterations: 1 });
  expect(results[0]).toMatchObject({ status: "paused", feasible: false });
  const paused = results.slice(0, -1);
  expect(paused.map(({ counts }) => counts.iterations)).toEqual(paused.map((_, i) => i + 1));
});
