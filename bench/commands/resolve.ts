/**
 * `npm run bench:resolve`: a prepared model's ticks, beside fresh solves and a model that HiGHS keeps.
 * `--quick` compares only the ticks that are timed afresh, and leaves out the long runs. A pattern chooses loops by name.
 */
import { parseArgs } from "node:util";
import { runApart } from "../memory.ts";
import { type Cell, markdownTable, progress, publish, show } from "../output.ts";
import type { Endurance } from "../resolve/endurance.ts";
import { frontier, loops } from "../resolve/loops.ts";
import { timeLoop, timeScenarios } from "../resolve/measure.ts";

/** The most that a tick may take: as a share of HiGHS's time if it is linear, and else of a fresh solve's. */
const GOAL = { overHighs: 1, overFresh: 0.15 };
/** The same for a point of a frontier that is solved as scenarios, with its share of the compile and the cold starts. */
const SCENARIOS = { name: "frontier, 150 assets, as scenarios", overFresh: 0.25 };
const MOST_ERROR = 1e-6;
const ENDURANCE = { ticks: 100_000, loops: /^(linear|quadratic), 48 /, heapMb: 96, mostGrowthMb: 1 };

const { values, positionals } = parseArgs({
  options: { quick: { type: "boolean" } },
  allowPositionals: true,
});
const isChosen = ({ name }: { name: string }): boolean => new RegExp(positionals[0] ?? "").test(name);
const chosen = loops().filter(isChosen);
const rows: Cell[][] = [];
let passes = true;
for (const [i, loop] of chosen.entries()) {
  progress(i, chosen.length, loop.name);
  const { tickMs, freshMs, highsMs, overFresh, overHighs, error } = await timeLoop(loop, !values.quick);
  const isFast = overHighs === undefined ? overFresh <= GOAL.overFresh : overHighs <= GOAL.overHighs;
  passes &&= isFast && error <= MOST_ERROR;
  rows.push([loop.name, tickMs, freshMs, overFresh, highsMs, overHighs, error.toExponential(0)]);
}
if (isChosen(SCENARIOS)) {
  const { tickMs, freshMs, overFresh, error } = await timeScenarios(frontier());
  passes &&= overFresh <= SCENARIOS.overFresh && error <= MOST_ERROR;
  rows.push([SCENARIOS.name, tickMs, freshMs, overFresh, undefined, undefined, error.toExponential(0)]);
}
const head = ["loop", "tick, ms", "fresh solve, ms", "÷ fresh", "HiGHS, ms", "÷ HiGHS", "worst disagreement"];
const paragraphs = [markdownTable({ head, rows })];
for (const { name } of values.quick ? [] : chosen.filter((loop) => ENDURANCE.loops.test(loop.name))) {
  const script = new URL("../resolve/endurance.ts", import.meta.url);
  const { liveMb, notOptimal } = runApart<Endurance>(script, ENDURANCE.heapMb, [
    name,
    String(ENDURANCE.ticks),
  ]);
  const [first, last] = [liveMb[0], liveMb[liveMb.length - 1]];
  passes &&= notOptimal === 0 && last - first <= ENDURANCE.mostGrowthMb;
  paragraphs.push(
    `Of ${ENDURANCE.ticks.toLocaleString("en")} ticks of "${name}", ${notOptimal} are not optimal. The process holds ${show(first)} MB after a tenth of them, and ${show(last)} MB at the end.`,
  );
}
publish("resolve", paragraphs);
process.exitCode = passes ? 0 : 1;
