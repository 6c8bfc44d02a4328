import { expect } from "vitest";
import { solveInSlices, solveNow, withoutSlices } from "../run/support.ts";
import { sweep } from "../support/sweep.ts";
import { enumerate, FORM_NAMES, tinyProblem } from "./tiny.ts";

const BATCH = 8;
const batches = FORM_NAMES.flatMap((name) => Array.from({ length: 90 }, (_, batch) => [name, batch]));

sweep(batches, ([, batch]) => batch === 0)("%s problems agree with enumeration, batch %i", (name, batch) => {
  for (let seed = BATCH * batch; seed < BATCH * (batch + 1); seed++) {
    const problem = tinyProblem(name, seed);
    const least = enumerate(problem);
    const result = solveNow(problem, { gap: 1e-6 });
    const about = `${seed}: ${result.message} ${JSON.stringify(problem)}`;
    expect([result.status, result.global], about).toEqual([
      least < Infinity ? "optimal" : "infeasible",
      true,
    ]);
    expect(result.variables.k.every(Number.isInteger), about).toBe(true);
    if (least === Infinity) continue;
    const sense = problem.maximize ? -1 : 1;
    const size = Math.max(1, Math.abs(least));
    expect(Math.abs(sense * result.objective - least), about).toBeLessThan(2e-6 * size);
    expect(sense * result.bound, about).toBeLessThan(least + 2e-7 * size);
    expect(result.violation, about).toBeLessThanOrEqual(1e-8);
  }
});

sweep(
  batches.filter(([, batch]) => batch < 10),
  ([, batch]) => batch === 0,
)("a %s search that is restored after every step ends on the same bits, batch %i", (name, batch) => {
  for (let seed = 3 * batch; seed < 3 * (batch + 1); seed++) {
    const problem = tinyProblem(name, seed);
    const results = solveInSlices(problem, {}, { budgetMs: 1e-9 });
    expect(withoutSlices(results.at(-1))).toEqual(withoutSlices(solveNow(problem)));
  }
});
