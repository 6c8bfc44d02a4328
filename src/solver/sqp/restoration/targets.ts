/** Where restoration must bring each row, and how near is near enough. */
import type { Limits } from "../../problem.ts";
import { ROW_ROUNDING, violationOf } from "../../violation.ts";

/** Rows are restored to this share of their size, so that their error is lost in the objective's rounding. */
export const RESTORED = 2e-14;
/** Where Newton's method can do no better, this share will do, within the user's tolerance. */
const TOLERABLE = 1e-9;
/** Restoration aims for this share of the user's tolerance. */
const MARGIN = 0.1;
/** A row this share of its size from its target is well inside. */
const WELL_INSIDE = 0.1;

/** Judges rows against their limits, given each row's size. */
export class RowAccuracy {
  readonly limits: Limits;
  readonly sizes: Float64Array;
  readonly tolerance: number;

  constructor(limits: Limits, sizes: Float64Array, tolerance: number) {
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
  /** Whether the active set was given up, to get feasible at all. Inside its limits is then enough for a row. */
  loose: boolean;
}

/** Gives a target to each violated row that has none. Returns whether there was one. */
export function aimAtViolated({ value }: Targets, rows: Float64Array, accuracy: RowAccuracy): boolean {
  const { limits } = accuracy;
  let grown = false;
  for (let r = 0; r < rows.length; r++) {
    if (!Number.isNaN(value[r]) || !(violationOf(limits, rows, r) > accuracy.precision(r))) continue;
    value[r] = accuracy.aim(r, rows[r] > limits.rowUpper[r]);
    grown = true;
  }
  return grown;
}

/** With no active set to keep, takes the target from each row that was violated and is now well inside its limit. */
export function releaseSlack(
  { value, loose }: Targets,
  rows: Float64Array,
  { limits, sizes }: RowAccuracy,
): void {
  for (let r = 0; loose && r < rows.length; r++)
    if (violationOf(limits, rows, r) === 0 && Math.abs(rows[r] - value[r]) > WELL_INSIDE * sizes[r])
      value[r] = NaN;
}

/** Whether more rows have targets than there are variables to meet them with. */
export function isCrowded(targets: Float64Array, variables: number): boolean {
  let count = 0;
  for (let r = 0; r < targets.length; r++) if (!Number.isNaN(targets[r])) count++;
  return count > variables;
}

/** How far a row is from where it should be. */
function miss({ value, loose }: Targets, rows: Float64Array, r: number, limits: Limits): number {
  return loose || Number.isNaN(value[r]) ? violationOf(limits, rows, r) : Math.abs(rows[r] - value[r]);
}

export function isOnTarget(targets: Targets, rows: Float64Array, accuracy: RowAccuracy): boolean {
  for (let r = 0; r < rows.length; r++)
    if (!(miss(targets, rows, r, accuracy.limits) <= accuracy.precision(r))) return false;
  return true;
}

/** The 2-norm of the misses, each over its row's size. */
export function errorOf(targets: Targets, rows: Float64Array, { limits, sizes }: RowAccuracy): number {
  let square = 0;
  for (let r = 0; r < rows.length; r++) square += (miss(targets, rows, r, limits) / (sizes[r] || 1)) ** 2;
  return Math.sqrt(square);
}
