/** From the editor's text to a problem, or to its mistakes and where to underline them. */

import { findNodeAtLocation, parseTree } from "jsonc-parser";
import { compileFile, withSettings } from "../input/file.ts";
import { readLines } from "../input/lines/read.ts";
import { rangeOf, type TextRange } from "../input/lines/statements.ts";
import { readProblem } from "../input/problem.ts";
import type { FileSettings } from "../input/settings.ts";
import { withRemedy } from "../input/table/options.ts";
import { asData, asSettings, type DataEntry } from "../input/table/read.ts";
import { compile } from "../language/compile.ts";
import type { CompiledProblem } from "../problem/compiled.ts";
import { keysIn, ProblemError, type ProblemIssue } from "../problem/errors.ts";
import { LOCAL_LIMITS } from "../problem/limits.ts";
import type { Draft, ProblemBody } from "./draft.ts";
import { type SolverFile, solverFileIn } from "./solver-file.ts";
import { fileOf, tableFor } from "./tables.ts";

export interface Mistake {
  message: string;
  range?: TextRange;
  /** It does not stop a solve. */
  isWarning?: boolean;
}

export type Ready = {
  compiled: CompiledProblem;
  /** What to send: plain lines go as they are, with their tables beside them, so that messages name their lines. */
  source: string | Uint8Array;
  settings?: FileSettings;
} & ({ problem: ProblemBody; file?: undefined } | { problem?: undefined; file: SolverFile });

/** An entry of `data` that a line has read from a file. */
export interface ReadEntry extends DataEntry {
  name: string;
  file: string;
}

export interface DraftCheck {
  entries?: ReadEntry[];
  /** Absent if there are mistakes other than warnings. */
  ready?: Ready;
  mistakes: Mistake[];
}

export const isJson = (text: string): boolean => /^\s*(?:\{|\/[/*])/.test(text);

export function checkDraft(draft: Draft): DraftCheck {
  const { text } = draft;
  const file = solverFileIn(draft);
  if (file) {
    const prepare = () => ({ file, source: file.content, compiled: compileFile(file.content, LOCAL_LIMITS) });
    return attempt(prepare, ({ message }) => locateLine(text, message));
  }
  if (!isJson(text)) return checkLines(draft);
  const prepare = (): Ready => {
    const problem = readProblem(text) as ProblemBody;
    return { problem, source: text, compiled: compile(problem) };
  };
  return attempt(prepare, (issue) => locateInJson(text, issue));
}

function checkLines({ text, files }: Draft): DraftCheck {
  const { problem: stated, tables, errors, places } = readLines(text);
  const mistakes: Mistake[] = errors.map(({ message, from, to }) => ({ message, range: { from, to } }));
  const data = new Map<string, DataEntry>();
  const entries: ReadEntry[] = [];
  for (const { name, call, source } of tables) {
    const note = (cause: string, isWarning: boolean): void => {
      const message = `${call.file}: ${withRemedy(cause, "argument")}`;
      if (!mistakes.some((known) => known.message === message))
        mistakes.push({ message, range: rangeOf(source), isWarning });
    };
    try {
      const table = tableFor(call, files);
      const entry = asData(table);
      data.set(name, entry);
      entries.push({ ...entry, name, file: fileOf(call, files) });
      for (const warning of table.warnings) note(warning, true);
    } catch (error) {
      if (!(error instanceof ProblemError)) throw error;
      note(error.message, false);
    }
  }
  if (mistakes.some(({ isWarning }) => !isWarning)) return { entries, mistakes };
  const settings = asSettings(data);
  const problem = withSettings(stated, settings) as ProblemBody;
  const prepare = (): Ready => ({ problem, source: text, settings, compiled: compile(problem) });
  const checked = attempt(prepare, (issue) => places.locate(issue));
  return { ...checked, entries, mistakes: [...checked.mistakes, ...mistakes] };
}

/** The draft with only the files that its text reads. */
export function withFilesRead(draft: Draft): Draft {
  const { text, files } = draft;
  const file = solverFileIn(draft);
  const calls = file || isJson(text) ? [] : readLines(text).tables;
  const read = new Set(calls.map(({ call }) => fileOf(call, files)));
  const kept = [...files].filter(([name, bytes]) => read.has(name) || bytes === file?.content);
  return { text, files: new Map(kept) };
}

function attempt(prepare: () => Ready, locate: (issue: ProblemIssue) => TextRange | undefined): DraftCheck {
  const listed = (issues: ProblemIssue[], isWarning: boolean): Mistake[] =>
    issues.map((issue) => ({ message: issue.message, range: locate(issue), isWarning }));
  try {
    const ready = prepare();
    return { ready, mistakes: listed(ready.compiled.warnings ?? [], true) };
  } catch (error) {
    if (!(error instanceof ProblemError)) throw error;
    return { mistakes: listed(error.errors, false) };
  }
}

/** The line that a reader's message begins by naming. */
function locateLine(text: string, message: string): TextRange | undefined {
  const line = Number(/^At line (\d+)/.exec(message)?.[1]);
  const lines = text.split("\n", line || 0);
  if (lines.length !== line) return undefined;
  const to = lines.join("\n").length;
  return { from: to - lines[line - 1].length, to };
}

function locateInJson(text: string, { pointer, column }: ProblemIssue): TextRange | undefined {
  let node = pointer === "" ? undefined : parseTree(text);
  for (const key of keysIn(pointer))
    node &&= findNodeAtLocation(node, [node.type === "array" ? Number(key) : key]);
  if (!node) return undefined;
  const to = node.offset + node.length;
  return { from: Math.min(node.offset + (column ?? 0), to - 1), to };
}
