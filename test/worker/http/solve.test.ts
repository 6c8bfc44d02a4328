import { describe, expect, test } from "vitest";
import { answerSchema, problemDetailsSchema } from "../../../src/worker/schemas.ts";
import { essence } from "../support/api.ts";
import { DISPATCH, DISPATCH_OPTIMUM, valley, withOptions } from "../support/problems.ts";
import { api, apiWith, objectIds } from "../support/workerd.ts";

async function refusal(status, request) {
  const answer = await request;
  expect(answer.status, answer.text).toBe(status);
  expect(answer.headers.get("Content-Type")).toBe("application/problem+json");
  expect(answer.body).toMatchObject({ status, requestId: answer.headers.get("X-Request-Id") });
  return problemDetailsSchema.strict().parse(answer.body);
}

describe("POST /v1/solve", () => {
  test("answers with the optimum, its prices and its certificate", async () => {
    const result = answerSchema.strict().parse(await api.solve(DISPATCH));
    expect(result.status).toBe("optimal");
    expect(result.objective).toBeCloseTo(DISPATCH_OPTIMUM, 4);
    expect(result.variables.p).toEqual([60, 103.8468, 50].map((p) => expect.closeTo(p, 3)));
    expect(result.constraints).toMatchObject([{ name: "balance", shadowPrice: expect.closeTo(39.647, 2) }]);
    expect(result.certificate?.stationarity).toBeLessThan(1e-6);
  });

  test("needs no Durable Object when it finishes", async () => {
    const result = await apiWith({ RUNS: undefined }).solve(withOptions(DISPATCH, { trace: true }));
    expect(result).not.toHaveProperty("runId");
    expect(result.trace.at(-1).objective).toBeCloseTo(DISPATCH_OPTIMUM, 4);
  });

  test("gives 200 for a problem with no solution", async () => {
    const problem = { variables: { x: {} }, minimize: "x", subjectTo: ["x >= 2", "x <= 1"] };
    expect((await api.solve(problem)).status).toBe("infeasible");
  });

  test("pauses when its budget is spent, and the deployment caps the budget", async () => {
    const greedy = valley(20, { budgetMs: 1e9 });
    expect((await api.solve(greedy)).status).toBe("optimal");
    expect((await apiWith({ MAX_BUDGET_MS: "0.01" }).pause(greedy)).status).toBe("paused");
    expect((await apiWith({ BUDGET_MS: "0.01" }).pause(valley(20))).status).toBe("paused");
  });

  test.each(["application/x-www-form-urlencoded", "text/plain", "application/json; charset=utf-8"])(
    "reads a body sent as %s",
    async (type) => {
      expect((await api.post("/v1/solve", DISPATCH, { "Content-Type": type })).body.status).toBe("optimal");
    },
  );

  test("keeps a file's own encoding across pauses", async () => {
    const text = `\ufeff// saved by Notepad\r\n${JSON.stringify(valley(3, { sliceIterations: 5 }))}`;
    const utf16 = new Uint8Array(Uint16Array.from(text, (character) => character.charCodeAt(0)).buffer);
    const answers = await api.resumeAll(await api.pause(utf16));
    expect(essence(answers.at(-1))).toEqual(essence(await api.solve(valley(3))));
  });

  test("takes `__proto__` and `constructor` for names, through storage too", async () => {
    const problem = `{
      "variables": { "__proto__": { "start": -1.2 }, "constructor": {} },
      "minimize": "100 * (constructor - __proto__ ** 2) ** 2 + (2 - __proto__) ** 2",
      "subjectTo": { "toString": "constructor <= 9" },
      "options": { "sliceIterations": 2 }
    }`;
    const result = (await api.resumeAll(await api.pause(problem))).at(-1);
    expect(Object.entries(result.variables)).toEqual([
      ["__proto__", expect.closeTo(2, 3)],
      ["constructor", expect.closeTo(4, 2)],
    ]);
    expect(result.constraints[0].name).toBe("toString");
  });
});

