import { evictDurableObject, runDurableObjectAlarm } from "cloudflare:test";
import { afterEach, describe, expect, test, vi } from "vitest";
import { compile } from "../../../src/language/compile.ts";
import { WORKER_LIMITS } from "../../../src/problem/limits.ts";
import { Run } from "../../../src/run/run.ts";
import { Store } from "../../../src/worker/durable/store.ts";
import { Hold, ROOM_BYTES } from "../../../src/worker/isolate/memory.ts";
import { CacheSlot } from "../../../src/worker/isolate/run-cache.ts";
import { essence } from "../support/api.ts";
import {
  DISPATCH,
  FAR_FROM_FEASIBLE,
  manyOptima,
  REDUCED,
  valley,
  withOptions,
} from "../support/problems.ts";
import { api, changeRecord, stubOf } from "../support/workerd.ts";

afterEach(() => vi.restoreAllMocks());

const cachedBytes = () => Hold.total("cache");

const step = ({ checkpointId }) => api.must(202, api.resume(checkpointId));

/** A run whose object has done a slice. */
const warmRun = async (problem = valley(4)) =>
  step(await api.pause(withOptions(problem, { budgetMs: 1e-6 })));

/** One more slice, and whether it went to storage for the problem or a state. */
async function observe(paused) {
  const reads = [vi.spyOn(Store.prototype, "source"), vi.spyOn(Store.prototype, "state")];
  const next = await step(paused);
  const cold = reads.some(({ mock }) => mock.calls.length > 0);
  vi.restoreAllMocks();
  return { next, cold };
}

const isCold = async (paused) => (await observe(paused)).cold;

test("a slice reads neither the problem nor a state, except after an eviction", async () => {
  const { next, cold } = await observe(await warmRun());
  expect(cold).toBe(false);
  await evictDurableObject(stubOf(next.runId));
  const reloaded = await observe(next);
  expect(reloaded.cold).toBe(true);
  expect(await isCold(reloaded.next)).toBe(false);
});

test.each(Object.entries({ DISPATCH, REDUCED, FAR_FROM_FEASIBLE, starts: manyOptima({ starts: 3 }) }))(
  "%s ends on the same bits whether it stays warm, is evicted now and then, or is never paused",
  async (_, problem) => {
    const whole = essence(await api.solve(problem));
    for (const every of [Infinity, 3]) {
      let pauses = 0;
      const answers = await api.resumeAll(
        await api.pause(withOptions(problem, { budgetMs: 1e-6 })),
        async ({ runId }) => {
          if (++pauses % every === 0) await evictDurableObject(stubOf(runId));
        },
      );
      expect(pauses).toBeGreaterThan(3);
      expect(essence(answers.at(-1))).toEqual(whole);
    }
  },
);

test.each([
  ["threw after its work", Run.prototype, "result"],
  ["was not committed", Store.prototype, "commit"],
])("a slice that %s is done again from storage", async (_, owner, method) => {
  const expected = await step(await warmRun());
  const paused = await warmRun();
  vi.spyOn(owner, method).mockImplementationOnce(() => {
    throw new Error("Cut short.");
  });
  await api.must(500, api.resume(paused.checkpointId));
  const { next, cold } = await observe(paused);
  expect(cold).toBe(true);
  expect(essence(next)).toEqual(essence(expected));
});

test.each(
  Object.entries({
    "is deleted": ({ runId }) => api.must(204, api.call("DELETE", `/v1/runs/${runId}`)),
    expires: async ({ runId }) => {
      await changeRecord(runId, { expiresAt: Date.now() - 1 });
      await runDurableObjectAlarm(stubOf(runId));
    },
    finishes: (paused) => api.resumeAll(paused),
  }),
)("a run that %s leaves the cache", async (_, end) => {
  const before = cachedBytes();
  const paused = await warmRun();
  expect(cachedBytes()).toBeGreaterThan(before);
  await end(paused);
  expect(cachedBytes()).toBe(before);
});

test("a cached run counts its text, which its names may keep alive", async () => {
  const before = cachedBytes();
  const { runId } = await api.pause(JSON.stringify(valley(4, { sliceIterations: 1 })).padEnd(2e6));
  expect(cachedBytes() - before).toBeGreaterThan(4e6);
  await api.call("DELETE", `/v1/runs/${runId}`);
});

describe("an isolate's memory is shared", () => {
  /** Estimated at over a third of it and under half: the quasi-Newton matrices are dense. */
  const large = valley(700, { method: "classic", structure: false });

  test("the least recently used run makes way for another", async () => {
    const [first, second] = [await warmRun(large), await warmRun(large)];
    const { next, cold } = await observe(first);
    expect(cold).toBe(false);
    await warmRun(large);
    expect(cachedBytes()).toBeLessThanOrEqual(ROOM_BYTES);
    expect([await isCold(next), await isCold(second)]).toEqual([false, true]);
  });

  test("a cache that small runs have filled is not emptied for one more", async () => {
    const paused = await warmRun();
    const problem = compile(DISPATCH);
    const slots = Array.from({ length: 1000 }, () => new CacheSlot());
    for (const slot of slots) slot.keep(0, { problem, run: Run.start(problem), sourceBytes: 0 });
    expect(cachedBytes()).toBeLessThanOrEqual(ROOM_BYTES);
    expect(await isCold(paused)).toBe(true);
    expect(cachedBytes()).toBeGreaterThan(0.9 * WORKER_LIMITS.memoryBytes);
    for (const slot of slots) slot.clear();
  });

  test("a first slice clears what it needs before it works, and no more", async () => {
    await warmRun(large);
    await warmRun(large);
    await api.solve(DISPATCH);
    const full = cachedBytes();
    expect(full).toBeGreaterThan(WORKER_LIMITS.memoryBytes / 2);
    const { steps } = Run.prototype;
    let during;
    vi.spyOn(Run.prototype, "steps").mockImplementation(function (slice) {
      during = cachedBytes();
      return steps.call(this, slice);
    });
    await api.pause(withOptions(large, { budgetMs: 1e-6 }));
    expect(during).toBeGreaterThan(0);
    expect(during).toBeLessThan(0.75 * full);
  });

  test("a problem is given room for its analysis, before its estimate is known", async () => {
    await warmRun(large);
    await warmRun(large);
    const { start } = Run;
    let during;
    vi.spyOn(Run, "start").mockImplementation((problem) => {
      during = cachedBytes();
      return start(problem);
    });
    await api.must(
      200,
      api.post("/v1/check", { variables: { x: { size: 50_000 } }, minimize: "sum(sin(x)**2 * cos(x))" }),
    );
    expect(during).toBeLessThan(WORKER_LIMITS.memoryBytes / 2);
  });

  test.each(
    Object.entries({
      "a long text": JSON.stringify(DISPATCH) + " ".repeat(0.8 * WORKER_LIMITS.bodyBytes),
      "many values": { variables: { x: { size: 500 } }, minimize: "sum(sin(outer(x, x + 1)))" },
    }),
  )("%s is given room to load, not refused", async (_, problem) => {
    await warmRun(large);
    await warmRun(large);
    await api.must(200, api.post("/v1/check", problem));
    expect(cachedBytes()).toBeLessThan(WORKER_LIMITS.memoryBytes / 2);
  });
});
