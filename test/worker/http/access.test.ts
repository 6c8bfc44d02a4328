import { afterEach, describe, expect, test, vi } from "vitest";
import { Run } from "../../../src/run/run.ts";
import { DISPATCH, valley } from "../support/problems.ts";
import { api, apiWith } from "../support/workerd.ts";

const KEYS = { API_KEYS: "first-key, second-key" };
const holding = (key, more = {}) => apiWith({ ...KEYS, ...more }, { Authorization: `Bearer ${key}` });

afterEach(() => vi.restoreAllMocks());

describe("keys", () => {
  test.each([{}, { ALLOW_ANONYMOUS: "false" }, { API_KEYS: " , " }])(
    "with %j nobody gets in",
    async (vars) => {
      const closed = apiWith({ ALLOW_ANONYMOUS: undefined, ...vars }, { Authorization: "Bearer " });
      const { detail } = await closed.must(403, closed.post("/v1/solve", DISPATCH));
      expect(detail).toMatch(/API_KEYS.*ALLOW_ANONYMOUS/);
    },
  );

  test.each([
    undefined,
    "Bearer",
    "Bearer first",
    "Bearer first-key2",
    "Basic first-key",
    `Bearer ${KEYS.API_KEYS}`,
  ])("%j is refused, although anonymous use is allowed", async (given) => {
    const { status, headers } = await apiWith(KEYS).post(
      "/v1/solve",
      DISPATCH,
      given && { Authorization: given },
    );
    expect([status, headers.get("WWW-Authenticate")]).toEqual([401, "Bearer"]);
  });

  test("each key gets in, and the health and the document need none", async () => {
    for (const key of ["first-key", "second-key"])
      expect((await holding(key).solve(DISPATCH)).status).toBe("optimal");
    for (const path of ["/health", "/openapi.json"]) expect((await apiWith(KEYS).get(path)).status).toBe(200);
  });

  test("a run belongs to the key that made it", async () => {
    const { runId, checkpointId } = await holding("first-key").pause(valley(4, { sliceIterations: 1 }));
    const routes = [
      ["GET", `/v1/checkpoints/${checkpointId}`],
      ["POST", `/v1/checkpoints/${checkpointId}/resume`],
      ["GET", `/v1/runs/${runId}`],
      ["GET", `/v1/runs/${runId}/events`],
      ["POST", `/v1/runs/${runId}/pause`],
      ["POST", `/v1/runs/${runId}/continue`],
      ["DELETE", `/v1/runs/${runId}`],
    ];
    for (const other of [holding("second-key"), api]) {
      for (const [method, path] of routes) expect((await other.call(method, path)).status, path).toBe(404);
    }
    const reordered = holding("first-key", { API_KEYS: "third-key,first-key" });
    expect(await reordered.view(runId)).toMatchObject({ status: "paused", checkpointId });
  });

  test("an idempotency key is its owner's alone", async () => {
    const start = (key) => holding(key).start(DISPATCH, { "Idempotency-Key": "same" });
    expect((await start("first-key")).runId).not.toBe((await start("second-key")).runId);
  });
});

describe("the rate limit", () => {
  function limiterOf(most) {
    const counts = new Map();
    const limit = async ({ key }) => ({
      success: counts.set(key, (counts.get(key) ?? 0) + 1).get(key) <= most,
    });
    return { RATE_LIMITER: { limit } };
  }
  const statusFrom = async (client, address) =>
    (await client.post("/v1/check", DISPATCH, { "CF-Connecting-IP": address })).status;

  test("counts by key, wherever it calls from", async () => {
    const limiter = limiterOf(1);
    expect(await statusFrom(holding("first-key", limiter), "192.0.2.1")).toBe(200);
    expect(await statusFrom(holding("first-key", limiter), "192.0.2.2")).toBe(429);
    expect(await statusFrom(holding("second-key", limiter), "192.0.2.2")).toBe(200);
  });

  test("counts wrong keys by address", async () => {
    const limiter = limiterOf(1);
    expect(await statusFrom(holding("wrong", limiter), "192.0.2.1")).toBe(401);
    expect(await statusFrom(holding("also-wrong", limiter), "192.0.2.1")).toBe(429);
  });

  test("counts anonymous callers by address, but for the machine itself", async () => {
    const limited = apiWith(limiterOf(1));
    const statuses = [];
    for (const address of ["192.0.2.1", "192.0.2.2", "192.0.2.1", "127.0.0.1", "127.0.0.1"]) {
      statuses.push(await statusFrom(limited, address));
    }
    expect(statuses).toEqual([200, 200, 429, 200, 200]);
  });
});

describe("CORS", () => {
  const allowed = async (vars, origin) =>
    (await apiWith(vars).post("/v1/check", "{", { Origin: origin })).headers.get(
      "Access-Control-Allow-Origin",
    );

  test("allows the listed origins and no others, on errors too", async () => {
    const vars = { CORS_ORIGINS: "https://a.example, https://b.example" };
    expect(await allowed(vars, "https://b.example")).toBe("https://b.example");
    expect(await allowed(vars, "https://c.example")).toBeNull();
    expect(await allowed({}, "https://b.example")).toBeNull();
    expect(await allowed({ CORS_ORIGINS: "*" }, "https://c.example")).toBe("*");
  });

  test("answers a preflight, which has no key", async () => {
    const asking = { Origin: "https://a.example", "Access-Control-Request-Method": "POST" };
    const { status, headers } = await apiWith({ ...KEYS, CORS_ORIGINS: "*" }).call(
      "OPTIONS",
      "/v1/runs",
      undefined,
      asking,
    );
    expect(status).toBe(204);
    expect(headers.get("Access-Control-Allow-Headers")).toMatch(/Authorization.*Idempotency-Key/);
  });
});

describe("logs", () => {
  function capture() {
    const lines = [];
    for (const level of ["info", "warn", "error"])
      vi.spyOn(console, level).mockImplementation((line) => lines.push(line));
    return lines;
  }

  test("have a line for each request, with its ID and no key, run ID or part of a problem", async () => {
    const lines = capture();
    const client = holding("first-key");
    const paused = await client.post("/v1/solve", {
      ...valley(4, { sliceIterations: 1 }),
      name: "confidential",
    });
    const resumed = await client.resume(paused.body.checkpointId);
    const refused = await client.post("/v1/solve", { variables: { x: {} }, minimize: "confidential" });
    const logged = lines.map((line) => JSON.parse(line)).filter(({ event }) => event === "request");
    expect(logged).toMatchObject([
      { requestId: paused.headers.get("X-Request-Id"), route: "/v1/solve", status: 202 },
      { requestId: resumed.headers.get("X-Request-Id"), route: "/v1/checkpoints/:id/resume", status: 202 },
      { requestId: refused.body.requestId, status: 422, refusal: "invalid" },
    ]);
    expect(lines.join()).not.toMatch(new RegExp(`confidential|first-key|${paused.body.runId.slice(0, 32)}`));
  });

  test("have a bug's place but not its message, which the caller does not see either", async () => {
    const lines = capture();
    vi.spyOn(Run.prototype, "steps").mockImplementation(() => {
      throw new RangeError("about\nconfidential data");
    });
    const { status, text, body } = await api.post("/v1/solve", DISPATCH);
    expect(status).toBe(500);
    const logged = lines
      .map((line) => JSON.parse(line))
      .find(({ requestId }) => requestId === body.requestId);
    expect(logged).toMatchObject({
      level: "error",
      error: "RangeError",
      stack: expect.stringContaining("sliceSteps"),
    });
    expect(lines.join() + text).not.toContain("confidential");
  });
});
