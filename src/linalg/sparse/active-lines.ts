/** The rows, or the columns, of the part of a sparse matrix that is yet to be eliminated. */
import { CapacityError } from "../sparse-rows.ts";
import { resized } from "../vector.ts";

/** Room that a line is given beyond its entries, for fill. */
const SPARE = 4;

/** Lines that grow and shrink in one pool, and are linked in lists by their lengths. */
export class ActiveLines {
  start = new Int32Array(0);
  length = new Int32Array(0);
  index = new Int32Array(0);
  /** Empty, if only the pattern is kept. */
  value = new Float64Array(0);
  /** By length, the first line that has it; and by line, the next. −1 ends a list. */
  first = new Int32Array(0);
  next = new Int32Array(0);
  private previous = new Int32Array(0);
  private room = new Int32Array(0);
  private used = 0;
  private readonly hasValues: boolean;
  private readonly mostEntries: number;

  constructor(hasValues: boolean, mostEntries: number) {
    this.hasValues = hasValues;
    this.mostEntries = mostEntries;
  }

  /** Leaves so many empty lines, none of them linked. */
  reset(lines: number, longest: number): void {
    if (this.start.length < lines) {
      this.start = new Int32Array(lines);
      this.length = new Int32Array(lines);
      this.room = new Int32Array(lines);
      this.next = new Int32Array(lines);
      this.previous = new Int32Array(lines);
    }
    if (this.first.length <= longest) this.first = new Int32Array(longest + 1);
    this.first.fill(-1);
    this.length.fill(0);
    this.room.fill(0);
    this.used = 0;
  }

  /** Makes room for more entries in a line, which may move it and replace the pool. */
  reserve(line: number, more: number): void {
    const length = this.length[line];
    if (length + more <= this.room[line]) return;
    const room = 2 * length + more + SPARE;
    const from = this.start[line];
    const to = this.used;
    this.used += room;
    if (this.used > this.index.length) {
      if (this.used > this.mostEntries) throw new CapacityError(this.mostEntries);
      this.index = resized(this.index, Math.min(2 * this.used, this.mostEntries));
      if (this.hasValues) this.value = resized(this.value, this.index.length);
    }
    const { index, value } = this;
    for (let k = 0; k < length; k++) index[to + k] = index[from + k];
    if (this.hasValues) for (let k = 0; k < length; k++) value[to + k] = value[from + k];
    this.start[line] = to;
    this.room[line] = room;
  }

  /** Where a line has an entry. It must have it. */
  find(line: number, entry: number): number {
    const { index } = this;
    let at = this.start[line];
    while (index[at] !== entry) at++;
    return at;
  }

  removeAt(line: number, at: number): void {
    const last = this.start[line] + --this.length[line];
    this.index[at] = this.index[last];
    if (this.hasValues) this.value[at] = this.value[last];
  }

  link(line: number): void {
    const head = this.first[this.length[line]];
    this.next[line] = head;
    this.previous[line] = -1;
    if (head >= 0) this.previous[head] = line;
    this.first[this.length[line]] = line;
  }

  /** Call before the line's length changes. */
  unlink(line: number): void {
    const before = this.previous[line];
    const after = this.next[line];
    if (before >= 0) this.next[before] = after;
    else this.first[this.length[line]] = after;
    if (after >= 0) this.previous[after] = before;
  }
}
