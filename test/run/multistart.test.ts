import { expect, test } from "vitest";
import { compile } from "../../src/language/compile.ts";
import { Run } from "../../src/run/run.ts";
import { mergeStarts } from "../../src/search/multistart.ts";
import { solveNow, withoutSlices } from "./support.ts";

const wells = { variables: { x: { lower: -2, upper: 2, start: 1 } }, minimize: "abs(x**2 - 1) + x / 4" };

test("lists the distinct optima, best first, and returns the best", () => {
  expect(solveNow(wells).objective).toBeCloseTo(0.25, 9);
  const { status, objective, localOptima } = solveNow(wells, { starts: 8 });
  expect(status).toBe("optimal");
  expect(objective).toBeCloseTo(-0.25, 9);
  expect(localOptima.map(({ variables }) => variables.x)).toEqual([
    expect.closeTo(-1, 8),
    expect.closeTo(1, 8),
  ]);
  expect(localOptima.flatMap(({ starts }) => starts).sort()).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
});

test("starts run apart merge to what one run gives", () => {
  const options = { starts: 5, seed: 3 };
  const problem = compile({ ...wells, options });
  const apart = [0, 1, 2, 3, 4].map((k) => {
    const run = Run.start(problem, k);
    run.advance();
    return run.result();
  });
  expect(withoutSlices(mergeStarts(problem, apart))).toEqual(withoutSlices(solveNow(wells, options)));
});

test("the limits are for all the starts together", () => {
  const valley = { variables: { x: { size: 2 } }, minimize: "100 * (x[1] - x[0]**2)**2 + (1 - x[0])**2" };
  const { status, counts } = solveNow(valley, { starts: 4, maxEvaluations: 12 });
  expect(status).toBe("limit");
  expect(counts.evaluations).toBe(12);
});
