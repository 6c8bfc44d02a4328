import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test, vi } from "vitest";
import { solve } from "../../src/index.ts";
import { BANANA, toBinary } from "../support/files.ts";
import { DIET_COST, FROM_PYTHON, PLANTS, PLANTS_COST, VALLEY } from "../support/problems.ts";
import { CLI, makeFolder, ROOT, run, writeFiles } from "../support/process.ts";
import { type Server, startServer } from "../support/server.ts";

const FIT = { variables: { w: { size: 2 } }, minimize: "norm(A @ w - y, 1) + penalty * norm(w, 1)" };
const PAUSE = "--slice-iterations 1 --time-limit 0";

let cwd: string;
beforeEach(() => {
  cwd = makeFolder({
    "plants.json": JSON.stringify(PLANTS),
    "valley.json": JSON.stringify(VALLEY),
    "fit.json": JSON.stringify(FIT),
    "gap.csv": "a,b\n1,2\n3,\n",
    "fit.csv": "id,a,b,y\nfirst,1,0,2\nsecond,0,1,3\nthird,1,1,5\n",
  });
});
afterEach(() => rmSync(cwd, { recursive: true }));

const sgrg = (line, options = {}) => run(process.execPath, [CLI, ...line.split(" ")], { cwd, ...options });
const json = async (line, options) => JSON.parse((await sgrg(`${line} --json`, options)).stdout);

describe("solve", () => {
  test("prints a table, and nothing else when no terminal is watching", async () => {
    const { exit, stdout, stderr } = await sgrg("solve plants.json");
    expect({ exit, stderr }).toEqual({ exit: 0, stderr: "" });
    expect(stdout).toMatch(/^optimal: .*objective 5836\.179.*p\[1\] +103\.846.*balance .* 39\.64/s);
  });

  test("reads standard input, and prints the library's result as JSON", async () => {
    expect(await json("solve", { input: JSON.stringify(PLANTS) })).toEqual(await solve(PLANTS));
  });

  test("lets flags override the problem's options, and exits 1 short of optimal", async () => {
    const input = JSON.stringify({ ...VALLEY, options: { maxIterations: 1000, trace: true } });
    const { exit, stdout } = await sgrg("solve - --json --max-iterations 2 --no-structure", { input });
    expect([exit, JSON.parse(stdout)]).toMatchObject([1, { status: "limit", trace: expect.any(Array) }]);
  });

  test("reads Python's Infinity, through a checkpoint too", async () => {
    expect((await sgrg("solve - --time-limit 0 --checkpoint run", { input: FROM_PYTHON })).stdout).toMatch(
      /^paused/,
    );
    expect(await json("resume run")).toMatchObject({
      status: "optimal",
      values: { rise: expect.closeTo(0, 5) },
    });
  });

  test("starts from an earlier result", async () => {
    writeFiles(cwd, { "result.json": (await sgrg("solve plants.json --json")).stdout });
    expect((await json("check plants.json --start result.json")).objective).toBeCloseTo(PLANTS_COST, 4);
  });

  test("takes data as columns, matrices and numbers", async () => {
    const result = await json("solve fit.json --data A=fit.csv:b,a --data fit.csv:y --data penalty=0.1");
    expect(result.variables.w).toEqual([expect.closeTo(3, 6), expect.closeTo(2, 6)]);
  });

  test("names a column as the flag spells it, whatever the header's case", async () => {
    const input = JSON.stringify({ variables: { t: {} }, minimize: "norm(Y - t, 1) + t**2" });
    expect((await sgrg("solve --data fit.csv:Y", { input })).exit).toBe(0);
  });

  test("takes a list as data, and warns of a name that the problem does not use", async () => {
    const { stdout, stderr } = await sgrg("solve plants.json --json --data base=[0,0,0] --data pek=3");
    expect(JSON.parse(stdout).objective).toBeLessThan(PLANTS_COST / 2);
    expect(stderr).toBe("Warning: --data sets `pek`, which the problem does not use. Did you mean `peak`?\n");
  });

  test("puts a caret under the column of an error", async () => {
    const input = JSON.stringify({ ...PLANTS, subjectTo: { "a/b": `${"p[0] + ".repeat(20)}weigth <= 1` } });
    const { exit, stdout, stderr } = await sgrg("solve --json", { input });
    const [heading, expression, caret] = stderr.split("\n");
    expect([exit, heading]).toEqual([
      2,
      expect.stringContaining("/subjectTo/a~1b, column 141: Unknown name"),
    ]);
    expect(expression.slice(caret.indexOf("^"))).toBe("weigth <= 1");
    expect(JSON.parse(stdout).errors).toMatchObject([{ pointer: "/subjectTo/a~1b", column: 141 }]);
  });

  test.each([
    ["solve absent.json", "Cannot read absent.json: there is no such file"],
    ["solve fit.csv", "fit.csv: Not valid JSON at line 1"],
    ["solve fit.json --data A=gap.csv", /gap\.csv: Row 3, column 2.*\nAs in: --data/],
    ["solve fit.json --data y=1 --data y=2", "`y` twice"],
    ["solve plants.json --start valley.json", "not a result"],
    ["solve plants.json --starts 0", "--starts"],
    ["solve plants.json --jsno", "Did you mean --json?"],
    ["solve plants.json --url localhost", "http://"],
    ["solve plants.json --checkpoint plants.json", "would overwrite"],
    ["solve plants.json --checkpoint absent/run", "Cannot save a checkpoint"],
    ["resume plants.json", "plants.json: The checkpoint is damaged"],
    ["resume", "no .checkpoint file"],
    ["runs", "--url"],
  ])("exits 2 for `%s`", async (line, message) => {
    const { exit, stdout, stderr } = await sgrg(line);
    expect({ exit, stdout, stderr }).toEqual({
      exit: 2,
      stdout: "",
      stderr: expect.stringMatching(asPattern(message)),
    });
  });
});

