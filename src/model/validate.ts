import { z } from "zod";
import { ProblemError, type ProblemIssue } from "./errors.ts";
import { suggest } from "./suggest.ts";

/** More errors than this are seldom read, and listing them is work that a bad request could multiply. */
export const MOST_ERRORS = 20;

/** Keys that people bring from other tools, too far from ours for spelling to find. */
const MEANT = new Map(
  Object.entries({
    constraints: "subjectTo",
    objective: "minimize",
    lb: "lower",
    ub: "upper",
    min: "lower",
    max: "upper",
    x0: "start",
    shape: "size",
    values: "data",
    columns: "col",
  }),
);

export function pointerTo(base: string, ...keys: PropertyKey[]): string {
  return keys.reduce<string>(
    (pointer, key) => `${pointer}/${String(key).replace(/[~/]/g, (mark) => (mark === "~" ? "~0" : "~1"))}`,
    base,
  );
}

export function invalid(pointer: string, message: string): ProblemError {
  return new ProblemError([{ pointer, message }]);
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

/** A value in a message: short, and never the whole of something large. */
export function mention(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  return Array.isArray(value) ? "a list" : isObject(value) ? "an object" : String(value);
}

/** Parses with a schema, or throws a `ProblemError` that points at each fault. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  base = "",
): z.output<Schema> {
  const outcome = schema.safeParse(value);
  if (outcome.success) return outcome.data;
  const issues = outcome.error.issues.slice(0, MOST_ERRORS).flatMap((issue): ProblemIssue[] => {
    const pointer = pointerTo(base, ...issue.path);
    if (issue.code !== "unrecognized_keys") return [{ pointer, message: issue.message.replace(/\.?$/, ".") }];
    const known = keysAt(schema, issue.path);
    return issue.keys.slice(0, MOST_ERRORS).map((key) => {
      const meant = MEANT.get(key) ?? key;
      const hint =
        suggest(known.includes(meant) ? meant : key, known) || ` The keys are ${known.join(", ")}.`;
      return { pointer: pointerTo(pointer, key), message: `Unknown key \`${key.slice(0, 60)}\`.${hint}` };
    });
  });
  throw new ProblemError(issues.slice(0, MOST_ERRORS));
}

function keysAt(schema: unknown, path: PropertyKey[]): string[] {
  if (schema instanceof z.ZodOptional) return keysAt(schema.unwrap(), path);
  if (!(schema instanceof z.ZodObject)) return [];
  return path.length === 0
    ? Object.keys(schema.shape)
    : keysAt(schema.shape[path[0] as string], path.slice(1));
}
