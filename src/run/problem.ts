import type { CompiledProblem } from "../model/compiled.ts";
import type { CallbackProblem } from "./callbacks.ts";

/** What a run solves: a tape, or functions. */
export type RunProblem = CompiledProblem | CallbackProblem;
