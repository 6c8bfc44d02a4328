import type { Readout } from "../tape/readout.ts";
import type { Discrete } from "./discrete.ts";
import type { ProblemIssue } from "./errors.ts";
import type { Limits } from "./limits.ts";
import type { Model } from "./model.ts";
import type { Options } from "./options.ts";
import type { Data, Parameters } from "./parameters.ts";

/** `[]`, `[length]` or `[rows, columns]`. */
export type Shape = readonly number[];

export const sizeOf = (shape: Shape): number =>
  shape.length === 0 ? 1 : shape.length === 1 ? shape[0] : shape[0] * shape[1];

/** Names for the entries of an array: a list for a vector. A matrix may have either list, or both. */
export type Labels = string[] | { rows?: string[] | undefined; columns?: string[] | undefined };

/** The list for each axis. */
export const byAxis = (labels: Labels | undefined): (string[] | undefined)[] =>
  Array.isArray(labels) ? [labels] : [labels?.rows, labels?.columns];

/** What stands in the brackets for entry k, by rows: along each axis its label, or else its index. */
export function subscriptsOf(shape: Shape, labels: Labels | undefined, k: number): string[] {
  const lists = byAxis(labels);
  const indices = shape.length === 2 ? [Math.floor(k / shape[1]), k % shape[1]] : shape.map(() => k);
  return indices.map((index, axis) => lists[axis]?.[index] ?? String(index));
}

/** A named variable or constraint: consecutive entries of the flat vector, by rows. */
export interface Block {
  name: string;
  shape: Shape;
  offset: number;
  /** What a file calls each entry. */
  entryNames?: string[] | undefined;
  labels?: Labels | undefined;
}

/** `x`, `buy[Oats]` or `X[1, 0]`. `gap` goes before the bracket. */
export function entryName(
  { name, shape, labels, entryNames }: Omit<Block, "offset">,
  k: number,
  gap = "",
): string {
  if (entryNames) return entryNames[k];
  return shape.length === 0 ? name : `${name}${gap}[${subscriptsOf(shape, labels, k).join(", ")}]`;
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

/** The terms of a sum that no variable affects, and that the tape has as one constant. */
export interface Folded {
  count: number;
  /** Where the sum's root became a norm: the places of those operands that are no terms, but constants added to it. */
  added?: number[];
}

/** Data that a sensitivity report covers, and how many leaves it has. */
export interface Studied extends Pick<Block, "name" | "labels"> {
  size: number;
}

/** A checked problem: its model, its start and options, and the names that a result needs. */
export interface CompiledProblem extends Model {
  name?: string;
  maximize: boolean;
  options: Options;
  variables: Block[];
  constraints: ConstraintBlock[];
  discrete?: Discrete | undefined;
  /** Within the bounds. */
  start: Float64Array;
  /** By variable: 1 if the user gave it no start. */
  unstarted?: Uint8Array;
  readout?: Readout;
  /** The definitions that a result shows, with their places in the readout. */
  reported?: Block[];
  /** Each is a parameter; or else the one is `cost`, and these are an MPS or LP file's costs, in its own sense. */
  studied?: Studied[] | undefined;
  costs?: Float64Array | undefined;
  /** Where a computed slot comes from: the JSON pointer, the column, and the text of that subexpression. */
  locate(slot: number): { pointer: string; column: number; text: string };
  /** For standard errors, by the slot of an array's sum or of its root. */
  foldedTerms?: Map<number, Folded> | undefined;
  /** What is accepted, but may not mean what was intended. */
  warnings?: ProblemIssue[];
  /** Present if it was compiled with some. */
  parameters?: Parameters | undefined;
  /** Present if it has some. A `Run` solves only the data that is loaded, and `startRun` all of them. */
  scenarios?: Scenarios | undefined;
  /** What compiling cost, in nominal nanoseconds. */
  work: number;
}

/** Other data for a problem, each set to be solved for. */
export interface Scenarios {
  readonly count: number;
  /** The first index to solve: `STATED`, or 0 if the first scenario stands for the problem. */
  readonly first: number;
  /** Whether a start is written in terms of data that they vary. */
  readonly varyStart: boolean;
  /** About how much memory the problem's statement takes, which is kept to compile it again. */
  readonly bytes: number;
  /** What each is compiled under, if it needs that. */
  readonly limits: Limits;
  /** Every entry that any of them varies, as it is at this index. These are the problem's parameters. */
  dataAt(index: number): Data;
  /** The problem for that data, with no warnings. Throws a `ProblemError` if the data is refused. */
  compile(index: number, limits: Limits): CompiledProblem;
}
