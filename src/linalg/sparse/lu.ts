/**
 * The LU factors of a sparse square matrix whose columns are replaced one at a time (Forrest and Tomlin, 1972).
 *
 * The factors are indexed by slots, in the order of elimination. An update retires the old column's slot and appends
 * one, so U stays triangular and nothing is deleted: a retired slot has 0 for its inverse pivot, which turns whatever
 * reaches it into 0. A solve marks its nonzero slots in a bit set and visits only those, so its cost follows the
 * number of nonzeros, and not the size of the matrix. Once it has read more entries than there are slots left, it stops
 * marking and visits them all, which changes no sum.
 */
import type { Meter } from "../meter.ts";
import { SparseRows } from "../sparse-rows.ts";
import { Markowitz } from "./markowitz.ts";
import { subtractEntries, transposeInto } from "./pattern.ts";
import type { Pivots } from "./pivots.ts";
import { SparseVector } from "./sparse-vector.ts";

/** The matrix is scaled to entries near 1. So a pivot this small is rounding, as is an entry of a solution this small. */
const SINGULAR = 1e-11;
export const NEGLIGIBLE = 1e-14;
/** Errors build up over updates, however cheap they stay. */
const MOST_UPDATES = 1000;
/** Nominal nanoseconds for each slot that a solve visits, and for each entry of the factors that it reads. */
const WORK = { slot: 7, entry: 1.5 };
/** How many times the updates are read between one and the next. */
const SOLVES_PER_UPDATE = 3;

export class SparseLu {
  updates = 0;
  private readonly size: number;
  private readonly meter: Meter;
  private readonly markowitz: Markowitz;
  private readonly lowerByColumn: SparseRows;
  private readonly lowerByRow = new SparseRows(Infinity);
  /** The updates' columns are only in the first. */
  private readonly upperByColumn = new SparseRows(Infinity);
  private readonly upperByRow: SparseRows;
  /** By update: the slot that it retired, and the multiples of other rows that it added to that slot's row. */
  private readonly retired: Int32Array;
  private readonly rowOperations = new SparseRows(Infinity);
  /** By slot: 1 over its pivot. */
  private readonly inverse: Float64Array;
  private readonly slotOfRow: Int32Array;
  private readonly slotOfColumn: Int32Array;
  private readonly columnOfSlot: Int32Array;
  /** By slot: the vector being solved for, and a bit that is set wherever it may not be 0. Both are 0 between solves. */
  private readonly work: Float64Array;
  private readonly marks: Int32Array;
  /** What an update needs of the last solves that were asked to keep it. */
  private readonly spike: SparseVector;
  private readonly inverseRow: SparseVector;
  private readonly mostEntries: number;
  /** L and U have no entries in their columns before these, which are often most of them. */
  private firstOfLower = 0;
  private firstOfUpper = 0;
  private freshEntries = 0;
  private factorWork = 0;
  private workOnUpdates = 0;

  /** A factorisation throws a `CapacityError` if a factor would have more than `mostEntries`. */
  constructor(size: number, meter: Meter, mostEntries = Infinity) {
    const slots = size + Math.min(MOST_UPDATES, 50 + size);
    this.size = size;
    this.meter = meter;
    this.mostEntries = mostEntries;
    this.markowitz = new Markowitz(size, meter, mostEntries);
    this.lowerByColumn = this.markowitz.pivots.multipliers;
    this.upperByRow = this.markowitz.pivots.remainders;
    this.retired = new Int32Array(slots - size);
    this.inverse = new Float64Array(slots);
    this.slotOfRow = new Int32Array(size);
    this.slotOfColumn = new Int32Array(size);
    this.columnOfSlot = new Int32Array(slots);
    this.work = new Float64Array(slots);
    this.marks = new Int32Array((slots >> 5) + 1);
    this.spike = new SparseVector(slots);
    this.inverseRow = new SparseVector(slots);
  }

  /**
   * Factorises the `chosen` columns of a matrix that has a line for each column. There are factors only if the
   * pivots returned are as many as the columns and the rows. Otherwise they name a largest independent set.
   */
  factorise(matrix: SparseRows, chosen: Int32Array, leastPivot = SINGULAR): Pivots {
    const { size, meter, slotOfRow, slotOfColumn, lowerByColumn, upperByRow } = this;
    const before = meter.work;
    const pivots = this.markowitz.eliminate(matrix, chosen, leastPivot);
    if (pivots.count < size || chosen.length > size) return pivots;
    for (let k = 0; k < size; k++) slotOfRow[pivots.row[k]] = slotOfColumn[pivots.column[k]] = k;
    this.columnOfSlot.set(pivots.column);
    for (let k = 0; k < size; k++) this.inverse[k] = 1 / pivots.value[k];
    for (let k = 0; k < lowerByColumn.entries; k++)
      lowerByColumn.index[k] = slotOfRow[lowerByColumn.index[k]];
    for (let k = 0; k < upperByRow.entries; k++) upperByRow.index[k] = slotOfColumn[upperByRow.index[k]];
    transposeInto(lowerByColumn, size, this.lowerByRow);
    transposeInto(upperByRow, size, this.upperByColumn);
    this.firstOfLower = firstLine(lowerByColumn);
    this.firstOfUpper = firstLine(this.upperByColumn);
    this.rowOperations.truncate(0);
    this.updates = this.workOnUpdates = 0;
    this.freshEntries = upperByRow.entries;
    meter.work += 10 * (size + lowerByColumn.entries + upperByRow.entries);
    this.factorWork = meter.work - before;
    return pivots;
  }

