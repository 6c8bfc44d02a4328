/** Failures that a real server cannot be made to have on demand, from a scripted `fetch`. */
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { Client } from "../../src/client/index.ts";

beforeEach(() => void vi.useFakeTimers({ now: Date.UTC(2030, 0, 1) }));
afterEach(() => void vi.useRealTimers());

const done = () => Response.json({ status: "optimal", counts: {} });
const failing = (status, headers = {}) => new Response("<html>", { status, headers });
const stream = (body) => new Response(body, { headers: { "Content-Type": "text/event-stream" } });

function scripted(responses, options = {}) {
  const requests = [];
  async function fetch(url, { headers }) {
    requests.push({ url, headers, at: Date.now() });
    return responses.shift();
  }
  const waits = () => requests.slice(1).map(({ at }, i) => at - requests[i].at);
  return { client: new Client({ url: "http://127.0.0.1/solver/", fetch, ...options }), requests, waits };
}

async function outcome(promise) {
  const settled = promise.catch((error) => error);
  await vi.runAllTimersAsync();
  return settled;
}

test("waits about twice as long after each failure", async () => {
  const { client, waits } = scripted([failing(500), failing(503), failing(408), done()], {
    retryDelayMs: 100,
  });
  expect((await outcome(client.solve("{}"))).status).toBe("optimal");
  expect(waits().map((ms, i) => ms >= 50 * 2 ** i && ms <= 100 * 2 ** i)).toEqual([true, true, true]);
});

test.each(["7", "Tue, 01 Jan 2030 00:00:07 GMT"])("honours Retry-After: %s", async (value) => {
  const { client, waits } = scripted([failing(429, { "Retry-After": value }), done()]);
  await outcome(client.solve("{}"));
  expect(Math.floor(waits()[0] / 1000)).toBe(7);
});

test.each([
  ["a refusal", failing(404), "404"],
  ["a wait of an hour", failing(429, { "Retry-After": "3600" }), "429"],
  ["a page that is not the API", failing(200), "Check the address"],
])("does not try again after %s", async (_, response, message) => {
  const { client, requests } = scripted([response, done()]);
  expect((await outcome(client.solve("{}"))).message).toContain(message);
  expect(requests).toMatchObject([{ url: "http://127.0.0.1/solver/v1/solve" }]);
});

test("gives up with the checkpoint to go on from, having followed a 410", async () => {
  const paused = Response.json({ status: "paused", counts: {}, checkpointId: "a-1" }, { status: 202 });
  const gone = Response.json({ latestCheckpointId: "a-9" }, { status: 410 });
  const { client } = scripted([paused, gone, failing(503), failing(503), done()], { retries: 1 });
  expect(await outcome(client.solve("{}"))).toMatchObject({ status: 503, checkpointId: "a-9" });
});

test("stops waiting when aborted", async () => {
  const stopper = new AbortController();
  const { client, requests } = scripted([failing(503), done()], { onRetry: () => stopper.abort("Enough") });
  expect([await outcome(client.solve("{}", { signal: stopper.signal })), requests.length]).toEqual([
    "Enough",
    1,
  ]);
});

test("takes up a stream of events after the last whole one, whether it closed or broke", async () => {
  const { client, requests } = scripted([
    stream('event: progress\nid: 4\ndata: {"objective":2}\n\n:\n\nevent: progress\nid: 5\ndata: {"obj'),
    Response.json({ runId: "a", status: "running" }),
    stream(
      new ReadableStream({ pull: (controller) => controller.error(new Error("The connection was reset")) }),
    ),
    stream('event: result\nid: 6\ndata: {"objective":1}\n\n'),
  ]);
  expect(await outcome(Array.fromAsync(client.events("a")))).toEqual([{ objective: 2 }, { objective: 1 }]);
  expect(requests.map(({ headers }) => headers["Last-Event-ID"])).toEqual([undefined, undefined, "4", "4"]);
});

test("polls a paused run ever more seldom, and opens a stream only once it has moved", async () => {
  const paused = { runId: "a", status: "paused", checkpointId: "a-4" };
  const { client, requests, waits } = scripted([
    stream(`event: progress\nid: 4\ndata: ${JSON.stringify(paused)}\n\n`),
    ...Array.from({ length: 7 }, () => Response.json(paused)),
    Response.json({ ...paused, status: "running" }),
    stream('event: result\nid: 6\ndata: {"objective":1}\n\n'),
  ]);
  expect(await outcome(client.waitForRun("a"))).toEqual({ objective: 1 });
  expect(requests.map(({ url }) => url.endsWith("/events"))).toEqual([true, ...Array(8).fill(false), true]);
  expect(waits().map((ms) => ms / 1000)).toEqual([1, 2, 4, 8, 16, 32, 60, 60, 0]);
});

test("refuses a key that no header can hold, without repeating it", () => {
  expect(() => scripted([], { apiKey: "one\ntwo" })).toThrow(
    /^The API key may hold only printable ASCII characters.$/,
  );
});
