/** The library's checkpoints: a run's state together with what it is a run of. The codec gives the version. */

import { decode, encode } from "../checkpoint/codec.ts";
import { damaged } from "../checkpoint/errors.ts";
import { readProblem } from "../input/problem.ts";
import { ProblemError } from "../problem/errors.ts";
import { LOCAL_LIMITS } from "../problem/limits.ts";
import type { RunProblem } from "../problem/run-problem.ts";
import { type AnyRun, restoreRun } from "../run/any-run.ts";

/** The function that began the run. */
export type Origin = "solve" | "minimize";

export interface About {
  origin: Origin;
  /** For a prepared model: the parameters that it was compiled with, which its working state depends on. */
  parameters?: string[] | undefined;
}

interface Saved extends About {
  /** As JSON: the problem for `solve`, and all of it but the functions for `minimize`. Or an .nl, MPS or LP file, with its settings attached. */
  subject: string | Uint8Array;
  state: AnyRun["state"];
}

const WRONG_ORIGIN: Record<Origin, string> = {
  solve: "This checkpoint is from `solve`. Pass it to `resume`.",
  minimize:
    "This checkpoint is from `minimize`, and cannot hold its functions. " +
    "Call `minimize` again with the same first argument and `{ checkpoint }` as the second.",
};

export function saveRun(
  { origin, parameters }: About,
  subject: Saved["subject"],
  { state }: AnyRun,
): Uint8Array {
  return encode({ origin, subject, state, ...(parameters && { parameters }) } satisfies Saved);
}

/** Reads a checkpoint that `origin` made. */
export function loadRun(origin: Origin, checkpoint: Uint8Array | ArrayBuffer) {
  const bytes = checkpoint instanceof ArrayBuffer ? new Uint8Array(checkpoint) : checkpoint;
  if (!ArrayBuffer.isView(bytes)) {
    throw new TypeError(
      "A checkpoint is a Uint8Array: a paused result's `checkpoint`, or what `save()` gave.",
    );
  }
  const saved = decode(bytes) as Partial<Saved> | null | undefined;
  const subject = saved?.subject;
  const readable = typeof subject === "string" || subject instanceof Uint8Array;
  if (!readable || (saved?.origin !== "solve" && saved?.origin !== "minimize")) {
    throw damaged("it holds no run of this library");
  }
  if (saved.origin !== origin) throw new TypeError(WRONG_ORIGIN[saved.origin]);
  return {
    subject:
      typeof subject === "string"
        ? readProblem(subject, { ...LOCAL_LIMITS, bodyBytes: Infinity })
        : new Uint8Array(subject),
    parameters: saved.parameters,
    restore(problem: RunProblem): AnyRun {
      try {
        return restoreRun(problem, saved.state);
      } catch (cause) {
        throw cause instanceof ProblemError
          ? cause
          : damaged("its state does not fit its problem", { cause });
      }
    },
  };
}
