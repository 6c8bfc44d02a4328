/** Other data for one problem, each set to be solved for. */
import type { CompiledProblem } from "./compiled.ts";
import type { Limits } from "./limits.ts";
import type { Data } from "./parameters.ts";

export const MOST_SCENARIOS = 100_000;

/** The index of the problem as stated, which comes before the scenarios. */
export const STATED = -1;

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

/** Bytes for a number, as text or in memory; and for a list, an object or a key, beside what it holds. */
const BYTES = { number: 16, part: 4 };

/** About how many bytes plain data takes as JSON. It takes about as many in memory. */
export function bytesIn(tree: unknown): number {
  if (typeof tree === "string") return BYTES.part + tree.length;
  if (typeof tree !== "object" || tree === null) return BYTES.number;
  let bytes = BYTES.part;
  if (Array.isArray(tree)) for (const item of tree) bytes += bytesIn(item);
  else for (const [key, item] of Object.entries(tree)) bytes += BYTES.part + key.length + bytesIn(item);
  return bytes;
}
