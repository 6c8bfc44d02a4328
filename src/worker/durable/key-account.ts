/** A run's side of its API key's usage. Runs of the first release, and the starts of a spread run, have none. */
import { errorFields, log } from "../log.ts";
import { callObject } from "../rpc.ts";
import type { RunIdentity, Runs } from "../run-object.ts";

/** Enters what a run counts for. Throws a refusal if that is more than before, and past a limit. */
export async function enterUsage(
  runs: Runs,
  { runId, expiresAt, usage }: Omit<RunIdentity, "keyed">,
  bytes: number,
  running = false,
): Promise<void> {
  if (usage)
    await callObject(runs, runs.idFromString(usage), "account", [{ runId, bytes, running, expiresAt }]);
}

/** As `enterUsage`, for a run that goes on whatever comes of it. A lost entry lapses, or expires with its run. */
export const noteUsage: typeof enterUsage = (...entry) =>
  enterUsage(...entry).catch((error) => log("warn", "usage-not-entered", errorFields(error)));
