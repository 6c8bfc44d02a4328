/** `npm run bench:budget`: how long slices really take beside their nominal budget, done as the Worker does them. */
import { concat } from "../../src/checkpoint/bytes.ts";
import { decodeInPlace, encode } from "../../src/checkpoint/codec.ts";
import { WORKER_LIMITS } from "../../src/model/limits.ts";
import { Run } from "../../src/run/run.ts";
import { type LiveRun, loadingMs, loadProblem, reportingMs, takeSlice } from "../../src/worker/slice.ts";
import { type Fixture, loadFixtures } from "../fixtures.ts";
import { generate, FAMILIES as MEDIUM } from "../medium/families.ts";
import { markdownTable, progress, publish, quantile, show } from "../output.ts";
import { FAMILIES, regression, SIZES } from "../scale/families.ts";

/** The Paid plan's default, and two that a caller might ask for. */
const BUDGETS = [1000, 100, 10];
/** A long run's first slices stand for the rest. */
const MOST_SLICES = 25;
/** The first slice is the Worker's and the second is the object's first. After them, one in this many is cold. */
const EVICT_EVERY = 8;

interface Timed {
  name: string;
  kind: "cold" | "warm";
  ms: number;
  nominal: number;
}

function load(source: Uint8Array, saved?: Uint8Array[]): LiveRun & { spentMs: number } {
  const problem = loadProblem(source, WORKER_LIMITS);
  const state = saved && concat(saved);
  const run = state ? Run.restore(problem, decodeInPlace(state)) : Run.start(problem);
  return { problem, run, spentMs: loadingMs(problem, source.length, state?.length) };
}

function slicesOf({ name, problem }: Fixture, budgetMs: number): Timed[] {
  const source = Buffer.from(JSON.stringify(problem));
  const slices: Timed[] = [];
  let saved: Uint8Array[] | undefined;
  let live: LiveRun | undefined;
  do {
    const began = performance.now();
    const { spentMs, ...current } = live ? { ...live, spentMs: 0 } : load(source, saved);
    const { report, state } = takeSlice(current, { budgetMs }, spentMs);
    // The result is stored, read back and sent. Storing the state copies it.
    JSON.stringify(decodeInPlace(encode(report)));
    saved = state && [concat(state)];
    const ms = performance.now() - began;
    const nominal = spentMs + reportingMs(current.problem) + current.run.sliceMs;
    slices.push({ name, kind: live ? "warm" : "cold", ms, nominal });
    live = slices.length % EVICT_EVERY === 1 ? undefined : current;
  } while (saved && slices.length < MOST_SLICES);
  return slices;
}

const fixtures = [
  ...loadFixtures(),
  ...Object.values(FAMILIES).flatMap((family) => SIZES.map((size) => family(size))),
  regression(5000),
  ...Object.entries(MEDIUM).map(([family, { sizes }]) => generate(`${family}-${sizes.at(-1)}`)),
];
for (const fixture of loadFixtures()) slicesOf(fixture, 100);
const measured = BUDGETS.map((budget, i) => {
  progress(i, BUDGETS.length, `${budget} ms`);
  return { budget, slices: fixtures.flatMap((fixture) => slicesOf(fixture, budget)) };
});
const rows = measured.flatMap(({ budget, slices: all }) =>
  [...Map.groupBy(all, ({ kind }) => kind)].map(([kind, slices]) => {
    const worst = slices.reduce((a, b) => (b.ms > a.ms ? b : a));
    const late = slices.filter(({ ms }) => ms > 2 * budget);
    const share = `${(100 * (1 - late.length / slices.length)).toFixed(1)}%`;
    return [
      budget,
      kind,
      slices.length,
      share,
      `${show(worst.ms / budget)} (${worst.name})`,
      [...new Set(late.map(({ name }) => name))].join(", ") || "none",
    ];
  }),
);
const ratios = measured[0].slices.filter(({ nominal }) => nominal > 1).map(({ ms, nominal }) => ms / nominal);
publish("budget", [
  markdownTable({
    head: [
      "budget, ms",
      "kind",
      "slices",
      "within twice the budget",
      "worst ÷ budget",
      "problems with a slice over twice",
    ],
    rows,
  }),
  `For slices over 1 ms, real time ÷ counted time has median ${show(quantile(ratios, 0.5))}, and runs from ${show(quantile(ratios, 0))} to ${show(quantile(ratios, 1))}.`,
]);
