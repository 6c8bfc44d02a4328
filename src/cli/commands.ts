/** What each command does. Each returns the exit code. */

import { existsSync } from "node:fs";
import { check, type FileSettings, type Options, resume, solve } from "../index.ts";
import { reportingAll } from "../result/reporting-all.ts";
import { type AttendFlags, attend } from "./attend.ts";
import { CheckpointFile, checkWritable, latestCheckpoint, readBookmark } from "./checkpoint-file.ts";
import { about, Exit, Failure } from "./failure.ts";
import { nameOf, readInput, STDIN } from "./files.ts";
import { limitsIn } from "./flags.ts";
import { connect, localJob, remoteJob, type ServerFlags, shortSlices } from "./jobs.ts";
import { loadProblem, type ProblemFlags } from "./problem.ts";
import { formatCheck } from "./report.ts";
import { print, printJson, tell } from "./terminal.ts";

export interface Flags extends AttendFlags, ProblemFlags, ServerFlags {
  checkpoint?: string;
}

function problemFile(argument: string | undefined): string {
  if (argument === undefined && process.stdin.isTTY)
    throw new Failure("Name a problem file, or pipe one in.");
  return argument ?? STDIN;
}

export async function solveCommand(argument: string | undefined, flags: Flags): Promise<number> {
  const path = problemFile(argument);
  const { problem, settings, stated, subject, scenarioNames } = await loadProblem(path, flags);
  const { url, checkpoint } = flags;
  if (checkpoint !== undefined) checkWritable(checkpoint);
  // JSON is the result as the library gives it, with only what was asked for.
  const shown = flags.json ? {} : stated;
  const withOptions = (options: Options): FileSettings => {
    const all = { ...settings?.options, ...options };
    return { ...settings, ...(Object.keys(all).length > 0 && { options: all }) };
  };
  const here = (options: Options) => ({
    ...withOptions({ ...options, ...shortSlices(stated.options) }),
    ...limitsIn(flags),
  });
  const job =
    url === undefined
      ? localJob((control) =>
          reportingAll(shown, (options) => solve(problem, { ...here(options), ...control })),
        )
      : remoteJob(url, (control) =>
          reportingAll(shown, (options) =>
            connect(url, flags).solve(problem, { ...withOptions(options), ...control }),
          ),
        );
  return about(subject, () => attend(job, new CheckpointFile(checkpoint, path), flags, scenarioNames));
}

export async function resumeCommand(argument: string | undefined, flags: Flags): Promise<number> {
  const { url, checkpoint } = flags;
  const source = argument ?? checkpoint ?? latestCheckpoint();
  if (argument === undefined) tell(`Resuming ${source}.`);
  return about({ name: nameOf(source) }, async () => {
    const isId = url !== undefined && /^[0-9a-f-]{2,}$/.test(source) && !existsSync(source);
    const bytes = isId ? undefined : await readInput(source);
    const bookmark = bytes ? readBookmark(bytes) : { url: url as string, checkpointId: source };
    if (!bookmark && url !== undefined) {
      throw new Failure(
        `${nameOf(source)} holds a run that was made without a server. Resume it without --url.`,
      );
    }
    if (checkpoint !== undefined) checkWritable(checkpoint);
    const address = url ?? bookmark?.url ?? "";
    const job = bookmark
      ? remoteJob(address, (control) => connect(address, flags).resume(bookmark.checkpointId, control))
      : localJob((control) => resume(bytes as Uint8Array, { ...limitsIn(flags), ...control }));
    const isFile = !isId && source !== STDIN;
    return attend(job, new CheckpointFile(checkpoint ?? (isFile ? source : undefined), STDIN), flags);
  });
}

export async function checkCommand(argument: string | undefined, flags: Flags): Promise<number> {
  const path = problemFile(argument);
  const { problem, settings, subject } = await loadProblem(path, flags);
  const report = await about(subject, () =>
    flags.url === undefined
      ? check(problem, { ...settings, ...limitsIn(flags) })
      : connect(flags.url, flags).check(problem, settings),
  );
  if (flags.json) printJson(report);
  else print(formatCheck(report, flags.full ?? false));
  return Exit.Optimal;
}
