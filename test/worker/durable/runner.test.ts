import { runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { afterEach, describe, expect, test, vi } from "vitest";
import { Run } from "../../../src/run/run.ts";
import { claimObject } from "../../../src/worker/addresses.ts";
import { MOST_ATTEMPTS } from "../../../src/worker/durable/background.ts";
import { Runner } from "../../../src/worker/durable/runner.ts";
import { Store } from "../../../src/worker/durable/store.ts";
import { VERSION } from "../../../src/worker/run-object.ts";
import { runSchema } from "../../../src/worker/schemas.ts";
import { essence } from "../support/api.ts";
import { DISPATCH, valley } from "../support/problems.ts";
import {
  api,
  apiWith,
  changeRecord,
  flipBit,
  holdsAnything,
  inStorage,
  query,
  recordOf,
  rewrite,
  stubOf,
} from "../support/workerd.ts";

const DAY_MS = 86_400_000;
const PATIENCE = { timeout: 60_000 };

/** Hundreds of slices, so that it is still running when a test acts on it. */
const LONG = valley(60, { sliceIterations: 1 });

const act = (runId, action) => api.post(`/v1/runs/${runId}/${action}`);
const alarmOf = (runId) => inStorage(runId, (storage) => storage.getAlarm());
const ringAgain = (runId) => runInDurableObject(stubOf(runId), (object) => object.alarm());

afterEach(() => vi.restoreAllMocks());

describe("a background run", () => {
  test.each(["metric", "classic"])("by the %s method ends as an unsliced one does", async (method) => {
    const options = { method, maxIterations: 60 };
    const started = runSchema.strict().parse(await api.start(valley(5, { ...options, sliceIterations: 3 })));
    expect(started).toMatchObject({ status: "running", variables: { x: Array(5).fill(-1.2) } });
    // Only storage is watched, so that nothing but alarms moves the run.
    await expect.poll(async () => (await recordOf(started.runId)).phase, PATIENCE).toBe("finished");
    expect(essence(await api.view(started.runId))).toEqual(essence(await api.solve(valley(5, options))));
  });

  test("stands still while paused, and goes on from there", async () => {
    const { runId } = await api.start(LONG);
    const paused = await api.must(200, act(runId, "pause"));
    expect(paused.status).toBe("paused");
    await ringAgain(runId);
    expect(await api.must(200, act(runId, "pause"))).toEqual(paused);
    expect(await api.must(202, act(runId, "continue"))).toEqual({ ...paused, status: "running" });
    expect(essence(await api.result(runId))).toEqual(essence(await api.solve(valley(60))));
  });

  test("can take over from /v1/solve, and stays finished", async () => {
    const { runId } = await api.pause(valley(4, { sliceIterations: 3 }));
    await api.must(202, act(runId, "continue"));
    const result = await api.result(runId);
    expect(essence(result)).toEqual(essence(await api.solve(valley(4))));
    for (const action of ["pause", "continue"])
      expect(await api.must(200, act(runId, action))).toEqual(result);
  });

  test("is not harmed by repeated alarms, or by resumes beside them", async () => {
    const { runId } = await api.start(valley(10, { sliceIterations: 1 }));
    for (let k = 0; k < 5; k++) {
      await Promise.all([
        ringAgain(runId),
        ringAgain(runId),
        api.resume((await api.view(runId)).checkpointId),
      ]);
    }
    const result = await api.result(runId);
    expect(essence(result)).toEqual(essence(await api.solve(valley(10))));
    await ringAgain(runId);
    expect(await api.view(runId)).toEqual(result);
  });

  test("is erased, with its alarm, and no later request brings it back", async () => {
    const { runId, checkpointId } = await api.start(LONG);
    await api.must(204, api.call("DELETE", `/v1/runs/${runId}`));
    await api.must(404, api.call("DELETE", `/v1/runs/${runId}`));
    for (const request of [api.get(`/v1/runs/${runId}`), api.resume(checkpointId), act(runId, "continue")]) {
      await api.must(404, request);
    }
    await ringAgain(runId);
    expect(await holdsAnything(stubOf(runId))).toBe(false);
  });

  test("whose alarm the platform dropped wakes when it is looked at", async () => {
    const { runId } = await api.pause(valley(4, { sliceIterations: 3 }));
    await changeRecord(runId, { phase: "running" });
    await inStorage(runId, (storage) => storage.deleteAlarm());
    await expect.poll(async () => (await api.view(runId)).status, PATIENCE).toBe("optimal");
  });
});

describe("Idempotency-Key", () => {
  test("makes one run of simultaneous and later requests", async () => {
    const start = () => api.start(DISPATCH, { "Idempotency-Key": "order-1" });
    const [{ runId }, ...others] = await Promise.all(Array.from({ length: 10 }, start));
    expect(others.map((other) => other.runId)).toEqual(Array(9).fill(runId));
    const result = await api.result(runId);
    expect(await start()).toEqual(result);
    expect((await api.start(DISPATCH, { "Idempotency-Key": "order-2" })).runId).not.toBe(runId);
  });

  test("is refused with another body, but not spent by a bad one", async () => {
    const headers = { "Idempotency-Key": "order-3" };
    await api.must(422, api.post("/v1/runs", { minimize: "x" }, headers));
    await api.start(DISPATCH, headers);
    const { type } = await api.must(422, api.post("/v1/runs", valley(3), headers));
    expect(type).toBe("urn:sgrg:error:idempotency-key-reused");
  });

  test("does not start a deleted run again, and is free once the run would have expired", async () => {
    const headers = { "Idempotency-Key": "order-4" };
    const { runId, expiresAt } = await api.start(LONG, headers);
    await api.must(204, api.call("DELETE", `/v1/runs/${runId}`));
    expect((await api.must(410, api.post("/v1/runs", LONG, headers))).type).toBe(
      "urn:sgrg:error:run-deleted",
    );
    await api.must(404, api.get(`/v1/runs/${runId}`));
    await api.must(404, api.call("DELETE", `/v1/runs/${runId}`));
    await ringAgain(runId);
    expect(await query(runId, "SELECT kind FROM blobs")).toEqual([{ kind: "deleted" }]);
    expect(await alarmOf(runId)).toBe(Date.parse(expiresAt));
    await inStorage(runId, (storage) => new Store(storage).markDeleted(Date.now() - 1));
    await ringAgain(runId);
    expect(await holdsAnything(stubOf(runId))).toBe(false);
  });

  test("is not spent by a large bad body either, whose fault only its object finds", async () => {
    const headers = { "Idempotency-Key": "order-5" };
    await api.must(422, api.post("/v1/runs", JSON.stringify({ minimize: "x" }).padEnd(1e6), headers));
    await api.start(DISPATCH, headers);
  });

  test("has a length limit", async () => {
    await api.must(400, api.post("/v1/runs", DISPATCH, { "Idempotency-Key": "k".repeat(256) }));
  });
});

describe("a slice that dies", () => {
  /** Makes slices die whenever `dies` says so, and lists the budgets that they were given. */
  function killSlices(dies) {
    const { steps } = Run.prototype;
    const budgets = [];
    vi.spyOn(Run.prototype, "steps").mockImplementation(function (slice) {
      budgets.push(slice.budgetMs);
      if (dies(slice)) throw new Error("Out of CPU.");
      return steps.call(this, slice);
    });
    return budgets;
  }

  /** Rings each alarm at once, so as not to wait out the backoff. */
  async function hurry(runId) {
    while ((await recordOf(runId)).phase === "running") await runDurableObjectAlarm(stubOf(runId));
    return api.view(runId);
  }

  test("is tried with a smaller budget until it fits", async () => {
    const expected = await api.solve(valley(4));
    const budgets = killSlices(({ budgetMs }) => budgetMs > 100);
    const { runId } = await api.start(valley(4, { sliceIterations: 3 }));
    expect(essence(await hurry(runId))).toEqual(essence(expected));
    expect(budgets.slice(0, 3)).toEqual([1000, 250, 62.5]);
  });

  test("at last fails the run, at a checkpoint from which it can go on", async () => {
    const paused = await api.pause(valley(4, { sliceIterations: 3 }));
    const budgets = killSlices(() => true);
    await act(paused.runId, "continue");
    const failed = await hurry(paused.runId);
    expect(failed).toEqual({
      ...paused,
      status: "failed",
      message: expect.stringContaining("last good checkpoint"),
    });
    expect(budgets).toHaveLength(MOST_ATTEMPTS);
    expect(await api.result(paused.runId)).toEqual(failed);
    expect(await alarmOf(paused.runId)).toBe(Date.parse(paused.expiresAt));
    vi.restoreAllMocks();
    await api.must(202, act(paused.runId, "continue"));
    expect(essence(await api.result(paused.runId))).toEqual(essence(await api.solve(valley(4))));
  });

  test("is counted even if it takes its object with it", { tags: "long" }, async () => {
    const { runId } = await api.pause(valley(4, { sliceIterations: 3 }));
    await changeRecord(runId, { phase: "running" });
    const fatal = runInDurableObject(stubOf(runId), (object, state) => {
      killSlices(() => state.abort("Out of memory."));
      return object.alarm();
    });
    await expect(fatal).rejects.toThrow("Out of memory.");
    vi.restoreAllMocks();
    const budgets = killSlices(() => false);
    await expect.poll(async () => (await recordOf(runId)).phase, PATIENCE).toBe("finished");
    expect(budgets[0]).toBeLessThan(1000);
  });

  test.each([
    [
      "a resume",
      async () => api.resume((await api.pause(valley(4, { sliceIterations: 3 }))).checkpointId),
      250,
    ],
    [
      "a large problem's first slice",
      () => api.post("/v1/solve", valley(3000, { sliceIterations: 1 })),
      62.5,
    ],
  ])(
    "at the platform's limit, in %s, is done again with less, and the answer says so",
    async (_, request, less) => {
      const { advance, begin } = Runner.prototype;
      const reset = (runner) => runner.ctx.abort("Durable Object exceeded its CPU time limit and was reset.");
      vi.spyOn(Runner.prototype, "advance").mockImplementation(function (record, how) {
        return how.resetFor || how.background ? advance.call(this, record, how) : reset(this);
      });
      vi.spyOn(Runner.prototype, "begin").mockImplementation(function (order, how) {
        return how.resetFor ? begin.call(this, order, how) : reset(this);
      });
      const budgets = killSlices(() => false);
      expect((await api.must(202, request())).warning).toContain("too much CPU time");
      expect(budgets).toContain(less);
    },
  );

  test("of a damaged problem fails the run at once", async () => {
    const { runId } = await api.pause(valley(4, { sliceIterations: 3 }));
    await rewrite(runId, "problem", 0, flipBit);
    await act(runId, "continue");
    expect(await api.result(runId)).toMatchObject({
      status: "failed",
      message: expect.stringContaining("damaged"),
    });
  });
});

describe("the limit on a run's work", () => {
  test("ends a first slice", async () => {
    const result = await apiWith({ MAX_RUN_MS: "0.001" }).solve(valley(30, { budgetMs: 0.01 }));
    expect(result).toMatchObject({ status: "limit", message: expect.stringContaining("MAX_RUN_MS") });
  });

  test("ends a background run, with its best point", async () => {
    const paused = await api.pause(LONG);
    await changeRecord(paused.runId, { workMs: 3_600_000 - 25 });
    await act(paused.runId, "continue");
    const result = await api.result(paused.runId);
    expect(result).toMatchObject({ status: "limit", feasible: true });
    expect(result.objective).toBeLessThan(paused.objective);
  });
});

test("an object takes no new problem from a later release, nor a call that it does not know", async () => {
  const paused = await api.pause(valley(4, { sliceIterations: 3 }));
  const call = (name, ...args) => stubOf(paused.runId).call({ version: VERSION + 1 }, name, args);
  expect(await call("view")).toMatchObject({ value: paused });
  for (const name of ["begin", "create", "createStart", "somethingNew", "constructor"])
    expect(await call(name)).toMatchObject({ code: "deploying" });
});

describe("expiry", () => {
  test("is 30 days on by default, and the alarm is set for it", async () => {
    const { runId, expiresAt } = await api.pause(LONG);
    expect((Date.parse(expiresAt) - Date.now()) / DAY_MS).toBeCloseTo(30, 2);
    expect(await alarmOf(runId)).toBe(Date.parse(expiresAt));
  });

  test("erases the run and frees its idempotency key, with no request", async () => {
    const brief = apiWith({ RETENTION_DAYS: 2000 / DAY_MS });
    const headers = { "Idempotency-Key": "soon-gone" };
    const { runId } = await brief.start(DISPATCH, headers);
    const claim = env.RUNS.get(await claimObject(env.RUNS, "anonymous", "soon-gone"));
    for (const stub of [stubOf(runId), claim])
      await expect.poll(() => holdsAnything(stub), PATIENCE).toBe(false);
    await api.must(404, api.get(`/v1/runs/${runId}`));
    expect((await api.start(valley(3), headers)).runId).not.toBe(runId);
  });

  test("does not wait for a late alarm", async () => {
    const { runId, checkpointId } = await api.pause(LONG);
    await changeRecord(runId, { expiresAt: Date.now() - 1 });
    await api.must(404, api.resume(checkpointId));
  });
});
