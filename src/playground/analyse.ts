/** From the editor's text to a problem, or to its mistakes and where to underline them. */
import { findNodeAtLocation, parseTree } from "jsonc-parser";
import { readProblem } from "../input/problem.ts";
import { compile } from "../model/compile.ts";
import type { CompiledProblem } from "../model/compiled.ts";
import { ProblemError, type ProblemIssue } from "../model/errors.ts";
import type { Draft, ProblemBody } from "./draft.ts";
import { type Reading, readLines } from "./lines/read.ts";
import type { Range } from "./lines/statements.ts";

export interface Mistake {
  message: string;
  range?: Range;
}

export interface Analysis {
  /** Absent if there are mistakes. */
  ready?: { problem: ProblemBody; compiled: CompiledProblem };
  mistakes: Mistake[];
}

export const isJson = (text: string): boolean => /^\s*(?:\{|\/[/*])/.test(text);

export function analyse(draft: Draft): Analysis {
  const lines = isJson(draft.text) ? undefined : readLines(draft);
  if (lines?.errors.length)
    return { mistakes: lines.errors.map(({ message, from, to }) => ({ message, range: { from, to } })) };
  const locate: Reading["locate"] = lines?.locate ?? ((issue) => locateInJson(draft.text, issue));
  try {
    const problem = lines?.problem ?? (readProblem(draft.text) as ProblemBody);
    return { ready: { problem, compiled: compile(problem) }, mistakes: [] };
  } catch (error) {
    if (!(error instanceof ProblemError)) throw error;
    return { mistakes: error.errors.map((issue) => ({ message: issue.message, range: locate(issue) })) };
  }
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
