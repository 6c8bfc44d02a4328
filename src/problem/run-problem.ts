import type { CompiledProblem } from "./compiled.ts";

/** Without a subgradient, one is estimated from the values nearby. */
export type CheckedCallback = (x: Float64Array) => { value: number; subgradient?: ArrayLike<number> };

/** A problem stated by functions instead of a tape. */
export interface CallbackProblem extends Omit<CompiledProblem, "tape" | "locate" | "domainSearch"> {
  objective: CheckedCallback;
  rows: CheckedCallback[];
}

/** What a run solves: a tape, or functions. */
export type RunProblem = CompiledProblem | CallbackProblem;
