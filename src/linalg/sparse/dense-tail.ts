/** The end of a sparse elimination, once fill has made what is left dense. */
import type { ActiveLines } from "./active-lines.ts";
import type { Pivots } from "./pivots.ts";

/**
 * Eliminates a column at a time, with partial pivoting, until the rows or the columns are used up. A column with
 * nothing left above `least` is passed over. `rows` is reordered, and `placeOf` is scratch by row. Returns the work.
 */
export function eliminateDense(
  active: ActiveLines,
  rows: number[],
  columns: number[],
  least: number,
  placeOf: Int32Array,
  pivots: Pivots,
): number {
  const size = rows.length;
  const a = new Float64Array(size * Math.min(size, columns.length));
  const taken: number[] = [];
  let work = 8 * a.length;
  for (let i = 0; i < size; i++) placeOf[rows[i]] = i;
  for (const column of columns) {
    const rank = taken.length;
    if (rank === size) break;
    const own = rank * size;
    a.fill(0, own, own + size);
    for (let k = active.start[column], end = k + active.length[column]; k < end; k++)
      a[own + placeOf[active.index[k]]] = active.value[k];
    applyEarlierSteps(a, size, rank);
    work += 0.5 * rank * (size - rank / 2);
    let best = rank;
    for (let i = rank; i < size; i++) if (Math.abs(a[own + i]) > Math.abs(a[own + best])) best = i;
    const pivot = a[own + best];
    if (!(Math.abs(pivot) > least)) continue;
    for (let at = 0; at <= own; at += size) {
      const entry = a[at + best];
      a[at + best] = a[at + rank];
      a[at + rank] = entry;
    }
    [rows[rank], rows[best]] = [rows[best], rows[rank]];
    placeOf[rows[best]] = best;
    placeOf[rows[rank]] = rank;
    for (let i = rank + 1; i < size; i++) a[own + i] /= pivot;
    taken.push(column);
  }
  for (let k = 0; k < taken.length; k++) {
    for (let i = k + 1; i < size; i++)
      if (a[k * size + i] !== 0) pivots.multipliers.push(rows[i], a[k * size + i]);
    for (let j = k + 1; j < taken.length; j++)
      if (a[j * size + k] !== 0) pivots.remainders.push(taken[j], a[j * size + k]);
    pivots.close(rows[k], taken[k], a[k * size + k]);
  }
  return work;
}

/** Updates column `rank` by those before it, four at a time, which quarters its loads and stores. */
function applyEarlierSteps(a: Float64Array, size: number, rank: number): void {
  const own = rank * size;
  for (let k = 0; k < rank; k += 4) {
    const isFull = k + 4 <= rank;
    const end = isFull ? k + 4 : size;
    for (let j = k; j < k + 4 && j < rank; j++) {
      const u = a[own + j];
      for (let i = j + 1; i < end; i++) a[own + i] -= u * a[j * size + i];
    }
    if (!isFull) return;
    const c0 = k * size;
    const c1 = (k + 1) * size;
    const c2 = (k + 2) * size;
    const c3 = (k + 3) * size;
    const u0 = a[own + k];
    const u1 = a[own + k + 1];
    const u2 = a[own + k + 2];
    const u3 = a[own + k + 3];
    if (u0 === 0 && u1 === 0 && u2 === 0 && u3 === 0) continue;
    for (let i = end; i < size; i++)
      a[own + i] -= u0 * a[c0 + i] + u1 * a[c1 + i] + (u2 * a[c2 + i] + u3 * a[c3 + i]);
  }
}
