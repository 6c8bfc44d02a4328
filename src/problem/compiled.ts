import type { Readout } from "../tape/readout.ts";
import type { Tape } from "../tape/tape.ts";
import type { ProblemIssue } from "./errors.ts";
import type { Options } from "./options.ts";

/** `[]`, `[length]` or `[rows, columns]`. */
export type Shape = readonly number[];

/** Names for the entries of an array: a list for a vector. A matrix may have either list, or both. */
export type Labels = string[] | { rows?: string[] | undefined; columns?: string[] | undefined };

/** A named variable or constraint: consecutive entries of the flat vector, by rows. */
export interface Block {
  name: string;
  shape: Shape;
  offset: number;
  /** What a file calls each entry. */
  entryNames?: string[];
  labels?: Labels;
}

export interface ConstraintBlock extends Block {
  /**
   * Entry i is the row `offset + i`. A range whose ends depend on variables takes two rows an entry,
   * and then this is the offset of the second ones. Either way a row's limits grow with the
   * "right-hand side": `a <= b` is the row a − b ≤ 0, or a ≤ b when b is constant.
   */
  secondOffset?: number;
  /** Where its rows are differences of two sides: the place in the readout of the side that a result shows. */
  valueOffset?: number;
}

/** A checked problem: minimise the tape's objective within the bounds and the rows' limits. */
export interface CompiledProblem {
  name?: string;
  maximize: boolean;
  options: Options;
  variables: Block[];
  constraints: ConstraintBlock[];
  /** Infinite where there is no bound. */
  lower: Float64Array;
  upper: Float64Array;
  /** Within the bounds. */
  start: Float64Array;
  /** Equal for an equality; infinite on a side that is open. */
  rowLower: Float64Array;
  rowUpper: Float64Array;
  tape: Tape;
  readout?: Readout;
  /** The definitions that a result shows, with their places in the readout. */
  reported?: Block[];
  /** Where a computed slot comes from: the JSON pointer, the column, and the text of that subexpression. */
  locate(slot: number): { pointer: string; column: number; text: string };
  /**
   * Where some matrices must be positive definite: the problem of raising their least eigenvalue up to 1, with the
   * rows that are defined without them. Its solution is a start, if the user's is outside the domain.
   */
  entrance?: Pick<CompiledProblem, "tape" | "rowLower" | "rowUpper">;
  /** Whether a matrix of `>>` is clearly indefinite at x, whatever its row says. It evaluates the tape. */
  isIndefinite?: ((x: Float64Array) => boolean) | undefined;
  /** Whether it has a `sort`, a median or a quantile of the variables. */
  ranks?: boolean;
  /** What is accepted, but may not mean what was intended. */
  warnings?: ProblemIssue[];
  /** What compiling cost, in nominal nanoseconds. */
  work: number;
  /** The most memory that solving it may take. */
  memoryBytes: number;
}
