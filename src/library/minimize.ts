import { isList } from "../language/numbers.ts";
import { namesToReport } from "../language/reported.ts";
import { addVariable, type Variables } from "../language/variables.ts";
import { invalid, type ProblemIssue, pointerTo, relocating } from "../problem/errors.ts";
import { LOCAL_LIMITS } from "../problem/limits.ts";
import { type Options, type OptionsInput, readOptions } from "../problem/options.ts";
import { readSettings, type Setting, UNREAD } from "../problem/setting.ts";
import { startRun } from "../run/any-run.ts";
import { type Callbacks, callbackProblem } from "../solver/sqp/callbacks/callbacks.ts";
import { type Callback, describe, guarded, type ValueCallback } from "./callback.ts";
import { type Control, checkControl, drive, type Solution } from "./drive.ts";
import { type Bounded, limitsOf } from "./limits.ts";
import { loadRun } from "./saved.ts";

/**
 * A problem stated by functions. A number stands for every entry; the lists give the number of variables.
 * With `ValueCallback` as `F`, the functions may return plain numbers.
 */
export interface FunctionProblem<F extends ValueCallback = Callback> {
  objective: F;
  /** Each is held at 0. */
  equalities?: F | readonly F[] | undefined;
  /** Each is held at or below 0. */
  inequalities?: F | readonly F[] | undefined;
  /** `null` and the infinities are no bound. */
  lower?: number | null | ArrayLike<number | null> | undefined;
  upper?: number | null | ArrayLike<number | null> | undefined;
  /** 0 by default. It is moved inside the bounds, and need not satisfy the constraints. */
  start?: number | ArrayLike<number> | undefined;
  options?: OptionsInput | undefined;
}

type Resumable = Control & Bounded & { checkpoint?: Uint8Array | ArrayBuffer | undefined };
type Minimum = Solution & { variables: { x: number[] } };

const CONTROL_KEYS = ["signal", "onProgress", "checkpoint", "limits"];

const KEYS = {
  objective: UNREAD,
  equalities: UNREAD,
  inequalities: UNREAD,
  lower: UNREAD,
  upper: UNREAD,
  start: UNREAD,
  options: UNREAD,
} satisfies Record<keyof FunctionProblem, Setting>;

function readFunction(given: unknown, pointer: string) {
  if (typeof given !== "function")
    throw invalid(pointer, `Expected a function, but found ${describe(given)}.`);
  return guarded(given as ValueCallback, pointer);
}

function readFunctions(given: unknown, pointer: string) {
  if (given === undefined || given === null) return [];
  if (!Array.isArray(given)) return [readFunction(given, pointer)];
  return Array.from(given, (entry, i) => readFunction(entry, pointerTo(pointer, i)));
}

/** Reads these three as the problem format reads a variable named x. */
function readVariables(declaration: { lower: unknown; upper: unknown; start: unknown }) {
  const size = [declaration.start, declaration.lower, declaration.upper].find(isList)?.length;
  if (size === undefined && declaration.start === undefined) {
    throw invalid(
      "/start",
      "Give `start`, `lower` or `upper` as a list, to say how many variables there are.",
    );
  }
  const x: Variables = { blocks: [], lower: [], upper: [], start: [], unstarted: [], integers: [] };
  const atTop = (issue: ProblemIssue) => ({ ...issue, pointer: issue.pointer.replace("/variables/x", "") });
  relocating(atTop, () => addVariable(x, "x", { ...declaration, size: size || 1 }, undefined, LOCAL_LIMITS));
  return {
    lower: Float64Array.from(x.lower),
    upper: Float64Array.from(x.upper),
    start: Float64Array.from(x.start),
  };
}

function readCallbacks(problem: FunctionProblem<ValueCallback>): Callbacks {
  const misplaced = CONTROL_KEYS.find((key) => Object.hasOwn(Object(problem), key));
  if (misplaced)
    throw invalid(`/${misplaced}`, `This goes in the second argument: minimize(problem, { ${misplaced} }).`);
  const { objective, equalities, inequalities, lower, upper, start, options } = readSettings(KEYS, problem);
  return {
    objective: readFunction(objective, "/objective"),
    equalities: readFunctions(equalities, "/equalities"),
    inequalities: readFunctions(inequalities, "/inequalities"),
    ...readVariables({ lower, upper, start }),
    options: readOptions(options),
  };
}

/** All that a checkpoint can hold of what decides the answer. */
function fingerprint(callbacks: Callbacks): Record<string, string> {
  const { equalities, inequalities, lower, upper, start, options } = callbacks;
  const { budgetMs: _budget, sliceIterations: _iterations, report: _report, ...deciding }: Options = options;
  return {
    "/equalities": String(equalities.length),
    "/inequalities": String(inequalities.length),
    "/start": start.join(),
    "/lower": lower.join(),
    "/upper": upper.join(),
    ...Object.fromEntries(
      Object.entries(deciding).map(([name, value]) => [`/options/${name}`, String(value)]),
    ),
  };
}

function restorer(checkpoint: Uint8Array | ArrayBuffer, callbacks: Callbacks): typeof startRun {
  const { subject, restore } = loadRun("minimize", checkpoint);
  const now = fingerprint(callbacks);
  const changed = Object.entries(Object(subject)).find(([pointer, then]) => now[pointer] !== then);
  if (changed) throw invalid(changed[0], "This is not as it was when the checkpoint was saved.");
  return restore;
}

/**
 * Minimises a function that no expression can state. It returns its value and a subgradient, or only its value,
 * and then its slopes are estimated by finite differences.
 * The result's variables are `{ x }`. To resume, call it again with the same problem and a `checkpoint`.
 *
 * @example
 * const { variables } = await minimize({
 *   objective: ([a, b]) => ({ value: Math.abs(a) + 2 * Math.abs(b), subgradient: [Math.sign(a), 2 * Math.sign(b)] }),
 *   equalities: ([a, b]) => ({ value: a + b - 1, gradient: [1, 1] }),
 *   start: [3, 3],
 * }); // { x: [1, 0] }
 */
export function minimize(problem: FunctionProblem<ValueCallback>, control?: Resumable): Promise<Minimum>;
export function minimize(problem: FunctionProblem, control?: Resumable): Promise<Minimum>;
export async function minimize(
  problem: FunctionProblem<ValueCallback>,
  control: Resumable = {},
): Promise<Minimum> {
  checkControl(control, "checkpoint", "limits");
  const { memoryBytes } = limitsOf(control);
  const callbacks = readCallbacks(problem);
  namesToReport(callbacks.options, []);
  const begin = control.checkpoint ? restorer(control.checkpoint, callbacks) : startRun;
  const run = begin({ ...callbackProblem(callbacks), memoryBytes });
  // What a call costs is unknown, so a budget of work says nothing of how long a watcher would wait.
  const watched = control.signal ?? control.onProgress;
  const { budgetMs, sliceIterations = watched ? 1 : undefined } = callbacks.options;
  const slicing = { budgetMs, sliceIterations };
  return drive(
    run,
    { origin: "minimize", subject: fingerprint(callbacks) },
    slicing,
    control,
  ) as Promise<Minimum>;
}
