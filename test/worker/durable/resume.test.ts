import { evictDurableObject } from "cloudflare:test";
import { afterEach, describe, expect, test, vi } from "vitest";
import { Run } from "../../../src/run/run.ts";
import { KEPT_CHECKPOINTS } from "../../../src/worker/durable/store.ts";
import { answerSchema, checkpointSchema } from "../../../src/worker/schemas.ts";
import { essence } from "../support/api.ts";
import {
  DISPATCH,
  FAR_FROM_FEASIBLE,
  manyOptima,
  REDUCED,
  valley,
  withOptions,
} from "../support/problems.ts";
import { api, objectIds, query, stubOf } from "../support/workerd.ts";

const evict = ({ runId }) => evictDurableObject(stubOf(runId));

afterEach(() => vi.restoreAllMocks());

describe.each([
  { method: "metric", structure: true },
  { method: "metric", structure: false },
  { method: "classic", structure: false },
])("$method, structure $structure", (choice) => {
  // The classic method's last digits take thousands of iterations, and a pause after each is no harder.
  const options = { ...choice, trace: true, maxIterations: 80 };

  test.each(Object.entries({ DISPATCH, REDUCED, FAR_FROM_FEASIBLE }))(
    "%s, paused and evicted after every iteration, ends bit for bit as an unsliced run does",
    async (_, problem) => {
      const whole = await api.solve(withOptions(problem, options));
      const first = await api.pause(withOptions(problem, { ...options, sliceIterations: 1 }));
      const answers = await api.resumeAll(first, evict);
      expect(essence(answers.at(-1))).toEqual(essence(whole));
      expect(answers.length).toBeGreaterThanOrEqual(whole.counts.iterations);
      expect(answers.filter(({ warning }) => warning)).toEqual([]);
    },
  );

  test("so does a run paused at every chance, which once feasible stays so and only improves", async () => {
    const problem = withOptions(FAR_FROM_FEASIBLE, options);
    const answers = await api.resumeAll(await api.pause(withOptions(problem, { budgetMs: 1e-6 })), evict);
    expect(essence(answers.at(-1))).toEqual(essence(await api.solve(problem)));
    const firstFeasible = answers.findIndex(({ feasible }) => feasible);
    expect(firstFeasible).toBeGreaterThan(0);
    const paused = answers.slice(firstFeasible, -1);
    expect(paused.map(({ feasible }) => feasible)).not.toContain(false);
    const objectives = paused.map(({ objective }) => objective);
    expect(objectives).toEqual(objectives.toSorted((a, b) => b - a));
  });
});

test("several starts, paused within and between them, end as they do unsliced", async () => {
  const answers = await api.resumeAll(await api.pause(manyOptima({ starts: 5, sliceIterations: 2 })), evict);
  expect(essence(answers.at(-1))).toEqual(essence(await api.solve(manyOptima({ starts: 5 }))));
});

describe("one ID has one answer", () => {
  test("later, after eviction, with other options, and once the run is over", async () => {
    const answers = await api.resumeAll(await api.pause(valley(4, { sliceIterations: 3 })));
    await evict(answers[0]);
    for (const [k, { checkpointId }] of answers.slice(0, -1).entries()) {
      expect((await api.resume(checkpointId, { options: { sliceIterations: 1000 } })).body).toEqual(
        answers[k + 1],
      );
    }
    expect(answerSchema.strict().parse(answers.at(-1))).not.toHaveProperty("checkpointId");
  });

  test("fifty simultaneous resumes advance the run once", async () => {
    const first = await api.pause(valley(4, { sliceIterations: 1 }));
    const advance = vi.spyOn(Run.prototype, "steps");
    const answers = await Promise.all(
      Array.from({ length: 50 }, (_, k) =>
        api.resume(first.checkpointId, { options: { sliceIterations: 1 + (k % 3) } }),
      ),
    );
    expect(new Set(answers.map(({ status, text }) => `${status} ${text}`)).size).toBe(1);
    expect(advance).toHaveBeenCalledOnce();
    expect(await api.view(first.runId)).toEqual(answers[0].body);
  });

  test("a finished run's latest checkpoint gives its result", async () => {
    const last = (await api.resumeAll(await api.pause(valley(3, { sliceIterations: 5 })))).at(-1);
    expect(await api.must(200, api.resume((await api.view(last.runId)).checkpointId))).toEqual(last);
  });
});

