/** From a problem's text to a run in memory, within the isolate's account. Its size shows only on the way. */
import { compileFile } from "../input/file.ts";
import type { CompiledProblem } from "../problem/compiled.ts";
import { ProblemError, pastLimit } from "../problem/errors.ts";
import { type Limits, WORKER_LIMITS } from "../problem/limits.ts";
import { type AnyRun, startRun } from "../run/any-run.ts";
import type { Job } from "./isolate/job.ts";
import { SMALL_BYTES, SMALL_SHARE } from "./isolate/memory.ts";
import { type LiveRun, memoryOf } from "./slice.ts";

/** The limits that bound the memory for reading and compiling a problem. */
const LOADING_LIMITS = ["bodyBytes", "tokens", "slots", "edges"] as const;

/** Opening a run analyses its problem, before its estimate is known. Up to 70 were measured for each value and operand. */
const ANALYSIS_BYTES = 100;

/** A result may list a point for each start. This many numbers fit an isolate, and one message between objects. */
export const MOST_START_ENTRIES = 1_200_000;

type Open = (problem: CompiledProblem) => AnyRun;

/** Compiling and analysing cannot yield inside, so the event loop runs after each. */
const letOthersIn = (): Promise<void> => scheduler.wait(0);

/** A new run of a problem that a request brings, or a refusal. */
export function admit(problem: CompiledProblem): AnyRun {
  const { starts } = problem.options;
  const most = Math.floor(MOST_START_ENTRIES / problem.start.length);
  if (starts <= most) return startRun(problem);
  throw pastLimit(
    "/options/starts",
    `The points of ${starts} starts would not fit in memory together. At this size the limit is ${most}.`,
  );
}

/** The run of a small problem, which is loaded without a turn. Nothing if the problem is large. */
export async function loadSmall(
  job: Job,
  source: Uint8Array,
  limits: Limits,
  open: Open,
): Promise<LiveRun | undefined> {
  await job.holdWork(SMALL_BYTES);
  const problem = loadWithin(source, limits, SMALL_SHARE, [...LOADING_LIMITS, "work"]);
  const live = problem &&
    analysisBytes(problem) <= SMALL_BYTES && { problem, run: open(problem), sourceBytes: source.length };
  if (!live || memoryOf(live) > SMALL_BYTES) return undefined;
  await job.holdWork(memoryOf(live));
  return live;
}

/**
 * The run of any problem, in its turn. It is tried within the share of the limits that is free, and again with
 * twice the room if that is too little, so that it evicts no more cached runs than it must.
 */
export async function loadLarge(
  job: Job,
  source: Uint8Array,
  limits: Limits,
  open: Open,
  stateBytes = 0,
): Promise<LiveRun> {
  await job.becomeLarge();
  const { memoryBytes } = WORKER_LIMITS;
  let problem: CompiledProblem | undefined;
  for (let room = SMALL_BYTES; !problem; ) {
    room = Math.min(memoryBytes, Math.max(2 * room, job.freeBytes));
    await job.holdWork(room);
    problem = loadWithin(source, limits, room / memoryBytes, LOADING_LIMITS);
    await letOthersIn();
  }
  await job.holdWork(analysisBytes(problem) + source.length + stateBytes);
  const live = { problem, run: open(problem), sourceBytes: source.length };
  await job.holdWork(memoryOf(live) + source.length);
  await letOthersIn();
  return live;
}

/** Nothing if the problem is past this share of some of the Worker's limits. */
function loadWithin(
  source: Uint8Array,
  limits: Limits,
  share: number,
  keys: readonly (keyof Limits)[],
): CompiledProblem | undefined {
  const fitsAlready = LOADING_LIMITS.every((key) => limits[key] <= share * WORKER_LIMITS[key]);
  if (fitsAlready) return compileFile(source, limits);
  const reduced = { ...limits };
  for (const key of keys) reduced[key] = Math.min(limits[key], Math.floor(share * WORKER_LIMITS[key]));
  try {
    const problem = compileFile(source, reduced);
    // A scenario that is compiled by itself first asks for all the room.
    return { ...problem, scenarios: problem.scenarios && { ...problem.scenarios, limits } };
  } catch (error) {
    if (error instanceof ProblemError && error.kind === "limit") return undefined;
    throw error;
  }
}

const analysisBytes = ({ tape }: CompiledProblem): number =>
  ANALYSIS_BYTES * (tape.slots + tape.operand.length);
