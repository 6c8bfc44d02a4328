/** How scenarios are divided into batches, and the memory that their results may take. */

import { reportedEntries } from "../language/reported.ts";
import { clamp } from "../linalg/vector.ts";
import type { CompiledProblem, Scenarios } from "../problem/compiled.ts";
import { pastLimit } from "../problem/errors.ts";
import { bytesIn } from "../problem/scenarios.ts";
import type { ScenarioResult } from "../result/result.ts";
import { summarise } from "./multistart.ts";

/** Each batch costs a cold start and, in the background, an object with a copy of the problem. */
const MOST_BATCHES = 24;

/** Results are held as objects, as JSON and as its bytes, so together they may take only this share of the memory; and less beside a large solve. */
const RESULTS_SHARE = { most: 0.3, least: 0.05 };
export const RESULT_COPIES = 3;

/** About a result's JSON: at the least, and for each of these things. */
const RESULT_BYTES = { fixed: 700, variable: 64, row: 48, constraint: 60, value: 16 };
/** A result is cut short only if it is this many times its share, since the estimate that admitted it is rough. */
const LEEWAY = 1.25;

const CUT_SHORT =
  "This result is cut short, since so many of its size would not fit in memory. Solve fewer scenarios at a time.";

/**
 * A batch is solved in order, each scenario from the last one's solution and the first from its own start. So
 * batches can be solved anywhere, to the same bits. There are about √count / 2, which keeps cold starts few.
 * Stored runs name a batch by its number, so this must not change.
 */
export function batchesOf(count: number): { batches: number; size: number } {
  const size = Math.ceil(count / Math.min(Math.ceil(Math.sqrt(count) / 2), MOST_BATCHES)) || 1;
  return { batches: Math.ceil(count / size) || 1, size };
}

/** The most that the scenarios' results may take together, as JSON. */
const roomForResults = (memoryBytes: number, takenBytes = 0): number =>
  clamp(memoryBytes - takenBytes, RESULTS_SHARE.least * memoryBytes, RESULTS_SHARE.most * memoryBytes);

/** About the size of one scenario's result. Throws a `ProblemError` if they would not all fit beside the memory that is taken. */
export function resultBytes(problem: CompiledProblem, { count }: Scenarios, takenBytes: number): number {
  const { start, rowLower, variables, constraints, memoryBytes } = problem;
  const { fixed, variable, row, constraint, value } = RESULT_BYTES;
  const names = bytesIn([...variables, ...constraints].map(({ name, labels = "" }) => [name, labels]));
  // Standard errors come with their covariance.
  const errors = problem.options.standardErrors ? start.length * (start.length + 1) : 0;
  const plain =
    fixed +
    variable * start.length +
    row * rowLower.length +
    constraint * constraints.length +
    names +
    value * errors;
  const bytes = plain + value * reportedEntries(problem);
  const room = roomForResults(memoryBytes, takenBytes);
  if (count * bytes <= room) return bytes;
  throw pastLimit(
    count * plain <= room ? "/options/report" : "/scenarios",
    `The results of ${count} scenarios would not fit in memory together. At this size the limit is ${Math.floor(room / bytes)}.`,
  );
}

/** A result within its share of the room: whole, or else its point and its value, or else only the value. */
export function withinShare(result: ScenarioResult, count: number, memoryBytes: number): ScenarioResult {
  const share = (LEEWAY * roomForResults(memoryBytes)) / count;
  if (bytesIn(result) <= share) return result;
  const { data, message } = result;
  const brief = { data, message, ...summarise(result), constraints: [], warnings: [CUT_SHORT] };
  return bytesIn(brief) <= share ? brief : { ...brief, variables: {} };
}
