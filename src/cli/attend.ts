/** Stays with a run until it ends or is interrupted: shows its progress, and keeps it from being lost. */

import type { Result } from "../index.ts";
import { answerCsv } from "../result/csv.ts";
import type { CheckpointFile } from "./checkpoint-file.ts";
import { Exit, Failure } from "./failure.ts";
import type { LimitFlags } from "./flags.ts";
import { formatProgress, formatResult, formatScenarios, formatSetbacks } from "./report.ts";
import { print, printJson, showStatus, tell } from "./terminal.ts";

/** Faster than this, the progress line cannot be read. */
const REDRAW_MS = 100;

/** A crash loses about this much work, and writing even the largest state this often costs little. */
const SAVE_MS = 5000;

/** Each may come more than once for one Ctrl-C, since npx passes on what the terminal has already sent. */
const INTERRUPTS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** A run, here or on a server. It calls `report` after each slice; `save` gives the checkpoint file's bytes. */
export type Job = (
  signal: AbortSignal,
  report: (progress: Result, save?: () => Uint8Array) => void,
) => Promise<Result>;

export interface AttendFlags extends LimitFlags {
  json?: boolean;
  csv?: boolean;
  full?: boolean;
  timeLimit?: number;
}

/** A path as it would be typed in a shell. */
function quoted(path: string): string {
  const safe = path.startsWith("-") ? `./${path}` : path;
  if (/^[\p{L}\p{N}_./:-]+$/u.test(safe)) return safe;
  return process.platform === "win32" ? `"${safe}"` : `'${safe.replaceAll("'", "'\\''")}'`;
}

function tellHowToResume(path: string | undefined, { maxMemory }: AttendFlags): void {
  const limit = maxMemory === undefined ? "" : ` --max-memory ${maxMemory}`;
  if (path) tell(`The run is saved. To finish it: sgrg resume ${quoted(path)}${limit}`);
}

export function stopOnInterrupt(): AbortController {
  const stopper = new AbortController();
  for (const name of INTERRUPTS) process.on(name, () => stopper.abort());
  return stopper;
}

/** Runs `job`, prints its result, and returns the exit code. */
export async function attend(
  job: Job,
  file: CheckpointFile,
  flags: AttendFlags,
  scenarioNames?: string[],
): Promise<number> {
  const stopper = stopOnInterrupt();
  const began = performance.now();
  const elapsed = () => performance.now() - began;
  let [drawAt, saveAt] = [REDRAW_MS, 0];
  let latest: (() => Uint8Array) | undefined;
  let warned: string | undefined;
  const save = () => latest && file.write(latest());

  let result: Result;
  try {
    result = await job(stopper.signal, (progress, saver) => {
      latest = saver ?? latest;
      if (progress.warning && progress.warning !== warned) tell(progress.warning);
      warned = progress.warning;
      if (elapsed() >= (flags.timeLimit ?? Infinity) * 1000) stopper.abort();
      if (elapsed() >= drawAt) {
        showStatus(formatProgress(progress, elapsed()));
        drawAt = elapsed() + REDRAW_MS;
      }
      if (file.isNamed && progress.status === "paused" && elapsed() >= saveAt) {
        save();
        saveAt = elapsed() + SAVE_MS;
      }
    });
  } catch (error) {
    tellHowToResume(save(), flags);
    if (error !== stopper.signal.reason) throw error;
    throw new Failure("Stopped before the server answered.", Exit.OtherStatus);
  }

  const unfinished = result.status === "paused" || result.status === "running";
  const savedAs = unfinished || file.isNamed ? save() : undefined;
  for (const warning of result.warnings ?? []) tell(`Warning: ${warning}`);
  if (flags.csv && result.status !== "optimal") tell(`${result.status}: ${result.message}`);
  if (flags.csv) for (const line of formatSetbacks(result, flags.full ?? false, scenarioNames)) tell(line);
  if (flags.csv) print(answerCsv(result, scenarioNames));
  else if (flags.json) printJson({ ...result, ...(unfinished && { checkpointFile: savedAs }) });
  else if (result.scenarios) print(formatScenarios(result, elapsed(), flags.full ?? false, scenarioNames));
  else print(formatResult(result, elapsed(), flags.full ?? false));
  if (unfinished) tellHowToResume(savedAs, flags);
  return result.status === "optimal" ? Exit.Optimal : Exit.OtherStatus;
}
