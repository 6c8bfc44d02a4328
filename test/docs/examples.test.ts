import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { ROOT } from "../support/process.ts";
import { startServer } from "../support/server.ts";
import { sweep } from "../support/sweep.ts";
import { API_KEY, runPage } from "./page.ts";

const started = new Map();

async function servers(keyed) {
  if (!started.has(keyed)) started.set(keyed, startServer({ vars: keyed ? { API_KEYS: API_KEY } : {} }));
  return (await started.get(keyed)).url;
}

afterAll(() => Promise.all([...started.values()].map(async (server) => (await server).stop())));

const pages = ["README.md", ...globSync("docs/*.md", { cwd: ROOT })];

sweep(pages, (page) => !page.startsWith("docs"))("the examples in %s work", async (page) => {
  const failures = await runPage(readFileSync(join(ROOT, page), "utf8"), servers);
  if (failures.length > 0) expect.fail(failures.join("\n\n"));
});

describe("a page fails for", () => {
  const block = (info, text) => `\`\`\`${info}\n${text}\n\`\`\`\n`;
  const problem = block("json", '{ "variables": { "x": {} }, "minimize": "abs(x - 1.26)" }');

  test.each([
    ["a block that nothing runs", block("julia", "print(1)"), "Nothing runs"],
    ["a file that nothing uses", block("csv file=a.csv", "1,2"), "Nothing runs"],
    ["a skip with no reason", block("sh skip", "false"), "needs a reason"],
    ["a command that fails", block("sh", "false\ntrue"), "expected 1 to be"],
    ["a command with no reason not to run it", block("sh", "npx something"), "no reason"],
    ["a script that is not there", block("sh", "npm run absent"), "absent"],
    ["a request that is refused", block("sh", "curl http://127.0.0.1:8787/v1/solve -d '{}'"), "422"],
    ["a snippet that throws", block("js", 'throw new Error("Oh no");'), "Oh no"],
    ["a bad problem", block("json", '{ "variables": { "x": {} }, "minimize": "y" }'), "Unknown name"],
    [
      "a wrong digit in JSON",
      problem + block("json output", '{ "variables": { "x": 1.2 } }'),
      "/variables/x",
    ],
    [
      "a member that is not there",
      problem + block("json output", '{ "counts": { "steps": 1 } }'),
      "/counts/steps",
    ],
    ["a wrong digit in text", block("sh", "echo x 1.26") + block("text output", "x 1.25"), "x 1.25"],
  ])("%s", async (_, markdown, message) => {
    expect(await runPage(markdown, servers)).toEqual([expect.stringContaining(message)]);
  });
});
