/** A problem's `scenarios`: their checks, and the problem that each one states. */
import type { CompiledProblem, Scenarios } from "../problem/compiled.ts";
import {
  invalid,
  isObject,
  keysIn,
  mention,
  ProblemError,
  type ProblemIssue,
  pastLimit,
  pointerTo,
  relocating,
  suggest,
} from "../problem/errors.ts";
import type { Limits } from "../problem/limits.ts";
import type { Data } from "../problem/parameters.ts";
import { bytesIn, MOST_SCENARIOS, STATED } from "../problem/scenarios.ts";
import { copyOf } from "./entries.ts";
import { labelsKept } from "./labels/labels.ts";
import { canonicalName } from "./syntax/lexer.ts";
import { keysOf, wordsOf, wordsUsedBy } from "./words.ts";

/** If the scenario that stands for the problem is refused, up to this many others are tried, evenly spaced. */
const OTHERS_TRIED = 4;

/** Nominal nanoseconds to copy and check a byte of the statement. */
const BYTE_WORK = 10;

type Stated = Record<string, unknown>;
type Compile = (problem: Stated, limits: Limits, parameters: string[]) => CompiledProblem;

/** Compiles a problem that has scenarios, with the data that they vary as its parameters. */
export function compileScenarios(given: Stated, limits: Limits, compile: Compile): CompiledProblem {
  const list = readList(given.scenarios);
  // The caller may go on to change what was given.
  const problem: Stated = copyOf({ ...given, scenarios: undefined });
  const { data: own = {} } = problem;
  if (!isObject(own)) return compile(problem, limits, []);
  const names = variedNames(list, own, problem);
  const isOwn = (name: string): boolean => Object.hasOwn(own, name);
  /** The index of the scenario that gives an entry its value at an index. */
  const giverOf = (name: string, index: number): number =>
    index !== STATED && Object.hasOwn(list[index], name) ? index : isOwn(name) ? STATED : 0;
  const dataAt = (index: number): Data =>
    Object.fromEntries(names.map((name) => [name, (list[giverOf(name, index)] ?? own)[name]]));

  const compileAt = (index: number, within: Limits): CompiledProblem => {
    const stated = { ...problem, data: { ...own, ...dataAt(index) } };
    const placed = (issue: ProblemIssue): ProblemIssue => {
      const [table, name, ...rest] = keysIn(issue.pointer);
      const giver = table === "data" && names.includes(name) ? giverOf(name, index) : STATED;
      return giver === STATED ? issue : { ...issue, pointer: pointerTo("/scenarios", giver, name, ...rest) };
    };
    return relocating(placed, () => {
      try {
        return compile(stated, within, names);
      } catch (error) {
        if (index === STATED || !isAboutLabels(error)) throw error;
        // Data of another size loses its labels.
        return compile({ ...stated, labels: labelsKept(problem.labels, list[index]) }, within, names);
      }
    });
  };
  const scenarios: Scenarios = {
    count: list.length,
    first: names.every(isOwn) ? STATED : 0,
    varyStart: startUses(problem, names),
    bytes: bytesIn(problem) + bytesIn(list),
    limits,
    dataAt,
    compile: (index, within) => ({ ...compileAt(index, within), warnings: [] }),
  };
  const others = Array.from({ length: OTHERS_TRIED }, (_, k) =>
    Math.floor(((list.length - 1) * (k + 1)) / OTHERS_TRIED),
  );
  const tried = scenarios.first === STATED ? [STATED] : new Set([0, ...others]);
  const compiled = firstAccepted(tried, (index) => compileAt(index, limits));
  return { ...compiled, scenarios, work: compiled.work + BYTE_WORK * scenarios.bytes };
}

/** A copy of the scenarios, without the entries that are undefined, as JSON would have them. */
function readList(given: unknown): Data[] {
  if (!Array.isArray(given))
    throw invalid("/scenarios", `Expected a list such as [{ "goal": 0.05 }], but found ${mention(given)}.`);
  if (given.length > MOST_SCENARIOS)
    throw pastLimit("/scenarios", `The problem is past the limit of ${MOST_SCENARIOS} scenarios.`);
  return Array.from(given, (scenario, index) => {
    if (isObject(scenario))
      return Object.fromEntries(Object.entries(copyOf(scenario)).filter(([, value]) => value !== undefined));
    throw invalid(
      pointerTo("/scenarios", index),
      `A scenario is an object with entries of \`data\`, not ${mention(scenario)}.`,
    );
  });
}

/** The names that any scenario gives. A mistyped one would leave the problem's own entry in force, so it is refused. */
function variedNames(list: Data[], own: Data, problem: Stated): string[] {
  const names = new Set<string>();
  let used: Set<string> | undefined;
  for (const [index, scenario] of list.entries()) {
    for (const name of Object.keys(scenario)) {
      if (names.has(name)) continue;
      names.add(name);
      if (Object.hasOwn(own, name)) continue;
      used ??= wordsUsedBy(problem);
      const fault = keysOf(problem.variables).includes(name)
        ? "This is a variable, and a scenario replaces only data. To fix it, bound it by an entry of `data`."
        : keysOf(problem.define).includes(name)
          ? "This is worked out by an expression, and a scenario replaces only data that is given as numbers."
          : !used.has(canonicalName(name))
            ? `The problem has no such data.${suggest(name, [...Object.keys(own), ...used])}`
            : index > 0 && "Neither `data` nor the first scenario has this entry. Give it in one of them.";
      if (fault) throw invalid(pointerTo("/scenarios", index, name), fault);
    }
  }
  return [...names];
}

/** Whether a start uses any of these names, itself or through definitions. */
function startUses({ variables, start, define }: Stated, names: string[]): boolean {
  const declarations = isObject(variables) ? Object.values(variables) : [];
  const words = wordsOf([start, declarations.map((declaration) => Object(declaration).start)]);
  for (const [name, text] of isObject(define) ? Object.entries(define).reverse() : [])
    if (words.has(canonicalName(name))) for (const word of wordsOf(text)) words.add(word);
  return names.some((name) => words.has(canonicalName(name)));
}

const isAboutLabels = (error: unknown): boolean =>
  error instanceof ProblemError && error.errors.some(({ pointer }) => pointer.startsWith("/labels/"));

/** If every one is refused, the fault is taken to be the problem's, and the first's is thrown. */
function firstAccepted(
  indices: Iterable<number>,
  compileAt: (index: number) => CompiledProblem,
): CompiledProblem {
  let refusal: ProblemError | undefined;
  for (const index of indices) {
    try {
      return compileAt(index);
    } catch (error) {
      if (!(error instanceof ProblemError) || error.kind === "limit") throw error;
      refusal ??= error;
    }
  }
  throw refusal;
}
