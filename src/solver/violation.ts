/** Whether a point is feasible, for every method alike. */
import type { Instance } from "../problem/instance.ts";

/** A few units in the last place of a row's terms: no method can promise less. */
export const ROW_ROUNDING = 4 * Number.EPSILON;
/**
 * Rounding excuses at most this multiple of the tolerance, or this share of the row's limit. Without a
 * cap, any point far enough out would be feasible.
 */
const MOST_EXCUSED = { ofTolerance: 100, ofLimit: 1e-14 };

export interface Feasibility {
  /** The largest violation, in the rows' own units; NaN if a row is undefined. */
  violation: number;
  feasible: boolean;
}

/** How far row r is outside its limits; NaN if it is undefined. */
export function violationOf({ rowLower, rowUpper }: Instance, rows: Float64Array, r: number): number {
  const value = rows[r];
  if (!Number.isFinite(value)) return NaN;
  if (value >= rowLower[r] && value <= rowUpper[r]) return 0;
  return Math.max(rowLower[r] - value, value - rowUpper[r]);
}

export function worstViolation(limits: Instance, rows: Float64Array): number {
  let worst = 0;
  for (let r = 0; r < rows.length; r++) worst = Math.max(worst, violationOf(limits, rows, r));
  return worst;
}

/** The most that a row may be violated by: the tolerance, or its own rounding error if that is more. */
function allowedViolation(value: number, size: number, tolerance: number): number {
  const most = Math.max(MOST_EXCUSED.ofTolerance * tolerance, MOST_EXCUSED.ofLimit * Math.abs(value));
  return size > 0 ? Math.max(tolerance, Math.min(ROW_ROUNDING * size, most)) : tolerance;
}

/** `sizes` is, by row, the size of its terms: about |c_r| + Σ |∂c_r / ∂x_j · x_j|, or 0 if unknown. */
export function judgeFeasibility(
  limits: Instance,
  rows: Float64Array,
  sizes: Float64Array,
  tolerance: number,
): Feasibility {
  const violation = worstViolation(limits, rows);
  let feasible = !Number.isNaN(violation);
  for (let r = 0; feasible && violation > tolerance && r < rows.length; r++)
    feasible = violationOf(limits, rows, r) <= allowedViolation(rows[r], sizes[r], tolerance);
  return { violation, feasible };
}
