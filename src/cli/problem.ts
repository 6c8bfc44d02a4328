/** The problem that a command line stands for: its file, with what the flags add. */
import type { Problem } from "../index.ts";
import { readProblem } from "../input/problem.ts";
import { suggest } from "../model/suggest.ts";
import { canonicalName } from "../model/syntax/lexer.ts";
import { isObject } from "../model/validate.ts";
import { type DataFlags, loadData, nameIn } from "./data.ts";
import { about, Failure } from "./failure.ts";
import { nameOf, readInput } from "./files.ts";
import { optionsIn } from "./option-flags.ts";
import { tell } from "./terminal.ts";

export interface ProblemFlags extends DataFlags {
  start?: string;
}

async function loadJson(path: string): Promise<Record<string, unknown>> {
  const bytes = await readInput(path);
  const value = await about({ name: nameOf(path) }, () => readProblem(bytes));
  if (!isObject(value)) throw new Failure(`${nameOf(path)}: This must be a JSON object.`);
  return value;
}

async function loadStart(path: string): Promise<Record<string, unknown>> {
  const { variables, status } = await loadJson(path);
  if (isObject(variables) && status !== undefined) return variables;
  throw new Failure(
    `${nameOf(path)}: This is not a result. --start takes what \`sgrg solve --json\` prints.`,
  );
}

/** A mistyped name would leave the problem's own entry in force. */
function warnOfUnused(
  { data, define, minimize, maximize, subjectTo }: Record<string, unknown>,
  given: string[],
): void {
  const names = given.flatMap((argument) => nameIn(argument) ?? []);
  if (names.length === 0) return;
  const expressions = JSON.stringify([define, minimize, maximize, subjectTo]).replace(/\\[nrt]/g, " ");
  const used = new Set(expressions.normalize("NFKC").match(/[\p{L}_][\p{L}\p{N}_]*/gu));
  for (const name of names) {
    if (used.has(canonicalName(name))) continue;
    const others = Object.keys(isObject(data) ? data : {}).filter((known) => known !== name);
    tell(`Warning: --data sets \`${name}\`, which the problem does not use.${suggest(name, others)}`);
  }
}

/** Whatever is wrong with the problem itself is left in it, for the library or the server to name. */
export async function loadProblem(path: string, flags: ProblemFlags): Promise<Problem> {
  const problem = await loadJson(path);
  const additions = {
    data: await loadData(flags),
    start: flags.start === undefined ? {} : await loadStart(flags.start),
    options: optionsIn(flags),
  };
  warnOfUnused(problem, flags.data ?? []);
  for (const [key, added] of Object.entries(additions)) {
    const own = problem[key] ?? {};
    if (isObject(own) && Object.keys(added).length > 0) problem[key] = { ...own, ...added };
  }
  return problem as Problem;
}
