/**
 * Sparse Gaussian elimination (Suhl and Suhl, 1990). Rows and columns with one entry go first, since they make no
 * fill. In the kernel that is left, each pivot is one with few neighbours that is not small for its column.
 */
import type { Meter } from "../meter.ts";
import { CapacityError, SparseRows } from "../sparse-rows.ts";
import { ActiveLines } from "./active-lines.ts";
import { eliminateDense } from "./dense-tail.ts";
import { transposeInto } from "./pattern.ts";
import { Pivots } from "./pivots.ts";

/** A pivot is at least this fraction of the largest entry in its column, which bounds the growth of errors. */
const THRESHOLD = 0.1;
/** The search for a pivot ends after this many lines that offer one. More would find little less fill. */
const MOST_SEARCHED = 4;
/** Dense arithmetic is quicker once the kernel is this full, if it has this many rows. */
const DENSE = { share: 0.4, rows: 24 };
/**
 * A column is long if it has this many entries, in this share of the kernel's rows. Every step would search it, so a
 * few such columns, up to the same share of all, are held as dense arrays until the others are eliminated.
 */
const LONG = { entries: 100, share: 0.1 };
/** The count of a line that has been eliminated. */
const GONE = -1;

export class Markowitz {
  readonly pivots: Pivots;
  private readonly size: number;
  private readonly meter: Meter;
  private readonly mostEntries: number;
  /** The chosen columns, by column and by row. */
  private readonly byColumn = new SparseRows(Infinity);
  private readonly byRow = new SparseRows(Infinity);
  /** How many entries each line has left once the singletons are taken, or `GONE`. */
  private readonly rowCount: Int32Array;
  private columnCount = new Int32Array(0);
  private stack = new Int32Array(0);
  private readonly rows: ActiveLines;
  private readonly columns: ActiveLines;
  /** By column of the kernel: its largest magnitude, or −1 until that is needed. */
  private largest = new Float64Array(0);
  /** By row: its multiplier in this step, and the last column of this step that had an entry in it. */
  private readonly multiplier: Float64Array;
  private readonly seenIn: Int32Array;
  private long: { column: number; value: Float64Array }[] = [];
  private entriesLeft = 0;
  private columnsLeft = 0;
  private least = 0;
  private pivotRow = 0;

  constructor(size: number, meter: Meter, mostEntries: number) {
    this.size = size;
    this.meter = meter;
    this.mostEntries = mostEntries;
    this.pivots = new Pivots(size, mostEntries);
    this.rowCount = new Int32Array(size);
    this.multiplier = new Float64Array(size);
    this.seenIn = new Int32Array(size);
    this.rows = new ActiveLines(false, 2 * mostEntries);
    this.columns = new ActiveLines(true, 2 * mostEntries);
  }

  /**
   * Eliminates as many of the `chosen` columns as are independent, with no pivot under `least`. There may be any
   * number of them, and `pivots` names each by its place in that list. `matrix` has a line for each column.
   */
  eliminate(matrix: SparseRows, chosen: Int32Array, least: number): Pivots {
    this.least = least;
    this.pivots.clear();
    this.load(matrix, chosen);
    this.takeColumnSingletons();
    this.takeRowSingletons();
    if (this.pivots.count < Math.min(this.size, chosen.length)) this.eliminateKernel();
    this.meter.work += 40 * (this.size + chosen.length) + 14 * this.byColumn.entries;
    return this.pivots;
  }

  private load({ start, index, value }: SparseRows, chosen: Int32Array): void {
    const { byColumn, byRow, size } = this;
    if (this.columnCount.length < chosen.length || this.stack.length < size) {
      this.columnCount = new Int32Array(chosen.length);
      this.largest = new Float64Array(chosen.length);
      this.stack = new Int32Array(Math.max(size, chosen.length));
    }
    byColumn.truncate(0);
    for (let j = 0; j < chosen.length; j++) {
      const end = start[chosen[j] + 1];
      for (let k = start[chosen[j]]; k < end; k++) byColumn.push(index[k], value[k]);
      byColumn.closeRow();
      this.columnCount[j] = end - start[chosen[j]];
    }
    transposeInto(byColumn, size, byRow);
    for (let i = 0; i < size; i++) this.rowCount[i] = byRow.start[i + 1] - byRow.start[i];
  }

