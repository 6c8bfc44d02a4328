/** From what is stored to what callers are told. */
import { checkpointId } from "../ids.ts";
import { noSuchRun, Refusal } from "../refusal.ts";
import type { RunTerms } from "../run-object.ts";
import type { Answer, CheckpointView, RunView } from "../schemas.ts";
import { isOver, type Report } from "../slice.ts";
import type { Checkpoint, Store, StoredRun } from "./store.ts";

/** The result at a checkpoint, with the IDs that lead back to it. */
export function viewAt({ runId, expiresAt }: RunTerms, serial: number, { result, warning }: Report): RunView {
  return {
    ...result,
    ...(warning && { warning }),
    runId,
    checkpointId: checkpointId(runId, serial),
    expiresAt: new Date(expiresAt).toISOString(),
  };
}

/** What the slice that made a checkpoint answered. It depends on nothing that changes later. */
export function answerAt(terms: RunTerms, checkpoint: Omit<Checkpoint, "bytes">): Answer {
  const view = viewAt(terms, checkpoint.serial, checkpoint);
  if (!isOver(checkpoint)) return view;
  const { checkpointId: _nothingToResume, ...answer } = view;
  return answer;
}

/** The result so far, with the status that the run has now. */
export function runView(store: Store, record: StoredRun): RunView {
  const view = viewAt(record, record.latest, latestCheckpoint(store, record));
  if (record.phase === "running") return { ...view, status: "running" };
  if (record.phase === "failed")
    return { ...view, status: "failed", message: record.failure ?? view.message };
  return view;
}

export function checkpointView(store: Store, record: StoredRun, serial: number): CheckpointView {
  const checkpoint = keptCheckpoint(store, record, serial);
  const { inspection, bytes } = checkpoint;
  return { runId: record.runId, ...inspection, bytes, result: answerAt(record, checkpoint) };
}

export function keptCheckpoint(store: Store, record: StoredRun, serial: number): Checkpoint {
  if (serial > record.latest) throw noSuchRun();
  const checkpoint = store.checkpoint(serial);
  if (checkpoint) return checkpoint;
  if (serial === record.latest) throw resultDamaged(record);
  const latestCheckpointId = checkpointId(record.runId, record.latest);
  throw new Refusal(
    "checkpoint-gone",
    `The run has moved on, and this checkpoint is no longer kept. The latest is ${latestCheckpointId}.`,
    { runId: record.runId, latestCheckpointId },
  );
}

/** An unfinished run's result may come from an earlier checkpoint; a final one has no substitute. */
export function latestCheckpoint(store: Store, record: StoredRun): Checkpoint {
  for (const serial of record.phase === "finished" ? [record.latest] : store.serials()) {
    const checkpoint = store.checkpoint(serial);
    if (checkpoint) return checkpoint;
  }
  throw resultDamaged(record);
}

function resultDamaged({ phase }: StoredRun): Refusal {
  const remedy = phase === "finished" ? "Solve the problem again." : "Resume the run to get a new one.";
  return new Refusal("checkpoint-damaged", `The stored result is damaged. ${remedy}`);
}
