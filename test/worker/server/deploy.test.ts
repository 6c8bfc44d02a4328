/** For some minutes after a deploy, a Worker and its objects are of different releases. */
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { bundleWorker } from "../../support/bundle.ts";
import { makeFolder, ROOT } from "../../support/process.ts";
import { startServer } from "../../support/server.ts";
import { apiOver } from "../support/api.ts";
import { DISPATCH, DISPATCH_OPTIMUM, manyOptima, withOptions } from "../support/problems.ts";

const RELEASES = { first: "d34de8d", second: "009d0a9" };
const KEY = "the-key-of-this-test";
const OWNER = createHash("sha256").update(KEY).digest("hex");
const STEPWISE = withOptions(DISPATCH, { sliceIterations: 1 });
const STARTS = manyOptima({ starts: 8, sliceIterations: 2 });

let folder;
beforeAll(() => {
  folder = makeFolder({});
  for (const [release, commit] of Object.entries(RELEASES)) {
    const archive = [`--output=${join(folder, "old.tar")}`, `--prefix=${release}/`, commit, "src"];
    execFileSync("git", ["archive", ...archive], { cwd: ROOT });
    execFileSync("tar", ["-xf", "old.tar"], { cwd: folder });
  }
});
afterAll(() => rmSync(folder, { recursive: true }));

/** Serves each part from the release named, on storage that lasts for the test. */
function deployments(release) {
  const persistTo = join(folder, crypto.randomUUID());
  let server;
  onTestFinished(() => server?.stop());
  return async (worker, runs, starts = runs, usage = runs) => {
    const entry = `
      import { DurableObject } from "cloudflare:workers";
      import * as old from ${JSON.stringify(join(folder, release, "src/worker/index.ts"))};
      import * as current from "./src/worker/index.ts";
      export default ${worker}.default;
      export class SolverRun extends DurableObject {
        constructor(ctx, env) {
          const isUsage = ctx.id.equals(env.RUNS.idFromName("usage/${OWNER}"));
          const ofRun = ctx.id.name?.startsWith("start/") ? ${starts} : ${runs};
          return new (isUsage ? ${usage} : ofRun).SolverRun(ctx, env);
        }
      }`;
    const bundle = await bundleWorker(entry);
    await server?.stop();
    server = await startServer({ bundle, persistTo, vars: { API_KEYS: KEY } });
    return apiOver((path, init) =>
      fetch(server.url + path, { ...init, headers: { ...init.headers, Authorization: `Bearer ${KEY}` } }),
    );
  };
}

const expectOptimum = (answer) => expect(answer.objective).toBeCloseTo(DISPATCH_OPTIMUM, 5);

const withEachRelease = test.for(Object.keys(RELEASES));

withEachRelease(
  "this Worker serves the %s release's runs from its objects, and asks new ones to wait",
  {
    tags: "long",
  },
  async (release) => {
    const deploy = deployments(release);
    let api = await deploy("old", "old");
    const headers = { "Idempotency-Key": "before" };
    const [resumed, continued, carried] = await Promise.all([1, 2, 3].map(() => api.pause(STEPWISE)));
    const keyed = await api.start(DISPATCH, headers);

    api = await deploy("current", "old");
    expect(await api.view(resumed.runId)).toEqual(resumed);
    await api.must(200, api.get(`/v1/checkpoints/${resumed.checkpointId}`));
    expectOptimum((await api.resumeAll(resumed)).at(-1));
    await api.must(202, api.post(`/v1/runs/${continued.runId}/continue`));
    expectOptimum(await api.result(continued.runId));
    await api.must(204, api.call("DELETE", `/v1/runs/${continued.runId}`));
    expectOptimum(await api.solve(DISPATCH));
    const during = { "Idempotency-Key": "during" };
    for (const request of [
      () => api.post("/v1/solve", STEPWISE, during),
      () => api.post("/v1/solve", JSON.stringify(STEPWISE).padEnd(500_000), { "Idempotency-Key": "large" }),
      () => api.post("/v1/runs", STEPWISE, during),
      () => api.get("/v1/runs"),
    ]) {
      const { status, headers, body } = await request();
      expect([status, headers.get("Retry-After"), body.type]).toEqual([503, "2", "urn:sgrg:error:deploying"]);
    }

    api = await deploy("current", "current");
    expectOptimum((await api.resumeAll(carried)).at(-1));
    await api.must(202, api.post("/v1/solve", STEPWISE, during));
    expectOptimum(await api.result((await api.start(STEPWISE, during)).runId));
    expect((await api.start(DISPATCH, headers)).runId).toBe(keyed.runId);
    await api.must(204, api.call("DELETE", `/v1/runs/${keyed.runId}`));
    await api.must(410, api.post("/v1/runs", DISPATCH, headers));
  },
);