describe("a resume's options", () => {
  test("hold for that slice, and the run's own for the next", async () => {
    const first = await api.pause(valley(10, { sliceIterations: 2 }));
    const second = await api.must(202, api.resume(first.checkpointId, { options: { sliceIterations: 5 } }));
    const third = await api.must(202, api.resume(second.checkpointId, {}));
    expect([first, second, third].map(({ counts }) => counts.iterations)).toEqual([2, 7, 9]);
  });

  test.each([
    [{ options: { budgetMS: 5 } }, "budgetMS"],
    [{ options: { method: "classic" } }, "method"],
    [{ options: { sliceIterations: 0 } }, "/options/sliceIterations"],
    [{ budgetMs: 5 }, "budgetMs"],
  ])("%j is refused, and the run stays where it was", async (body, named) => {
    const first = await api.pause(valley(4, { sliceIterations: 1 }));
    expect((await api.must(422, api.resume(first.checkpointId, body))).detail).toContain(named);
    expect(await api.view(first.runId)).toEqual(first);
  });
});

test("a checkpoint shows where the solver stands", async () => {
  const paused = await api.pause(withOptions(REDUCED, { method: "classic", sliceIterations: 3 }));
  const view = checkpointSchema
    .strict()
    .parse((await api.get(`/v1/checkpoints/${paused.checkpointId}`)).body);
  expect(view).toMatchObject({ runId: paused.runId, iteration: 3, result: paused });
  expect(view.basis).toEqual([expect.stringMatching(/^x\[\d+\]$/)]);
  expect(view.bundleSize).toBeGreaterThan(0);
  const stored = "SELECT sum(length(bytes)) AS bytes FROM blobs WHERE kind IN ('state', 'report')";
  expect(await query(paused.runId, stored)).toEqual([{ bytes: view.bytes }]);
});

test("an old checkpoint is pruned, and its 410 names the latest", async () => {
  const first = await api.pause(valley(60, { sliceIterations: 1 }));
  let latest = first;
  for (let k = 0; k <= KEPT_CHECKPOINTS; k++) latest = await api.must(202, api.resume(latest.checkpointId));
  for (const request of [api.resume(first.checkpointId), api.get(`/v1/checkpoints/${first.checkpointId}`)]) {
    const gone = await api.must(410, request);
    expect(gone).toMatchObject({ runId: first.runId, latestCheckpointId: latest.checkpointId });
    expect(gone.detail).toContain(latest.checkpointId);
  }
  const kept = await query(
    first.runId,
    "SELECT kind, count(DISTINCT serial) AS count FROM blobs GROUP BY kind",
  );
  const counts = Object.fromEntries(kept.map(({ kind, count }) => [kind, count]));
  expect(counts).toEqual({ problem: 1, record: 1, report: KEPT_CHECKPOINTS, state: 2 });
});

test("a checkpoint and a problem over 2 MB round-trip, with no row over 2 MB", async () => {
  const problem = valley(600, { maxIterations: 6, structure: false, budgetMs: 10_000 });
  const text = JSON.stringify(withOptions(problem, { sliceIterations: 2 })) + " ".repeat(2_500_000);
  const answers = await api.resumeAll(await api.pause(text), async (paused) => {
    expect((await api.get(`/v1/checkpoints/${paused.checkpointId}`)).body.bytes).toBeGreaterThan(
      2 * 1024 * 1024,
    );
    const [{ longest }] = await query(paused.runId, "SELECT max(length(bytes)) AS longest FROM blobs");
    expect(longest).toBeLessThan(1_900_000);
    await evict(paused);
  });
  expect(answers.filter(({ warning }) => warning)).toEqual([]);
  expect(essence(answers.at(-1))).toEqual(essence(await api.solve(problem)));
});

test("an unknown ID gets 404 and wakes no object", async () => {
  const { runId } = await api.pause(valley(4, { sliceIterations: 1 }));
  const before = await objectIds();
  const altered = (runId[0] === "0" ? "1" : "0") + runId.slice(1);
  for (const id of [altered, "0".repeat(runId.length), "__proto__", "%E0%A4%A"]) {
    for (const path of [`runs/${id}`, `runs/${id}/events`, `checkpoints/${id}-0`])
      await api.must(404, api.get(`/v1/${path}`));
    for (const action of ["pause", "continue"]) await api.must(404, api.post(`/v1/runs/${id}/${action}`));
    await api.must(404, api.resume(`${id}-0`));
  }
  await api.must(404, api.resume(`${runId}-1`));
  expect(await objectIds()).toEqual(before);
});
