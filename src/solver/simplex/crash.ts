/**
 * A first basis that is better than the logical one (Bixby, 1992). An equality's logical variable is bound to leave, so
 * a column takes its place wherever the basis stays triangular and the dual simplex loses nothing by it.
 */
import { type Tableau, TOLERANCE } from "./tableau.ts";

/** A column replaces a row's logical variable only if its entry there is at least this share of its largest. */
const LEAST_PIVOT_SHARE = 0.25;
/** A column with a bound enters only if it has at most this many entries. Longer ones were as often wrong as right. */
const LONGEST = 3;

/** Changes the logical basis, and returns whether it did. Free columns go first, and then the shortest. */
export function crash({ program, state, position, meter }: Tableau): boolean {
  const { columns, rows, cost, lower, upper, byRow } = program;
  const { start, index, value } = program.byColumn;
  const isTouched = new Uint8Array(rows);
  const d = cost.slice();

  /** A column with one entry sets its row's dual. It may, unless that gives a wrong sign that no flip can mend. */
  const setDual = (row: number, y: number): boolean => {
    for (let k = byRow.start[row]; k < byRow.start[row + 1]; k++) {
      const j = byRow.index[k];
      const change = -y * byRow.value[k];
      const isOpen = change < 0 ? upper[j] === Infinity : lower[j] === -Infinity;
      if (isOpen && Math.sign(change) * (d[j] + change) > TOLERANCE) return false;
    }
    byRow.addTo(row, -y, d);
    return true;
  };
  const enter = (j: number, isSingleton: boolean): boolean => {
    let row = -1;
    let pivot = 0;
    let largest = 0;
    for (let k = start[j]; k < start[j + 1]; k++) {
      const i = index[k];
      largest = Math.max(largest, Math.abs(value[k]));
      if (isTouched[i] || lower[columns + i] < upper[columns + i] || Math.abs(value[k]) <= pivot) continue;
      row = i;
      pivot = Math.abs(value[k]);
    }
    if (row < 0 || pivot < LEAST_PIVOT_SHARE * largest) return false;
    if (isSingleton && cost[j] !== 0 && !setDual(row, d[j] / value[start[j]])) return false;
    for (let k = start[j]; k < start[j + 1]; k++) isTouched[index[k]] = 1;
    state.basic[row] = j;
    position[j] = row;
    position[columns + row] = -1;
    return true;
  };

  let hasChanged = false;
  for (let turn = 0; turn <= LONGEST; turn++) {
    for (let j = 0; j < columns; j++) {
      const length = start[j + 1] - start[j];
      const isFree = lower[j] === -Infinity && upper[j] === Infinity;
      const hasTurn = isFree ? turn === 0 : length === turn && (length === 1 || cost[j] === 0);
      if (hasTurn && lower[j] < upper[j] && enter(j, length === 1)) hasChanged = true;
    }
  }
  meter.work += 20 * columns + 2 * byRow.entries;
  return hasChanged;
}
