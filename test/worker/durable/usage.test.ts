import { evictDurableObject, runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { afterEach, expect, test, vi } from "vitest";
import { NO_RUN_BYTES, Usage } from "../../../src/worker/durable/usage.ts";
import { keyWith } from "../support/key.ts";
import { valley } from "../support/problems.ts";
import { holdsAnything } from "../support/workerd.ts";

afterEach(() => vi.restoreAllMocks());

const SHORT = valley(4, { sliceIterations: 3 });
const LATER = Date.now() + 1e8;

/** The table as the second release made it, with runs of 100,000 bytes, of which the first three are running. */
const releasedTable = (runs) => `
  CREATE TABLE usage_1 (
    run TEXT PRIMARY KEY, bytes INTEGER NOT NULL, running_until INTEGER NOT NULL, expires_at INTEGER NOT NULL
  ) WITHOUT ROWID;
  WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${runs})
  INSERT INTO usage_1 SELECT printf('%040x', i), 100000, (i <= 3) * ${LATER}, ${LATER} + i FROM n`;

async function totals(sql) {
  const [{ kept, summed }] = await sql(
    "SELECT bytes AS kept, (SELECT total(bytes) FROM usage_1) AS summed FROM usage_total",
  );
  expect(kept).toBe(summed);
  return kept;
}

test("the released table keeps its rows, and its limits hold from the first call", async () => {
  const limits = { maxStoredBytes: 5e6, maxRunning: 3 };
  const { own, sql } = await keyWith(limits);
  await sql(releasedTable(50));
  const rows = await sql("SELECT * FROM usage_1");
  expect((await own.must(403, own.post("/v1/solve", SHORT))).detail).toContain("count for 5 MB");
  limits.maxStoredBytes = 1e9;
  expect((await own.must(429, own.post("/v1/runs", SHORT))).detail).toContain("has 3 runs");
  expect([await sql("SELECT * FROM usage_1"), await totals(sql)]).toEqual([rows, 5e6]);
});

test("the total follows runs that begin, end, expire or are deleted, and the second release's writes", async () => {
  const { own, sql, erase, stub } = await keyWith();
  const [ended, deleted, expired] = await Promise.all([1, 2, 3].map(() => own.pause(SHORT)));
  const each = (await totals(sql)) / 3;
  await erase(deleted);
  expect(await totals(sql)).toBe(2 * each);
  await sql(`UPDATE usage_1 SET expires_at = 1 WHERE run = '${expired.runId}'`);
  await evictDurableObject(stub);
  await own.resumeAll(ended);
  expect(await totals(sql)).toBeLessThan(each);
  await sql(`INSERT OR REPLACE INTO usage_1 VALUES ('${ended.runId}', 7, 0, ${LATER})`);
  expect(await totals(sql)).toBe(7);
});

test("an object that wakes reads no more rows for 3,000 runs than for 30", async () => {
  async function rowsRead(runs) {
    const { stub, sql, list } = await keyWith();
    await sql(releasedTable(runs));
    await list();
    return runInDurableObject(stub, async (_, { storage }) => {
      const exec = vi.spyOn(storage.sql, "exec");
      const count = async (act) => {
        exec.mockClear();
        await act(new Usage(storage));
        return exec.mock.results.reduce((sum, { value }) => sum + value.rowsRead, 0);
      };
      const entry = { runId: "new", bytes: 1e5, running: true, expiresAt: LATER };
      const room = { maxStoredBytes: 1e9, maxRunning: 10 };
      const middle = { expiresAt: LATER + runs / 2, runId: "" };
      return {
        enter: await count((usage) => usage.enter(entry, room)),
        remove: await count((usage) => usage.enter({ ...entry, bytes: 0, running: false }, room)),
        refuse: await count((usage) =>
          expect(usage.enter(entry, { ...room, maxStoredBytes: 1 })).rejects.toThrow("MAX_STORED_MB"),
        ),
        list: await count((usage) => expect(usage.list(10, middle)).toHaveLength(10)),
        alarm: await count((usage) => usage.onAlarm()),
      };
    });
  }
  const many = await rowsRead(3000);
  expect(many).toEqual(await rowsRead(30));
  expect(Math.min(...Object.values(many))).toBeGreaterThan(0);
  expect(Math.max(...Object.values(many))).toBeLessThan(30);
});

test.each([
  ["", {}, 0],
  [" with an idempotency key", { "Idempotency-Key": "k" }, NO_RUN_BYTES.deleted],
])("a run%s is deleted while its usage object is down, which hears of it later", async (_, headers, left) => {
  const { own, sql, erase, list, objectOf } = await keyWith();
  const run = await own.must(202, own.post("/v1/solve", SHORT, headers));
  const before = await totals(sql);
  const kinds = () =>
    runInDurableObject(objectOf(run), (_, { storage }) =>
      storage.sql.exec("SELECT kind FROM blobs").toArray(),
    );
  const enter = vi.spyOn(Usage.prototype, "enter").mockImplementation(() => {
    throw new Error("Exceeded allowed rows read in Durable Objects free tier.");
  });
  await erase(run);
  await own.must(404, own.get(`/v1/runs/${run.runId}`));
  expect(await kinds()).toEqual([{ kind: "deleted" }, { kind: "unentered" }]);
  const alarm = await runInDurableObject(objectOf(run), (_, { storage }) => storage.getAlarm());
  expect(alarm).toBeLessThan(Date.now() + 60_000);
  await evictDurableObject(objectOf(run));
  await runDurableObjectAlarm(objectOf(run));
  expect([await totals(sql), (await list()).runs]).toEqual([before, []]);

  enter.mockRestore();
  await runDurableObjectAlarm(objectOf(run));
  expect([await totals(sql), await holdsAnything(objectOf(run))]).toEqual([left, left > 0]);
  if (left > 0) expect(await kinds()).toEqual([{ kind: "deleted" }]);
});
