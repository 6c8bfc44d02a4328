import { mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { judgeAttempt } from "../../bench/public/judge.ts";
import { SolverProcess } from "../../bench/public/solver-process.ts";
import { RECTANGLE, WORKSHOP } from "../support/files.ts";
import { makeFolder, ROOT, run, writeFiles } from "../support/process.ts";

const [CUTE, LINEAR] = [
  { set: "cute", best: 10 },
  { set: "netlib", best: 10 },
];
const WHOLE = { set: "minlplib", best: 10, isDiscrete: true };
const FIT = { set: "nist", best: 1e-8, parameters: [2] };

test.each([
  [LINEAR, {}, undefined, "solved"],
  [LINEAR, { status: "stalled" }, undefined, "solved with no certificate"],
  [LINEAR, { firstSeconds: 31 }, undefined, "out of time"],
  [LINEAR, { objective: 10.0001 }, undefined, "imprecise"],
  [LINEAR, { objective: 11 }, undefined, "false claim"],
  [LINEAR, { violation: 1e-5 }, undefined, "false claim"],
  [LINEAR, { status: "unbounded" }, undefined, "false claim"],
  [CUTE, { status: "infeasible" }, undefined, "false claim"],
  [CUTE, { objective: 9 }, 9, "solved"],
  [CUTE, { objective: 9 }, 8.9, "false claim"],
  [CUTE, { objective: 11 }, 11, "another local optimum"],
  [CUTE, { objective: 11, global: true }, 11, "false claim"],
  [CUTE, { objective: 11 }, undefined, "optimal elsewhere, unchecked"],
  [CUTE, { objective: 11, sense: -1 }, 11, "solved"],
  [WHOLE, { objective: 10.001, bound: 10, global: true }, undefined, "solved"],
  [WHOLE, { objective: 10.01, global: true }, undefined, "false claim"],
  [WHOLE, { objective: 10.01 }, undefined, "another local optimum"],
  [WHOLE, { violation: Infinity }, undefined, "false claim"],
  [WHOLE, { status: "paused", bound: 10.001 }, undefined, "wrong bound"],
  [WHOLE, { status: "paused", bound: 10.001, sense: -1 }, undefined, "out of time"],
  [FIT, { objective: 1e-8, x: [2.0001] }, undefined, "solved"],
  [FIT, { objective: 1e-8, x: [2.001] }, undefined, "false claim"],
  [FIT, { objective: 2e-8, x: [2] }, undefined, "false claim"],
])("%j, ending %j with %s nearby, is: %s", async (problem, changes, nearby, verdict) => {
  const attempt = { status: "optimal", objective: 10, violation: 0, sense: 1, firstSeconds: 1, ...changes };
  expect(
    await judgeAttempt(problem, attempt, async () => nearby && { objective: nearby, violation: 0 }),
  ).toBe(verdict);
});

test("a folder is scored with its losses, and a solver that does not answer is replaced", async () => {
  const folder = makeFolder({});
  const solver = new SolverProcess();
  try {
    mkdirSync(join(folder, "netlib"));
    const answers = {
      good: { variables: 2, objective: 40 },
      wrong: { variables: 2, objective: 50 },
      broken: { variables: 200, objective: 0 },
    };
    writeFiles(folder, {
      "area.nl": RECTANGLE,
      "netlib/answers.json": JSON.stringify(answers),
      "netlib/good.mps": WORKSHOP,
      "netlib/wrong.mps": WORKSHOP,
      "netlib/broken.mps": "NAME\n",
    });
    const { exit, stdout } = await run(process.execPath, ["bench/commands/public.ts", folder], {
      cwd: ROOT,
      env: { BENCH_OUT: folder },
    });
    expect(exit).toBe(1);
    expect(stdout).toMatch(/under 100 \| 2 \| 1 \| 1 \| 0 \| 1 .*false claim \| wrong.*no answer \| broken/s);
    expect(readFileSync(join(folder, "public.jsonl"), "utf8").trim().split("\n")).toHaveLength(3);

    const task = { path: join(folder, "area.nl"), seconds: 10, timed: false };
    expect(await solver.solve(task, 0)).toBe("hung");
    expect(await solver.solve(task, 60_000)).toMatchObject({
      status: "optimal",
      objective: expect.closeTo(12, 6),
    });
  } finally {
    solver.stop();
    rmSync(folder, { recursive: true });
  }
});

test("a fit's standard errors must have three digits, unless it is exact", async () => {
  const fit = { set: "nist", best: 2, parameters: [3], standardErrors: [0.5] };
  const verdictOf = (error, best = fit.best) => {
    const found = { status: "optimal", objective: best, violation: 0, sense: 1, x: [3], firstSeconds: 0 };
    return judgeAttempt({ ...fit, best }, { ...found, standardErrors: [error] }, async () => undefined);
  };
  expect(
    await Promise.all([verdictOf(0.5002), verdictOf(0.501), verdictOf(null), verdictOf(1, 1e-25)]),
  ).toEqual(["solved", "wrong standard errors", "wrong standard errors", "solved"]);
});
