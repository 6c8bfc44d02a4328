/** Brings a stored run back into memory. */

import type { CompiledProblem } from "../../problem/compiled.ts";
import { WORKER_LIMITS } from "../../problem/limits.ts";
import { type AnyRun, restoreRun, startRun } from "../../run/any-run.ts";
import { checkpointId } from "../ids.ts";
import type { Job } from "../isolate/job.ts";
import { loadLarge, loadSmall } from "../loading.ts";
import { type LiveRun, loadingMs } from "../slice.ts";
import { type Store, type StoredRun, unlessDamaged } from "./store.ts";

export interface Restored {
  live: LiveRun;
  /** The checkpoint that it stands at. Undefined for a run that begins afresh. */
  serial?: number;
  /** The nominal cost of getting it there. */
  loadedMs: number;
  warning?: string;
}

/** From the latest state that is sound, or else from the start: the final answer is the same either way. */
export async function restore(job: Job, store: Store, record: StoredRun): Promise<Restored> {
  let serial: number | undefined;
  let bytesRead = 0;
  const open = (problem: CompiledProblem): AnyRun => {
    for (const kept of store.states()) {
      bytesRead += kept.size;
      const state = unlessDamaged(() => store.state(kept.serial));
      const run = state === undefined ? undefined : unlessMisfit(problem, state);
      serial = run && kept.serial;
      if (run) return run;
    }
    return startRun(problem, record.only);
  };
  await job.holdWork(store.sourceBytes());
  const source = store.source();
  const stateBytes = store.states()[0]?.size ?? 0;
  // The problem was admitted once. A limit lowered since then does not strand it.
  const live =
    (!job.isLarge && (await loadSmall(job, source, WORKER_LIMITS, open))) ||
    (await loadLarge(job, source, WORKER_LIMITS, open, stateBytes));
  const fellBack = record.workMs > 0 && serial !== record.latest;
  return {
    live,
    serial,
    loadedMs: loadingMs(live, bytesRead),
    warning: fellBack ? describeFallback(record, serial) : undefined,
  };
}

function unlessMisfit(problem: CompiledProblem, state: unknown): AnyRun | undefined {
  try {
    return restoreRun(problem, state);
  } catch {
    return undefined;
  }
}

function describeFallback({ runId, latest }: StoredRun, serial?: number): string {
  const from = serial === undefined ? "the start" : `checkpoint ${checkpointId(runId, serial)}`;
  return `Checkpoint ${checkpointId(runId, latest)} was damaged, so the run went back to ${from}. Its final answer is unchanged.`;
}
