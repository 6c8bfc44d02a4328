/** A file of plain lines, compiled with each fault at its line and column. */

import type { CompiledProblem } from "../../problem/compiled.ts";
import {
  MOST_ERRORS,
  ProblemError,
  type ProblemIssue,
  relocating,
  unreadable,
} from "../../problem/errors.ts";
import type { Limits } from "../../problem/limits.ts";
import { type Content, decodeAnyway } from "../text.ts";
import { type Reading, readLines } from "./read.ts";

/** Nominal nanoseconds to read a character. */
const CHARACTER_WORK = 150;

const NO_FILES =
  "`csv(…)` reads a file, which only the command and the playground do. Write the numbers here, or give them as `data`.";

/** The text, with `\n` for its line ends, and what was guessed of its encoding. */
export function decodeLines(source: Content): { text: string; guess?: string } {
  const { text, guess } = decodeAnyway(source);
  return { text: text.replace(/\r\n?/g, "\n"), guess };
}

/** The line and the column of an offset, both counted from 1. */
export function positionOf(text: string, offset: number): { line: number; column: number } {
  let [line, start] = [1, 0];
  for (let end = text.indexOf("\n"); end >= 0 && end < offset; end = text.indexOf("\n", start)) {
    line++;
    start = end + 1;
  }
  return { line, column: offset - start + 1 };
}

/** As `readLines`, but throws a `ProblemError` for the lines that cannot be read. */
export function readWholeLines(text: string, limits: Limits, replaced?: string[]): Reading {
  if (!text.trim().includes("\n")) {
    throw unreadable(
      "A problem needs a line for its variables, and one for its objective. If `curl -d` joined the lines, use `--data-binary`.",
    );
  }
  const reading = readLines(text, limits, replaced);
  refuse(text, reading.errors);
  return reading;
}

function refuse(text: string, faults: { from: number; message: string }[]): void {
  if (faults.length === 0) return;
  const issues = faults
    .slice(0, MOST_ERRORS)
    .map(({ from, message }) => ({ pointer: "", message, ...positionOf(text, from) }));
  throw new ProblemError(issues, "unreadable");
}

/** `compile` is given the problem that the lines state, and adds the data that is named in `replaced`. */
export function compileLines(
  source: Content,
  limits: Limits,
  replaced: string[],
  compile: (problem: Reading["problem"]) => CompiledProblem,
): CompiledProblem {
  const { text, guess } = decodeLines(source);
  const { problem, tables, places } = readWholeLines(text, limits, replaced);
  const calls = tables.map(({ source }) => ({ from: source.from, message: NO_FILES }));
  refuse(text, calls);
  const placed = <Issue extends Omit<ProblemIssue, "message">>(issue: Issue): Issue & { line?: number } => {
    const range = places.locate(issue);
    return range ? { ...issue, ...positionOf(text, range.from) } : issue;
  };
  const inLines = (compileIt: () => CompiledProblem): CompiledProblem => {
    const compiled = relocating(placed, compileIt);
    const { locate, warnings = [], scenarios } = compiled;
    return {
      ...compiled,
      warnings: warnings.map(placed),
      scenarios: scenarios && {
        ...scenarios,
        compile: (index, within) => inLines(() => scenarios.compile(index, within)),
      },
      locate(slot) {
        const { line, ...place } = placed(locate(slot));
        return line ? { ...place, pointer: `line ${line}, column ${place.column}` } : place;
      },
    };
  };
  const { work, warnings = [], ...compiled } = inLines(() => compile(problem));
  const guessed = guess ? [{ pointer: "", message: `${guess} Save it as UTF-8.` }] : [];
  return { ...compiled, warnings: [...guessed, ...warnings], work: work + CHARACTER_WORK * text.length };
}
