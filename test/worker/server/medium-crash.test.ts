import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { withOptions } from "../../../bench/fixtures.ts";
import { judge } from "../../../bench/judge.ts";
import { generate } from "../../../bench/medium/families.ts";
import { essence } from "../support/api.ts";
import { crashableServer } from "../support/crashable.ts";

/** The pendulum has three variables a step. */
const STEPS = 4000;

test("a nonlinear problem in 100 ms slices, with a SIGKILL on the way, ends on the bits of an undisturbed run", {
  timeout: 600_000,
  tags: "long",
}, async () => {
  const { api, ...server } = await crashableServer();
  const fixture = generate(`pendulum-${STEPS}`);
  const unsliced = await api.post("/v1/solve", withOptions(fixture.problem, { budgetMs: 10_000 }));
  const undisturbed = (await api.resumeAll(unsliced.body)).at(-1);
  expect(judge(fixture, undisturbed)).toMatchObject({ rightStatus: true });

  const first = await api.pause(withOptions(fixture.problem, { budgetMs: 100 }));
  const second = await api.must(202, api.resume(first.checkpointId));
  // The run is now warm, and the kill is aimed at its next slice. Asking again is right whether or not that was saved.
  const cutOff = api.resume(second.checkpointId).catch(() => {});
  await sleep(30);
  await server.kill();
  await cutOff;
  await server.restart();
  const answers = [first, ...(await api.resumeAll(second))];

  expect(answers.length).toBeGreaterThan(3);
  expect(answers.filter(({ warning }) => warning)).toEqual([]);
  expect(essence(answers.at(-1))).toEqual(essence(undisturbed));
  const paused = answers.slice(0, -1);
  const firstFeasible = paused.findIndex(({ feasible }) => feasible);
  expect(firstFeasible).toBeGreaterThanOrEqual(0);
  const promising = paused.slice(firstFeasible);
  for (const [k, answer] of promising.entries()) {
    const { violation, objective } = judge(fixture, answer);
    expect(answer.feasible).toBe(true);
    expect(violation).toBeLessThan(1e-7);
    expect(objective).toBeCloseTo(answer.objective, 9);
    if (k > 0) expect(answer.objective).toBeLessThanOrEqual(promising[k - 1].objective);
  }
});
