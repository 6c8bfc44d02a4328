import { expect, test } from "vitest";
import { essence } from "../support/api.ts";
import { crashableServer } from "../support/crashable.ts";
import { manyScenarios } from "../support/problems.ts";

const COUNT = 10_000;

test("10,000 scenarios in the background, with a SIGKILL on the way, end on the bits of an undisturbed solve", {
  timeout: 600_000,
  tags: "long",
}, async () => {
  const { api, ...server } = await crashableServer();
  const inTurn = await api.post("/v1/solve", manyScenarios(COUNT, { budgetMs: 10_000 }));
  const undisturbed = (await api.resumeAll(inTurn.body)).at(-1);
  expect(undisturbed.scenarios.filter(({ status }) => status === "optimal").length).toBeGreaterThan(
    0.95 * COUNT,
  );

  const { runId } = await api.start(manyScenarios(COUNT, { budgetMs: 50 }));
  let seen = 0;
  for await (const { data } of api.events(runId)) {
    seen = data.scenarioCounts.done;
    if (seen > COUNT / 4) break;
  }
  await server.kill();
  await server.restart();
  const { status, scenarioCounts } = await api.view(runId);
  expect(status).toBe("running");
  expect(scenarioCounts.done).toBeGreaterThanOrEqual(seen);

  const result = await api.result(runId);
  expect(result.warning).toBeUndefined();
  expect(result.scenarioCounts).toEqual({ done: COUNT, total: COUNT });
  expect(essence(result)).toEqual(essence(undisturbed));
});
