/** What may differ between two solves of one model, and what passes from one to the next. */
import { clamp } from "../linalg/vector.ts";

/** Minimise f(x) with lower ≤ x ≤ upper and rowLower ≤ c(x) ≤ rowUpper. An open side is infinite. */
export interface Instance {
  lower: Float64Array;
  upper: Float64Array;
  rowLower: Float64Array;
  rowUpper: Float64Array;
}

export const instanceOf = ({ lower, upper, rowLower, rowUpper }: Instance): Instance => ({
  lower,
  upper,
  rowLower,
  rowUpper,
});

/** By variable and by row: −1 on its lower limit, 1 on its upper one, and 0 between them. */
export interface ActiveSet {
  variables: Int32Array;
  rows: Int32Array;
}

/** Where a solve begins. With more than a point, it is a warm start. */
export interface Start {
  x: Float64Array;
  /** By variable: 1 if nobody chose its entry of x. */
  unstarted?: Uint8Array | undefined;
  /** By row: its multiplier y in f + y·c. */
  multipliers?: Float64Array | undefined;
  activeSet?: ActiveSet | undefined;
  /** The objective, if the point was found optimal. Ending at the same value then needs no restarts nearby. */
  optimum?: number | undefined;
  /** Where to start afresh if the attempts from here fail. */
  cold?: Float64Array | undefined;
  /** What the method that found it needs besides, such as its kinks' multipliers. Other methods ignore it. */
  hint?: { method: string; state: unknown } | undefined;
}

/** The best point of a solve, which is also a start for the next. */
export interface InstanceSolution extends Start {
  /** The objective, or Infinity if no feasible point was found. */
  value: number;
  /** No feasible point has a lower objective. It is −Infinity unless that is proved. */
  bound: number;
}

/** A start's point within an instance's bounds. A variable that was on a bound follows it. */
export function placeWithin({ x, activeSet }: Start, { lower, upper }: Instance): Float64Array {
  const placed = new Float64Array(x.length);
  for (let j = 0; j < x.length; j++) {
    const bound = activeSet?.variables[j] ? (activeSet.variables[j] < 0 ? lower : upper)[j] : Infinity;
    placed[j] = Number.isFinite(bound) ? bound : clamp(x[j], lower[j], upper[j]);
  }
  return placed;
}
