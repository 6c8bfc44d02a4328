/** `npm run bench:budget`: how long slices really take beside their nominal budget, done as the Worker does them. */
import { decode } from "../../src/checkpoint/codec.ts";
import { WORKER_LIMITS } from "../../src/model/limits.ts";
import { Run, type RunState } from "../../src/run/run.ts";
import { isOver, loadingMs, loadProblem, takeSlice } from "../../src/worker/slice.ts";
import { type Fixture, loadFixtures } from "../fixtures.ts";
import { markdownTable, progress, publish, quantile, show } from "../output.ts";
import { FAMILIES, regression, SIZES } from "../scale/families.ts";

/** The Paid plan's default, and two that a caller might ask for. */
const BUDGETS = [1000, 100, 10];
/** A large problem at a small budget mostly reloads itself, so its first slices stand for the rest. */
const MOST_SLICES = 25;

function slicesOf(
  { name, problem: stated }: Fixture,
  budgetMs: number,
): { name: string; ms: number; nominal: number }[] {
  const source = Buffer.from(JSON.stringify(stated));
  const slices = [];
  let saved: Uint8Array[] | undefined;
  for (let over = false; !over && slices.length < MOST_SLICES; ) {
    const began = performance.now();
    const problem = loadProblem(source, WORKER_LIMITS);
    const state = saved && Buffer.concat(saved);
    const run = state ? Run.restore(problem, decode(state) as RunState) : Run.start(problem);
    const spentMs = loadingMs(problem, source.length, state?.length);
    const slice = takeSlice(run, { budgetMs }, spentMs);
    slices.push({ name, ms: performance.now() - began, nominal: spentMs + run.sliceMs });
    saved = slice.state;
    over = isOver(slice.report);
  }
  return slices;
}

const fixtures = [
  ...loadFixtures(),
  ...Object.values(FAMILIES).flatMap((family) => SIZES.map((size) => family(size))),
  regression(5000),
];
for (const fixture of loadFixtures()) slicesOf(fixture, 100);
const measured = BUDGETS.map((budget, i) => {
  progress(i, BUDGETS.length, `${budget} ms`);
  return { budget, slices: fixtures.flatMap((fixture) => slicesOf(fixture, budget)) };
});
const rows = measured.map(({ budget, slices }) => {
  const worst = slices.reduce((a, b) => (b.ms > a.ms ? b : a));
  const late = slices.filter(({ ms }) => ms > 2 * budget);
  const share = `${(100 * (1 - late.length / slices.length)).toFixed(1)}%`;
  return [
    budget,
    slices.length,
    share,
    `${show(worst.ms / budget)} (${worst.name})`,
    [...new Set(late.map(({ name }) => name))].join(", ") || "none",
  ];
});
const ratios = measured[0].slices.filter(({ nominal }) => nominal > 1).map(({ ms, nominal }) => ms / nominal);
publish("budget", [
  markdownTable({
    head: [
      "budget, ms",
      "slices",
      "within twice the budget",
      "worst ÷ budget",
      "problems with a slice over twice",
    ],
    rows,
  }),
  `For slices over 1 ms, real time ÷ counted time has median ${show(quantile(ratios, 0.5))}, and runs from ${show(quantile(ratios, 0))} to ${show(quantile(ratios, 1))}.`,
]);
