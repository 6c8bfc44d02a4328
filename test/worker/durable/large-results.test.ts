import { evictDurableObject } from "cloudflare:test";
import { afterEach, expect, test, vi } from "vitest";
import { uniform } from "../../../src/linalg/random.ts";
import { WORKER_LIMITS } from "../../../src/problem/limits.ts";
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

test("starts whose points would not fit together are refused, with how many would", async () => {
  const problem = (starts) => ({
    variables: { x: { size: 20_000 } },
    minimize: "x @ x",
    options: { starts },
  });
  const { errors } = await api.must(422, api.post("/v1/runs", problem(61)));
  expect(errors).toEqual([{ pointer: "/options/starts", message: expect.stringContaining("limit is 60") }]);
  await api.must(200, api.post("/v1/check", problem(60)));
});

test.each(["/v1/solve", "/v1/runs"])("at %s, only the best start's rows are kept", async (path) => {
  const stored = async (starts) => {
    const { runId } = await api.must(
      202,
      api.post(path, {
        variables: { x: { lower: -2, upper: 2 } },
        minimize: "abs(x**2 - 1) + x / 4",
        subjectTo: ["x <= 3 + arange(2000)"],
        options: { starts: 40, sliceIterations: path === "/v1/solve" ? 10 : 1000 },
      }),
    );
    let answer = await api.must(200, api.post(`/v1/runs/${runId}/pause`));
    while (answer.localOptima.flatMap((optimum) => optimum.starts).length < starts)
      answer = await api.must(202, api.resume(answer.checkpointId));
    expect(answer.constraints[0].slack).toHaveLength(2000);
    const sizes =
      "SELECT kind, total(length(bytes)) / count(DISTINCT serial) AS size FROM blobs GROUP BY kind";
    return Object.fromEntries((await query(runId, sizes)).map(({ kind, size }) => [kind, size]));
  };
  const { state, start, report } = await stored(24);
  if (path === "/v1/solve") expect(state).toBeLessThan(6 * report);
  else expect(start).toBeLessThan(1000);
});
