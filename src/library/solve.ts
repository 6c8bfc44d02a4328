import { readProblem } from "../input/problem.ts";
import { type CheckReport, checkProblem } from "../model/check.ts";
import { compile } from "../model/compile.ts";
import type { Problem } from "../model/schema.ts";
import { Run } from "../run/run.ts";
import { type Control, checkControl, drive, type Solution } from "./drive.ts";
import { loadRun } from "./saved.ts";

function parsed(problem: Problem | string | Uint8Array): unknown {
  return typeof problem === "string" || problem instanceof Uint8Array ? readProblem(problem) : problem;
}

/**
 * Solves a problem, given as an object or as the text or bytes of its file. Rejects with a
 * `ProblemError` if it cannot be solved as written; every other outcome is a `status`.
 *
 * @example
 * const { objective, variables } = await solve({
 *   variables: { x: { size: 2, lower: 0 } },
 *   minimize: "max(x[0], 2 * x[1])",
 *   subjectTo: ["sum(x) == 3"],
 * }); // 2, { x: [2, 1] }
 */
export async function solve(
  problem: Problem | string | Uint8Array,
  control: Control = {},
): Promise<Solution> {
  checkControl(control);
  const source = parsed(problem);
  const compiled = compile(source);
  const run = Run.start(compiled);
  return drive(run, "solve", source, compiled.options, control);
}

/**
 * Goes on from a checkpoint of `solve` or `resume`, to the answer that an undisturbed run gives.
 * Rejects with a `CheckpointError` if the bytes are damaged or from a newer release.
 *
 * @example
 * let result = await solve(problem, { signal: AbortSignal.timeout(100) });
 * if (result.checkpoint) result = await resume(result.checkpoint);
 */
export async function resume(checkpoint: Uint8Array | ArrayBuffer, control: Control = {}): Promise<Solution> {
  checkControl(control);
  const { subject, restore } = loadRun("solve", checkpoint);
  const compiled = compile(subject);
  const run = restore(compiled);
  return drive(run, "solve", subject, compiled.options, control);
}

/**
 * Validates a problem without solving it, and reports its sizes and its values at the start.
 * Throws a `ProblemError` for what `solve` would refuse.
 *
 * @example
 * check({ variables: { x: { start: 3 } }, minimize: "abs(x - 1)" }).objective; // 2
 */
export function check(problem: Problem | string | Uint8Array): CheckReport {
  return checkProblem(compile(parsed(problem)));
}