  private takeColumnSingletons(): void {
    const { byColumn, byRow, rowCount, columnCount, stack, pivots } = this;
    let top = 0;
    for (let j = 0; j < byColumn.rows; j++) if (columnCount[j] === 1) stack[top++] = j;
    for (let next = 0; next < top; next++) {
      const column = stack[next];
      if (columnCount[column] !== 1) continue;
      let at = byColumn.start[column];
      while (rowCount[byColumn.index[at]] === GONE) at++;
      if (!(Math.abs(byColumn.value[at]) > this.least)) continue;
      const row = byColumn.index[at];
      rowCount[row] = columnCount[column] = GONE;
      for (let k = byRow.start[row], end = byRow.start[row + 1]; k < end; k++) {
        const j = byRow.index[k];
        if (j === column) continue;
        pivots.remainders.push(j, byRow.value[k]);
        if (--columnCount[j] === 1) stack[top++] = j;
      }
      pivots.close(row, column, byColumn.value[at]);
    }
  }

  private takeRowSingletons(): void {
    const { byColumn, byRow, rowCount, columnCount, stack, pivots } = this;
    let top = 0;
    for (let i = 0; i < this.size; i++) if (rowCount[i] === 1) stack[top++] = i;
    for (let next = 0; next < top; next++) {
      const row = stack[next];
      if (rowCount[row] !== 1) continue;
      let at = byRow.start[row];
      while (columnCount[byRow.index[at]] === GONE) at++;
      const pivot = byRow.value[at];
      if (!(Math.abs(pivot) > this.least)) continue;
      const column = byRow.index[at];
      rowCount[row] = columnCount[column] = GONE;
      for (let k = byColumn.start[column], end = byColumn.start[column + 1]; k < end; k++) {
        const i = byColumn.index[k];
        if (rowCount[i] === GONE) continue;
        pivots.multipliers.push(i, byColumn.value[k] / pivot);
        if (--rowCount[i] === 1) stack[top++] = i;
      }
      pivots.close(row, column, pivot);
    }
  }

  private eliminateKernel(): void {
    const { pivots, size } = this;
    this.loadKernel();
    while (this.entriesLeft > 0 || this.long.length > 0) {
      const rowsLeft = size - pivots.count;
      const isDense = rowsLeft >= DENSE.rows && this.entriesLeft > DENSE.share * rowsLeft * this.columnsLeft;
      if (this.long.length > 0 && (isDense || this.entriesLeft === 0)) {
        this.returnLongColumns();
        continue;
      }
      if (isDense) {
        this.finishDense();
        return;
      }
      const column = this.choosePivot();
      if (column < 0) return;
      if (this.pivotRow < 0) this.removeColumn(column);
      else this.pivot(this.pivotRow, column);
    }
  }

  private loadKernel(): void {
    const { byColumn, rowCount, columnCount, rows, columns, size } = this;
    rows.reset(size, Math.max(size, byColumn.rows));
    columns.reset(byColumn.rows, size);
    this.entriesLeft = this.columnsLeft = 0;
    for (let i = 0; i < size; i++) if (rowCount[i] > 0) rows.reserve(i, rowCount[i]);
    this.setAsideLongColumns();
    for (let j = 0; j < byColumn.rows; j++) {
      if (columnCount[j] <= 0) continue;
      columns.reserve(j, columnCount[j]);
      for (let k = byColumn.start[j], end = byColumn.start[j + 1]; k < end; k++) {
        const i = byColumn.index[k];
        if (rowCount[i] !== GONE) this.append(i, j, byColumn.value[k]);
      }
      columns.link(j);
      this.largest[j] = -1;
      this.columnsLeft++;
    }
    for (let i = 0; i < size; i++) if (rowCount[i] > 0) rows.link(i);
    this.meter.work += 20 * this.entriesLeft;
  }

