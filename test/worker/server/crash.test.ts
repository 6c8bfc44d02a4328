import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { uniform } from "../../../src/linalg/random.ts";
import { essence } from "../support/api.ts";
import { crashableServer } from "../support/crashable.ts";
import { valley } from "../support/problems.ts";

const KILLS = 20;
const RUNS = 20;

const serialOf = ({ checkpointId }) => Number(checkpointId.split("-")[1]);
const problemOf = (k, options) =>
  valley(20 + k, {
    method: k % 4 < 2 ? "metric" : "classic",
    structure: false,
    maxIterations: 70,
    ...options,
  });

test("runs survive SIGKILL: no acknowledged checkpoint is lost, and each ends bit for bit", {
  tags: "long",
  timeout: 600_000,
}, async () => {
  const { api, ...server } = await crashableServer();
  // Half go on in the background, and half are resumed by a client. `last` is the latest answer acknowledged.
  const runs = await Promise.all(
    Array.from({ length: RUNS }, async (_, k) => ({
      k,
      background: k % 2 === 0,
      last: await api.pause(problemOf(k, { sliceIterations: 1 })),
    })),
  );
  const unfinished = ({ last }) => last.status === "paused" || last.status === "running";
  await Promise.all(
    runs
      .filter(({ background }) => background)
      .map(({ last }) => api.must(202, api.post(`/v1/runs/${last.runId}/continue`))),
  );

  let killing = false;
  async function drive(run) {
    try {
      while (!killing && unfinished(run)) {
        const answer = await (run.background
          ? api.get(`/v1/runs/${run.last.runId}`)
          : api.resume(run.last.checkpointId));
        expect(answer.status, answer.text).toBeLessThan(300);
        if (answer.body.checkpointId)
          expect(serialOf(answer.body)).toBeGreaterThanOrEqual(serialOf(run.last));
        expect(answer.body.warning).toBeUndefined();
        run.last = answer.body;
        if (run.background) await sleep(50);
      }
    } catch (error) {
      if (!killing || error.name === "AssertionError") throw error;
    }
  }

  for (let kill = 0; kill < KILLS; kill++) {
    expect(runs.filter(unfinished).length).toBeGreaterThan(0);
    // The moment is a seeded number of answers and then a seeded wait, so work is under way on any machine.
    const answered = () => runs.reduce((sum, { last }) => sum + last.counts.iterations, 0);
    const wanted = answered() + 1 + 20 * uniform(1, 0, kill);
    const driving = Promise.all(runs.map(drive));
    while (answered() < wanted && runs.some(unfinished)) await Promise.race([driving, sleep(5)]);
    await sleep(30 * uniform(1, 1, kill));
    killing = true;
    await server.kill();
    await driving;
    killing = false;
    await server.restart();
  }
  await Promise.all(runs.map(drive));
  for (const { k, last } of runs) expect(essence(last)).toEqual(essence(await api.solve(problemOf(k))));
});
