import { type Limits, pastLimit } from "../model/limits.ts";
import { Run } from "../run/run.ts";
import { loadWithRoom, withRoom } from "./run-cache.ts";
import type { LiveRun } from "./slice.ts";

/**
 * Every start's result is held until they are merged, and the merged one may list every start's variables.
 * With a row weighing 1 and a variable 3, this many fit an isolate, and one message between objects.
 */
const MOST_RESULT_WEIGHT = 3_500_000;
const VARIABLE_WEIGHT = 3;

/** A named constraint is an object of its own. The first `free` of them do not count. */
const NAMES = { weight: 6, free: 10_000 };

/** Compiles a problem that a request brings, or refuses it. */
export function admit(source: Uint8Array, limits: Limits): LiveRun {
  const problem = loadWithRoom(source, limits);
  const { start, rowLower, constraints, options } = problem;
  const names = NAMES.weight * Math.max(0, constraints.length - NAMES.free);
  const most = Math.floor(MOST_RESULT_WEIGHT / (VARIABLE_WEIGHT * start.length + rowLower.length + names));
  if (options.starts <= most) return { problem, run: withRoom(Run.start(problem)) };
  throw pastLimit(
    "/options/starts",
    `The results of ${options.starts} starts would not fit in memory together. At this size the limit is ${most}.`,
  );
}
