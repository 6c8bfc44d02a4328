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

const [slack, shadowPrice] = [numbers(2, rows), numbers(3, rows)];

test.each(
  Object.entries({
    "as one array": [{ name: "rows", slack, shadowPrice }],
    "each named": slack.map((own, r) => ({ name: `row${r}`, slack: own, shadowPrice: shadowPrice[r] })),
  }),
)(
  "a result at the limits, with its rows %s, gets through storage, RPC and the event stream",
  { tags: "long" },
  async (_, constraints) => {
    // A small run reports these, so that every number has all its digits and nothing large is solved.
    const bulk = {
      variables: { x: numbers(0, variables) },
      reducedCosts: { x: numbers(1, variables) },
      certificate: { residual: { x: numbers(4, variables) }, scales: { x: numbers(5, variables) } },
      constraints,
    };
    const expectWhole = (answer) => {
      for (const [key, value] of Object.entries(bulk))
        expect(JSON.stringify(answer[key]) === JSON.stringify(value), key).toBe(true);
    };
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
  },
);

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
  const named = { ...problem(174), subjectTo: Array.from({ length: 20000 }, (_, k) => `x <= ${k}`) };
  expect((await api.must(422, api.post("/v1/check", named))).detail).toContain("limit is 43");
});
