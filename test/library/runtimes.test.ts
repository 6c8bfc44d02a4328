import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { VALLEY } from "../support/problems.ts";
import { makeFolder, ROOT } from "../support/process.ts";
import { startServer } from "../support/server.ts";

test("the library pauses and resumes inside a Worker", async ({ onTestFinished }) => {
  const cwd = makeFolder({
    "wrangler.toml": 'name = "library"\nmain = "worker.js"\ncompatibility_date = "2025-01-01"',
    "worker.js": `
      import { resume, solve } from ${JSON.stringify(join(ROOT, "src/index.ts"))};
      export default {
        async fetch(request) {
          if (request.method === "GET") return new Response();
          const problem = await request.text();
          const stopper = new AbortController();
          setTimeout(() => stopper.abort());
          const { status, checkpoint } = await solve(problem, { signal: stopper.signal });
          return Response.json([status, await resume(checkpoint)]);
        },
      };`,
  });
  const server = await startServer({ cwd });
  onTestFinished(async () => {
    await server.stop();
    rmSync(cwd, { recursive: true });
  });
  const body = JSON.stringify({ ...VALLEY, options: { sliceIterations: 1 } });
  const answer = await (await fetch(server.url, { method: "POST", body })).json();
  expect(answer).toMatchObject(["paused", { status: "optimal", objective: expect.closeTo(0, 6) }]);
});