describe("POST /v1/check", () => {
  test("evaluates the start, and stores nothing", async () => {
    const before = await objectIds();
    const report = await api.must(200, api.post("/v1/check", DISPATCH));
    expect(report.objective).toBe(50 * (20 + 25 + 32));
    expect(await objectIds()).toEqual(before);
  });
});

describe.each(["/v1/solve", "/v1/runs", "/v1/check"])("a bad body at %s", (path) => {
  test.each(["", "minimize x", '{"variables": '])("%j is not JSON", async (body) => {
    expect((await refusal(400, api.post(path, body))).errors).toHaveLength(1);
  });

  test("an unknown name has its place and a suggestion", async () => {
    const problem = {
      variables: { weight: {} },
      minimize: "weight",
      subjectTo: ["weight >= 0", "2 * weigth <= 1"],
    };
    expect((await refusal(422, api.post(path, problem))).errors).toEqual([
      { pointer: "/subjectTo/1", column: 5, message: expect.stringContaining("Did you mean `weight`?") },
    ]);
  });

  test("a misspelt option is not ignored", async () => {
    const { detail } = await refusal(422, api.post(path, withOptions(DISPATCH, { tolerence: 1e-3 })));
    expect(detail).toContain("tolerence");
  });

  test("one past a lowered limit is told the limit", async () => {
    const tight = apiWith({ MAX_VARIABLES: "7", MAX_BODY_BYTES: "200" });
    expect((await refusal(422, tight.post(path, valley(8)))).detail).toMatch(/\b7\b/);
    expect((await refusal(413, tight.post(path, DISPATCH))).detail).toContain("200 bytes");
  });

  test("an endless one is read only as far as the limit", async () => {
    let sent = 0;
    const endless = new ReadableStream({
      pull(controller) {
        sent += 1000;
        controller.enqueue(new Uint8Array(1000).fill(32));
      },
    });
    await refusal(413, apiWith({ MAX_BODY_BYTES: "10000" }).post(path, endless));
    expect(sent).toBeLessThan(20_000);
  });

  test("a compressed one is named as such", async () => {
    await refusal(415, api.post(path, DISPATCH, { "Content-Encoding": "gzip" }));
  });
});

describe("the Free plan", () => {
  const free = apiWith({ PLAN: "free" });

  test("solves a small problem", async () => {
    const answers = await free.resumeAll((await free.post("/v1/solve", DISPATCH)).body);
    expect(essence(answers.at(-1))).toEqual(essence(await api.solve(DISPATCH)));
  });

  test("says why it refuses a larger one", async () => {
    expect((await refusal(422, free.post("/v1/solve", valley(200)))).detail).toContain("10 ms of CPU");
    expect((await refusal(413, free.post("/v1/solve", " ".repeat(100_000)))).detail).toContain(
      "10 ms of CPU",
    );
  });
});

describe("other requests", () => {
  test.each(["/v1/solver", "/v2/solve"])("%s is no route", async (path) => {
    expect((await refusal(404, api.post(path, DISPATCH))).detail).toContain("POST /v1/solve");
  });

  test("a wrong method is told the right ones", async () => {
    const answer = api.call("PUT", "/v1/runs/0");
    await refusal(405, answer);
    expect((await answer).headers.get("Allow")).toBe("GET, DELETE");
  });

  test.each([
    ["BUDGET_MS", "fast"],
    ["RETENTION_DAYS", "0"],
    ["ALLOW_ANONYMOUS", "yes"],
    ["MAX_VARIABLES", "1000000"],
    ["CORS_ORIGINS", "https://app.example/"],
  ])("a deployment with %s = %s names the setting", async (name, value) => {
    expect((await refusal(500, apiWith({ [name]: value }).get("/health"))).detail).toContain(name);
  });
});
