/** The problem that a command line stands for: its file, with what the flags add. */

import type { FileSettings, Problem } from "../index.ts";
import { formatOf } from "../input/format.ts";
import { openNl } from "../input/nl/header.ts";
import { readProblem } from "../input/problem.ts";
import { limitsOf } from "../library/limits.ts";
import type { Limits } from "../model/limits.ts";
import { suggest } from "../model/suggest.ts";
import { canonicalName } from "../model/syntax/lexer.ts";
import { isObject } from "../model/validate.ts";
import { isCheckpoint } from "./checkpoint-file.ts";
import { type DataFlags, loadData, nameIn } from "./data.ts";
import { about, Failure } from "./failure.ts";
import { nameOf, readInput, unzipped } from "./files.ts";
import { type LimitFlags, limitsIn } from "./limit-flags.ts";
import { namesBeside } from "./names.ts";
import { optionsIn } from "./option-flags.ts";
import { tell } from "./terminal.ts";

export interface ProblemFlags extends DataFlags, LimitFlags {
  start?: string;
  objective?: number;
}

/** A JSON problem has the flags merged into it. An .nl or MPS file has them beside it. */
export type Loaded =
  { problem: Problem; settings?: undefined } | { problem: Uint8Array; settings: FileSettings };

async function parseJson(path: string, bytes: Uint8Array, limits: Limits): Promise<Record<string, unknown>> {
  const value = await about({ name: nameOf(path) }, () => readProblem(bytes, limits));
  if (!isObject(value)) throw new Failure(`${nameOf(path)}: This must be a JSON object.`);
  return value;
}

async function loadStart(path: string, limits: Limits): Promise<Record<string, unknown>> {
  const { variables, status } = await parseJson(path, await readInput(path), limits);
  if (isObject(variables) && status !== undefined) return variables;
  throw new Failure(
    `${nameOf(path)}: This is not a result. --start takes what \`sgrg solve --json\` prints.`,
  );
}

/** A mistyped name would leave the problem's own entry in force. */
function warnOfUnused(
  { variables, data, define, minimize, maximize, subjectTo, start }: Record<string, unknown>,
  given: string[],
): void {
  const names = given.flatMap((argument) => nameIn(argument) ?? []);
  if (names.length === 0) return;
  const expressions = JSON.stringify([
    Object.values(Object(variables)).map((each) => Object.values(Object(each))),
    Object.values(Object(start)),
    define,
    minimize,
    maximize,
    subjectTo,
  ]).replace(/\\[nrt]/g, " ");
  const used = new Set(expressions.normalize("NFKC").match(/[\p{L}_][\p{L}\p{N}_]*/gu));
  for (const name of names) {
    if (used.has(canonicalName(name))) continue;
    const others = Object.keys(isObject(data) ? data : {}).filter((known) => known !== name);
    tell(`Warning: --data sets \`${name}\`, which the problem does not use.${suggest(name, others)}`);
  }
}

async function settingsFor(path: string, bytes: Uint8Array, flags: ProblemFlags): Promise<FileSettings> {
  if (flags.data)
    throw new Failure("--data goes with a JSON problem. An .nl or MPS file holds its own numbers.");
  const header =
    formatOf(bytes) === "nl" && (await about({ name: nameOf(path) }, () => openNl(bytes).header));
  return {
    options: optionsIn(flags),
    objective: flags.objective,
    ...(header && (await namesBeside(path, header))),
  };
}

/** Whatever is wrong with the problem itself is left in it, for the library or the server to name. */
export async function loadProblem(path: string, flags: ProblemFlags): Promise<Loaded> {
  const limits = limitsOf(limitsIn(flags));
  const bytes = unzipped(path, await readInput(path), limits.bodyBytes);
  if (isCheckpoint(bytes))
    throw new Failure(`${nameOf(path)}: This is a checkpoint. \`sgrg resume\` takes it.`);
  const start = flags.start === undefined ? undefined : await loadStart(flags.start, limits);
  if (formatOf(bytes) !== "json")
    return {
      problem: bytes,
      settings: { ...(await settingsFor(path, bytes, flags)), start: start as Problem["start"] },
    };
  if (flags.objective !== undefined) throw new Failure("--objective goes with an .nl file.");
  const problem = await parseJson(path, bytes, limits);
  const additions = { data: await loadData(flags), start: start ?? {}, options: optionsIn(flags) };
  warnOfUnused(problem, flags.data ?? []);
  for (const [key, added] of Object.entries(additions)) {
    const own = problem[key] ?? {};
    if (isObject(own) && Object.keys(added).length > 0) problem[key] = { ...own, ...added };
  }
  return { problem: problem as Problem };
}
