/** Whether a point is feasible, for every method alike. */
import type { Instance } from "../problem/instance.ts";

/** A few units in the last place of a row's terms: no method can promise less. */
export const ROW_ROUNDING = 4 * Number.EPSILON;
/**
 * Without a cap on the terms whose rounding is excused, any point far enough out would be feasible. They may be as
 * large as `always`, or this multiple of the problem's largest datum up to `most`, or this multiple of the row's limit.
 */
const EXCUSED_TERMS = { always: 1e10, ofData: 1e3, most: 1e14, ofLimit: 10 };
/** Whatever the terms, rounding may excuse this multiple of the tolerance. */
const EXCUSED_TOLERANCES = 100;

/** The part of a task that says what is feasible. */
interface Standard {
  instance: Instance;
  settings: { feasibilityTolerance: number };
  facts: { largestDatum(): number };
}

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
function allowedViolation({ settings, facts }: Standard, value: number, size: number): number {
  const { always, ofData, most, ofLimit } = EXCUSED_TERMS;
  const tolerance = settings.feasibilityTolerance;
  if (!(ROW_ROUNDING * size > tolerance)) return tolerance;
  const terms = Math.max(always, Math.min(ofData * facts.largestDatum(), most), ofLimit * Math.abs(value));
  return Math.min(ROW_ROUNDING * size, Math.max(ROW_ROUNDING * terms, EXCUSED_TOLERANCES * tolerance));
}

/** `sizes` is, by row, the size of its terms: about |c_r| + Σ |∂c_r / ∂x_j · x_j|, or 0 if unknown. */
export function judgeFeasibility(task: Standard, rows: Float64Array, sizes: Float64Array): Feasibility {
  const violation = worstViolation(task.instance, rows);
  let feasible = !Number.isNaN(violation);
  for (let r = 0; feasible && violation > task.settings.feasibilityTolerance && r < rows.length; r++)
    feasible = violationOf(task.instance, rows, r) <= allowedViolation(task, rows[r], sizes[r]);
  return { violation, feasible };
}
