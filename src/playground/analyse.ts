/** From the editor's text to a problem, or to its mistakes and where to underline them. */

import { findNodeAtLocation, parseTree } from "jsonc-parser";
import { readCsv } from "../input/csv.ts";
import { compileFile } from "../input/file.ts";
import { readLines } from "../input/lines/read.ts";
import { LineError, type Range } from "../input/lines/statements.ts";
import { readProblem } from "../input/problem.ts";
import { compile } from "../model/compile.ts";
import type { CompiledProblem } from "../model/compiled.ts";
import { ProblemError, type ProblemIssue } from "../model/errors.ts";
import { LOCAL_LIMITS } from "../model/limits.ts";
import { suggest } from "../model/suggest.ts";
import type { Draft, ProblemBody } from "./draft.ts";
import { type SolverFile, solverFileIn } from "./solver-file.ts";

export interface Mistake {
  message: string;
  range?: Range;
}

export interface Analysis {
  /** Absent if there are mistakes. */
  ready?: { compiled: CompiledProblem } & (
    | { problem: ProblemBody; file?: undefined }
    | { problem?: undefined; file: SolverFile }
  );
  mistakes: Mistake[];
}

export const isJson = (text: string): boolean => /^\s*(?:\{|\/[/*])/.test(text);

export function analyse(draft: Draft): Analysis {
  const file = solverFileIn(draft);
  if (file) {
    return attempt(
      () => ({ file, compiled: compileFile(file.content, LOCAL_LIMITS) }),
      ({ message }) => locateLine(draft.text, message),
    );
  }
  const lines = isJson(draft.text) ? undefined : readLines(draft.text);
  for (const { name, call, source } of lines?.tables ?? []) {
    try {
      const file = draft.files.get(call.file);
      if (!file)
        throw new Error(`There is no file \`${call.file}\`.${suggest(call.file, draft.files.keys())}`);
      Object.assign(lines?.problem.data as object, { [name]: readCsv(file, call).values });
    } catch (error) {
      lines?.errors.push(new LineError(source, (error as Error).message));
    }
  }
  if (lines?.errors.length)
    return { mistakes: lines.errors.map(({ message, from, to }) => ({ message, range: { from, to } })) };
  const locate = (issue: ProblemIssue) =>
    lines ? lines.places.locate(issue) : locateInJson(draft.text, issue);
  return attempt(() => {
    const problem = lines?.problem ?? (readProblem(draft.text) as ProblemBody);
    return { problem, compiled: compile(problem) };
  }, locate);
}

function attempt(
  prepare: () => Analysis["ready"],
  locate: (issue: ProblemIssue) => Range | undefined,
): Analysis {
  try {
    return { ready: prepare(), mistakes: [] };
  } catch (error) {
    if (!(error instanceof ProblemError)) throw error;
    return { mistakes: error.errors.map((issue) => ({ message: issue.message, range: locate(issue) })) };
  }
}

/** The line that a reader's message begins by naming. */
function locateLine(text: string, message: string): Range | undefined {
  const line = Number(/^At line (\d+)/.exec(message)?.[1]);
  const lines = text.split("\n", line || 0);
  if (lines.length !== line) return undefined;
  const to = lines.join("\n").length;
  return { from: to - lines[line - 1].length, to };
}

function locateInJson(
  text: string,
  { pointer, column }: Pick<ProblemIssue, "pointer" | "column">,
): Range | undefined {
  let node = pointer === "" ? undefined : parseTree(text);
  for (const part of pointer.split("/").slice(1)) {
    const key = part.replaceAll("~1", "/").replaceAll("~0", "~");
    node &&= findNodeAtLocation(node, [node.type === "array" ? Number(key) : key]);
  }
  if (!node) return undefined;
  const to = node.offset + node.length;
  return { from: Math.min(node.offset + (column ?? 0), to - 1), to };
}
