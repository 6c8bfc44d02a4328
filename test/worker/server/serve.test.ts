/** The Worker under a real `wrangler dev`, with the heap capped as it is when deployed. */
import { Validator } from "@seriousme/openapi-schema-validator";
import { afterAll, beforeAll, expect, test } from "vitest";
import { FAMILIES, regression } from "../../../bench/scale/families.ts";
import { startServer } from "../../support/server.ts";
import { apiAt } from "../support/api.ts";
import { DISPATCH, DISPATCH_OPTIMUM } from "../support/problems.ts";

let server;
let api;
beforeAll(async () => {
  server = await startServer({ v8Flags: ["--max-old-space-size=128"] });
  api = apiAt(server.url);
});
afterAll(() => server.stop());

test("solves a problem, and serves its document and the playground", async () => {
  expect((await api.solve(DISPATCH)).objective).toBeCloseTo(DISPATCH_OPTIMUM, 5);
  const validator = new Validator();
  expect(await validator.validate((await api.get("/openapi.json")).body)).toEqual({ valid: true });
  expect(validator.version).toBe("3.1");
  const page = await api.get("/");
  expect(page.headers.get("Content-Type")).toContain("text/html");
  expect(page.headers.get("Content-Security-Policy")).toContain("default-src");
});

test.each([
  ["a 5,000 × 50 regression in over 4 MB", () => regression(5000)],
  ["1,000 variables", () => FAMILIES.spheres(1000)],
])("admits %s, and resumes it to its optimum", async (_, build) => {
  const { problem, expect: known } = build();
  const answers = await api.resumeAll(await api.pause({ ...problem, options: { sliceIterations: 1 } }));
  expect(answers.at(-1)).toMatchObject({ status: "optimal", objective: expect.closeTo(known.objective, 5) });
});

test("the free environment starts, finishes a small problem in slices, and says why it refuses a large one", {
  tags: "long",
}, async () => {
  const free = await startServer({ env: "free" });
  try {
    const small = apiAt(free.url);
    const answers = await small.resumeAll(
      await small.pause({ ...DISPATCH, options: { sliceIterations: 1 } }),
    );
    expect(answers.at(-1).objective).toBeCloseTo(DISPATCH_OPTIMUM, 5);
    const large = { variables: { x: { size: 21 } }, minimize: "x @ x" };
    expect((await small.must(422, small.post("/v1/solve", large))).detail).toContain("Free plan");
  } finally {
    await free.stop();
  }
});

const minimising = (minimize, size = 2, more = {}) => ({ variables: { x: { size } }, minimize, ...more });

test.each([
  ["bytes", 413, () => ({ ...minimising("sum(x)"), name: "a".repeat(7e6) })],
  ["variables", 422, () => minimising("sum(x)", 1e9)],
  ["constraint rows", 422, () => minimising("sum(x)", 400, { subjectTo: ["x[:, None] <= x"] })],
  ["levels of nesting", 422, () => minimising(`${"(".repeat(1e5)}x[0]${")".repeat(1e5)}`)],
  ["levels of nesting", 422, () => "[".repeat(5e6)],
  ["lists and objects", 422, () => `[${"[],".repeat(1.5e6)}[]]`],
  ["entries in one array", 422, () => minimising("sum(x[0] for i in range(10**9))")],
  ["entries in one array", 422, () => minimising("sum(outer(arange(10**5), arange(10**5))) * x[0]")],
  ["limit of", 422, () => minimising("sum(x[0] * i * j for i in range(10**5) for j in range(10**5))")],
  ["limit of", 422, () => minimising("sum(outer(x, x))", 1000)],
  ["ms of work", 422, () => minimising("sum(ones([1000, 1000]) @ ones([1000, 1000])) * x[0]")],
  ["MB of memory", 422, () => minimising("norm(x[:450, None] + x[450:])", 900)],
])("refuses a problem past its %s, by name, and goes on serving", async (limit, status, body) => {
  expect((await api.must(status, api.post("/v1/solve", body()))).detail).toContain(limit);
  expect((await api.solve(DISPATCH)).status).toBe("optimal");
});
