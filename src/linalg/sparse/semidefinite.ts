import type { Meter } from "../meter.ts";
import { SparseRows } from "../sparse-rows.ts";
import { resized } from "../vector.ts";
import { Ldl } from "./ldl.ts";
import { transpose } from "./pattern.ts";
import { layOut, planElimination } from "./symbolic.ts";

/** A matrix as a list of entries. Those at one position add up. */
export class Triplets {
  count = 0;
  row: Int32Array = new Int32Array(8);
  column: Int32Array = new Int32Array(8);
  value: Float64Array = new Float64Array(8);

  add(row: number, column: number, value: number): void {
    if (this.count === this.row.length) {
      const room = Math.ceil(1.5 * this.count);
      this.row = resized(this.row, room);
      this.column = resized(this.column, room);
      this.value = resized(this.value, room);
    }
    this.row[this.count] = row;
    this.column[this.count] = column;
    this.value[this.count++] = value;
  }
}

/**
 * A singular matrix has eigenvalues that are negative by rounding, in its entries and in its factors. This share of its
 * diagonal, times its order, makes up for that.
 */
const ROUNDING = 16 * Number.EPSILON;
/** A factor may have this many entries for each of the matrix's, and so many more. Past that there is no proof. */
const MOST_FILL = { perEntry: 10, fixed: 500_000 };

/** Whether xᵀA x is never negative, to within rounding, as the signs of the pivots of (A + Aᵀ) / 2 tell. It uses A up. */
export function isSemidefinite({ count, row, column, value }: Triplets, meter: Meter): boolean {
  const places = new Map<number, number>();
  const placeOf = (index: number): number => places.get(index) ?? places.set(index, places.size).size - 1;
  const [later, earlier] = [row.subarray(0, count), column];
  for (let k = 0; k < count; k++) {
    const [i, j] = [placeOf(row[k]), placeOf(column[k])];
    later[k] = Math.max(i, j);
    earlier[k] = Math.min(i, j);
  }
  const n = places.size;
  const byRow = transpose({ rows: 1, start: Int32Array.of(0, later.length), index: later }, n);
  const lower = new SparseRows(Infinity);
  const [diagonal, sum] = [new Float64Array(n), new Float64Array(n)];
  const entriesOf = (r: number): Int32Array => byRow.source.subarray(byRow.start[r], byRow.start[r + 1]);
  /** Whether the allowance could hide a whole entry beside the others at its position, as in 10¹⁴ (x − y)² − y². */
  const hidesEntry = (r: number): boolean => {
    const own = entriesOf(r);
    for (const k of own) sum[earlier[k]] += Math.abs(value[k]);
    const hides = own.some((k) => {
      const harm = earlier[k] === r ? -value[k] : Math.abs(value[k]);
      return harm > 0 && harm < 4 * n * n * ROUNDING * sum[earlier[k]];
    });
    for (const k of own) sum[earlier[k]] = 0;
    return hides;
  };
  // The matrix must then be definite by as much as it is otherwise forgiven.
  const allowance = (diagonal.some((_, r) => hidesEntry(r)) ? -n : n) * ROUNDING;
  for (let r = 0; r < n; r++) {
    const own = entriesOf(r);
    for (const k of own) sum[earlier[k]] += value[k];
    diagonal[r] = sum[r] * (1 + allowance);
    sum[r] = 0;
    if (!(diagonal[r] >= 0)) return false;
    for (const k of own) {
      const c = earlier[k];
      if (sum[c] === 0) continue;
      if (!(sum[c] * sum[c] <= 4 * diagonal[r] * diagonal[c])) return false;
      lower.push(c, sum[c] / 2);
      sum[c] = 0;
    }
    lower.closeRow();
  }
  meter.work += 60 * count;
  if (lower.entries === 0) return true;
  const most = MOST_FILL.perEntry * lower.entries + MOST_FILL.fixed;
  const elimination = planElimination(lower.trim(), meter, most);
  if (elimination.entries > most) return false;
  const factors = new Ldl(layOut(lower, elimination, meter), n, meter);
  // A row with a zero on the diagonal is empty by now, so any positive number will do there.
  factors.begin({ ...lower, diagonal: diagonal.map((entry) => entry || 1) }, sum, 0);
  factors.advance(Infinity);
  return factors.negatives === 0 && factors.leastRelativePivot() > 0;
}
