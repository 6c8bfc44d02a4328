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

export function describeIssue({ pointer, message, line, column }: ProblemIssue): string {
  if (line !== undefined) return `Line ${line}, column ${column}: ${message}`;
  const place = column === undefined ? pointer : `${pointer}, column ${column}`;
  return place ? `${place}: ${message}` : message;
}
