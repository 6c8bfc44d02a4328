/** Leases, under clocks that behave as they do when deployed. */
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { WORKER_LIMITS } from "../../src/problem/limits.ts";
import { Job } from "../../src/worker/isolate/job.ts";
import { LEASE_MS } from "../../src/worker/isolate/lease.ts";
import { deployedClocks } from "./support/deployed-clocks.ts";

const STEP_MS = 50;

let clocks;
let events;
/** What ends each job that a test has left hanging. */
const ends = [];
beforeEach(() => {
  [clocks, events] = [deployedClocks(), []];
});
afterEach(() => {
  clocks.restore();
  vi.restoreAllMocks();
  for (const end of ends.splice(0)) end();
});

function* steps(totalMs) {
  for (let ms = STEP_MS; ms <= totalMs; ms += STEP_MS) {
    clocks.compute(STEP_MS);
    yield ms;
  }
}

/** A request whose job does `act`. It notes how that ended. */
const request = (name, act) =>
  clocks.arrive(() =>
    Job.run((job) => Promise.race([act(job), new Promise((end) => ends.push(end))])).then(
      () => events.push(`${name} ends`),
      ({ code }) => events.push(`${name} is ${code}`),
    ),
  );

/** A request for the largest solver, which works for this long. */
const solver = (name, workMs) =>
  request(name, async (job) => {
    await job.holdWork(WORKER_LIMITS.memoryBytes);
    events.push(`${name} starts`);
    await job.pace(steps(workMs));
  });

test("a slice that works for longer than a lease keeps its memory and its turn", async () => {
  await solver("first", 2.5 * LEASE_MS);
  await clocks.run(2 * LEASE_MS);
  // However many wait, they do not hasten the count.
  for (let i = 0; i < 120; i++) await solver("later", 0);
  await clocks.run(0.4 * LEASE_MS);
  expect(events).toEqual(["first starts"]);
  await clocks.run(0.2 * LEASE_MS);
  expect(events.slice(0, 3)).toEqual(["first starts", "first ends", "later starts"]);
});

test("one that waits behind it, and whose clock falls behind, keeps its place", async () => {
  await solver("first", 2 * LEASE_MS);
  await solver("second", 0);
  await clocks.run(1.9 * LEASE_MS);
  await solver("third", 0);
  await clocks.run(LEASE_MS);
  expect(events.filter((event) => event.endsWith("starts"))).toEqual(
    ["first", "second", "third"].map((name) => `${name} starts`),
  );
});

test("a job that has worked long and then waits for an answer keeps its memory", async () => {
  await request("first", async (job) => {
    await job.holdWork(WORKER_LIMITS.memoryBytes);
    await job.pace(steps(2 * LEASE_MS));
    await new Promise(() => {});
  });
  await clocks.run(2 * LEASE_MS);
  await solver("second", 0);
  await clocks.run(1.1 * LEASE_MS);
  expect(events).toEqual(["second is busy"]);
});

test("a slice that was killed makes way for the next", async () => {
  const kill = await solver("first", Infinity);
  await clocks.run(LEASE_MS);
  kill();
  await solver("second", 0);
  await clocks.run(0.2 * LEASE_MS);
  expect(events).toEqual(["first starts", "second starts", "second ends"]);
});

test("bodies that were lost make way for the retry of a request that cannot wait", async () => {
  for (const name of ["a", "b"])
    (await request(name, (job) => job.holdBody(5e6).then(() => new Promise(() => {}))))();
  await clocks.run(2 * LEASE_MS);
  for (const name of ["try", "retry"]) {
    await request(name, async (job) => job.holdBodyOfLarge(1000));
    await clocks.run(2000);
  }
  expect(events).toEqual(["try is busy", "retry ends"]);
});
