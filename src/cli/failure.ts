/** How the command ends, and what it says when it cannot go on. */

import { ApiError } from "../client/index.ts";
import { CheckpointError, ProblemError, type ProblemIssue } from "../index.ts";
import { keysIn } from "../problem/errors.ts";
import { printable, widthOf } from "./terminal.ts";

export const Exit = { Optimal: 0, OtherStatus: 1, BadInput: 2, NoAnswer: 3 } as const;

/** How much of a long expression is shown on either side of an error. */
const CONTEXT_CHARACTERS = 36;

/** An error whose message is all that the user needs. */
export class Failure extends Error {
  override readonly name = "Failure";
  readonly exit: number;
  readonly errors: ProblemIssue[];

  constructor(message: string, exit: number = Exit.BadInput, errors: ProblemIssue[] = []) {
    super(message);
    this.exit = exit;
    this.errors = errors;
  }
}

/** What was being read when an error came: its name, and the problem if it got as far as being parsed, or its plain lines. */
export interface Subject {
  name: string;
  problem?: unknown;
  text?: string;
}

function valueAt(root: unknown, pointer: string): unknown {
  let value = root;
  for (const key of keysIn(pointer)) {
    if (typeof value !== "object" || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as Record<string, unknown>)[key];
  }
  return value;
}

/** The expression around a column, and a caret under it. */
function excerpt(expression: string, column: number): string[] {
  const flat = printable(expression.replace(/\s/g, " "));
  const before = [...flat.slice(0, column - 1)];
  const after = [...flat.slice(column - 1)];
  const left = (before.length > CONTEXT_CHARACTERS ? "…" : "") + before.slice(-CONTEXT_CHARACTERS).join("");
  const right = after.slice(0, CONTEXT_CHARACTERS).join("") + (after.length > CONTEXT_CHARACTERS ? "…" : "");
  return [`    ${left}${right}`, `    ${" ".repeat(widthOf(left))}^`];
}

function describe({ pointer, message, line, column }: ProblemIssue, subject: Subject): string[] {
  const { name, problem, text } = subject;
  const expression = line === undefined ? valueAt(problem, pointer) : text?.split("\n")[line - 1];
  const located = column !== undefined && typeof expression === "string";
  const place = located ? `${line === undefined ? pointer : `line ${line}`}, column ${column}` : pointer;
  const heading = printable([name, place, message].filter(Boolean).join(": "));
  return located ? [heading, ...excerpt(expression, column)] : [heading];
}

/** The failure that an error stands for. A bug stands for none, and is returned as it is. */
export function explain(error: unknown, subject: Subject): unknown {
  if ((error instanceof ProblemError || error instanceof ApiError) && error.errors.length > 0) {
    const lines = error.errors.flatMap((issue) => describe(issue, subject));
    return new Failure(lines.join("\n"), Exit.BadInput, error.errors);
  }
  if (error instanceof CheckpointError) return new Failure(`${subject.name}: ${error.message}`);
  if (!(error instanceof ApiError)) return error;
  const advice = error.status === 401 ? "\nGive --url, and the key as SGRG_API_KEY or --key." : "";
  const refused = error.status >= 400 && error.status < 500 && error.status !== 408 && error.status !== 429;
  return new Failure(error.message + advice, refused ? Exit.BadInput : Exit.NoAnswer);
}

/** Does `work`, explaining its errors as being about `subject`. */
export async function about<Value>(subject: Subject, work: () => Value | Promise<Value>): Promise<Value> {
  try {
    return await work();
  } catch (error) {
    throw explain(error, subject);
  }
}
