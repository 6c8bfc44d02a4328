import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { codeOf } from "../../src/cli/ampl/sol.ts";
import { BANANA, nl, RECTANGLE, toBinary, WORKSHOP, WORKSHOP_LP } from "../support/files.ts";
import { CLI, makeFolder, run, writeFiles } from "../support/process.ts";

let cwd: string;
beforeEach(() => {
  cwd = makeFolder({
    "area.nl": RECTANGLE,
    "banana.nl": toBinary(BANANA),
    "shop.lp": WORKSHOP_LP,
    "shop.mps.gz": gzipSync(WORKSHOP),
  });
});
afterEach(() => rmSync(cwd, { recursive: true }));

const sgrg = (line, env = {}) => run(process.execPath, [CLI, ...line.split(" ")], { cwd, env });
const near = (value) => expect.closeTo(value, 6);
/** The lines of a solution file after its message, each as its words and numbers. */
const sol = (stub) =>
  readFileSync(join(cwd, `${stub}.sol`), "utf8")
    .split("\n\n")[1]
    .trimEnd()
    .split(/\s/)
    .map((word) => (Number.isNaN(Number(word)) ? word : Number(word)));
const codeIn = (stub) => sol(stub)[sol(stub).indexOf("objno") + 2];

describe("as a modelling language's solver", () => {
  test("-v gives a version that Pyomo can find", async () => {
    expect(await sgrg("-v")).toMatchObject({
      exit: 0,
      stdout: expect.stringMatching(/^sgrg \d+\.\d+\.\d+\n$/),
    });
  });

  test.each(["area", "area.nl"])("%s -AMPL writes the duals, the values and the status", async (stub) => {
    expect(await sgrg(`${stub} -AMPL`)).toMatchObject({
      exit: 0,
      stdout: expect.stringContaining("optimal"),
    });
    expect(sol("area")).toEqual([
      ...["Options", 3, 1, 1, 0, 1, 1, 2, 2],
      ...[near(3 / 8), near(3), near(4), "objno", 0, 0],
      ...["suffix", 4, 1, 13, 0, 0, "ipopt_zU_out", 0, near(7 / 4)],
    ]);
  });

  test("minimising, the duals change sign; and AMPL's tolerance is repeated", async () => {
    writeFiles(cwd, {
      "area.nl": RECTANGLE.replace("O0 1", "O0 0\no16").replace("g3 1 1 0", "g3 1 3 0 1e-06"),
    });
    await sgrg("area -AMPL");
    expect(sol("area").slice(0, 11)).toEqual(["Options", 5, 1, 3, 0, 1, 1, 2, 2, 1e-6, near(-3 / 8)]);
    expect(sol("area").slice(-3)).toEqual(["ipopt_zU_out", 0, near(-7 / 4)]);
  });

  test.each([
    ["", "maxIterations=2", 400],
    ["", "structure True  max_iterations = '2'", 400],
    [" maxIterations=500 trace=0", "maxIterations=2", 0],
    [" wantsol=1 trace maxIterations=2", "", 400],
    ["", "trace structure max_iterations 2 wantsol 1", 400],
    [" time_limit=0 sliceIterations=1", "", 401],
  ])("the words %j and sgrg_options %j give %i", async (words, sgrg_options, code) => {
    expect((await sgrg(`banana -AMPL${words}`, { sgrg_options })).exit).toBe(0);
    expect(codeIn("banana")).toBe(code);
  });

  test.each([
    [nl([1, 1, 0], "C0; n0; r; 2 2; b; 1 1; k0; J0 1; 0 1"), 200, "infeasible"],
    [nl([1, 0, 0], "b; 0 2 1"), 200, "can take no value"],
    [nl([1, 0, 1], "O0 0; n0; b; 3; G0 1; 0 1"), 300, "unbounded"],
    [nl([1, 0, 1], "O0 0; v0; b; 3", { 3: " 0 0 1" }), 510, "Complementarity"],
  ])("case %# exits 0, with its code", async (text, code, words) => {
    writeFiles(cwd, { "m.nl": text });
    expect(await sgrg("m -AMPL")).toMatchObject({ exit: 0, stdout: expect.stringContaining(words) });
    expect(codeIn("m")).toBe(code);
  });

  test("a stall is never in a range that is read as optimal", () => {
    expect([true, false].map((feasible) => codeOf({ status: "stalled", feasible }))).toEqual([402, 501]);
  });

  test.each([
    ["area -AMPL tolerence=1", "Did you mean `tolerance`"],
    ["area -AMPL maxIterations=many", "maxIterations"],
    ["cut -AMPL", "At line"],
    ["missing -AMPL", "Cannot read missing.nl"],
  ])("%s writes nothing", async (line, words) => {
    writeFiles(cwd, { "cut.nl": RECTANGLE.slice(0, -20) });
    expect(await sgrg(line)).toMatchObject({ exit: 2, stderr: expect.stringContaining(words) });
    expect(existsSync(join(cwd, `${line.split(" ")[0]}.sol`))).toBe(false);
  });
});

describe("solve, check and resume", () => {
  test("solve an LP file, in the sense that a flag gives", async () => {
    expect((await sgrg("solve shop.lp")).stdout).toMatch(/objective 40.*TABLES +6.*JOINERY/s);
    expect((await sgrg("solve shop.lp --no-maximize")).stdout).toMatch(/objective 4\b/);
  });

  test("show an MPS file's names, even gzipped", async () => {
    expect((await sgrg("solve shop.mps.gz")).stdout).toMatch(/objective 40.*TABLES +6.*JOINERY/s);
  });

  test("take names from beside the stub, unless they are of another problem", async () => {
    writeFiles(cwd, { "area.col": "side['a b']\r\nside[2]\r\n", "area.row": "a\nb\nc\n" });
    const { stdout, stderr } = await sgrg("solve area.nl --json");
    expect(JSON.parse(stdout)).toMatchObject({
      variableNames: ["side['a b']", "side[2]"],
      constraints: [{ name: "c[0]" }],
    });
    expect(stderr).toContain("area.row is ignored");
  });

  test("pause a binary file, finish it, and start from the result", async () => {
    expect((await sgrg("solve banana.nl --slice-iterations 1 --time-limit 0")).exit).toBe(1);
    writeFiles(cwd, { "result.json": (await sgrg("resume banana.checkpoint --json")).stdout });
    expect(JSON.parse((await sgrg("check banana.nl --start result.json --json")).stdout).objective).toEqual(
      near(0),
    );
  });

  test.each([
    ["solve area.nl --data a=1", "--data goes with JSON or plain lines"],
    ["check area.nl --max-text 0.0001", "limit of 105 bytes"],
    ["check shop.mps.gz --max-text 0.0001", "limit of 105 bytes"],
    ["solve area.nl --objective 2", "no objective 2"],
  ])("%s is refused", async (line, words) => {
    expect(await sgrg(line)).toMatchObject({ exit: 2, stderr: expect.stringContaining(words) });
  });
});
