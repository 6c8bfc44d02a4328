import { env } from "cloudflare:workers";
import { Hono } from "hono";
import { describe, expect, test } from "vitest";
import { app } from "../../../src/worker/index.ts";
import { apiOver } from "../support/api.ts";
import { DISPATCH, valley } from "../support/problems.ts";

describe.each(["", "/teams/solver"])("mounted at %j in another app", (prefix) => {
  const host = new Hono().route(prefix || "/", app).get("/own", (c) => c.text("the host's"));
  const mounted = apiOver(async (path, init) => host.request(prefix + path, init, env));

  test("it pauses and resumes a run", async () => {
    const answers = await mounted.resumeAll(await mounted.pause(valley(3, { sliceIterations: 5 })));
    expect(answers.at(-1).status).toBe("optimal");
  });

  test("its links have the prefix", async () => {
    const { headers, body } = await mounted.post("/v1/runs", DISPATCH);
    expect(headers.get("Location")).toBe(`${prefix}/v1/runs/${body.runId}`);
    expect((await mounted.get("/openapi.json")).body.servers).toEqual([{ url: prefix || "/" }]);
  });

  test("its errors keep their form", async () => {
    expect((await mounted.post("/v1/solve", "{")).body.type).toBe("urn:sgrg:error:unreadable");
    expect((await mounted.get("/v1/nothing")).body.type).toBe("urn:sgrg:error:not-found");
  });

  test("the host's own routes are left alone", async () => {
    const response = await host.request("/own", {}, { API_KEYS: "a" });
    expect([await response.text(), response.headers.get("X-Request-Id")]).toEqual(["the host's", null]);
  });
});
