import { afterAll, beforeAll, expect, test } from "vitest";
import { ApiError, Client } from "../../src/client/index.ts";
import { RECTANGLE, toBinary } from "../support/files.ts";
import { FROM_PYTHON, PLANTS, PLANTS_COST, VALLEY } from "../support/problems.ts";
import { type Server, startServer } from "../support/server.ts";

const STEPWISE = { ...VALLEY, options: { sliceIterations: 1 } };
const apiKey = "the-key-of-this-test";

let server: Server;
let client: Client;
beforeAll(async () => {
  server = await startServer({ vars: { API_KEYS: apiKey } });
  client = new Client({ url: server.url, apiKey });
}, 120_000);
afterAll(() => server?.stop());

function firstSlice() {
  const stopper = new AbortController();
  return client.solve(STEPWISE, { signal: stopper.signal, onProgress: () => stopper.abort() });
}

/** A client whose every other request is carried out, but gets no answer. */
function unlucky(answers = []) {
  async function loseAnswers(url, init) {
    const response = await fetch(url, init);
    if (answers.push(await response.clone().json()) % 2 === 1)
      throw new TypeError("The connection was reset");
    return response;
  }
  return new Client({ url: server.url, apiKey, retryDelayMs: 1, fetch: loseAnswers });
}

test("sends infinite bounds, as Python writes them and as numbers", async () => {
  const unbounded = {
    ...VALLEY,
    variables: { x: { ...VALLEY.variables.x, lower: -Infinity, upper: [Infinity, 5] } },
  };
  for (const problem of [FROM_PYTHON, unbounded])
    expect(await client.solve(problem)).toMatchObject({ status: "optimal", objective: expect.closeTo(0, 8) });
  await expect(client.solve({ ...VALLEY, variables: { x: { upper: [1, NaN] } } })).rejects.toMatchObject({
    errors: [{ pointer: "/variables/x/upper/1", message: expect.stringContaining('found "NaN"') }],
  });
});

test("solves to the end, reporting each answer, even if half of them are lost", async () => {
  const slices = [];
  const result = await unlucky().solve(STEPWISE, { onProgress: ({ counts }) => slices.push(counts.slices) });
  expect(result).toMatchObject({ status: "optimal", variables: (await client.solve(VALLEY)).variables });
  expect(slices).toEqual(Array.from({ length: result.counts.slices }, (_, i) => i + 1));
});

test("sends typed arrays and infinities as what they are", async () => {
  const p = { start: Float64Array.of(50, 50, 50), lower: 0, upper: [80, 120, Infinity] };
  expect((await client.solve({ ...PLANTS, variables: { p } })).objective).toBeCloseTo(PLANTS_COST, 4);
  await expect(client.check({ ...PLANTS, variables: { p: { ...p, lower: NaN } } })).rejects.toMatchObject({
    status: 422,
    errors: [{ pointer: "/variables/p/lower" }],
    requestId: expect.any(String),
  });
});

test("resolves with the latest answer when aborted, and resumes from it even once it is pruned", async () => {
  const { status, checkpointId, runId } = await firstSlice();
  expect(status).toBe("paused");
  expect((await client.getCheckpoint(checkpointId)).runId).toBe(runId);
  const result = await client.resume(checkpointId);
  expect(result.status).toBe("optimal");
  expect((await client.resume(checkpointId)).variables).toEqual(result.variables);
});

test("starts one background run however often it has to ask, and follows it", async () => {
  const answers = [];
  const { runId } = await unlucky(answers).startRun(STEPWISE);
  expect(answers.map((answer) => answer.runId)).toEqual([runId, runId]);
  expect(await client.waitForRun(runId)).toMatchObject({ runId, status: "optimal" });
});

test("stores one run for a solve whose answer was lost, and lists it", async () => {
  const answers = [];
  const { runId } = await unlucky(answers).solve({ ...VALLEY, options: { sliceIterations: 10 } });
  expect(answers[0].runId).toBe(runId);
  const newer = await firstSlice();
  const { runs, cursor } = await client.listRuns({ limit: 1 });
  expect(runs).toMatchObject([{ runId: newer.runId, status: "paused" }]);
  expect((await client.listRuns({ cursor })).runs[0]).toMatchObject({ runId, status: "optimal" });
});

test("pauses, continues and deletes a run", async () => {
  const { runId } = await firstSlice();
  expect((await client.pauseRun(runId)).status).toBe("paused");
  const stopper = new AbortController();
  const seen = await client.waitForRun(runId, { signal: stopper.signal, onProgress: () => stopper.abort() });
  expect(seen.status).toBe("paused");
  await client.continueRun(runId);
  expect((await Array.fromAsync(client.events(runId))).at(-1).status).toBe("optimal");
  await client.deleteRun(runId);
  await expect(client.getRun(runId)).rejects.toMatchObject({ status: 404 });
});

test("reports a missing key", async () => {
  const error = await new Client(`${server.url}/v1/solve`).solve(PLANTS).catch((error) => error);
  expect(error).toBeInstanceOf(ApiError);
  expect(error.status).toBe(401);
});

test("sends a file with its options and names, also as a background run of several starts", async () => {
  const settings = { options: { starts: 3 }, variableNames: ["width", "height"], start: { x: [2, 2] } };
  expect((await client.check(RECTANGLE, settings)).objective).toBe(4);
  const { runId } = await client.startRun(toBinary(RECTANGLE), settings);
  expect(await client.waitForRun(runId)).toMatchObject({
    objective: expect.closeTo(12, 6),
    variableNames: settings.variableNames,
    localOptima: [{ starts: [0, 1, 2] }],
  });
});
