import { afterEach, describe, expect, test, vi } from "vitest";
import { WORKER_LIMITS } from "../../src/problem/limits.ts";
import { Run } from "../../src/run/run.ts";
import { STALL_MS } from "../../src/worker/http/body.ts";
import { Job } from "../../src/worker/isolate/job.ts";
import { LEASE_MS, LEASE_ROUNDS, Lease, nextRound } from "../../src/worker/isolate/lease.ts";
import { Hold, SMALL_BYTES } from "../../src/worker/isolate/memory.ts";
import { outgoing } from "../../src/worker/isolate/outgoing.ts";
import { Turns } from "../../src/worker/isolate/turns.ts";
import { PATIENCE_MS } from "../../src/worker/isolate/wait.ts";
import { essence } from "./support/api.ts";
import { DISPATCH, valley } from "./support/problems.ts";
import { api, holdsAnything, objectIds, recordOf, stubById } from "./support/workerd.ts";

const { memoryBytes, bodyBytes } = WORKER_LIMITS;

const releases = [];
afterEach(async () => {
  await Promise.all(releases.splice(0).map((release) => release()));
  vi.useRealTimers();
  vi.restoreAllMocks();
});

/** Starts a job that does `act`, and keeps what that holds until it is released. */
async function occupy(act) {
  const [held, end] = [Promise.withResolvers(), Promise.withResolvers()];
  const done = Job.run(async (job) => {
    held.resolve(await act(job));
    await end.promise;
  });
  const release = () => {
    end.resolve();
    return done;
  };
  releases.push(release);
  await Promise.race([held.promise, done]);
  return release;
}

const skip = (ms) => vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + ms });

/** Whether a request is still unanswered after the event loop has come round many times. */
const isWaiting = (request) => Promise.race([request.then(() => false), scheduler.wait(60).then(() => true)]);

describe("beside the largest solver and all the bodies that may wait", () => {
  const fill = async () => [
    await occupy((job) => job.holdWork(memoryBytes)),
    await occupy((job) => job.holdBody(4.99e6)),
    await occupy((job) => job.holdBody(4.99e6)),
  ];

  test("a small problem is solved, paused, resumed and run in the background", async () => {
    await fill();
    expect((await api.solve(DISPATCH)).status).toBe("optimal");
    const answers = await api.resumeAll(await api.pause(valley(4, { sliceIterations: 5 })));
    expect(answers.at(-1).status).toBe("optimal");
    expect((await api.result((await api.start(JSON.stringify(DISPATCH).padEnd(200_000))).runId)).status).toBe(
      "optimal",
    );
  });

  test("a large problem waits for its turn", async () => {
    const [solver] = await fill();
    const request = api.post("/v1/solve", valley(3000, { sliceIterations: 1 }));
    expect(await isWaiting(request)).toBe(true);
    await solver();
    await api.must(202, request);
  });

  test("a long body is not read until there is room for it", async () => {
    const [, body] = await fill();
    const text = new TextEncoder().encode(JSON.stringify(DISPATCH).padEnd(1e6));
    let isRead = false;
    const pull = (controller) => {
      isRead = true;
      controller.enqueue(text);
      controller.close();
    };
    const stream = new ReadableStream({ pull }, { highWaterMark: 0 });
    const request = api.post("/v1/check", stream, { "Content-Length": String(text.length) });
    expect([await isWaiting(request), isRead]).toEqual([true, false]);
    await body();
    await expect.poll(() => isRead).toBe(true);
    await releases[0]();
    await api.must(200, request);
  });

  test("what has waited too long gets 503, and when to come back", async () => {
    await fill();
    const request = api.post("/v1/solve", JSON.stringify(DISPATCH).padEnd(bodyBytes));
    await isWaiting(request);
    vi.spyOn(Lease.prototype, "hasLapsed", "get").mockReturnValue(false);
    skip(PATIENCE_MS);
    const { status, headers, body } = await request;
    expect([status, headers.get("Retry-After"), body.type]).toEqual([503, "2", "urn:sgrg:error:busy"]);
  });
});

describe("when a wait runs out", () => {
  /** Makes every wait that has begun outlast its patience, with no lease lapsing. */
  async function losePatience() {
    await scheduler.wait(60);
    vi.spyOn(Lease.prototype, "hasLapsed", "get").mockReturnValue(false);
    skip(PATIENCE_MS);
    await scheduler.wait(60);
    vi.useRealTimers();
  }

  test.each([1, 3])(
    "a background run of %i starts can be paused, counts no attempt, and later ends",
    async (starts) => {
      const problem = { variables: { x: { size: 5000 } }, minimize: "sum(abs(x - 1))", options: { starts } };
      const { runId } = await api.start({ ...problem, options: { starts, sliceIterations: 1 } });
      const release = await occupy((job) => job.becomeLarge());
      await scheduler.wait(60);
      const pausing = api.must(200, api.post(`/v1/runs/${runId}/pause`));
      await losePatience();
      expect((await pausing).status).toBe("paused");
      expect(await recordOf(runId)).toMatchObject({ attempts: 0, budgetShare: 1 });
      await release();
      await api.post(`/v1/runs/${runId}/continue`);
      expect(essence(await api.result(runId))).toEqual(essence(await api.solve(problem)));
    },
  );

  test("a new run whose answer finds no room is not left behind", async () => {
    const unread = await outgoing(() => "x".repeat(11.9e6), PATIENCE_MS);
    const more = await outgoing(() => "x".repeat(4e6), PATIENCE_MS);
    releases.push(() => [unread.return(), more.return()]);
    const before = await objectIds();
    const request = api.post("/v1/runs", {
      variables: { x: { size: 30_000, start: 1 / 3 } },
      minimize: "x @ x",
    });
    await expect.poll(async () => (await objectIds()).length).toBeGreaterThan(before.length);
    while (await isWaiting(request)) await losePatience();
    await api.must(503, request);
    const woken = (await objectIds()).filter((id) => !before.includes(id));
    expect(await Promise.all(woken.map((id) => holdsAnything(stubById(id))))).toEqual([false]);
  });
});

