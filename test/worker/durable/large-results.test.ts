import { evictDurableObject } from "cloudflare:test";
import { afterEach, expect, test, vi } from "vitest";
import { uniform } from "../../../src/linalg/random.ts";
import { WORKER_LIMITS } from "../../../src/model/limits.ts";
import { Run } from "../../../src/run/run.ts";
import { valley } from "../support/problems.ts";
import { api, query, stubOf } from "../support/workerd.ts";

afterEach(() => vi.restoreAllMocks());

const { variables, rows } = WORKER_LIMITS;
const numbers = (stream, length) => Array.from({ length }, (_, i) => 1e-5 * (uniform(1, stream, i) - 0.5));

test("a result at the limits gets through storage, RPC and the event stream", async () => {
  // A small run reports these, so that every number has all its digits and nothing large is solved.
  const bulk = {
    variables: { x: numbers(0, variables) },
    reducedCosts: { x: numbers(1, variables) },
    constraints: [{ name: "rows", slack: numbers(2, rows), shadowPrice: numbers(3, rows) }],
  };
  const expectWhole = ({ variables, reducedCosts, constraints }) =>
    expect(JSON.stringify({ variables, reducedCosts, constraints }) === JSON.stringify(bulk)).toBe(true);
  const { result } = Run.prototype;
  vi.spyOn(Run.prototype, "result").mockImplementation(function () {
    return { ...result.call(this), ...bulk };
  });

  const first = await api.pause(valley(3, { sliceIterations: 5 }));
  expectWhole(first);
  const second = await api.must(202, api.resume(first.checkpointId));
  expectWhole(second);
  const [{ longest }] = await query(first.runId, "SELECT max(length(bytes)) AS longest FROM blobs");
  expect(longest).toBeLessThan(1_900_000);
  await evictDurableObject(stubOf(first.runId));
  expectWhole((await api.must(200, api.get(`/v1/checkpoints/${second.checkpointId}`))).result);

  await api.must(202, api.post(`/v1/runs/${first.runId}/continue`));
  const events = await Array.fromAsync(api.events(first.runId));
  expect(new Set(events.map(({ event }) => event))).toEqual(new Set(["progress", "result"]));
  for (const { data } of events) expectWhole(data);
  expect(events.at(-1).data.status).toBe("optimal");
});

test("starts whose results would not fit together are refused, with how many would", async () => {
  const problem = (starts) => ({
    variables: { x: {} },
    minimize: "x**2",
    subjectTo: ["x <= arange(20000)"],
    options: { starts },
  });
  const { errors } = await api.must(422, api.post("/v1/runs", problem(175)));
  expect(errors).toEqual([{ pointer: "/options/starts", message: expect.stringContaining("limit is 174") }]);
  await api.must(200, api.post("/v1/check", problem(174)));
});
