import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { baselineOf, regressions } from "../../bench/accuracy/gate.ts";
import { measure } from "../../bench/accuracy/measure.ts";
import { loadFixture } from "../../bench/fixtures.ts";

const run = measure(loadFixture("rosenbrock"), "metric", false);
const baseline = baselineOf([run]);

test("the same result passes, however slow", () => {
  expect(regressions(baseline, [{ ...run, ms: 1000 * run.ms, evaluations: run.evaluations + 5 }])).toEqual(
    [],
  );
});

test.each([
  [{ solved: false }, "no longer solved"],
  [{ falseClaim: true }, "a false claim"],
  [{ rightStatus: false, status: "stalled" }, "now ends as stalled"],
  [{ evaluations: 2 * run.evaluations }, "evaluations grew"],
  [{ evaluationsToSolve: 2 * run.evaluationsToSolve }, "evaluationsToSolve grew"],
  [{ counts: { ...run.counts, iterations: 2 * run.counts.iterations } }, "iterations grew"],
])("a result worsened by %j fails by name", (change, words) => {
  expect(regressions(baseline, [{ ...run, ...change }])).toEqual([
    expect.stringContaining(`metric/rosenbrock: ${words}`),
  ]);
});

test("the command exits 1 on a worse result, 0 once the baseline is rewritten, and keeps a history", () => {
  const folder = mkdtempSync(join(tmpdir(), "sgrg-gate-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, "baseline.json");
  writeFileSync(
    file,
    JSON.stringify({ "metric/rosenbrock": { ...baseline["metric/rosenbrock"], evaluations: 3 } }),
  );
  const flags = [
    "--problems",
    "rosenbrock",
    "--methods",
    "metric",
    "--baseline",
    file,
    "--history",
    join(folder, "nights.json"),
  ];
  const bench = (...more) =>
    spawnSync(process.execPath, ["bench/commands/accuracy.ts", ...flags, ...more], {
      encoding: "utf8",
      env: { ...process.env, BENCH_OUT: folder },
    });
  expect(bench()).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("metric/rosenbrock: evaluations grew from 3"),
  });
  expect(bench("--rewrite").status).toBe(0);
  expect(JSON.parse(readFileSync(join(folder, "nights.json"), "utf8"))).toMatchObject([
    { solved: 1 },
    { solved: 1 },
  ]);
  expect(readFileSync(join(folder, "report.html"), "utf8")).toContain("<h2>Trend</h2>");
});
