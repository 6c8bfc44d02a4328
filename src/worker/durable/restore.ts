/** The next slice of a run that is solved within one object. */

import type { CompiledProblem } from "../../model/compiled.ts";
import { WORKER_LIMITS } from "../../model/limits.ts";
import { Run } from "../../run/run.ts";
import { checkpointId } from "../ids.ts";
import { loadWithRoom, withRoom } from "../run-cache.ts";
import { type Allowance, type LiveRun, loadingMs, type Slice, takeSlice } from "../slice.ts";
import { type RunRecord, type Store, unlessDamaged } from "./store.ts";

interface Restored {
  run: Run;
  /** Undefined for a run that begins afresh. */
  serial?: number;
  bytesRead: number;
}

export interface NextSlice extends Slice {
  /** The checkpoint that the slice began at. */
  restoredFrom?: number;
  /** The run, as the slice left it. */
  live?: LiveRun;
}

/** Goes on with the run if it is still in memory, and otherwise from storage. Its final answer is the same. */
export function nextSlice(store: Store, record: RunRecord, allowed: Allowance, live?: LiveRun): NextSlice {
  if (live) return { ...takeSlice(live, allowed, 0), restoredFrom: record.latest, live };
  const source = store.source();
  // The problem was admitted once. A limit lowered since then does not strand it.
  const problem = loadWithRoom(source, WORKER_LIMITS);
  const { run, serial, bytesRead } = restore(store, problem, record.only);
  const slice = takeSlice(
    { problem, run: withRoom(run) },
    allowed,
    loadingMs(problem, source.length, bytesRead),
  );
  if (record.workMs > 0 && serial !== record.latest) slice.report.warning = describeFallback(record, serial);
  return { ...slice, restoredFrom: serial, live: { problem, run } };
}

/** From the latest state that is sound, or else from the start: the answer is the same either way. */
function restore(store: Store, problem: CompiledProblem, only?: number): Restored {
  let bytesRead = 0;
  for (const { serial, size } of store.states()) {
    bytesRead += size;
    const state = unlessDamaged(() => store.state(serial));
    const run = state === undefined ? undefined : unlessMisfit(problem, state);
    if (run) return { run, serial, bytesRead };
  }
  return { run: Run.start(problem, only), bytesRead };
}

function unlessMisfit(problem: CompiledProblem, state: unknown): Run | undefined {
  try {
    return Run.restore(problem, state);
  } catch {
    return undefined;
  }
}

function describeFallback({ runId, latest }: RunRecord, serial?: number): string {
  const from = serial === undefined ? "the start" : `checkpoint ${checkpointId(runId, serial)}`;
  return `Checkpoint ${checkpointId(runId, latest)} was damaged, so the run went back to ${from}. Its final answer is unchanged.`;
}
