/** A problem's file, in any of the formats, recognised by its content. */
import { compile, readOptions } from "../model/compile.ts";
import type { CompiledProblem } from "../model/compiled.ts";
import { type Limits, pastLimit } from "../model/limits.ts";
import { ExpressionError } from "../model/syntax/tree.ts";
import { isObject } from "../model/validate.ts";
import { readMps } from "./mps/read.ts";
import { type NlSettings, readNl } from "./nl/read.ts";
import { readProblem } from "./problem.ts";
import { decodeLoosely } from "./text.ts";

export type Format = "json" | "nl" | "mps";

/** What can be given with a file. */
export interface FileSettings extends NlSettings {
  /** Solver options. They override those in a JSON problem. */
  options?: Record<string, unknown>;
}

/** The format shows within this many bytes. */
const OPENING = 1024;
const NL_OPENING = /^\s*[gb](\d|[ \t]*(#.*)?[\r\n]+\s*\d)/;
const MPS_OPENING = /^\s*(\*|(NAME|ROWS|OBJSENSE?|OBJNAME)(\s|$))/i;

/** Whatever is neither .nl nor MPS is taken for JSON, whose reader says what is wrong with it. */
export function formatOf(source: Uint8Array | string): Format {
  const opening = decodeLoosely(source.slice(0, OPENING));
  return NL_OPENING.test(opening) ? "nl" : MPS_OPENING.test(opening) ? "mps" : "json";
}

/**
 * Compiles the text or bytes of a JSON, .nl, MPS or QPS file, or throws a `ProblemError`.
 *
 * @example
 * const problem = compileFile(await readFile("afiro.mps"), limits, { options: { tolerance: 1e-6 } });
 */
export function compileFile(
  source: Uint8Array | string,
  limits: Limits,
  settings: FileSettings = {},
): CompiledProblem {
  const format = formatOf(source);
  if (format === "json") return compile(withOptions(readProblem(source, limits), settings.options), limits);
  if (source.length > limits.bodyBytes)
    throw pastLimit("", `The problem is past the limit of ${limits.bodyBytes} bytes.`);
  const options = readOptions(settings.options);
  try {
    const problem =
      format === "nl" ? readNl(source, limits, settings) : readMps(decodeLoosely(source), limits);
    return { ...problem, options };
  } catch (error) {
    throw error instanceof ExpressionError ? pastLimit("", error.message) : error;
  }
}

/** A JSON problem with these options over its own. What is no problem is left for `compile` to refuse. */
export function withOptions(problem: unknown, options: FileSettings["options"]): unknown {
  if (!options || !isObject(problem) || !(problem.options === undefined || isObject(problem.options)))
    return problem;
  return { ...problem, options: { ...problem.options, ...options } };
}
