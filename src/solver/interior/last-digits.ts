/**
 * A linear row with terms near 10⁹ is met only if its last digits are right. Where many such rows depend on each other,
 * Newton's steps leave errors of tens of units in the last place. Projections onto one violated row at a time (Kaczmarz,
 * 1937; Agmon, 1954) need no independence, and remove them.
 */
import { clamp } from "../../linalg/vector.ts";
import type { Task } from "../method.ts";
import { ROW_ROUNDING } from "../violation.ts";
import type { Functions } from "./functions.ts";
import type { Scales } from "./iterate.ts";

/** A violation over this fraction of its row's scale is more than last digits, and projections would be too slow. */
const LARGEST = 1e-11;
/** Each row is brought within this share of what it is allowed, since the tape sums it in another order. */
const MARGIN = 0.5;
/** The passes over the rows stop at this count, or at this much work. */
const MOST = { passes: 500, work: 3e6 };

/** Moves the variables among the columns z, within their bounds. Only rows in the variables alone are looked at. */
export function mendLastDigits(
  { program, meter }: Functions,
  task: Task,
  scales: Scales,
  z: Float64Array,
): void {
  const { variables, rowOf, slackOf, offset, lower, upper } = program;
  const { rowLower, rowUpper } = task.instance;
  const { start, index, value } = program.rows.terms;
  const passWork = 3 * start[program.rowCount];
  const isOwn = (r: number): boolean =>
    rowOf[r] >= 0 &&
    index.subarray(start[rowOf[r]], start[rowOf[r] + 1]).every((j) => j < variables || j === slackOf[r]);
  const rows = [...rowOf.keys()].filter(isOwn);

  /** Returns the violation that it removed, as a fraction of the row's scale. */
  function project(r: number): number {
    const [from, to] = [start[rowOf[r]], start[rowOf[r] + 1]];
    let [sum, size, square] = [offset[r], 0, 0];
    for (let k = from; k < to; k++) {
      if (index[k] >= variables) continue;
      sum += value[k] * z[index[k]];
      size += Math.abs(value[k] * z[index[k]]);
    }
    const change = clamp(sum, rowLower[r], rowUpper[r]) - sum;
    const allowed = Math.max(task.settings.feasibilityTolerance, ROW_ROUNDING * (size + Math.abs(sum)));
    if (Math.abs(change) <= MARGIN * allowed) return 0;
    const share = Math.abs(change) / Math.max(size, scales.row[rowOf[r]]);
    const weightOf = (k: number, j = index[k]): number =>
      j < variables && z[j] !== (change * value[k] > 0 ? upper : lower)[j]
        ? value[k] * scales.column[j] ** 2
        : 0;
    for (let k = from; k < to; k++) square += value[k] * weightOf(k);
    for (let k = from; share <= LARGEST && square > 0 && k < to; k++) {
      const j = index[k];
      if (j < variables) z[j] = clamp(z[j] + (change * weightOf(k)) / square, lower[j], upper[j]);
    }
    return share;
  }

  for (let pass = 1; pass <= MOST.passes; pass++) {
    const worst = rows.reduce((most, r) => Math.max(most, project(r)), 0);
    meter.work += passWork;
    if (!(worst > 0 && worst <= LARGEST) || pass * passWork > MOST.work) return;
  }
}
