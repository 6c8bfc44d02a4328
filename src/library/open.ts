/** A problem as the library's functions are given it, ready to be compiled with further settings. */

import { compileFile, mergeSettings, openFile, withSettings } from "../input/file.ts";
import { formatOf } from "../input/format.ts";
import { decodeLines, readWholeLines } from "../input/lines/file.ts";
import { readProblem } from "../input/problem.ts";
import { attach, type FileSettings } from "../input/settings.ts";
import { compile } from "../language/compile.ts";
import type { CompiledProblem } from "../problem/compiled.ts";
import type { Limits } from "../problem/limits.ts";
import { startRun } from "../run/any-run.ts";
import { type Control, drive, type Solution } from "./drive.ts";
import type { Source } from "./typing.ts";

export interface Opened {
  compile(added?: FileSettings, parameters?: readonly string[]): CompiledProblem;
  /** What a checkpoint keeps of the problem: an object, or the bytes of a file that is not JSON. */
  subject(added?: FileSettings): unknown;
  /** The problem as an object, once it is known to compile. An .nl, MPS or LP file has none. */
  stated(): Record<string, unknown> | undefined;
}

export function open(problem: Source, limits: Limits, own: FileSettings | undefined): Opened {
  const isFile = typeof problem === "string" || problem instanceof Uint8Array;
  const { file, settings } = isFile ? openFile(problem, limits, own) : { settings: own };
  if (file !== undefined && formatOf(file) !== "json") {
    return {
      compile: (added, parameters) => compileFile(file, limits, mergeSettings(settings, added), parameters),
      subject: (added) => attach(file, mergeSettings(settings, added)),
      stated() {
        if (formatOf(file) !== "lines") return undefined;
        const reading = readWholeLines(decodeLines(file).text, limits, Object.keys(settings?.data ?? {}));
        return withSettings(reading.problem, settings) as Record<string, unknown>;
      },
    };
  }
  const stated = withSettings(file === undefined ? problem : readProblem(file, limits), settings);
  return {
    compile: (added, parameters) => compile(withSettings(stated, added), limits, parameters),
    subject: (added) => withSettings(stated, added),
    stated: () => stated as Record<string, unknown>,
  };
}

/** Compiles and solves it afresh. */
export function solveOpened(opened: Opened, control: Control, added?: FileSettings): Promise<Solution> {
  const compiled = opened.compile(added);
  const subject = (control.signal ?? control.onProgress) && opened.subject(added);
  return drive(startRun(compiled), { origin: "solve", subject }, compiled.options, control);
}
