import { runInDurableObject } from "cloudflare:test";
import { afterEach, describe, expect, test, vi } from "vitest";
import { Store } from "../../../src/worker/durable/store.ts";
import { NO_RUN_BYTES } from "../../../src/worker/durable/usage.ts";
import { runListSchema } from "../../../src/worker/schemas.ts";
import { keyWith } from "../support/key.ts";
import { DISPATCH, valley } from "../support/problems.ts";
import { api, holdsAnything, objectIds, stubById } from "../support/workerd.ts";

afterEach(() => vi.restoreAllMocks());

const SHORT = valley(4, { sliceIterations: 3 });
const idsOf = (runs) => runs.map(({ runId }) => runId);

describe("GET /v1/runs", () => {
  test("lists a key's runs as they stand, newest first, and no other key's", async () => {
    const [{ own, list }, other] = [await keyWith(), await keyWith()];
    await other.own.pause(SHORT);
    await own.solve(DISPATCH);
    const finished = await own.result((await own.start(DISPATCH)).runId);
    const paused = await own.pause(SHORT);
    const summary = ({ runId, status, objective, checkpointId, expiresAt }) => ({
      ...{ runId, status, objective, checkpointId, expiresAt },
      bytes: expect.any(Number),
    });
    const page = await list("limit=&cursor=");
    expect(page).toEqual({ runs: [paused, finished].map(summary), cursor: null });
    expect(runListSchema.parse(page)).toEqual(page);
  });

  test("gives each run once in full pages, though all expire together and some are deleted on the way", async () => {
    const { own, list, sql, erase } = await keyWith();
    const made = await Promise.all([..."abcdefg"].map((key) => own.start(SHORT, { "Idempotency-Key": key })));
    await sql(`UPDATE usage_1 SET expires_at = ${Date.now() + 1e7}`);
    const ids = idsOf(made).sort().reverse();
    const first = await list("limit=2");
    for (const runId of [ids[1], ids[3]]) await erase({ runId });
    const second = await list(`limit=2&cursor=${first.cursor}`);
    const third = await list(`limit=2&cursor=${second.cursor}`);
    expect([first, second, third].flatMap(({ runs }) => idsOf(runs))).toEqual(ids.toSpliced(3, 1));
    expect(third.cursor).toBe(null);
  });

  test("has a damaged run and one of any size, but not one that has expired", async () => {
    const { own, list, sql, objectOf } = await keyWith();
    const [expired, damaged] = [await own.pause(SHORT), await own.pause(SHORT)];
    vi.spyOn(Store.prototype, "bytes").mockReturnValue(NO_RUN_BYTES.deleted);
    const { runId } = (await own.resumeAll(await own.pause(SHORT))).at(-1);
    await sql(`UPDATE usage_1 SET expires_at = 1 WHERE run = '${expired.runId}'`);
    await runInDurableObject(objectOf(damaged), (_, { storage }) => {
      storage.sql.exec("DELETE FROM blobs WHERE kind = 'report'");
    });
    expect((await list()).runs.map((run) => [run.runId, run.status])).toEqual([
      [runId, "optimal"],
      [damaged.runId, undefined],
    ]);
  });

  test("stores nothing for a key with no runs", async () => {
    const { list, stub } = await keyWith();
    expect([await list(), await holdsAnything(stub)]).toEqual([{ runs: [], cursor: null }, false]);
  });

  test("lists nothing where callers are anonymous, and a full store does not say that it would", async () => {
    await api.pause(SHORT);
    expect(await api.must(200, api.get("/v1/runs"))).toEqual({ runs: [], cursor: null });
    const { own } = await keyWith({ maxStoredBytes: 50_000 });
    expect((await own.must(403, own.post("/v1/solve", SHORT))).detail).toContain("GET /v1/runs lists");
    expect((await api.must(403, api.post("/v1/solve", SHORT))).detail).not.toContain("GET /v1/runs");
  });

  test.each(["limit=0", "limit=101", "limit=1.5", "limit=all", "cursor=next"])(
    "refuses %s",
    async (query) => {
      expect(await api.must(400, api.get(`/v1/runs?${query}`))).toMatchObject({
        type: "urn:sgrg:error:bad-query",
        detail: expect.stringContaining(`\`${query.split("=")[0]}\` must`),
      });
    },
  );

  test("is in the OpenAPI document, as is a solve's key", async () => {
    const { paths } = (await api.get("/openapi.json")).body;
    expect(paths["/v1/runs"].get.parameters).toMatchObject([
      { name: "limit", schema: { type: "integer", maximum: 100, default: 20 } },
      { name: "cursor", schema: { type: "string" } },
    ]);
    expect(paths["/v1/solve"].post.parameters[0].name).toBe("Idempotency-Key");
  });
});

// Padding makes a problem large, so that its first slice is its object's.
describe.each([
  ["small", 0, 0],
  ["large", 500_000, 1],
])("a %s solve with an Idempotency-Key", (_, length, objectsWoken) => {
  const headers = { "Idempotency-Key": "once" };
  const post = (own, problem) => own.post("/v1/solve", JSON.stringify(problem).padEnd(length), headers);

  test("stores one run however often it is sent, and answers with how that stands", async () => {
    const { own, list, sql } = await keyWith();
    const [first, ...others] = await Promise.all([1, 2, 3].map(() => own.must(202, post(own, SHORT))));
    expect(others).toEqual([first, first]);
    expect(await sql("SELECT run FROM usage_1")).toEqual([{ run: first.runId }]);
    const last = (await own.resumeAll(first)).at(-1);
    expect(await own.must(200, post(own, SHORT))).toMatchObject(last);
    expect(idsOf((await list()).runs)).toEqual([first.runId]);
  });

  test("that finishes at once stores nothing, and wakes no more objects than without one", async () => {
    const { own } = await keyWith();
    const before = await objectIds();
    expect((await own.must(200, post(own, DISPATCH))).runId).toBeUndefined();
    const woken = (await objectIds()).filter((id) => !before.includes(id));
    const held = await Promise.all(woken.map((id) => holdsAnything(stubById(id))));
    expect(held).toEqual(Array(objectsWoken).fill(false));
  });

  test("is refused with another body, and once its run is deleted", async () => {
    const { own, erase } = await keyWith();
    const run = await own.must(202, post(own, SHORT));
    const other = valley(5, { sliceIterations: 3 });
    expect((await own.must(422, post(own, other))).type).toBe("urn:sgrg:error:idempotency-key-reused");
    await erase(run);
    await own.must(410, post(own, SHORT));
  });

  test("needs no room to be sent again, and takes none if it is refused", async () => {
    const limits = { maxStoredBytes: 50_000 };
    const { own, sql } = await keyWith(limits);
    await own.must(403, post(own, SHORT));
    expect(await sql("SELECT run FROM usage_1")).toEqual([]);
    limits.maxStoredBytes = 1e9;
    const run = await own.must(202, post(own, SHORT));
    limits.maxStoredBytes = 1;
    expect(await own.must(202, post(own, SHORT))).toEqual(run);
  });

  test("does not take the key from a background run", async () => {
    const { own } = await keyWith();
    const { runId } = await own.must(202, post(own, SHORT));
    expect((await own.start(JSON.stringify(SHORT).padEnd(length), headers)).runId).not.toBe(runId);
  });
});