withEachRelease(
  "the %s release's Worker works with these objects, and knows their refusals",
  async (release) => {
    const api = await deployments(release)("old", "current");
    const first = await api.pause(STEPWISE);
    await api.must(200, api.get(`/v1/checkpoints/${first.checkpointId}`));
    expectOptimum((await api.resumeAll(first)).at(-1));
    const headers = { "Idempotency-Key": "once" };
    const { runId } = await api.start(STARTS, headers);
    expect((await api.result(runId)).status).toBe("optimal");
    await api.must(204, api.call("DELETE", `/v1/runs/${runId}`));
    await api.must(410, api.post("/v1/runs", STARTS, headers));
  },
);

withEachRelease(
  "a spread run goes on whether its own object or its starts' are of the %s release",
  {
    tags: "long",
  },
  async (release) => {
    const deploy = deployments(release);
    let api = await deploy("old", "old", "current");
    const expected = await api.solve(manyOptima({ starts: 8 }));
    const expectBest = async ({ runId }) =>
      expect(await api.result(runId)).toMatchObject({
        status: "optimal",
        objective: expect.closeTo(expected.objective, 6),
        constraints: [{ name: STARTS.subjectTo[0] }],
      });
    await expectBest(await api.start(STARTS));

    api = await deploy("old", "old");
    const { runId } = await api.start(STARTS);
    const { checkpointId } = await api.must(200, api.post(`/v1/runs/${runId}/pause`));
    let paused = await api.must(202, api.resume(checkpointId));

    // The starts that have begun go on in their old objects. A start that has not must wait for a new one.
    api = await deploy("current", "current", "old");
    let answer = await api.resume(paused.checkpointId);
    for (; answer.status === 202; answer = await api.resume(paused.checkpointId)) paused = answer.body;
    expect([answer.status, answer.body.type]).toEqual([503, "urn:sgrg:error:deploying"]);
    expect(await api.view(runId)).toEqual(paused);

    api = await deploy("current", "current");
    await api.post(`/v1/runs/${runId}/continue`);
    await expectBest({ runId });
  },
);

test("the second release's runs are listed and counted, whichever release the usage object is of", {
  tags: "long",
}, async () => {
  const deploy = deployments("second");
  let api = await deploy("old", "old");
  const erase = ({ runId }) => api.must(204, api.call("DELETE", `/v1/runs/${runId}`));
  const listed = async () =>
    (await api.must(200, api.get("/v1/runs"))).runs.map((run) => [run.runId, run.status]);
  const finished = await api.result((await api.start(DISPATCH)).runId);
  const [kept, dropped] = [await api.pause(STEPWISE), await api.pause(STEPWISE)];
  await erase(await api.start(DISPATCH, { "Idempotency-Key": "deleted" }));

  // An old run's object cannot say how it stands, but tells a new usage object of its deletion.
  api = await deploy("current", "old", "old", "current");
  await erase(dropped);
  expect(await listed()).toEqual([kept, finished].map(({ runId }) => [runId, undefined]));

  // The old code goes on with the table that the new has added to.
  api = await deploy("current", "current", "current", "old");
  const added = await api.must(202, api.post("/v1/solve", STEPWISE, { "Idempotency-Key": "added" }));
  await erase(kept);

  api = await deploy("current", "current");
  expect(await listed()).toEqual([
    [added.runId, "paused"],
    [finished.runId, "optimal"],
  ]);
});
