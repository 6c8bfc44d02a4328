import type { Readout } from "../tape/readout.ts";
import type { ProblemIssue } from "./errors.ts";
import type { Model } from "./model.ts";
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

/** A checked problem: its model, its start and options, and the names that a result needs. */
export interface CompiledProblem extends Model {
  name?: string;
  maximize: boolean;
  options: Options;
  variables: Block[];
  constraints: ConstraintBlock[];
  /** Within the bounds. */
  start: Float64Array;
  readout?: Readout;
  /** The definitions that a result shows, with their places in the readout. */
  reported?: Block[];
  /** Where a computed slot comes from: the JSON pointer, the column, and the text of that subexpression. */
  locate(slot: number): { pointer: string; column: number; text: string };
  /** What is accepted, but may not mean what was intended. */
  warnings?: ProblemIssue[];
  /** What compiling cost, in nominal nanoseconds. */
  work: number;
}
