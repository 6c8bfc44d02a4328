/** What the tree knows of the problem without its wholeness. It knows no engine and no kind of constraint. */
import type { Grain } from "../../solver/judge.ts";
import type { Box } from "./lattice.ts";
import type { LinearRows } from "./linear-rows.ts";

/** How one solve of a relaxation ended. */
export interface Relaxed {
  /** `pruned` has no point below `bound`, and no solution to show. `stalled` has only the point where it stopped. */
  status: "solved" | "pruned" | "stalled";
  /** No point in the box has a lower objective. Unless the relaxation `isGlobal`, that is only a guess. */
  bound: number;
  /** The objective where the solve ended, or NaN. */
  value: number;
  /** By variable, and within the box. It may be empty if `pruned`, and after a `probe`. */
  x: Float64Array;
  /** What the solve cost, in the relaxation's own units. Unlike the meter, it does not depend on pauses. */
  effort: number;
  /** Whether it is `pruned` only because a local search found no feasible point. `x` is then the nearest. */
  isDoubtful?: boolean;
  /** If the relaxation seems to be unbounded: in which direction. */
  ray?: Float64Array | undefined;
}

/**
 * `probe` wants only a bound, and may stop early. `root` has nothing to start from, and is given every chance.
 * `point` has every discrete variable fixed, and wants a solution that is as exact as can be.
 */
export type Purpose = "root" | "node" | "probe" | "point";

export interface Relaxation<State = unknown> extends Grain {
  /** Whether its bounds are proved. */
  readonly isGlobal: boolean;
  /** Whether `rows` are all of its rows. */
  readonly isLinear: boolean;
  /** The widest box. */
  readonly box: Box;
  readonly rows: LinearRows;
  /** How many probes of a variable make its pseudocosts reliable. */
  readonly reliability: number;
  /** Begins a solve from where the last one ended. It may end as `pruned` once its bound reaches the cutoff. */
  begin(box: Box, cutoff: number, purpose: Purpose): void;
  /** Does a bounded share of the solve. */
  advance(): Relaxed | undefined;
  /** Remembers where the last solve ended; and has the next begin there. */
  mark(): void;
  backToMark(): void;
  /** After `solved`, by variable: the objective is at least its value plus this times the variable's move. */
  reducedCosts(): Float64Array | undefined;
  /** The least value that a whole point can have, if none is below this bound. */
  roundUp(bound: number): number;
  save(): State;
}

export const NO_POINT = new Float64Array(0);
