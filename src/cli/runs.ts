/** The commands about the runs that a server stores. Each returns the exit code. */
import type { RunSummary } from "../client/index.ts";
import { about, Exit, Failure } from "./failure.ts";
import { connect, type ServerFlags } from "./jobs.ts";
import { formatTable } from "./table.ts";
import { print, printJson, tell } from "./terminal.ts";

interface RunsFlags extends ServerFlags {
  url: string;
  limit?: number;
  cursor?: string;
  json?: boolean;
}

export async function runsCommand(flags: RunsFlags): Promise<number> {
  const { url, limit, cursor } = flags;
  const page = await about({ name: url }, () => connect(url, flags).listRuns({ limit, cursor }));
  if (flags.json) printJson(page);
  else {
    if (page.runs.length > 0) print(formatRuns(page.runs));
    if (page.cursor) tell(`There are more. For the next page, add --cursor ${page.cursor}`);
    else if (page.runs.length === 0)
      tell("No runs are listed. A server that has no API keys never lists any.");
  }
  return Exit.Optimal;
}

/** Stops at the first run that cannot be deleted, and names it. */
export async function deleteCommand(runIds: string[], flags: RunsFlags): Promise<number> {
  const client = connect(flags.url, flags);
  for (const runId of runIds) {
    await about({ name: runId }, () => client.deleteRun(runId)).catch((error) => {
      throw error instanceof Failure ? new Failure(`${runId}: ${error.message}`, error.exit) : error;
    });
    tell(`Deleted ${runId}.`);
  }
  return Exit.Optimal;
}

function formatRuns(runs: RunSummary[]): string {
  const rows = runs.map(({ runId, status, objective, bytes, expiresAt, checkpointId }) => [
    runId,
    status ?? "unknown",
    objective,
    Math.ceil(bytes / 1e4) / 100,
    expiresAt,
    status === "paused" ? checkpointId : undefined,
  ]);
  return formatTable(["run", "status", "objective", "MB", "expires", "resume from"], rows);
}
