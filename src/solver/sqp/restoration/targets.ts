/** Where restoration must bring each row, and how near is near enough. */
import type { Instance } from "../../../problem/instance.ts";
import { ROW_ROUNDING, violationOf } from "../../violation.ts";

/** Rows are restored to this fraction of their size, so that their error is below the objective's rounding. */
export const RESTORED = 2e-14;
/** Where Newton's method stalls, a violation up to this fraction of a row's size is accepted, within the tolerance. */
const TOLERABLE = 1e-9;
/** Restoration aims for this fraction of the feasibility tolerance. */
const MARGIN = 0.1;
/** A feasible row is inactive if it is further than this fraction of its size from its target. */
const WELL_INSIDE = 0.1;
/** A step that must stay strictly within the bounds goes at most this fraction of the way to one. */
export const FRACTION_TO_BOUNDARY = 0.9;

/** Judges rows against their limits, given each row's size. */
export class RowAccuracy {
  readonly limits: Instance;
  readonly sizes: Float64Array;
  private readonly tolerance: number;

  constructor(limits: Instance, sizes: Float64Array, tolerance: number) {
    this.limits = limits;
    this.sizes = sizes;
    this.tolerance = tolerance;
  }

  /** How near row r is brought to its target. */
  precision(r: number): number {
    return Math.min(RESTORED * this.sizes[r], MARGIN * this.tolerance);
  }

  /** Whether rows are as feasible as restoration would make them. */
  areRestored(rows: Float64Array): boolean {
    for (let r = 0; r < rows.length; r++)
      if (!(violationOf(this.limits, rows, r) <= this.precision(r))) return false;
    return true;
  }

  /** Whether rows that Newton's method cannot improve are feasible enough, or no worse than an iterate's. */
  areTolerable(rows: Float64Array, iterate?: Float64Array): boolean {
    const { limits, sizes, tolerance } = this;
    for (let r = 0; r < rows.length; r++) {
      const before = iterate ? violationOf(limits, iterate, r) : 0;
      const allowed = Math.max(
        Math.min(tolerance, Math.max(before, TOLERABLE * sizes[r])),
        ROW_ROUNDING * sizes[r],
      );
      if (!(violationOf(limits, rows, r) <= allowed)) return false;
    }
    return true;
  }

  /** Where to aim for an inequality's limit: just inside, if the row is so large that rounding could violate it. */
  aim(r: number, upper: boolean): number {
    const { rowLower, rowUpper } = this.limits;
    const rounding = ROW_ROUNDING * this.sizes[r];
    const inside = rounding > MARGIN * this.tolerance ? rounding : 0;
    return upper ? Math.max(rowLower[r], rowUpper[r] - inside) : Math.min(rowUpper[r], rowLower[r] + inside);
  }
}

export interface Targets {
  /** By row: the value it is brought to, or NaN. */
  value: Float64Array;
  /** Whether there is no working set to keep. A row is then on target anywhere within its limits. */
  relaxed: boolean;
  /** By variable: 1 if it may not move. */
  frozen: Uint8Array;
}

/** Gives a target to each violated row that has none. Returns whether there was one. */
export function addViolatedTargets({ value }: Targets, rows: Float64Array, accuracy: RowAccuracy): boolean {
  const { limits } = accuracy;
  let added = false;
  for (let r = 0; r < rows.length; r++) {
    if (!Number.isNaN(value[r]) || !(violationOf(limits, rows, r) > accuracy.precision(r))) continue;
    value[r] = accuracy.aim(r, rows[r] > limits.rowUpper[r]);
    added = true;
  }
  return added;
}

/** With no working set to keep, removes the targets of rows that have become inactive. */
export function dropInactiveTargets(targets: Targets, rows: Float64Array, accuracy: RowAccuracy): void {
  const { value, relaxed } = targets;
  const { limits, sizes } = accuracy;
  for (let r = 0; relaxed && r < rows.length; r++)
    if (violationOf(limits, rows, r) === 0 && Math.abs(rows[r] - value[r]) > WELL_INSIDE * sizes[r])
      value[r] = NaN;
}

/** Whether more rows have targets than there are variables to meet them with. */
export function isOverdetermined({ value, frozen }: Targets): boolean {
  let count = 0;
  for (let r = 0; r < value.length; r++) if (!Number.isNaN(value[r])) count++;
  return count > frozen.length;
}

/** A row's distance from its target, or from its limits if any feasible value will do. */
function residual({ value, relaxed }: Targets, rows: Float64Array, r: number, limits: Instance): number {
  return relaxed || Number.isNaN(value[r]) ? violationOf(limits, rows, r) : Math.abs(rows[r] - value[r]);
}

export function isOnTarget(targets: Targets, rows: Float64Array, accuracy: RowAccuracy): boolean {
  for (let r = 0; r < rows.length; r++)
    if (!(residual(targets, rows, r, accuracy.limits) <= accuracy.precision(r))) return false;
  return true;
}

/** The 2-norm of the rows' residuals, each divided by its row's size. */
export function residualNorm(targets: Targets, rows: Float64Array, { limits, sizes }: RowAccuracy): number {
  let square = 0;
  for (let r = 0; r < rows.length; r++) square += (residual(targets, rows, r, limits) / (sizes[r] || 1)) ** 2;
  return Math.sqrt(square);
}
