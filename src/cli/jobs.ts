/** The library and the client, made to look alike. */
import { type Answer, Client, type ClientControl } from "../client/index.ts";
import type { Control, Options, Solution } from "../index.ts";
import type { Job } from "./attend.ts";
import { saveBookmark } from "./checkpoint-file.ts";
import { Failure } from "./failure.ts";
import { tell } from "./terminal.ts";

/** Ctrl-C is seen only between slices, so a problem written for a server's long slices gets these. */
const LONGEST_SLICE_MS = 200;

export interface ServerFlags {
  url?: string;
  key?: string;
  retries?: number;
}

/** A client for `url`. The environment's key goes only to a server named by `--url`, never to one that a file names. */
export function connect(url: string, flags: ServerFlags): Client {
  try {
    return new Client({
      url,
      apiKey: flags.key ?? (flags.url === undefined ? undefined : process.env.SGRG_API_KEY),
      retries: flags.retries,
      onRetry: ({ message }, delayMs) => tell(`${message} Trying again in ${(delayMs / 1000).toFixed(1)} s.`),
    });
  } catch (error) {
    throw error instanceof TypeError ? new Failure(error.message) : error;
  }
}

/** What to put over a problem's options, so that its slices are short. */
export function shortSlices(options: Options | undefined): Options {
  return Number(options?.budgetMs) > LONGEST_SLICE_MS ? { budgetMs: LONGEST_SLICE_MS } : {};
}

export function localJob(run: (control: Control) => Promise<Solution>): Job {
  return async (signal, report) => {
    const { checkpoint, ...result } = await run({
      signal,
      onProgress: (progress) => report(progress, progress.save),
    });
    if (checkpoint) report(result, () => checkpoint);
    return result;
  };
}

export function remoteJob(url: string, run: (control: ClientControl) => Promise<Answer>): Job {
  return (signal, report) =>
    run({
      signal,
      onProgress(answer) {
        const { checkpointId } = answer;
        report(answer, checkpointId ? () => saveBookmark({ url, checkpointId }) : undefined);
      },
    });
}
