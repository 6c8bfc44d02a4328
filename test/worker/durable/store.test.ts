import { evictDurableObject, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { afterEach, describe, expect, test, vi } from "vitest";
import { encode } from "../../../src/checkpoint/codec.ts";
import { FORMAT_VERSION } from "../../../src/checkpoint/format.ts";
import { Blobs } from "../../../src/worker/durable/blobs.ts";
import { KEPT_REPORT_BYTES, Store } from "../../../src/worker/durable/store.ts";
import { withVersion } from "../../checkpoint/support.ts";
import { essence } from "../support/api.ts";
import { valley } from "../support/problems.ts";
import { api, flipBit, holdsAnything, query, rewrite, stubOf } from "../support/workerd.ts";

afterEach(() => vi.restoreAllMocks());

/** A run at its checkpoint 2, which has the states of 1 and 2 and nothing in memory. */
async function twiceResumed() {
  const answers = [await api.pause(valley(6, { sliceIterations: 2 }))];
  for (const k of [0, 1]) answers.push(await api.must(202, api.resume(answers[k].checkpointId)));
  await evictDurableObject(stubOf(answers[0].runId));
  return answers;
}

async function expectUsualEnd(paused) {
  expect(essence((await api.resumeAll(paused)).at(-1))).toEqual(essence(await api.solve(valley(6))));
}

describe("a damaged state", () => {
  test.each([
    ["a flipped bit", flipBit],
    ["a cut", (bytes) => bytes.slice(0, -100)],
    ["another problem's state", () => encode({ solver: {} })],
  ])("with %s gives way to the one before", async (_, damage) => {
    const [, previous, latest] = await twiceResumed();
    await rewrite(latest.runId, "state", 2, damage);
    const next = await api.must(202, api.resume(latest.checkpointId));
    expect(next.warning).toContain(`went back to checkpoint ${previous.checkpointId}`);
    expect(essence(next)).toEqual(essence(latest));
    await expectUsualEnd(next);
  });

  test("with no sound one before it gives way to the start", async () => {
    const latest = (await twiceResumed()).at(-1);
    await rewrite(latest.runId, "state", 1, flipBit);
    await query(latest.runId, "DELETE FROM blobs WHERE kind = 'state' AND serial = 2");
    const next = await api.must(202, api.resume(latest.checkpointId));
    expect(next.warning).toContain("went back to the start");
    await expectUsualEnd(next);
  });
});

test("a damaged result so far gives way to the one before, and the run goes on", async () => {
  const [, previous, latest] = await twiceResumed();
  await rewrite(latest.runId, "report", 2, flipBit);
  const view = await api.view(latest.runId);
  expect(view).toEqual({ ...previous, checkpointId: latest.checkpointId });
  await expectUsualEnd(view);
});

test.each(["problem", "record"])("a run whose %s is damaged says so, and can be erased", async (kind) => {
  const { runId, checkpointId } = await api.pause(valley(6, { sliceIterations: 2 }));
  await rewrite(runId, kind, 0, flipBit);
  expect((await api.must(409, api.resume(checkpointId))).detail).toContain("damaged");
  await api.must(204, api.call("DELETE", `/v1/runs/${runId}`));
  expect(await holdsAnything(stubOf(runId))).toBe(false);
});

test("a state in a newer format is refused by name, and kept", async () => {
  const latest = (await twiceResumed()).at(-1);
  await rewrite(latest.runId, "state", 2, (bytes) => withVersion(bytes, FORMAT_VERSION + 1));
  expect(await api.must(409, api.resume(latest.checkpointId))).toMatchObject({
    type: "urn:sgrg:error:checkpoint-newer",
    detail: expect.stringContaining(`format version ${FORMAT_VERSION + 1}`),
  });
  await rewrite(latest.runId, "state", 2, (bytes) => withVersion(bytes, FORMAT_VERSION));
  expect(await api.must(202, api.resume(latest.checkpointId))).not.toHaveProperty("warning");
});

test("a checkpoint is written whole or not at all", async () => {
  const latest = (await twiceResumed()).at(-1);
  const rows = () => query(latest.runId, "SELECT kind, serial, part, hex(bytes) FROM blobs ORDER BY 1, 2, 3");
  const before = await rows();
  const { put } = Blobs.prototype;
  vi.spyOn(Blobs.prototype, "put").mockImplementation(function (kind, ...rest) {
    if (kind === "state") throw new Error("The disk is full.");
    put.call(this, kind, ...rest);
  });
  await api.must(500, api.resume(latest.checkpointId));
  vi.restoreAllMocks();
  expect(await rows()).toEqual(before);
  await expectUsualEnd(latest);
});

test("a finished run keeps its results, and neither its problem nor a state", async () => {
  const { runId } = (await api.resumeAll(await api.pause(valley(3, { sliceIterations: 5 })))).at(-1);
  expect(await query(runId, "SELECT DISTINCT kind FROM blobs ORDER BY kind")).toEqual([
    { kind: "record" },
    { kind: "report" },
  ]);
});

test.each([
  [0.3, [5, 4, 3]],
  [0.7, [5, 4]],
])("reports of %d of the allowance leave the checkpoints %j", async (share, kept) => {
  const serials = await runInDurableObject(env.RUNS.get(env.RUNS.newUniqueId()), (_, { storage }) => {
    const store = new Store(storage);
    const report = { result: new Uint8Array(share * KEPT_REPORT_BYTES) };
    for (let latest = 0; latest <= 5; latest++) store.commit({ phase: "paused", latest }, { report });
    return store.serials();
  });
  expect(serials).toEqual(kept);
});
