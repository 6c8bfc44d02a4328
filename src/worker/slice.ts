/** One slice of a run, the same in the Worker and in a Durable Object. */

import { encodeParts } from "../checkpoint/codec.ts";
import { reportedEntries } from "../language/reported.ts";
import type { CompiledProblem } from "../problem/compiled.ts";
import { WORKER_LIMITS } from "../problem/limits.ts";
import type { SliceOptions } from "../problem/options.ts";
import type { Result } from "../result/result.ts";
import { type Page, withScenarios } from "../result/scenarios.ts";
import type { AnyRun } from "../run/any-run.ts";
import { ScenarioRun } from "../run/scenario-run.ts";
import type { LogFields } from "./log.ts";
import type { Admission } from "./settings.ts";

/** Nominal cost of a byte of a problem: receiving or fetching it, parsing it, and storing it once. */
const SOURCE_NS_PER_BYTE = 20;

/** Nominal cost of a byte of state: fetching its rows, joining them and checking their sum. */
const STATE_NS_PER_BYTE = 3;

/** Nominal cost of storing a result, reading it back and sending it: by variable, by row or reported value, and by named constraint. */
const RESULT_NS = { variable: 800, row: 400, constraint: 6000 };

/** What any slice counts toward its run's limit, so that the limit also bounds the rows written. */
const LEAST_SLICE_MS = 10;

/** The memory of a run's objects, whatever its size, so that the number of tiny runs is bounded too. */
const FIXED_BYTES = 200_000;

/** The memory for one entry of a finished start's point: in the run, in its state, in its result and as text. */
const START_ENTRY_BYTES = 60;

/** Work that yields its amount so far, in nominal milliseconds, and ends early if it is sent `true`. */
export type Steps<T> = Generator<number, T, boolean | undefined>;

export interface LiveRun {
  /** The size of the problem's text. */
  sourceBytes: number;
  problem: CompiledProblem;
  run: AnyRun;
}

/** What is known of a run at a checkpoint, without its state. */
export interface Report {
  result: Result;
  inspection: ReturnType<AnyRun["inspect"]>;
  /** The scenarios that were solved since the checkpoint before. The result has none. */
  pages?: Page[];
  warning?: string;
}

/** How much a slice may do. */
export interface Allowance extends SliceOptions {
  budgetMs: number;
}

/** Where a slice left its run. */
export interface SliceEnd {
  report: Report;
  /** The encoded state, unless the run is over or has not begun. */
  state?: Uint8Array[];
  /** What the slice counts toward the run's limit. */
  workMs: number;
  /** For the log of whoever took the slice. */
  figures?: LogFields;
}

/** About how much memory a run takes, with its problem, a state and a result. No run is admitted that needs more than the limit. */
export function memoryOf({ problem, run, sourceBytes }: LiveRun): number {
  const points = START_ENTRY_BYTES * (problem.options.starts - 1) * problem.start.length;
  // A name that was cut from the text keeps all of it alive, at up to two bytes a character.
  return Math.min(FIXED_BYTES + run.bytes + points + 2 * sourceBytes, WORKER_LIMITS.memoryBytes);
}

/** The nominal cost of getting to the point where a run can advance. */
export function loadingMs({ problem, sourceBytes }: LiveRun, stateBytes = 0): number {
  return (problem.work + SOURCE_NS_PER_BYTE * sourceBytes + STATE_NS_PER_BYTE * stateBytes) / 1e6;
}

/** The nominal cost of a slice's result. */
function reportingMs(problem: CompiledProblem): number {
  const { start, rowLower, constraints } = problem;
  const { variable, row, constraint } = RESULT_NS;
  const rows = rowLower.length + reportedEntries(problem);
  return (variable * start.length + row * rows + constraint * constraints.length) / 1e6;
}

/** A share of what was asked for, within what the deployment allows and what is left of the run's limit. */
export function allowance(
  asked: SliceOptions,
  settings: Admission,
  doneMs: number,
  share: number,
): Allowance {
  const leftMs = Math.max(settings.maxRunMs - doneMs, LEAST_SLICE_MS);
  return {
    budgetMs: share * Math.min(asked.budgetMs ?? settings.budgetMs, settings.maxBudgetMs, leftMs),
    sliceIterations: asked.sliceIterations,
  };
}

/** One slice, a step at a time. What it returns shares arrays with the run. */
export function* sliceSteps(live: LiveRun, allowed: Allowance, loadedMs: number): Steps<SliceEnd> {
  const { problem, run } = live;
  yield* run.steps({ ...allowed, spentMs: loadedMs + reportingMs(problem) });
  const workMs = countedMs(live, loadedMs);
  const memoryMb = Math.ceil(memoryOf(live) / 1e6);
  return {
    report: reportOn(run),
    state: run.finished ? undefined : encodeParts(run.state),
    workMs: Math.max(workMs, LEAST_SLICE_MS),
    figures: { budgetMs: allowed.budgetMs, workMs, loadMs: Math.round(loadedMs), memoryMb },
  };
}

/** The first slice of a run that has just been loaded, on a share of its budget. */
export function* firstSlice(live: LiveRun, settings: Admission, share = 1): Steps<SliceEnd> {
  const allowed = allowance(live.problem.options, settings, 0, share);
  return withinRunLimit(yield* sliceSteps(live, allowed, loadingMs(live)), settings, 0);
}

/** One slice, with nothing else let in. */
export function takeSlice(live: LiveRun, allowed: Allowance, loadedMs: number): SliceEnd {
  for (const steps = sliceSteps(live, allowed, loadedMs); ; ) {
    const { done, value } = steps.next();
    if (done) return value;
  }
}

/** All the work of the slice just taken, to a hundredth of a nominal millisecond. */
export function countedMs({ problem, run }: LiveRun, loadedMs: number): number {
  return Math.round(100 * (loadedMs + reportingMs(problem) + run.sliceMs)) / 100;
}

/** This takes the scenarios' results out of the run, so that a state saved after it is without them. */
export function reportOn(run: AnyRun): Report {
  return run instanceof ScenarioRun
    ? { result: run.head(), inspection: run.inspect(), pages: [run.takePage()] }
    : { result: run.result(), inspection: run.inspect() };
}

/** The whole result of a run that its first slice ended. */
export const resultOf = ({ result, pages = [] }: Report): Result => withScenarios(result, pages);

export const isOver = ({ result }: { result: Pick<Result, "status"> }): boolean => result.status !== "paused";

/** The slice as it is, or as the run's last if it used up the work that one run may do. */
export function withinRunLimit(slice: SliceEnd, { maxRunMs }: Admission, doneMs: number): SliceEnd {
  const { report, workMs, figures } = slice;
  if (isOver(report) || doneMs + workMs < maxRunMs) return slice;
  const message = `The run reached this deployment's limit of ${maxRunMs} ms of work (MAX_RUN_MS). This is the best point found; give it as \`start\` to go on.`;
  return { report: { ...report, result: { ...report.result, status: "limit", message } }, workMs, figures };
}