  private setAsideLongColumns(): void {
    const { byColumn, columnCount, size } = this;
    const share = LONG.share * (size - this.pivots.count);
    const long: number[] = [];
    for (let j = 0; j < byColumn.rows; j++) if (columnCount[j] > Math.max(LONG.entries, share)) long.push(j);
    const fits = long.length <= share && long.length * size <= this.mostEntries;
    this.long = (fits ? long : []).map((column) => {
      const value = new Float64Array(size);
      byColumn.addTo(column, 1, value);
      columnCount[column] = GONE;
      return { column, value };
    });
  }

  private returnLongColumns(): void {
    const { rows, columns, rowCount, size } = this;
    const left: number[] = [];
    for (let i = 0; i < size; i++) if (rowCount[i] > 0) left.push(i);
    for (const i of left) rows.unlink(i);
    for (const { column, value } of this.long.splice(0)) {
      columns.reserve(column, left.length);
      for (const i of left) if (value[i] !== 0) this.append(i, column, value[i]);
      columns.link(column);
      this.largest[column] = -1;
      this.columnsLeft += Math.sign(columns.length[column]);
      this.meter.work += size + 10 * left.length;
    }
    for (const i of left) rows.link(i);
  }

  /** Adds an entry to the kernel. Its column must have room. */
  private append(i: number, j: number, value: number): void {
    const { rows, columns } = this;
    const at = columns.start[j] + columns.length[j]++;
    columns.index[at] = i;
    columns.value[at] = value;
    rows.reserve(i, 1);
    rows.index[rows.start[i] + rows.length[i]++] = j;
    this.entriesLeft++;
  }

  private largestIn(column: number): number {
    if (this.largest[column] >= 0) return this.largest[column];
    const { start, length, value } = this.columns;
    let most = 0;
    for (let k = start[column], end = k + length[column]; k < end; k++)
      most = Math.max(most, Math.abs(value[k]));
    this.largest[column] = most;
    return most;
  }

  /** Returns the pivot's column, and sets `pivotRow`: to −1 if that column depends on those eliminated. */
  private choosePivot(): number {
    const { rows, columns, least } = this;
    let best = -1;
    let leastFill = Infinity;
    let searched = 0;
    for (let count = 1; count <= this.size; count++) {
      const unbeatable = (count - 1) * (count - 1);
      for (let j = columns.first[count]; j >= 0; j = columns.next[j]) {
        const largest = this.largestIn(j);
        if (!(largest > least)) {
          this.pivotRow = -1;
          return j;
        }
        for (let k = columns.start[j], end = k + count; k < end; k++) {
          const fill = (count - 1) * (rows.length[columns.index[k]] - 1);
          if (fill >= leastFill || Math.abs(columns.value[k]) < THRESHOLD * largest) continue;
          leastFill = fill;
          best = j;
          this.pivotRow = columns.index[k];
        }
        if (++searched >= MOST_SEARCHED || leastFill <= unbeatable) return best;
      }
      for (let i = rows.first[count]; i >= 0; i = rows.next[i]) {
        for (let k = rows.start[i], end = k + count; k < end; k++) {
          const j = rows.index[k];
          const fill = (count - 1) * (columns.length[j] - 1);
          if (fill >= leastFill) continue;
          const magnitude = Math.abs(columns.value[columns.find(j, i)]);
          if (magnitude <= least || magnitude < THRESHOLD * this.largestIn(j)) continue;
          leastFill = fill;
          best = j;
          this.pivotRow = i;
        }
        this.meter.work += 10 * count;
        if (best >= 0 && (++searched >= MOST_SEARCHED || leastFill <= unbeatable)) return best;
      }
    }
    return best;
  }

