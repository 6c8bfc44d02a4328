/** The names that a problem mentions, found without compiling it. */
import { isObject } from "../problem/errors.ts";
import { wordsIn } from "./syntax/lexer.ts";

/** Deeper than any expression stands in a problem. It also ends a circle. */
const DEEPEST = 8;

export const keysOf = (table: unknown): string[] => (isObject(table) ? Object.keys(table) : []);

/** The words of every text in a value. */
export function wordsOf(value: unknown, words = new Set<string>(), depth = 0): Set<string> {
  if (typeof value === "string") for (const word of wordsIn(value)) words.add(word);
  else if (typeof value === "object" && value && depth < DEEPEST)
    for (const item of Object.values(value)) wordsOf(item, words, depth + 1);
  return words;
}

/** The words of a problem's expressions. */
export function wordsUsedBy(problem: Record<string, unknown>): Set<string> {
  const { variables, define, minimize, maximize, subjectTo, start } = problem;
  return wordsOf([variables, define, minimize, maximize, subjectTo, start]);
}
