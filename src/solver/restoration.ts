import type { Point } from "./point.ts";

export type Restored = "feasible" | "failed" | "unfinished";

/** Brings a point onto the constraints, within the bounds, by a short move. */
export interface Restoration {
  /** Starts on a new point. */
  begin(): void;
  /** Does a bounded share. The point's rows are evaluated before, and are after. */
  advance(point: Point): Restored;
}
