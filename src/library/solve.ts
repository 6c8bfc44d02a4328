import { compileFile } from "../input/file.ts";
import { type FileSettings, SETTING_KEYS, settingsIn } from "../input/settings.ts";
import { compile } from "../language/compile.ts";
import type { Problem } from "../language/schema.ts";
import { checkProblem } from "../result/check.ts";
import type { CheckReport } from "../result/check-report.ts";
import { startRun } from "../run/any-run.ts";
import { type Control, checkControl, drive, type Solution } from "./drive.ts";
import { type Bounded, limitsOf } from "./limits.ts";
import { type Opened, open, solveOpened } from "./open.ts";
import { loadRun } from "./saved.ts";
import type { Declarations, Declaring, SettingsInput, Source, Typed, VariablesOf } from "./typing.ts";

type Given = SettingsInput & Bounded;

const load = (problem: Source, given: Given): Opened =>
  open(problem, limitsOf(given), settingsIn(given as FileSettings));

/**
 * Solves a problem, given as an object or as the text or bytes of its file: JSON, plain lines, .nl, MPS, QPS or LP.
 * Rejects with a `ProblemError` if it cannot be solved as written; every other outcome is a `status`.
 *
 * @example
 * const { objective, variables } = await solve({
 *   variables: { x: { size: 2, lower: 0 } },
 *   minimize: "max(x[0], 2 * x[1])",
 *   subjectTo: ["sum(x) == 3"],
 * }); // 2, { x: [2, 1] }
 */
export function solve<const Declared extends Declarations, Variables = VariablesOf<Declared>>(
  problem: Declaring<Declared>,
  control?: Control & Given,
): Promise<Typed<Variables>>;
export function solve<Variables = Solution["variables"]>(
  problem: Source,
  control?: Control & Given,
): Promise<Typed<Variables>>;
// `Parameters` and `ReturnType` read the last signature, which has the named types.
export function solve(
  problem: Problem | string | Uint8Array,
  control?: Control & FileSettings & Bounded,
): Promise<Solution>;
export async function solve(problem: Source, control: Control & Given = {}): Promise<Solution> {
  checkControl(control, "limits", ...SETTING_KEYS);
  return solveOpened(load(problem, control), control);
}

/**
 * Goes on from a checkpoint of `solve` or `resume`, to the answer that an undisturbed run gives.
 * Rejects with a `CheckpointError` if the bytes are damaged or from a newer release.
 * Its `variables` take the type of the result that they are assigned to.
 *
 * @example
 * let result = await solve(problem, { signal: AbortSignal.timeout(100) });
 * if (result.checkpoint) result = await resume(result.checkpoint);
 */
export function resume<Variables = Solution["variables"]>(
  checkpoint: Uint8Array | ArrayBuffer,
  control?: Control & Bounded,
): Promise<Typed<Variables>>;
export function resume(checkpoint: Uint8Array | ArrayBuffer, control?: Control & Bounded): Promise<Solution>;
export async function resume(
  checkpoint: Uint8Array | ArrayBuffer,
  control: Control & Bounded = {},
): Promise<Solution> {
  checkControl(control, "limits");
  const { subject, parameters, restore } = loadRun("solve", checkpoint);
  // The text was admitted when the run began.
  const limits = { ...limitsOf(control), bodyBytes: Infinity };
  const compiled =
    subject instanceof Uint8Array
      ? compileFile(subject, limits, undefined, parameters)
      : compile(subject, limits, parameters);
  const run = restore(compiled);
  return drive(run, { origin: "solve", subject, parameters }, compiled.options, control);
}

/**
 * Validates a problem without solving it, and reports its sizes and its values at the start.
 * Throws a `ProblemError` for what `solve` would refuse.
 *
 * @example
 * check({ variables: { x: { start: 3 } }, minimize: "abs(x - 1)" }).objective; // 2
 */
export function check(problem: Source, given?: Given): CheckReport;
export function check(problem: Problem | string | Uint8Array, given?: FileSettings & Bounded): CheckReport;
export function check(problem: Source, given: Given = {}): CheckReport {
  const compiled = load(problem, given).compile();
  // Starting a run estimates its memory, and refuses what would not fit.
  startRun(compiled);
  return checkProblem(compiled);
}
