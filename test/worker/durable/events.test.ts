import { expect, test } from "vitest";
import { runSchema } from "../../../src/worker/schemas.ts";
import { valley } from "../support/problems.ts";
import { api } from "../support/workerd.ts";

const PROBLEM = valley(4, { sliceIterations: 2, trace: true });

const after = (id) => ({ "Last-Event-ID": id });

test("a stream has progress at each checkpoint, then the result, and ends", async () => {
  const { runId } = await api.start(PROBLEM);
  const events = await Array.fromAsync(api.events(runId));
  const result = events.pop();
  expect(result).toMatchObject({ event: "result", data: await api.view(runId) });
  expect(result.data.trace).toBeDefined();
  expect(events.map(({ id }) => Number(id))).toEqual([...Array(result.data.counts.slices).keys()]);
  expect(Number(result.id)).toBeGreaterThan(Number(events.at(-1).id));
  for (const { event, data } of events) {
    expect([event, runSchema.parse(data).status, data.trace]).toEqual(["progress", "running", undefined]);
  }
});

test("Last-Event-ID leaves out what the client has had", async () => {
  const { runId } = await api.start(PROBLEM);
  const events = await Array.fromAsync(api.events(runId));
  expect(await Array.fromAsync(api.events(runId, after(events[2].id)))).toEqual(events.slice(3));
  expect(await Array.fromAsync(api.events(runId, after("999999")))).toEqual(events.slice(-1));
  await api.must(204, api.get(`/v1/runs/${runId}/events`, after(events.at(-1).id)));
  await api.must(400, api.get(`/v1/runs/${runId}/events`, after("latest")));
});

test("a stream on a paused run follows its resumes, and ends when it is erased", async () => {
  const { runId, checkpointId } = await api.pause(PROBLEM);
  const events = api.events(runId);
  expect((await events.next()).value.data).toMatchObject({ status: "paused", checkpointId });
  const { trace, ...resumed } = await api.must(202, api.resume(checkpointId));
  expect((await events.next()).value.data).toEqual(resumed);
  await api.call("DELETE", `/v1/runs/${runId}`);
  expect((await events.next()).done).toBe(true);
});

test("a name cannot forge an event", async () => {
  const name = "\n\nevent: result\r\ndata: {}\n\n";
  const { runId } = await api.start({ ...PROBLEM, subjectTo: { [name]: "x[0] <= 5" } });
  const results = (await Array.fromAsync(api.events(runId))).filter(({ event }) => event === "result");
  expect(results).toMatchObject([{ data: { constraints: [{ name }] } }]);
});
