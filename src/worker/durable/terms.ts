/** What is fixed about a run when it is stored, worked out from its compiled problem. */

import { totalLength } from "../../checkpoint/bytes.ts";
import { encodeParts } from "../../checkpoint/codec.ts";
import { ScenarioRun } from "../../run/scenario-run.ts";
import { batchesOf } from "../../search/scenarios.ts";
import { SMALL_BYTES } from "../isolate/memory.ts";
import type { RunIdentity, RunTerms } from "../run-object.ts";
import { type LiveRun, memoryOf, type Report } from "../slice.ts";
import { STARTS_AT_ONCE } from "./spread.ts";
import { KEPT_CHECKPOINTS, KEPT_REPORT_BYTES, OBJECT_BYTES } from "./store.ts";

/** What a stored result may gain on the first, such as prices: for each of these things, and for a trace at its longest. */
const RESULT_BYTES = { fixed: 1000, variable: 40, row: 30, constraint: 60, startEntry: 9, trace: 160_000 };

/** Only a run that begins in the background spreads its scenarios, or else its starts, over objects. */
export function termsOf(identity: RunIdentity, live: LiveRun, first: Report, background: boolean): RunTerms {
  const { maximize, options } = live.problem;
  const scenarios = scenariosOf(live);
  const starts = scenarios ? batchesOf(scenarios.count).batches : options.starts;
  const spread = background && starts > 1 ? { starts, maximize, ...(scenarios && { scenarios }) } : undefined;
  // A batch keeps its results until the run, which has them too, ends.
  const pageBytes = scenarios ? (spread ? 2 : 1) * scenarios.count * scenarios.resultBytes : 0;
  return {
    ...identity,
    options: { budgetMs: options.budgetMs, sliceIterations: options.sliceIterations },
    spread,
    small: memoryOf(live) <= SMALL_BYTES,
    mostBytes: Math.ceil(mostStored(live, first, spread?.starts) + pageBytes),
  };
}

const scenariosOf = ({ problem, run }: LiveRun) =>
  problem.scenarios && run instanceof ScenarioRun
    ? { count: problem.scenarios.count, resultBytes: run.resultBytes }
    : undefined;

/** About the most that a run can come to store. A state is never larger than its solver's memory. */
function mostStored({ problem, run, sourceBytes }: LiveRun, first: Report, spreadStarts?: number): number {
  const { start, rowLower, constraints, options } = problem;
  const one =
    totalLength(encodeParts({ ...first, pages: undefined })) +
    RESULT_BYTES.fixed +
    RESULT_BYTES.variable * start.length +
    RESULT_BYTES.row * rowLower.length +
    RESULT_BYTES.constraint * constraints.length +
    (options.trace ? RESULT_BYTES.trace : 0);
  const points = options.starts * (RESULT_BYTES.fixed + RESULT_BYTES.startEntry * start.length);
  const merged = options.starts > 1 ? one + points : one;
  const results = Math.max(2 * merged, Math.min(KEPT_CHECKPOINTS * merged, KEPT_REPORT_BYTES));
  const own = OBJECT_BYTES + sourceBytes + results;
  const state = run instanceof ScenarioRun ? run.solvingBytes : run.bytes;
  if (!spreadStarts) return own + 2 * (state + merged);
  const atWork = Math.min(spreadStarts, STARTS_AT_ONCE) * (sourceBytes + 2 * state);
  return own + points + atWork + spreadStarts * (OBJECT_BYTES + 2 * one);
}
