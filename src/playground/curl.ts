import { isObject } from "../problem/errors.ts";
import { problemText } from "../problem/text.ts";
import type { ProblemBody } from "./draft.ts";

/** The problem as JSON with a line for each key and for each name under it. */
export function writeJson(problem: ProblemBody): string {
  const block = (entries: [string, unknown][], indent: string, write: (value: unknown) => string) =>
    `{\n${entries.map(([key, value]) => `${indent}  ${JSON.stringify(key)}: ${write(value)}`).join(",\n")}\n${indent}}`;
  const given = Object.entries(problem).filter(([, value]) => value !== undefined);
  return block(given, "", (value) =>
    isObject(value) ? block(Object.entries(value), "  ", problemText) : problemText(value),
  );
}

/**
 * A shell command that solves the problem, or the file of that name. The body is a quoted here-document, so the shell expands
 * nothing in it and it may be of any length. A key is named as a variable, never given.
 */
export function curlCommand(origin: string, problem: ProblemBody | string, needsKey: boolean): string {
  const options = [`curl '${origin}/v1/solve'`];
  if (needsKey) options.push('-H "Authorization: Bearer $SGRG_API_KEY"');
  if (typeof problem === "string") options.push(`--data-binary @${problem}`);
  else
    options.push(
      "-H 'Content-Type: application/json'",
      `--data-binary @- <<'JSON'\n${writeJson(problem)}\nJSON`,
    );
  return `${options.join(" \\\n  ")}\n`;
}
