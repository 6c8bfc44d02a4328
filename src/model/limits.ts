import { ProblemError } from "./errors.ts";

/** The most that a problem may ask for. */
export interface Limits {
  /** Of its JSON text. */
  bodyBytes: number;
  variables: number;
  /** Constraint rows. */
  rows: number;
  /** Levels of brackets and operators within an expression. */
  nesting: number;
  /** Scalar values in the expanded expressions. */
  slots: number;
  /** Operands of those values, and the entries of any one array. */
  edges: number;
  /** Of compiling, in nominal nanoseconds. */
  work: number;
  /** Of solving, by an estimate from the sizes. */
  memoryBytes: number;
}

/** These keep a compiled problem and its solver within an isolate's 128 MB. */
export const DEFAULT_LIMITS: Limits = {
  bodyBytes: 6 * 2 ** 20,
  variables: 1200,
  rows: 10_000,
  nesting: 120,
  slots: 400_000,
  edges: 1_200_000,
  work: 4e8,
  memoryBytes: 85e6,
};

export function pastLimit(pointer: string, message: string): ProblemError {
  return new ProblemError([{ pointer, message }], "limit");
}
