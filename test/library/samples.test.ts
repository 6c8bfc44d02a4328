/** Checkpoints as each format stored them. The solver's revision may have moved on since, or not. */
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { minimize, resume, solve } from "../../src/index.ts";
import { DIAMOND, WELLS } from "../support/sample-runs.ts";

describe.each([1, 2])("in format %i", (version) => {
  test.each([
    ["starts", (checkpoint, control) => resume(checkpoint, control), () => solve(WELLS), 25],
    [
      "minimize",
      (checkpoint, control) => minimize(DIAMOND, { ...control, checkpoint }),
      () => minimize(DIAMOND),
      3,
    ],
  ])("the %s sample keeps its best point and counts, and finishes", async (name, goOn, afresh, slices) => {
    const sample = readFileSync(
      new URL(`../../fixtures/checkpoints/${name}-v${version}.checkpoint`, import.meta.url),
    );
    const stored = await goOn(sample, { signal: AbortSignal.abort() });
    expect(stored).toMatchObject({ status: "paused", feasible: true, counts: { slices } });
    const result = await goOn(sample, {});
    expect(result).toMatchObject({
      status: "optimal",
      objective: expect.closeTo((await afresh()).objective, 6),
    });
    expect(result.objective).toBeLessThanOrEqual(stored.objective);
    expect(result.counts.evaluations).toBeGreaterThan(stored.counts.evaluations);
    expect(result.warning).toBe(stored.warning);
    if (version === 1) expect(result.warning).toContain("another version of the solver");
  });
});
