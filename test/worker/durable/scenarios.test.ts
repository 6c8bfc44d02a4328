import { evictAllDurableObjects } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { afterEach, expect, test, vi } from "vitest";
import { batchesOf } from "../../../src/search/scenarios.ts";
import { startObject } from "../../../src/worker/addresses.ts";
import { STARTS_AT_ONCE } from "../../../src/worker/durable/spread.ts";
import { Job } from "../../../src/worker/isolate/job.ts";
import { essence } from "../support/api.ts";
import { manyScenarios } from "../support/problems.ts";
import {
  api,
  apiWith,
  flipBit,
  holdsAnything,
  query,
  recordOf,
  rewrite,
  stubOf,
} from "../support/workerd.ts";

const COUNT = 150;
const inOneSlice = (count) => api.solve(manyScenarios(count, { budgetMs: 10_000 }));
const solved = ({ scenarios }) => scenarios.filter(({ status }) => status !== "paused");

afterEach(() => vi.restoreAllMocks());

test("batches spread over objects give the bits of one slice, whatever is evicted or damaged", async () => {
  const { batches } = batchesOf(COUNT);
  expect(batches).toBeGreaterThan(STARTS_AT_ONCE);
  const expected = await inOneSlice(COUNT);
  expect(new Set(expected.scenarios.map(({ status }) => status))).toEqual(
    new Set(["optimal", "infeasible", "failed"]),
  );
  const { runId, scenarios } = await api.start(manyScenarios(COUNT, { sliceIterations: 40 }));
  expect(scenarios).toBeUndefined();
  const { checkpointId } = await api.must(200, api.post(`/v1/runs/${runId}/pause`));
  const { scenarioCounts } = await api.must(202, api.resume(checkpointId));
  const stubs = Array.from({ length: batches }, (_, k) =>
    env.RUNS.get(startObject(env.RUNS, stubOf(runId).id, k)),
  );
  expect(await holdsAnything(stubs[1])).toBe(true);
  const paused = await api.view(runId);
  expect(solved(paused)).toHaveLength(scenarioCounts.done);
  for (const [k, each] of paused.scenarios.entries())
    if (each.status !== "paused") expect(each).toEqual(expected.scenarios[k]);

  await rewrite(runId, "start", 1, flipBit);
  await evictAllDurableObjects();
  await api.post(`/v1/runs/${runId}/continue`);
  const events = await Array.fromAsync(api.events(runId));
  expect(essence(events.at(-1).data)).toEqual(essence(expected));
  expect(events.at(-2).data).toMatchObject({ status: "running", scenarioCounts: { total: COUNT } });
  expect(events.at(-2).data.scenarios).toBeUndefined();
  expect(essence(await api.view(runId))).toEqual(essence(expected));
  for (const k of stubs.keys())
    await expect
      .poll(() => holdsAnything(env.RUNS.get(startObject(env.RUNS, stubOf(runId).id, k))))
      .toBe(false);
});

test("a run that is resumed stores each result once, and falls back from a damaged state", async () => {
  const first = await api.pause(manyScenarios(40, { sliceIterations: 20 }));
  const stateSizes = [];
  const answers = await api.resumeAll(first, async ({ runId, checkpointId }) => {
    const [{ size }] = await query(
      runId,
      "SELECT max(length(bytes)) AS size FROM blobs WHERE kind IN ('state', 'report')",
    );
    if (stateSizes.push(size) !== 3) return;
    await rewrite(runId, "state", Number(checkpointId.split("-")[1]), flipBit);
    await evictAllDurableObjects();
  });
  const last = answers.at(-1);
  expect(answers[3].warning).toContain("was damaged");
  expect(essence(last)).toEqual(essence(await inOneSlice(40)));
  expect(Math.max(...stateSizes)).toBeLessThan(JSON.stringify(last).length / 4);
  expect((await api.resume(answers.at(-2).checkpointId)).body).toEqual(last);
  const { checkpointId } = await api.view(first.runId);
  expect((await api.get(`/v1/checkpoints/${checkpointId}`)).body.result).toEqual(last);
  await rewrite(first.runId, "page", 0, flipBit);
  const damaged = await api.view(first.runId);
  expect(damaged.warning).toContain(`${40 - solved(damaged).length} scenarios are damaged`);
  expect(damaged.scenarios.at(-1)).toEqual(last.scenarios.at(-1));
  await api.must(204, api.call("DELETE", `/v1/runs/${first.runId}`));
  expect(await holdsAnything(stubOf(first.runId))).toBe(false);
});

test("at the limit on work, the scenarios that are done are kept", async () => {
  const { body } = await apiWith({ MAX_RUN_MS: 5 }).post("/v1/solve", manyScenarios(COUNT));
  expect(body).toMatchObject({ status: "limit", scenarios: { length: COUNT } });
  expect(solved(body).length).toBe(body.scenarioCounts.done);
  expect(body.scenarioCounts.done).toBeGreaterThan(0);
});

test("results count toward the key's storage before they are made, and too many are refused", async () => {
  const { runId } = await api.pause(manyScenarios(10_000, { sliceIterations: 1 }));
  const each = JSON.stringify((await inOneSlice(9)).scenarios).length / 9;
  expect((await recordOf(runId)).mostBytes).toBeGreaterThan(10_000 * each);
  const { status, body } = await api.post("/v1/runs", manyScenarios(30_000));
  expect([status, body.errors[0].pointer]).toEqual([422, "/scenarios"]);
});

test("a scenario that is far larger than its problem takes its memory first", async () => {
  const hold = vi.spyOn(Job.prototype, "holdWork");
  const text = "variables x[n] >= 1\nminimize sum(x)\noptions budgetMs = 10000\nscenarios n = 1, 6000";
  const { scenarios } = await api.solve(text);
  expect(scenarios.map(({ objective }) => objective)).toEqual([1, 6000]);
  expect(Math.max(...hold.mock.calls.flat())).toBeGreaterThan(80e6);
});
