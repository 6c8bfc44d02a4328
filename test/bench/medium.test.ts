import { expect, test } from "vitest";
import { judge } from "../../bench/judge.ts";
import { FAMILIES, generate, loadMedium } from "../../bench/medium/families.ts";
import { assess, measure } from "../../bench/medium/measure.ts";
import { summarise } from "../../bench/medium/summary.ts";
import { solve } from "../../src/index.ts";
import { WORKER_LIMITS } from "../../src/problem/limits.ts";

const SMALL = {
  battery: "72",
  trend: "100",
  transport: "5x12",
  cvar: "200x10",
  quantile: "300x8",
  reservoir: "100",
  drawdown: "100x5",
  network: "6x6",
  image: "10x10",
  pendulum: "150",
  lasso: "200",
  obstacle: "12x12",
  grid: "6x6",
};

test.each(Object.keys(FAMILIES))(
  "%s: the stated point attains the optimum, and the solver agrees",
  async (family) => {
    const fixture = await loadMedium(`${family}-${SMALL[family]}`);
    const { objective, variables } = fixture.expect;
    const stated = judge(fixture, { status: "optimal", variables });
    expect(stated.violation).toBeLessThan(1e-9);
    expect(stated.objective / objective).toBeCloseTo(1, 9);
    const result = await solve(fixture.problem);
    expect(result.status).toBe("optimal");
    expect(result.objective / objective).toBeCloseTo(1, 6);
  },
);

test.each(Object.entries(FAMILIES))("the text of the largest %s fits the Worker", (family, { sizes }) => {
  const text = JSON.stringify(generate(`${family}-${sizes.at(-1)}`).problem);
  expect(text.length).toBeLessThan(WORKER_LIMITS.bodyBytes);
});

test.each(["battery", "battery-3x3", "image-9", "constructor-9"])("%s is not a problem's name", (name) => {
  expect(() => generate(name)).toThrow(/Names are like battery-168/);
});

test("each way to fail the benchmark is named", async () => {
  const fixture = await loadMedium("transport-3x4");
  const result = await solve(fixture.problem);
  const faults = (changes, objective = fixture.expect.objective) =>
    assess({ ...fixture, expect: { objective } }, { result, peakMb: 30, ...changes }).faults.join(" ");
  expect(faults({})).toBe("");
  expect(faults({}, 1.001 * result.objective)).toMatch(/objective/);
  expect(faults({}, 0.999 * result.objective)).toMatch(/objective/);
  expect(faults({ result: { ...result, status: "stalled" } })).toMatch(/stalled/);
  expect(faults({ result: { ...result, variables: { X: Array(12).fill(1000) } } })).toMatch(/violates/);
  expect(faults({ peakMb: 101 })).toMatch(/100 MB/);
  expect(faults({ refusal: "Too many rows." })).toMatch(/Too many rows/);
});

test("a problem is measured in a process of its own", async () => {
  const measured = await measure("trend-50", false);
  expect(measured).toMatchObject({ faults: [], status: "optimal", fitsWorker: true });
  expect(measured.peakMb).toBeGreaterThan(1);
  expect(measured.checkpointBytes).toBeGreaterThan(8 * 50);
});

test("the summary gives the ratios to HiGHS, and the growth for ten times the size", () => {
  const summary = summarise([
    { name: "network-10x10", faults: [], ms: 1, highsMs: 2 },
    { name: "network-100x100", faults: [], ms: 400, highsMs: 50 },
    { name: "grid-3x3", faults: ["It ended stalled."] },
  ]).join("\n");
  expect(summary).toContain("is 2 in geometric mean, and at worst 8 (network-100x100)");
  expect(summary).toContain("| network-10x10 | network-100x100 | mesh | 20 |");
  expect(summary).toContain("- grid-3x3: It ended stalled.");
});