const asPattern = (message) => (typeof message === "string" ? new RegExp(RegExp.escape(message)) : message);

describe("resume", () => {
  test("finishes the latest paused run, which overwrote no earlier one", async () => {
    await sgrg(`solve valley.json ${PAUSE}`);
    const { exit, stderr } = await sgrg(`solve valley.json --seed 1 ${PAUSE}`);
    expect([exit, stderr]).toEqual([1, expect.stringContaining("sgrg resume valley-2.checkpoint")]);
    expect((await sgrg("solve valley-2.checkpoint", { cwd })).stderr).toContain("`sgrg resume` takes it");
    expect(await json("resume")).toEqual(
      await solve({ ...VALLEY, options: { seed: 1, sliceIterations: 1 } }),
    );
    expect(readdirSync(cwd).filter((name) => name.startsWith("valley"))).toHaveLength(3);
  });

  test.each(["SIGINT", "SIGKILL"])(
    "goes on from where %s stopped a run",
    { tags: "long" },
    async (signal) => {
      const { problem } = JSON.parse(
        readFileSync(join(ROOT, "fixtures/problems/haarala/maxq-200.json"), "utf8"),
      );
      const endless =
        "--starts 256 --method classic --max-iterations 1e9 --max-evaluations 1e9 --budget-ms 1e9";
      const stopped = await sgrg(`solve --json --checkpoint run ${endless}`, {
        input: JSON.stringify(problem),
        async meanwhile(child) {
          await vi.waitUntil(() => existsSync(join(cwd, "run")), { timeout: 60_000 });
          child.kill(signal);
          await setTimeout(1);
          child.kill(signal);
        },
      });
      const before = signal === "SIGINT" ? JSON.parse(stopped.stdout).counts.slices : 1;
      const after = await json("resume run --time-limit 0");
      expect(after).toMatchObject({
        status: "paused",
        checkpointFile: "run",
        counts: { slices: before + 1 },
      });
    },
  );
});

describe("with a server", () => {
  const env = { SGRG_API_KEY: "the-key-of-this-test" };
  let server: Server;
  beforeAll(async () => {
    server = await startServer({ vars: { API_KEYS: env.SGRG_API_KEY } });
  }, 120_000);
  afterAll(() => server?.stop());

  test("solves to the end, and checks", async () => {
    const result = await json(`solve valley.json --slice-iterations 5 --url ${server.url}`, { env });
    expect(result).toMatchObject({ status: "optimal", runId: expect.any(String) });
    expect((await json(`check plants.json --url ${server.url} --key ${env.SGRG_API_KEY}`)).objective).toBe(
      3850,
    );
  });

  test("sends plain lines with their tables, and gets labels back from a resumed run", async () => {
    const line = `solve ${join(ROOT, "fixtures/tables/diet.sgrg")} --report --slice-iterations 1 --url ${server.url}`;
    const { runId, labels, constraints, values } = await json(line, { env });
    expect([runId, labels.buy[0], constraints[0].labels[4]]).toEqual([expect.any(String), "Oats", "Iron"]);
    expect(values.cost).toBeCloseTo(DIET_COST, 6);
  });

  test("sends an .nl file with its flags and the names beside it", async () => {
    writeFiles(cwd, { "banana.nl": toBinary(BANANA), "banana.col": "a\nb\n" });
    const result = await json(`solve banana.nl --slice-iterations 5 --url ${server.url}`, { env });
    expect(result).toMatchObject({ status: "optimal", runId: expect.any(String), variableNames: ["a", "b"] });
  });

  test("resumes from a file or an ID, and sends the environment's key only to --url", {
    tags: "long",
  }, async () => {
    const { checkpointId, checkpointFile } = await json(`solve valley.json ${PAUSE} --url ${server.url}`, {
      env,
    });
    expect(readFileSync(join(cwd, checkpointFile), "latin1")).not.toContain(env.SGRG_API_KEY);
    expect(await sgrg("resume", { env })).toMatchObject({
      exit: 2,
      stderr: expect.stringContaining("Give --url"),
    });
    expect((await json(`resume --key ${env.SGRG_API_KEY}`)).status).toBe("optimal");
    expect((await json(`resume ${checkpointId} --url ${server.url}`, { env })).status).toBe("optimal");
  });

  test("lists a key's runs a page at a time, and deletes them", { tags: "long" }, async () => {
    const at = `--url ${server.url}`;
    const older = await json(`solve valley.json ${PAUSE} ${at}`, { env });
    const { runId, checkpointId } = await json(`solve valley.json ${PAUSE} ${at}`, { env });
    const { stdout, stderr } = await sgrg(`runs --limit 1 ${at}`, { env });
    expect(stdout).toMatch(new RegExp(`^run +status .*\\n${runId} +paused .* ${checkpointId}\\n$`));
    const next = await json(`runs ${stderr.match(/--cursor \S+/)[0]} ${at}`, { env });
    expect(next.runs[0].runId).toBe(older.runId);
    expect(await sgrg(`delete ${runId} ${runId} ${at}`, { env })).toMatchObject({
      exit: 2,
      stderr: expect.stringContaining(`Deleted ${runId}.\n${runId}: No run`),
    });
  });

  test("exits 3 when the server has gone", async () => {
    await server.stop();
    const { exit, stderr } = await sgrg(`solve plants.json --retries 1 --url ${server.url}`);
    expect([exit, stderr]).toEqual([3, expect.stringMatching(/Trying again.*\nNo answer from/)]);
  });
});