  /** Whether reading the updates has cost as much as new factors would, with `overhead` more. */
  isStale(overhead: number): boolean {
    return (
      this.updates === this.retired.length ||
      this.workOnUpdates > this.factorWork + overhead ||
      this.updateEntries > this.mostEntries
    );
  }

  /** Solves B x = v in place: v is by row, and x by column. Entries up to `negligible` are dropped. */
  solve(v: SparseVector, keep = false, negligible = NEGLIGIBLE): void {
    const { work, marks, size, retired, rowOperations } = this;
    this.load(v, this.slotOfRow);
    this.sweepUp(this.lowerByColumn, this.firstOfLower, false, negligible);
    const { start, index, value } = rowOperations;
    for (let u = 0, k = 0; u < this.updates; u++) {
      let sum = work[retired[u]];
      work[retired[u]] = 0;
      for (const end = start[u + 1]; k < end; k++) sum += value[k] * work[index[k]];
      if (sum === 0) continue;
      work[size + u] = sum;
      marks[(size + u) >> 5] |= 1 << (size + u);
    }
    this.meter.work += rowOperations.entries + 3 * this.updates;
    if (keep) this.gather(this.spike);
    this.sweepDown(this.upperByColumn, this.firstOfUpper, true, negligible, this.columnOfSlot, v);
  }

  /** Solves Bᵀ y = v in place: v is by column, and y by row. */
  solveTransposed(v: SparseVector, keep = false, negligible = NEGLIGIBLE): void {
    const { work, marks, size, retired, inverse, upperByColumn } = this;
    this.load(v, this.slotOfColumn);
    this.sweepUp(this.upperByRow, 0, true, negligible);
    for (let slot = size; slot < size + this.updates; slot++) {
      if (inverse[slot] === 0) continue;
      const entry = (work[slot] - upperByColumn.dot(slot, work)) * inverse[slot];
      work[slot] = Math.abs(entry) > negligible ? entry : 0;
      if (work[slot] !== 0) marks[slot >> 5] |= 1 << slot;
    }
    if (keep) this.gather(this.inverseRow);
    const { start, index, value } = this.rowOperations;
    let entries = upperByColumn.entries - this.freshEntries;
    for (let u = this.updates - 1; u >= 0; u--) {
      const entry = work[size + u];
      if (entry === 0) continue;
      work[size + u] = 0;
      work[retired[u]] = entry;
      marks[retired[u] >> 5] |= 1 << retired[u];
      for (let k = start[u], end = start[u + 1]; k < end; k++) {
        const slot = index[k];
        if (work[slot] === 0) marks[slot >> 5] |= 1 << slot;
        work[slot] += entry * value[k];
      }
      entries += start[u + 1] - start[u];
    }
    this.meter.work += entries + 5 * this.updates;
    this.sweepDown(this.lowerByRow, this.firstOfLower, false, negligible, this.markowitz.pivots.row, v);
  }

  /**
   * Replaces a column. Two solves must have been made with `keep`: for the new column, whose solution had `entry`
   * at this column; and the transposed one, for this column's unit vector.
   */
  update(column: number, entry: number): void {
    const { spike, inverseRow, upperByColumn, rowOperations, inverse } = this;
    const old = this.slotOfColumn[column];
    const slot = this.size + this.updates;
    for (let k = 0; k < spike.count; k++)
      if (spike.index[k] !== old) upperByColumn.push(spike.index[k], spike.value[k]);
    upperByColumn.closeRow();
    for (let k = 0; k < inverseRow.count; k++)
      if (inverseRow.index[k] !== old)
        rowOperations.push(inverseRow.index[k], inverseRow.value[k] / inverse[old]);
    rowOperations.closeRow();
    inverse[slot] = inverse[old] / entry;
    inverse[old] = 0;
    this.retired[this.updates++] = old;
    this.slotOfColumn[column] = slot;
    this.columnOfSlot[slot] = column;
    this.workOnUpdates += SOLVES_PER_UPDATE * (0.6 * this.updateEntries + 4 * this.updates);
    this.meter.work += 8 * (spike.count + inverseRow.count);
  }

  private get updateEntries(): number {
    return this.upperByColumn.entries - this.freshEntries + this.rowOperations.entries;
  }

  /** Moves v into `work`. */
  private load(v: SparseVector, slotOf: Int32Array): void {
    const { work, marks } = this;
    const { index, value, count } = v;
    for (let k = 0; k < count; k++) {
      const slot = slotOf[index[k]];
      work[slot] = value[index[k]];
      marks[slot >> 5] |= 1 << slot;
      value[index[k]] = 0;
    }
    this.meter.work += 40 + 3 * count + 1.5 * marks.length;
  }

