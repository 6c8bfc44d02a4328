import type { Point } from "../point.ts";
import type { Multipliers, Oracle } from "./oracle.ts";

export interface Scales {
  /** By variable: a typical length of step, and the length used where the variable itself is smaller. */
  variable: Float64Array;
  floor: Float64Array;
  /** By variable: 0, or the wider scale that is being tried at a stationary point. */
  least: Float64Array;
  /** By row: the size of its terms. */
  row: Float64Array;
  /** The size of a change in the objective that matters. */
  objective: number;
}

/** The current point, with the multipliers and scales that hold for a whole iteration. */
export interface Iterate extends Point {
  multipliers: Multipliers;
  scales: Scales;
  /** After a warm start: how far the objective fell in the solve that led to it. */
  gainedBefore?: number;
}

export function createMultipliers({ size, memorySize, traits }: Oracle): Multipliers {
  return {
    objective: traits.structured ? 1 : 0,
    rows: new Float64Array(size.rows),
    kinks: new Float64Array(memorySize),
  };
}
