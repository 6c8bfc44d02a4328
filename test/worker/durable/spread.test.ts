import { evictAllDurableObjects, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { afterEach, expect, test, vi } from "vitest";
import { Run } from "../../../src/run/run.ts";
import { startObject } from "../../../src/worker/addresses.ts";
import { STARTS_AT_ONCE } from "../../../src/worker/durable/spread.ts";
import { Store } from "../../../src/worker/durable/store.ts";
import { essence } from "../support/api.ts";
import { manyOptima, valley } from "../support/problems.ts";
import { api, flipBit, holdsAnything, rewrite, stubOf } from "../support/workerd.ts";

const STARTS = 2 * STARTS_AT_ONCE + 1;

const startStubs = (runId, starts) =>
  Array.from({ length: starts }, (_, k) => env.RUNS.get(startObject(env.RUNS, stubOf(runId).id, k)));

/** A spread run that has done a round or more, and now moves only when it is resumed. */
async function pausedAfterARound(problem) {
  const { runId } = await api.start(problem);
  const { checkpointId } = await api.must(200, api.post(`/v1/runs/${runId}/pause`));
  return api.must(202, api.resume(checkpointId));
}

afterEach(() => vi.restoreAllMocks());

test.each([{}, { sliceIterations: 2, trace: true }, { method: "classic", maxIterations: 500, seed: 7 }])(
  "with %j, spread starts give the answer of starts solved in turn",
  async (options) => {
    const { runId } = await api.start(manyOptima({ starts: STARTS, ...options }));
    const result = await api.result(runId);
    const inTurn = await api.solve(manyOptima({ starts: STARTS, ...options, sliceIterations: undefined }));
    expect(essence(result)).toEqual(essence(inTurn));
    expect(result.localOptima.length).toBeGreaterThan(1);
    for (const stub of startStubs(runId, STARTS)) await expect.poll(() => holdsAnything(stub)).toBe(false);
  },
);

test("each start has an object of its own, and deleting the run erases them all", async () => {
  const { runId } = await pausedAfterARound(valley(30, { starts: 3, sliceIterations: 1 }));
  const stubs = startStubs(runId, 3);
  const records = stubs.map((stub) =>
    runInDurableObject(stub, (_, { storage }) => new Store(storage).record()),
  );
  expect((await Promise.all(records)).map(({ only }) => only)).toEqual([0, 1, 2]);
  await api.must(204, api.call("DELETE", `/v1/runs/${runId}`));
  expect(await Promise.all(stubs.map(holdsAnything))).toEqual([false, false, false]);
});

test("simultaneous resumes make one round", async () => {
  const { checkpointId } = await pausedAfterARound(valley(30, { starts: 3, sliceIterations: 1 }));
  const advance = vi.spyOn(Run.prototype, "steps");
  const answers = await Promise.all(Array.from({ length: 50 }, () => api.resume(checkpointId)));
  expect(new Set(answers.map(({ text }) => text)).size).toBe(1);
  expect(advance).toHaveBeenCalledTimes(3);
});

test("eviction, a damaged report and a start that dies change nothing", async () => {
  const expected = await api.solve(manyOptima({ starts: STARTS }));
  const { runId } = await pausedAfterARound(manyOptima({ starts: STARTS, sliceIterations: 1 }));
  await rewrite(runId, "start", 1, flipBit);
  await evictAllDurableObjects();
  vi.spyOn(Run.prototype, "steps").mockImplementationOnce(() => {
    throw new Error("Out of CPU.");
  });
  await api.post(`/v1/runs/${runId}/continue`);
  expect(essence(await api.result(runId))).toEqual(essence(expected));
});
