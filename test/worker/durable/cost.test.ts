import { evictDurableObject, runDurableObjectAlarm } from "cloudflare:test";
import { afterEach, describe, expect, test, vi } from "vitest";
import { KEPT_CHECKPOINTS, Store } from "../../../src/worker/durable/store.ts";
import { RUNNING_MS } from "../../../src/worker/durable/usage.ts";
import { keyWith } from "../support/key.ts";
import { DISPATCH, manyOptima, valley } from "../support/problems.ts";
import { api, holdsAnything, inStorage, recordOf } from "../support/workerd.ts";

afterEach(() => vi.restoreAllMocks());

/** Far more slices than any test waits for. */
const ENDLESS = valley(200, { sliceIterations: 1, method: "classic" });
const SHORT = valley(4, { sliceIterations: 3 });

describe("one key", () => {
  test("may run only so many at once, and gets a place back when one pauses or is deleted", async () => {
    const { own, erase } = await keyWith({ maxRunning: 2 });
    const [first, second] = [await own.start(ENDLESS), await own.start(ENDLESS)];
    const { status, headers, body } = await own.post("/v1/runs", ENDLESS);
    expect([status, headers.get("Retry-After"), body.type]).toEqual([
      429,
      "10",
      "urn:sgrg:error:too-many-runs",
    ]);
    expect(body.detail).toContain("MAX_RUNNING");
    await own.must(200, own.post(`/v1/runs/${first.runId}/pause`));
    const third = await own.start(ENDLESS);
    await own.must(429, own.post(`/v1/runs/${first.runId}/continue`));
    expect((await own.view(first.runId)).status).toBe("paused");
    await erase(second);
    await own.must(202, own.post(`/v1/runs/${first.runId}/continue`));
    await Promise.all([first, third].map(erase));
  });

  test("gets a place back when a run ends, or has not been heard of for long", async () => {
    const { own, stub, sql } = await keyWith({ maxRunning: 1 });
    await own.result((await own.start(SHORT)).runId);
    await expect.poll(() => sql("SELECT running_until FROM usage_1")).toEqual([{ running_until: 0 }]);
    await sql(`UPDATE usage_1 SET running_until = ${Date.now() + RUNNING_MS}`);
    await evictDurableObject(stub);
    await own.must(429, own.post("/v1/runs", SHORT));
    await sql(`UPDATE usage_1 SET running_until = ${Date.now() - 1}`);
    await own.result((await own.start(SHORT)).runId);
  });

  test("may store only so much, whoever else does, and what it has goes on working", async () => {
    const { own, stub, erase } = await keyWith({ maxStoredBytes: 12e6 });
    const problem = valley(180, { sliceIterations: 1 });
    const kept = await own.pause(problem);
    await evictDurableObject(stub);
    for (const path of ["/v1/solve", "/v1/runs"]) {
      const { type, detail } = await own.must(403, own.post(path, problem, { "Idempotency-Key": "k" }));
      expect(type).toBe("urn:sgrg:error:storage-full");
      expect(detail).toMatch(new RegExp(`limit of 12 MB \\(MAX_STORED_MB\\).*${kept.expiresAt}`));
    }
    await own.solve(DISPATCH);
    await own.must(202, own.resume(kept.checkpointId));
    const other = await keyWith({});
    await other.own.pause(problem);
    await erase(kept);
    await own.pause(problem);
  });

  test("is not charged for a key that a bad problem did not spend", async () => {
    const { own, sql } = await keyWith({});
    await own.must(422, own.post("/v1/runs", "{}".padEnd(1e6), { "Idempotency-Key": "k" }));
    expect(await sql("SELECT run FROM usage_1")).toEqual([]);
  });

  test("is forgotten when its last run has expired", async () => {
    const { own, stub, sql } = await keyWith({});
    await own.pause(SHORT);
    await runDurableObjectAlarm(stub);
    expect(await sql("SELECT run FROM usage_1")).toHaveLength(1);
    await sql("UPDATE usage_1 SET expires_at = 1");
    await runDurableObjectAlarm(stub);
    expect(await holdsAnything(stub)).toBe(false);
  });
});

test.each(
  Object.entries({
    "a dense state": valley(100, { structure: false, sliceIterations: 1, maxIterations: 70 }),
    "a sparse state": valley(2000, { sliceIterations: 1, maxIterations: 5 }),
    "a long name": {
      ...valley(10, { sliceIterations: 1 }),
      subjectTo: { ["n".repeat(50_000)]: "x[0] <= 5" },
    },
    "a trace and starts": manyOptima({ starts: 30, trace: true, sliceIterations: 3 }),
  }),
)("a run with %s never stores more than it counts for", async (_, problem) => {
  const first = await api.pause(problem);
  const { mostBytes } = await recordOf(first.runId);
  await api.resumeAll(first, async ({ runId }) =>
    expect(await inStorage(runId, (storage) => new Store(storage).bytes())).toBeLessThan(mostBytes),
  );
});

test("a small run's background slice writes three rows and its alarm", async () => {
  const { runId } = await api.pause(valley(30, { sliceIterations: 1, maxIterations: 2 * KEPT_CHECKPOINTS }));
  let rows = 0;
  await inStorage(runId, (storage) => {
    const exec = storage.sql.exec.bind(storage.sql);
    const setAlarm = storage.setAlarm.bind(storage);
    storage.sql.exec = (...query) => {
      const cursor = exec(...query);
      rows += cursor.rowsWritten;
      return cursor;
    };
    storage.setAlarm = (time) => {
      rows++;
      return setAlarm(time);
    };
  });
  await api.post(`/v1/runs/${runId}/continue`);
  const { slices } = (await api.result(runId)).counts;
  expect(slices).toBeGreaterThan(KEPT_CHECKPOINTS);
  expect(Math.round(rows / slices)).toBe(4);
});

test("the Free plan's spent quota is named, with when it is renewed, and the run is as it was", async () => {
  const paused = await api.pause(SHORT);
  vi.spyOn(Store.prototype, "commit").mockImplementationOnce(() => {
    throw new Error("Exceeded allowed rows written in Durable Objects free tier.");
  });
  const { status, headers, body } = await api.resume(paused.checkpointId);
  expect([status, body.type]).toEqual([503, "urn:sgrg:error:daily-quota-spent"]);
  expect(body.detail).toContain("rows written (100,000)");
  const renewed = new Date(Date.now() + 1000 * Number(headers.get("Retry-After")));
  expect([renewed.getUTCHours(), renewed.getUTCMinutes()]).toEqual([0, 0]);
  expect(await api.view(paused.runId)).toEqual(paused);
});

test("each slice's counted work is logged", async () => {
  const lines = [];
  vi.spyOn(console, "info").mockImplementation((line) => lines.push(JSON.parse(line)));
  const { runId } = await api.must(202, api.resume((await api.pause(SHORT)).checkpointId));
  await api.post(`/v1/runs/${runId}/continue`);
  const { slices } = (await api.result(runId)).counts;
  const { object } = lines.find(({ route }) => route === "/v1/solve");
  const logged = lines.filter(
    (line) => line.object === object && line.event !== "run-finished" && line.workMs > 0,
  );
  expect(logged.map(({ event }) => event)).toEqual([
    "request",
    "request",
    ...Array(slices - 2).fill("slice"),
  ]);
});
