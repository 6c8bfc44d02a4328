/** `npm run bench:budget`: how long slices really take beside their nominal budget, done as the Worker does them. */

import { concat } from "../../src/checkpoint/bytes.ts";
import { decodeInPlace, encode } from "../../src/checkpoint/codec.ts";
import { compileFile } from "../../src/input/file.ts";
import { WORKER_LIMITS } from "../../src/problem/limits.ts";
import { Run } from "../../src/run/run.ts";
import { SMALL_BYTES } from "../../src/worker/isolate/memory.ts";
import { countedMs, type LiveRun, loadingMs, memoryOf, takeSlice } from "../../src/worker/slice.ts";
import { type Fixture, loadFixtures, withOptions } from "../fixtures.ts";
import { generate, FAMILIES as MEDIUM } from "../medium/families.ts";
import { markdownTable, progress, publish, quantile, show } from "../output.ts";
import { FAMILIES, regression, SIZES } from "../scale/families.ts";

/** The Paid plan's default, and two that a caller might ask for. The first two must meet the target. */
const BUDGETS = [1000, 100, 10];
const TARGET = { budgets: [1000, 100], times: 1.5, share: 0.99 };
/** A long run's first slices stand for the rest. */
const MOST_SLICES = 20;
/** Enough that most problems take several slices of the default budget. */
const STARTS = 4;

const KINDS = { first: "a run's first", later: "after its first", evicted: "after an eviction" };

interface Subject {
  name: string;
  source: Uint8Array;
}

interface Timed {
  name: string;
  kind: string;
  ms: number;
  nominal: number;
}

function load(source: Uint8Array, saved?: Uint8Array[]): { live: LiveRun; loadedMs: number } {
  const problem = compileFile(source, WORKER_LIMITS);
  const state = saved && concat(saved);
  const run = state ? Run.restore(problem, decodeInPlace(state)) : Run.start(problem);
  const live = { problem, run, sourceBytes: source.length };
  return { live, loadedMs: loadingMs(live, state?.length) };
}

function slicesOf({ name, source }: Subject, budgetMs: number): Timed[] {
  const slices: Timed[] = [];
  function time(kind: string, warm?: LiveRun, saved?: Uint8Array[]): { live: LiveRun; saved?: Uint8Array[] } {
    const began = performance.now();
    const { live, loadedMs } = warm ? { live: warm, loadedMs: 0 } : load(source, saved);
    const { report, state } = takeSlice(live, { budgetMs }, loadedMs);
    // The result is stored, read back and sent. Storing the state copies it.
    JSON.stringify(decodeInPlace(encode(report)));
    const stored = state && [concat(state)];
    slices.push({ name, kind, ms: performance.now() - began, nominal: countedMs(live, loadedMs) });
    return { live, saved: stored };
  }
  let last = time(KINDS.first);
  const afterFirst = last.saved && [concat(last.saved)];
  // A small problem's first slice is the Worker's, so its object has to load it for the second.
  const movesToObject = memoryOf(last.live) <= SMALL_BYTES;
  while (last.saved && slices.length < MOST_SLICES)
    last = time(KINDS.later, slices.length === 1 && movesToObject ? undefined : last.live, last.saved);
  if (afterFirst) time(KINDS.evicted, undefined, afterFirst);
  return slices;
}

function subject({ name, problem }: Fixture, options = {}): Subject {
  const suffix = Object.entries(options).map(([key, value]) => `, ${key} ${value}`);
  return { name: name + suffix.join(""), source: Buffer.from(JSON.stringify(withOptions(problem, options))) };
}

const small = loadFixtures().map((fixture) => subject(fixture));
const subjects = [
  ...small,
  ...Object.values(FAMILIES).flatMap((family) => [
    ...SIZES.map((size) => subject(family(size))),
    subject(family(300), { structure: false, maxIterations: 1000 }),
  ]),
  subject(regression(5000)),
  ...Object.entries(MEDIUM).flatMap(([family, { sizes }]) => [
    ...sizes.map((size) => subject(generate(`${family}-${size}`))),
    subject(generate(`${family}-${sizes.at(-1)}`), { starts: STARTS }),
  ]),
];
for (const one of small) slicesOf(one, 100);
const measured = BUDGETS.map((budget, i) => {
  progress(i, BUDGETS.length, `${budget} ms`);
  return { budget, slices: subjects.flatMap((one) => slicesOf(one, budget)) };
});
const rows = measured.flatMap(({ budget, slices: all }) =>
  Object.values(KINDS).map((kind) => {
    const slices = all.filter((slice) => slice.kind === kind);
    const worst = slices.reduce((a, b) => (b.ms > a.ms ? b : a));
    const within = (times: number): number =>
      slices.filter(({ ms }) => ms <= times * budget).length / slices.length;
    if (kind === KINDS.later && TARGET.budgets.includes(budget) && within(TARGET.times) < TARGET.share)
      process.exitCode = 1;
    const shares = [TARGET.times, 2].map((times) => `${(100 * within(times)).toFixed(1)}%`);
    return [budget, kind, slices.length, ...shares, `${show(worst.ms / budget)} (${worst.name})`];
  }),
);
const ratios = measured[0].slices.filter(({ nominal }) => nominal > 1).map(({ ms, nominal }) => ms / nominal);
publish("budget", [
  markdownTable({
    head: ["budget, ms", "slice", "count", `within ${TARGET.times} × budget`, "within 2 ×", "worst ÷ budget"],
    rows,
  }),
  `For slices over 1 ms, real time ÷ counted time has median ${show(quantile(ratios, 0.5))}, and runs from ${show(quantile(ratios, 0))} to ${show(quantile(ratios, 1))}.`,
]);
