/** The problem that a command line stands for: its file, with what the flags add. */

import { dirname, isAbsolute, join, resolve } from "node:path";
import { type FileSettings, type Problem, ProblemError } from "../index.ts";
import { withSettings } from "../input/file.ts";
import { formatOf, isSolverFormat } from "../input/format.ts";
import { decodeLines, positionOf, readWholeLines } from "../input/lines/file.ts";
import { openNl } from "../input/nl/header.ts";
import { checkLength, readProblem } from "../input/problem.ts";
import { asData, asSettings, isWorkbook } from "../input/table/read.ts";
import { decodeAnyway, isGzip } from "../input/text.ts";
import { limitsOf } from "../library/limits.ts";
import { isObject, pointerTo } from "../problem/errors.ts";
import type { Limits } from "../problem/limits.ts";
import { isCheckpoint } from "./checkpoint-file.ts";
import { loadData } from "./data.ts";
import { about, explain, Failure, type Subject } from "./failure.ts";
import { nameOf, readInput, STDIN, unzipped } from "./files.ts";
import { type LimitFlags, limitsIn, optionsIn } from "./flags.ts";
import { namesBeside } from "./names.ts";
import { loadScenarios, type ScenarioFlags } from "./scenarios.ts";
import { type TableFlags, tableReader } from "./tables.ts";
import { tell } from "./terminal.ts";

export interface ProblemFlags extends TableFlags, LimitFlags, ScenarioFlags {
  data?: string[];
  start?: string;
  objective?: number;
  maximize?: boolean;
}

export interface Loaded {
  /** A JSON problem has the flags merged into it. Any other file has them beside it. */
  problem: Problem | Uint8Array;
  settings?: FileSettings;
  /** What it defines, and its options with the flags over them. */
  stated: Pick<Problem, "define" | "options">;
  /** What a table of scenarios calls each one. */
  scenarioNames?: string[] | undefined;
  /** For an error to quote. */
  subject: Subject;
}

async function parseJson(path: string, bytes: Uint8Array, limits: Limits): Promise<Record<string, unknown>> {
  const value = await about({ name: nameOf(path) }, () => {
    checkLength(bytes, limits);
    const { text, guess } = isGzip(bytes) ? { text: bytes, guess: undefined } : decodeAnyway(bytes);
    const read = readProblem(text, limits);
    if (guess) tell(`Warning: ${nameOf(path)}: ${guess} Save it as UTF-8.`);
    return read;
  });
  if (!isObject(value)) throw new Failure(`${nameOf(path)}: This must be a JSON object.`);
  return value;
}

async function loadStart(path: string, limits: Limits): Promise<Problem["start"]> {
  const { variables, status } = await parseJson(path, await readInput(path), limits);
  if (isObject(variables) && status !== undefined) return variables as Problem["start"];
  throw new Failure(
    `${nameOf(path)}: This is not a result. --start takes what \`sgrg solve --json\` prints.`,
  );
}

async function settingsFor(path: string, bytes: Uint8Array, flags: ProblemFlags): Promise<FileSettings> {
  const stray = (["data", "vary", "scenarios"] as const).find((flag) => flags[flag] !== undefined);
  if (stray)
    throw new Failure(
      `--${stray} goes with JSON or plain lines. An .nl, MPS or LP file holds its own numbers.`,
    );
  const header =
    formatOf(bytes) === "nl" && (await about({ name: nameOf(path) }, () => openNl(bytes).header));
  return {
    options: optionsIn(flags),
    objective: flags.objective,
    maximize: flags.maximize,
    ...(header && (await namesBeside(path, header))),
  };
}

/** Whatever is wrong with the problem itself is left in it, for the library or the server to name. */
export async function loadProblem(path: string, flags: ProblemFlags): Promise<Loaded> {
  const limits = limitsOf(limitsIn(flags));
  const bytes = unzipped(path, await readInput(path), limits.bodyBytes);
  if (isCheckpoint(bytes))
    throw new Failure(`${nameOf(path)}: This is a checkpoint. \`sgrg resume\` takes it.`);
  if (isWorkbook(bytes))
    throw new Failure(`${nameOf(path)}: This is a workbook, not a problem. --data or \`csv(…)\` reads it.`);
  const start = flags.start === undefined ? undefined : await loadStart(flags.start, limits);
  const [name, format] = [nameOf(path), formatOf(bytes)];
  if (isSolverFormat(format)) {
    const settings = { ...(await settingsFor(path, bytes, flags)), start };
    return { problem: bytes, settings, stated: { options: settings.options }, subject: { name } };
  }
  if (flags.objective !== undefined) throw new Failure("--objective goes with an .nl file.");
  if (flags.maximize !== undefined) throw new Failure("--maximize goes with an MPS, LP or .nl file.");
  const read = tableReader(flags, limits.bodyBytes);
  const options = optionsIn(flags);
  /** What the flags add to the problem, given its tables. */
  const addTo = async (own: Record<string, unknown>, tables: FileSettings) => {
    const listed = await loadScenarios(flags, read, withSettings(own, tables) as typeof own);
    const scenarios = listed && { scenarios: listed.scenarios as Problem["scenarios"] };
    return { settings: { ...tables, start, options, ...scenarios }, scenarioNames: listed?.names };
  };
  if (format === "json") {
    const own = await parseJson(path, bytes, limits);
    const data = await loadData(flags.data ?? [], read, own);
    const { settings, scenarioNames } = await addTo(own, asSettings(data));
    const problem = withSettings(own, settings) as Problem;
    return { problem, stated: problem, scenarioNames, subject: { name, problem } };
  }
  const { text } = await about({ name }, () => decodeLines(bytes));
  const subject = { name, text };
  const { problem, tables } = await about(subject, () => readWholeLines(text, limits));
  const data = await loadData(flags.data ?? [], read, problem);
  for (const { name: key, call, source } of tables) {
    if (data.has(key)) continue;
    const { file, ...own } = call;
    const beside = isAbsolute(file) ? file : join(dirname(path), file);
    try {
      data.set(key, asData(await read(beside === STDIN ? resolve(beside) : beside, own, "argument")));
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      const issue = { pointer: pointerTo("/data", key), message: error.message };
      throw explain(new ProblemError([{ ...issue, ...positionOf(text, source.from) }]), subject);
    }
  }
  const stated = withSettings(problem, { options }) as Problem;
  return { problem: bytes, ...(await addTo(problem, asSettings(data))), stated, subject };
}