test("a body that stalls gives its room back", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  const request = api.post("/v1/solve", new ReadableStream(), { "Content-Length": "6000000" });
  expect([await isWaiting(request), Hold.total("body")]).toEqual([true, 6e6]);
  vi.advanceTimersByTime(STALL_MS);
  expect([(await api.must(400, request)).detail, Hold.total("body")]).toEqual([
    expect.stringContaining("stalled"),
    0,
  ]);
});

test("long small slices end early, so that large work and small solves get their memory", async () => {
  let isOver = false;
  function* endless() {
    for (let ms = 0; !isOver && !(yield ms); ) ms += 10;
  }
  const work = () => Job.run((job) => job.holdWork(SMALL_BYTES).then(() => job.pace(endless())));
  const slices = Array.from({ length: 10 }, work);
  await expect.poll(() => Hold.total("small")).toBeLessThanOrEqual(3 * SMALL_BYTES);
  expect(Hold.total("small")).toBeGreaterThan(0);
  await occupy((job) => job.holdWork(memoryBytes));
  isOver = true;
  await Promise.all(slices);
});

test("what a request never gave back is free once its lease has lapsed", async () => {
  const [lost, turns] = [{ lease: new Lease() }, new Turns()];
  expect(new Hold("large", lost).resize(memoryBytes) && turns.take(lost)).toBe(true);
  const next = { lease: new Lease() };
  const hold = new Hold("large", next);
  releases.push(() => hold.release());
  expect([hold.resize(memoryBytes), turns.take(next)]).toEqual([false, false]);
  skip(LEASE_MS + 1);
  for (let round = 0; round <= LEASE_ROUNDS; round++) await nextRound(0);
  next.lease.renew();
  expect([hold.resize(memoryBytes), turns.take(next), Hold.total("large")]).toEqual([
    true,
    true,
    memoryBytes,
  ]);
});

test("clients and background work take turns alternately", () => {
  const turns = new Turns();
  const tickets = [..."abcXY"].map((name) => ({ name, lease: new Lease(), background: name >= "a" }));
  let order = "";
  while (tickets.length > 0) {
    const [served] = tickets.splice(tickets.map((ticket) => turns.take(ticket)).indexOf(true), 1);
    order += served.name;
    turns.leave(served);
  }
  expect(order).toBe("aXbYc");
});

test.each([
  ["large slices run one after the other", 2 * SMALL_BYTES, /^(a+b+|b+a+)$/],
  ["long small slices alternate, after a start that waits for nothing", 1000, /^(ab)+a{20,}b{20,}a{20,}b/],
])("%s", async (_, bytes, pattern) => {
  let order = "";
  function* steps(name) {
    for (let ms = 4; ms <= 500; ms += 4) {
      order += name;
      yield ms;
    }
  }
  const work = (name) => Job.run((job) => job.holdWork(bytes).then(() => job.pace(steps(name))));
  await Promise.all([work("a"), work("b")]);
  expect(order.replace(/^(ab|ba)+/, (start) => "ab".repeat(start.length / 2))).toMatch(pattern);
});

test("a small solve is answered in the middle of a large slice", async () => {
  const { steps } = Run.prototype;
  const [begun, small] = [Promise.withResolvers(), { isAnswered: false }];
  vi.spyOn(Run.prototype, "steps").mockImplementationOnce(function* (slice) {
    begun.resolve();
    for (let ms = 0; !small.isAnswered; ms++) yield ms;
    yield* steps.call(this, slice);
  });
  const large = api.pause(valley(3000, { sliceIterations: 1 }));
  await expect.poll(() => Hold.total("large")).toBeGreaterThan(0);
  await begun.promise;
  small.isAnswered = (await api.solve(DISPATCH)).status === "optimal";
  expect((await large).counts.slices).toBe(1);
});

test("a large problem's first slice is its object's, which stores nothing if that ends it", async () => {
  const before = await objectIds();
  const problem = {
    variables: { ["__proto__"]: { size: 5000 } },
    minimize: "sum(abs(__proto__ - 1))",
    options: { trace: true },
  };
  const answer = await api.solve(problem);
  expect([answer.status, answer.runId, Object.keys(answer.variables)]).toEqual([
    "optimal",
    undefined,
    ["__proto__"],
  ]);
  const woken = (await objectIds()).filter((id) => !before.includes(id));
  expect(await Promise.all(woken.map((id) => holdsAnything(stubById(id))))).toEqual([false]);
});

test("a long answer is on the account until it is read, and the next is not held while it waits", async () => {
  const write = vi.fn(() => "x".repeat(9e6));
  const first = await outgoing(write, PATIENCE_MS);
  const second = outgoing(write, PATIENCE_MS);
  expect([await isWaiting(second), Hold.total("answer")]).toEqual([true, 9e6]);
  expect([...first].reduce((sum, { length }) => sum + length, 0)).toBe(9e6);
  (await second).return();
  expect([write.mock.calls.length, Hold.total("answer")]).toEqual([3, 0]);
});
