/** A problem's file, in any of the formats, recognised by its content. */

import { compile } from "../language/compile.ts";
import { labelsKept } from "../language/labels/labels.ts";
import { readNumbers } from "../language/numbers.ts";
import { namesToReport } from "../language/reported.ts";
import { namesToStudy } from "../language/studied.ts";
import { ExpressionError } from "../language/syntax/tree.ts";
import { clamp } from "../linalg/vector.ts";
import type { CompiledProblem } from "../problem/compiled.ts";
import { optionsFor } from "../problem/discrete.ts";
import { invalid, isObject, pastLimit, unreadable } from "../problem/errors.ts";
import type { Limits } from "../problem/limits.ts";
import { type Options, readOptions } from "../problem/options.ts";
import { readSettings } from "../problem/setting.ts";
import type { FileProblem } from "./assemble.ts";
import { type Format, formatOf } from "./format.ts";
import { compileLines } from "./lines/file.ts";
import { readLp } from "./lp/read.ts";
import { readMps } from "./mps/read.ts";
import { readNl } from "./nl/read.ts";
import { checkLength, readProblem } from "./problem.ts";
import { detach, FILE_SETTINGS, type FileSettings } from "./settings.ts";
import { type Content, decodeLoosely } from "./text.ts";

type Opened = { file: Content; settings?: FileSettings };

const NL_ONLY = ["objective", "variableNames", "constraintNames"] as const;
const NOT_FOR_SOLVER_FILES = ["data", "labels", "scenarios"] as const;

const isOneLine = (file: Content): boolean =>
  typeof file === "string" ? !/[\r\n]/.test(file) : !file.includes(10) && !file.includes(13);

/** A file apart from the line of settings that it may have, with `given` over those. */
export function openFile(source: Content, limits: Limits, given?: FileSettings): Opened {
  const { file, line } = detach(source);
  if (line === undefined) return { file, settings: given };
  const own = readSettings(FILE_SETTINGS, readProblem(line, limits)) as FileSettings;
  return { file, settings: { ...own, ...given, options: merged(own.options, given?.options) } };
}

/**
 * Compiles the text or bytes of a file of JSON, plain lines, .nl, MPS, QPS or LP, or throws a `ProblemError`.
 *
 * @example
 * const problem = compileFile(await readFile("plan.mps"), limits, { options: { tolerance: 1e-6 } });
 */
export function compileFile(
  source: Content,
  limits: Limits,
  given?: FileSettings,
  parameters?: readonly string[],
): CompiledProblem {
  const { file, settings } = openFile(source, limits, given);
  const format = formatOf(file);
  if (format === "json")
    return compile(withSettings(readProblem(file, limits), settings), limits, parameters);
  checkLength(file, limits);
  if (format === "lines") {
    const replaced = isObject(settings?.data) ? Object.keys(settings.data) : [];
    return compileLines(file, limits, replaced, (problem) =>
      compile(withSettings(problem, settings), limits, parameters),
    );
  }
  if (isOneLine(file))
    throw unreadable(
      "At line 1: The file has no other line. If `curl -d` joined its lines, use `--data-binary`.",
    );
  if (settings) checkSettings(settings, format);
  if (parameters?.length)
    throw invalid("/data", "An .nl, MPS or LP file has no named data to be a parameter.");
  const options = readOptions(settings?.options);
  namesToReport(options, []);
  try {
    const problem =
      format === "nl"
        ? readNl(file, limits, settings ?? {})
        : (format === "lp" ? readLp : readMps)(decodeLoosely(file), limits, settings?.maximize);
    if (settings?.start !== undefined) moveStart(problem, settings.start);
    return {
      ...problem,
      options: optionsFor(problem.discrete, options, settings?.options),
      ...studiedCosts(problem, options),
    };
  } catch (error) {
    throw error instanceof ExpressionError ? pastLimit("", error.message) : error;
  }
}

/** All that a solver's file has of data is its costs, which are kept only for a sensitivity report. */
function studiedCosts(
  { costs }: FileProblem,
  { sensitivity }: Options,
): Pick<FileProblem, "costs" | "studied"> {
  const known = sensitivity && costs ? ["cost"] : [];
  const kind = "data of this file. An MPS or LP file has `cost`, and an .nl file has none";
  const names = Array.isArray(sensitivity) ? namesToStudy(sensitivity, known, kind) : known;
  return {
    costs: names.length > 0 ? costs : undefined,
    studied: names.map((name) => ({ name, size: costs?.length ?? 0 })),
  };
}

/** A JSON problem with these settings over its own. What is no problem is left for `compile` to refuse. */
export function withSettings(problem: unknown, settings: FileSettings | undefined): unknown {
  if (!settings || !isObject(problem)) return problem;
  checkSettings(settings, "json");
  return {
    ...problem,
    labels: merged(labelsKept(problem.labels, settings.data ?? {}), settings.labels),
    options: merged(problem.options, settings.options),
    start: merged(problem.start, settings.start),
    data: merged(problem.data, settings.data),
    scenarios: settings.scenarios ?? problem.scenarios,
  };
}

/** The settings that have the effect of these two, one after the other. */
export function mergeSettings(
  own: FileSettings | undefined,
  added: FileSettings | undefined,
): FileSettings | undefined {
  if (!own || !added) return added ?? own;
  const labels = merged(labelsKept(own.labels, added.data ?? {}), added.labels) as FileSettings["labels"];
  const [options, start] = [merged(own.options, added.options), merged(own.start, added.start)];
  return { ...own, ...added, labels, options, start, data: merged(own.data, added.data) };
}

/** Of two that cannot be merged, the one at fault is kept, to be refused where it is read. */
function merged<Table>(own: Table, added: Table): Table {
  if (own === undefined || added === undefined) return added ?? own;
  return !isObject(own) ? own : !isObject(added) ? added : { ...own, ...added };
}

function checkSettings(settings: FileSettings, format: Format): void {
  readSettings(FILE_SETTINGS, settings);
  const stray = NL_ONLY.find((key) => format !== "nl" && settings[key] !== undefined);
  if (stray) throw invalid(`/${stray}`, "This goes only with an .nl file.");
  const added = NOT_FOR_SOLVER_FILES.find((key) => format !== "json" && settings[key] !== undefined);
  if (added) throw invalid(`/${added}`, "An .nl, MPS or LP file holds its own numbers and names.");
  if (format === "json" && settings.maximize !== undefined)
    throw invalid("/maximize", "As a setting, this goes only with an MPS, LP or .nl file.");
}

function moveStart({ start, lower, upper }: FileProblem, given: unknown): void {
  if (!isObject(given) || Object.keys(given).join() !== "x")
    throw invalid("/start", "This file's variables are one vector, `x`, so a start has that one key.");
  const { shape, values } = readNumbers(given.x, "/start/x");
  if (shape.length > 0 && (shape.length > 1 || values.length !== start.length))
    throw invalid("/start/x", `This must be a number, or a list of ${start.length}.`);
  for (let j = 0; j < start.length; j++) start[j] = clamp(values[j % values.length], lower[j], upper[j]);
}