  private removeColumn(column: number): void {
    const { rows, columns } = this;
    columns.unlink(column);
    for (let k = columns.start[column], end = k + columns.length[column]; k < end; k++) {
      const i = columns.index[k];
      rows.unlink(i);
      rows.removeAt(i, rows.find(i, column));
      rows.link(i);
    }
    this.entriesLeft -= columns.length[column];
    this.columnsLeft--;
    columns.length[column] = 0;
  }

  private pivot(row: number, column: number): void {
    const { rows, columns, multiplier, seenIn, pivots } = this;
    const { multipliers, remainders } = pivots;
    const pivot = columns.value[columns.find(column, row)];
    const first = multipliers.entries;
    columns.unlink(column);
    for (let k = columns.start[column], end = k + columns.length[column]; k < end; k++) {
      const i = columns.index[k];
      rows.unlink(i);
      rows.removeAt(i, rows.find(i, column));
      if (i === row) continue;
      multiplier[i] = columns.value[k] / pivot;
      seenIn[i] = -1;
      if (multiplier[i] === 0) rows.link(i);
      else multipliers.push(i, multiplier[i]);
    }
    this.entriesLeft -= columns.length[column] + rows.length[row];
    this.columnsLeft--;
    columns.length[column] = 0;
    for (let k = 0; k < rows.length[row]; k++) {
      const j = rows.index[rows.start[row] + k];
      const at = columns.find(j, row);
      const entry = columns.value[at];
      columns.unlink(j);
      columns.removeAt(j, at);
      if (entry !== 0) {
        remainders.push(j, entry);
        this.updateColumn(j, entry, first);
      }
      this.largest[j] = -1;
      columns.link(j);
      if (columns.length[j] === 0) this.columnsLeft--;
    }
    for (const { column: j, value } of this.long) {
      if (value[row] === 0) continue;
      remainders.push(j, value[row]);
      for (let k = first; k < multipliers.entries; k++)
        value[multipliers.index[k]] -= value[row] * multipliers.value[k];
    }
    rows.length[row] = 0;
    this.rowCount[row] = GONE;
    for (let k = first; k < multipliers.entries; k++) {
      multiplier[multipliers.index[k]] = 0;
      rows.link(multipliers.index[k]);
    }
    pivots.close(row, column, pivot);
    this.meter.work += 200 + (30 + 2 * this.long.length) * (1 + multipliers.entries - first);
  }

  /** Subtracts `entry` times the step's multipliers, which are those from `first` on. */
  private updateColumn(j: number, entry: number, first: number): void {
    const { columns, multiplier, seenIn } = this;
    const { index: changed, entries: last } = this.pivots.multipliers;
    const { index, value } = columns;
    let fill = last - first;
    this.meter.work += 30 + 4 * (columns.length[j] + fill);
    for (let k = columns.start[j], end = k + columns.length[j]; k < end; k++) {
      const i = index[k];
      if (multiplier[i] === 0) continue;
      value[k] -= entry * multiplier[i];
      seenIn[i] = j;
      fill--;
    }
    if (fill === 0) return;
    columns.reserve(j, fill);
    for (let k = first; k < last; k++)
      if (seenIn[changed[k]] !== j) this.append(changed[k], j, -entry * multiplier[changed[k]]);
  }

  private finishDense(): void {
    const left = ({ length }: ActiveLines): number[] => {
      const lines: number[] = [];
      for (let line = 0; line < length.length; line++) if (length[line] > 0) lines.push(line);
      return lines;
    };
    const [rows, columns] = [left(this.rows), left(this.columns)];
    if (rows.length * Math.min(rows.length, columns.length) > 2 * this.mostEntries)
      throw new CapacityError(this.mostEntries);
    columns.sort((a, b) => this.columns.length[a] - this.columns.length[b]);
    this.meter.work += eliminateDense(this.columns, rows, columns, this.least, this.seenIn, this.pivots);
  }
}
