/** What is wrong with a problem, and the means of saying so. */

import { distance } from "fastest-levenshtein";

/** One thing wrong with a problem. */
export interface ProblemIssue {
  /** JSON pointer (RFC 6901) to the value at fault; empty for the whole problem. */
  pointer: string;
  message: string;
  /** For a problem in plain lines: the line, counted from 1. */
  line?: number;
  /** Position within that line, or else within an expression, counted from 1. */
  column?: number;
}

/** Why a problem was refused: it cannot be parsed, it breaks the format, or it is past a size limit. */
export type ProblemErrorKind = "unreadable" | "invalid" | "limit";

/** Thrown for a problem that cannot be solved as written. `errors` names each place and cause. */
export class ProblemError extends Error {
  override readonly name = "ProblemError";
  readonly errors: ProblemIssue[];
  readonly kind: ProblemErrorKind;

  constructor(errors: ProblemIssue[], kind: ProblemErrorKind = "invalid") {
    super(errors.map(describeIssue).join("\n"));
    this.errors = errors;
    this.kind = kind;
  }
}

export const invalid = (pointer: string, message: string): ProblemError =>
  new ProblemError([{ pointer, message }]);

export const pastLimit = (pointer: string, message: string): ProblemError =>
  new ProblemError([{ pointer, message }], "limit");

export const unreadable = (message: string, pointer = ""): ProblemError =>
  new ProblemError([{ pointer, message }], "unreadable");

/** What `read` returns, or undefined if it throws a `ProblemError`. */
export function unlessRefused<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof ProblemError) return undefined;
    throw error;
  }
}

/** Does `act`, with each fault that it finds given a new place by `move`. */
export function relocating<T>(move: (issue: ProblemIssue) => ProblemIssue, act: () => T): T {
  try {
    return act();
  } catch (error) {
    throw error instanceof ProblemError ? new ProblemError(error.errors.map(move), error.kind) : error;
  }
}

export function describeIssue({ pointer, message, line, column }: ProblemIssue): string {
  if (line !== undefined) return `Line ${line}, column ${column}: ${message}`;
  const place = column === undefined ? pointer : `${pointer}, column ${column}`;
  return place ? `${place}: ${message}` : message;
}

/** More errors than this are seldom read, and listing them is work that a bad request could multiply. */
export const MOST_ERRORS = 20;

export function pointerTo(base: string, ...keys: PropertyKey[]): string {
  return base + keys.map((key) => `/${String(key).replaceAll("~", "~0").replaceAll("/", "~1")}`).join("");
}

/** Undoes `pointerTo`. */
export function keysIn(pointer: string): string[] {
  const [, ...tokens] = pointer.split("/");
  return tokens.map((token) => token.replaceAll("~1", "/").replaceAll("~0", "~"));
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

/** A value in a message: short, and never the whole of something large. */
export function mention(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  return Array.isArray(value) ? "a list" : isObject(value) ? "an object" : String(value);
}

/** Longer than any name that was mistyped, and it bounds the work. */
const LONGEST_NAME = 60;

/** " Did you mean `x`?", or nothing if no known name is near. */
export function suggest(name: string, known: Iterable<string>): string {
  let nearest = "";
  let least = name.length > LONGEST_NAME ? 0 : name.length < 2 ? 1 : name.length < 4 ? 2 : 3;
  for (const candidate of known) {
    if (Math.abs(candidate.length - name.length) >= least) continue;
    const apart = distance(name.toLowerCase(), candidate.toLowerCase());
    if (apart < least) [nearest, least] = [candidate, apart];
  }
  return nearest ? ` Did you mean \`${nearest}\`?` : "";
}
