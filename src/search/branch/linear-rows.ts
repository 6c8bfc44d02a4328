/** A problem's linear rows, which propagation, rounding and cuts reason from. */

import type { Meter } from "../../linalg/meter.ts";
import { CapacityError, SparseRows } from "../../linalg/sparse-rows.ts";
import type { Model } from "../../problem/model.ts";
import { canLower, lower } from "../../solver/program/lower.ts";
import { commonDivisor, type Lattice, NEARLY_WHOLE } from "./lattice.ts";

/** least ≤ matrix · x ≤ most, by row. */
export interface LinearRows {
  matrix: SparseRows;
  least: Float64Array;
  most: Float64Array;
}

/** Those rows of a nonlinear problem that are sums of its variables. */
export function linearRowsOf(model: Model, meter: Meter): LinearRows {
  const matrix = new SparseRows(Infinity);
  const [least, most]: number[][] = [[], []];
  try {
    const program = canLower(model) ? lower(model, false, meter) : undefined;
    for (let r = 0; program && r < program.rowOf.length; r++) {
      const { start, index, value } = program.rows.terms;
      const row = program.rowOf[r];
      const columns = row < 0 ? [] : [...index.subarray(start[row], start[row + 1])];
      if (row < 0 || columns.some((j) => j >= program.variables && j !== program.slackOf[r])) continue;
      for (const [k, j] of columns.entries())
        if (j < program.variables) matrix.push(j, value[start[row] + k]);
      matrix.closeRow();
      least.push(model.rowLower[r] - program.offset[r]);
      most.push(model.rowUpper[r] - program.offset[r]);
    }
  } catch (error) {
    if (!(error instanceof CapacityError)) throw error;
  }
  return { matrix, least: Float64Array.from(least), most: Float64Array.from(most) };
}

/** Moves the limits of each row of integers in to values that it can take. They cross if it can take none. */
export function roundLimits({ matrix, least, most }: LinearRows, lattice: Lattice, tolerance: number): void {
  const { start, index, value } = matrix;
  for (let r = 0; r < matrix.rows; r++) {
    if (!index.subarray(start[r], start[r + 1]).every((j) => lattice.isInteger(j))) continue;
    const step = commonDivisor(value.subarray(start[r], start[r + 1]));
    if (!(step > 2 * tolerance)) continue;
    const inward = (limit: number): number => {
      const steps = limit / step;
      const margin = Math.max(NEARLY_WHOLE, tolerance / step, 1e-12 * Math.abs(steps));
      return Math.abs(steps - Math.round(steps)) > margin ? step * Math.floor(steps) : limit;
    };
    least[r] = -inward(-least[r]);
    most[r] = inward(most[r]);
  }
}
