import { evictAllDurableObjects, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import version1 from "../../../fixtures/checkpoints/runs-v1.json" with { type: "json" };
import version2 from "../../../fixtures/checkpoints/runs-v2.json" with { type: "json" };
import spread from "../../../fixtures/checkpoints/spread-v1.json" with { type: "json" };
import { startObject } from "../../../src/worker/addresses.ts";
import { Store } from "../../../src/worker/durable/store.ts";
import { WELLS } from "../../support/sample-runs.ts";
import { DISPATCH_OPTIMUM, valley } from "../support/problems.ts";
import { api, stubOf } from "../support/workerd.ts";

const samples = [version1, version2].flatMap((runs, k) =>
  Object.entries(runs).map(([kind, rows]) => [kind, k + 1, rows]),
);

/** Replaces what an object has stored with a sample's rows, under another run's ID. */
const plant = (stub, rows, runId) =>
  runInDurableObject(stub, (_, { storage }) => {
    storage.sql.exec("DELETE FROM blobs");
    for (const { kind, serial, part, bytes } of rows) {
      const values = [kind, serial, part, Uint8Array.fromBase64(bytes).buffer];
      storage.sql.exec("INSERT INTO blobs VALUES (?, ?, ?, ?)", ...values);
    }
    const store = new Store(storage);
    store.saveRecord({ ...store.record(), runId });
  });

test.each(samples)(
  "a %s run stored in format %i opens whole, and goes on from its state or its best point",
  async (_, version, rows) => {
    const { runId } = await api.pause(valley(4, { sliceIterations: 1 }));
    await plant(stubOf(runId), rows, runId);
    const stored = await api.view(runId);
    expect(stored).toMatchObject({ status: "paused", counts: { slices: 2 } });
    const answers = await api.resumeAll(stored);
    expect(answers[1].counts.slices).toBe(3);
    expect(answers[1].counts.iterations).toBeGreaterThanOrEqual(stored.counts.iterations);
    if (stored.feasible) expect(answers[1].objective).toBeLessThanOrEqual(stored.objective);
    // Format 2 goes on from its working state for as long as the solver's revision is the sample's.
    for (const { warning } of answers.slice(1))
      if (version === 1 || warning) expect(warning).toContain("another version of the solver");
    expect(answers.at(-1).objective).toBeCloseTo(DISPATCH_OPTIMUM, 2);
  },
);

test("a run with spread starts stored in format 1 opens whole, and finishes in the background", async () => {
  const { runId } = await api.start(valley(30, { starts: 3, sliceIterations: 1 }));
  const { checkpointId } = await api.must(200, api.post(`/v1/runs/${runId}/pause`));
  await api.must(202, api.resume(checkpointId));
  await plant(stubOf(runId), spread.run, runId);
  for (const [start, rows] of spread.starts.entries())
    await plant(env.RUNS.get(startObject(env.RUNS, stubOf(runId).id, start)), rows, runId);
  await evictAllDurableObjects();
  expect(await api.view(runId)).toMatchObject({
    status: "paused",
    objective: 0.7642527821507571,
    counts: { iterations: 3, evaluations: 6 },
  });
  await api.post(`/v1/runs/${runId}/continue`);
  const result = await api.result(runId);
  const afresh = await api.solve({ ...WELLS, options: { starts: 3 } });
  expect(result.status).toBe("optimal");
  expect(result.warning).toContain("another version of the solver");
  expect(result.objective).toBeCloseTo(afresh.objective, 8);
});
