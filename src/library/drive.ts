/** Takes a run to its end, a slice at a time, for a caller who may watch it or stop it. */
import type { SliceOptions } from "../problem/options.ts";
import { problemText } from "../problem/text.ts";
import type { Result } from "../result/result.ts";
import type { AnyRun } from "../run/any-run.ts";
import { nextTurn } from "./next-turn.ts";
import { type About, saveRun } from "./saved.ts";

/** Browsers call a task longer than this a long one: beyond it, a page feels stuck. */
const DEFAULT_BUDGET_MS = 50;

/** The result so far. */
export type Progress = Result & {
  /** A checkpoint of the run as it stands when this is called. */
  save(): Uint8Array;
};

/** The result of a run in this process. */
export type Solution = Result & {
  /** Present when the signal stopped the run, whose status is then `paused`. */
  checkpoint?: Uint8Array;
};

/**
 * How to watch a run, and how to stop it.
 *
 * @example
 * await solve(problem, { signal: AbortSignal.timeout(1000), onProgress: (p) => console.log(p.objective) });
 */
export interface Control {
  /** Aborting does not reject: the run ends `paused`, with the best point so far and a `checkpoint`. */
  signal?: AbortSignal | undefined;
  /** Called after each slice, the last included. The run waits for a promise that it returns. */
  onProgress?: ((progress: Progress) => unknown) | undefined;
}

/** Options given here by mistake would otherwise be ignored without a word. */
export function checkControl(control: object, ...otherKeys: string[]): void {
  const known = ["signal", "onProgress", ...otherKeys];
  const unknown = Object.keys(control).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  throw new TypeError(
    `Unknown key \`${unknown}\` in the second argument, which takes ${known.join(", ")}. ` +
      "Solver settings go in the problem's `options`.",
  );
}

const written = (subject: unknown): string | Uint8Array =>
  subject instanceof Uint8Array ? subject : problemText(subject);

/** The second argument is what a checkpoint says the run is of. A `subject` that is a function is asked only for a checkpoint. */
export async function drive(
  run: AnyRun,
  { subject, ...about }: About & { subject: unknown },
  { budgetMs = DEFAULT_BUDGET_MS, sliceIterations }: SliceOptions,
  { signal, onProgress }: Control,
): Promise<Solution> {
  // Any other is written now, since the caller may change it while the run goes on.
  let kept = typeof subject !== "function" && (signal || onProgress) ? written(subject) : undefined;
  const save = () => {
    kept ??= written((subject as () => unknown)());
    return saveRun(about, kept, run);
  };
  while (!run.finished) {
    if (signal?.aborted) return { ...run.result(), checkpoint: save() };
    run.advance({ budgetMs, sliceIterations });
    if (onProgress) await onProgress({ ...run.result(), save });
    if (!run.finished) await nextTurn();
  }
  return run.result();
}
