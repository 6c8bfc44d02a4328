import { rmSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { CLI, makeFolder, run } from "../support/process.ts";

const cwd = makeFolder({
  "buy.sgrg": `variables 0 <= x[2] <= 4
data
  price = [3, 2]
  need = 5
labels price = Oats, Milk
define cost = price @ x
minimize cost
subject to sum(x) >= need
`,
  "cases.csv": "Case,Need,price[Milk],Year\n=dear,5,9,2030\nhungry,9,2,2031\n",
  "open.json": '{ "variables": { "x": { "size": 9, "lower": "goal" } }, "minimize": "sum(x)" }',
  "whole.sgrg": "variables integer x\ndata need = 2.5\nminimize x\nsubject to 2 * x >= need",
  "plan.lp": "minimize\n obj: x\nsubject to\n c: x >= 1\nend\n",
});
afterAll(() => rmSync(cwd, { recursive: true }));

const sgrg = (line) => run(process.execPath, [CLI, ...line.split(" ")], { cwd });

test("a table gives a scenario for each row, and the answer has a row for each", async () => {
  const { stdout, stderr } = await sgrg("solve buy.sgrg --scenarios cases.csv --csv");
  expect(stdout.trim().split("\n")).toEqual([
    "scenario,need,status,objective,x[Oats],x[Milk],cost",
    "'=dear,5,optimal,21,4,1,21",
    "hungry,9,infeasible,,,,",
  ]);
  expect(stderr).toMatch(/"Year" is no data.*Scenario hungry: /s);
});

test("--vary gives every combination", async () => {
  const { stdout } = await sgrg("solve buy.sgrg --vary need=1:2:3 --vary price=[1,2],[4,3] --json");
  expect(JSON.parse(stdout).scenarios.map(({ objective }) => objective)).toEqual([1, 3, 1.5, 4.5, 2, 6]);
});

test("--vary takes entries of a vector, and names the rows by them", async () => {
  const { stdout } = await sgrg("solve buy.sgrg --vary price[Milk]=1,5 --vary price[0]=4 --csv");
  expect(stdout.trim().split("\n").slice(1)).toEqual([
    '"price[Milk]=1, price[0]=4",optimal,8,1,4,8',
    '"price[Milk]=5, price[0]=4",optimal,21,4,1,21',
  ]);
});

test("a sensitivity report is shown above the scenarios, and a warning that all share is given once", async () => {
  const { stdout, stderr } = await sgrg("solve whole.sgrg --vary need=1,2 --sensitivity");
  expect(stdout).toMatch(/allowable increase.*\n\nscenario +need/s);
  expect((stdout + stderr).match(/holds the whole numbers fixed/g)).toHaveLength(1);
});

test("every row is printed, also by a run that was paused and resumed", async () => {
  const paused = await sgrg("solve open.json --vary goal=0.05:0.11:25 --slice-iterations 3 --time-limit 0");
  expect(paused.stdout).toMatch(/^paused: .* of the 25 scenarios/);
  const { stdout } = await sgrg("resume");
  expect(stdout.match(/^ *\d+ +0\.\d+ +optimal/gm)).toHaveLength(25);
  expect(stdout).toMatch(/24 +0\.11 +optimal +0\.99\n\nNot shown: x/);
});

test.each([
  ["buy.sgrg --vary need=1:2", "--vary need=1:2: Expected a number"],
  ["buy.sgrg --vary ned=1,2", "Did you mean `need`?"],
  ["buy.sgrg --vary price[Rye]=1,2", "`price` has no entry"],
  ["buy.sgrg --scenarios cases.csv --vary price[1]=1,2", "`price[1]` is given twice"],
  ["plan.lp --vary need=1,2", "--vary goes with JSON or plain lines"],
])("%s is refused", async (line, message) => {
  expect(await sgrg(`solve ${line}`)).toMatchObject({ exit: 2, stderr: expect.stringContaining(message) });
});