  /** Lists the nonzeros of `work`, with each value beside its index. */
  private gather(out: SparseVector): void {
    const { work, marks } = this;
    let count = 0;
    for (let word = 0; word < marks.length; word++) {
      for (let bits = marks[word]; bits !== 0; bits &= bits - 1) {
        const slot = 32 * word + 31 - Math.clz32(bits & -bits);
        if (work[slot] === 0) continue;
        out.index[count] = slot;
        out.value[count++] = work[slot];
      }
    }
    out.count = count;
  }

  /** Substitution from slot `first` to the last of the factorisation. */
  private sweepUp(factor: SparseRows, first: number, divides: boolean, negligible: number): void {
    const { work, marks, inverse, size } = this;
    const { start, index, value } = factor;
    let slots = 0;
    let entries = 0;
    let slot = nextMark(marks, first);
    for (; slot < size && entries <= size - slot; slot = nextMark(marks, slot + 1), slots++) {
      const entry = divides ? work[slot] * inverse[slot] : work[slot];
      const isKept = Math.abs(entry) > negligible;
      work[slot] = isKept ? entry : 0;
      if (!isKept) continue;
      const end = start[slot + 1];
      entries += end - start[slot];
      for (let k = start[slot]; k < end; k++) {
        const i = index[k];
        marks[i >> 5] |= 1 << i;
        work[i] -= entry * value[k];
      }
    }
    for (; slot < size; slot++, slots++) {
      const entry = divides ? work[slot] * inverse[slot] : work[slot];
      if (Math.abs(entry) > negligible) {
        work[slot] = entry;
        marks[slot >> 5] |= 1 << slot;
        entries += subtractEntries(index, value, start[slot], start[slot + 1], entry, work);
      } else work[slot] = 0;
    }
    this.meter.work += WORK.slot * slots + WORK.entry * entries;
  }

  /**
   * Substitution from the last slot to the first, which moves the solution out of `work`. The factor's lines before
   * `first` are empty.
   */
  private sweepDown(
    factor: SparseRows,
    first: number,
    divides: boolean,
    negligible: number,
    nameOf: Int32Array,
    out: SparseVector,
  ): void {
    const { work, marks, inverse } = this;
    const { start, index, value } = factor;
    const { index: listed, value: solution, spare } = out;
    const firstWord = first >> 5;
    let count = 0;
    let entries = 0;
    let word = marks.length - 1;
    for (; word >= firstWord && entries <= 32 * word + 32; word--) {
      for (let bits = marks[word]; bits !== 0; ) {
        const slot = 32 * word + 31 - Math.clz32(bits);
        const entry = divides ? work[slot] * inverse[slot] : work[slot];
        work[slot] = 0;
        if (Math.abs(entry) > negligible) {
          const name = nameOf[slot];
          const end = start[slot + 1];
          listed[count++] = name;
          solution[name] = entry;
          entries += end - start[slot];
          for (let k = start[slot]; k < end; k++) {
            const i = index[k];
            marks[i >> 5] |= 1 << i;
            work[i] -= entry * value[k];
          }
        }
        bits = marks[word] & ~(-1 << slot);
      }
      marks[word] = 0;
    }
    const isDense = word >= firstWord;
    for (let slot = 32 * word + 31; slot >= 32 * firstWord; slot--) {
      if (work[slot] === 0) continue;
      const entry = divides ? work[slot] * inverse[slot] : work[slot];
      work[slot] = 0;
      if (!(Math.abs(entry) > negligible)) continue;
      const name = nameOf[slot];
      listed[count++] = name;
      solution[name] = entry;
      entries += subtractEntries(index, value, start[slot], start[slot + 1], entry, work);
    }
    if (isDense) marks.fill(0, firstWord, word + 1).fill(-1, 0, firstWord);
    // What is left changes no other slot, so it is moved with no branch on its values.
    for (word = firstWord - 1; word >= 0; word--) {
      for (let bits = marks[word]; bits !== 0; bits &= bits - 1) {
        const slot = 32 * word + 31 - Math.clz32(bits & -bits);
        const entry = divides ? work[slot] * inverse[slot] : work[slot];
        const isKept = Number(Math.abs(entry) > negligible);
        const name = nameOf[slot];
        work[slot] = 0;
        listed[count] = name;
        solution[spare + isKept * (name - spare)] = entry;
        count += isKept;
      }
      marks[word] = 0;
    }
    solution[spare] = 0;
    out.count = count;
    this.meter.work += WORK.slot * count + WORK.entry * entries;
  }
}

/** The first line that has an entry. */
function firstLine({ start, rows }: SparseRows): number {
  let line = 0;
  while (line < rows && start[line + 1] === 0) line++;
  return line;
}

/** The first marked slot from this one on, or one past the end. */
function nextMark(marks: Int32Array, from: number): number {
  let word = from >> 5;
  let bits = marks[word] & (-1 << from);
  while (bits === 0) {
    if (++word === marks.length) return 32 * word;
    bits = marks[word];
  }
  return 32 * word + 31 - Math.clz32(bits & -bits);
}
