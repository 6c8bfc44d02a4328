/** Bounds that follow from other bounds: in a linear row, each term has only the room that the others leave it. */
import type { Meter } from "../../linalg/meter.ts";
import { transposeInto } from "../../linalg/sparse/pattern.ts";
import { SparseRows } from "../../linalg/sparse-rows.ts";
import { type Box, type Lattice, NEARLY_WHOLE } from "./lattice.ts";
import type { LinearRows } from "./linear-rows.ts";

/** A row is given this fraction of its terms as extra room, so that rounding never rules out a point. */
const ROUNDING = 1e-11;
/** A continuous variable's bound moves only by this fraction of its range or more, since such moves could go on for ever. */
const LEAST_MOVE = 0.1;
/** One propagation reads each entry about this many times at most. */
const MOST_PASSES = 8;
/** A bound of this size says nothing, and would spoil the sums that it entered. */
const USELESS = 1e12;

export class Propagator {
  readonly rows: LinearRows;
  readonly byColumn: SparseRows;
  private readonly lattice: Lattice;
  private readonly tolerance: number;
  private readonly meter: Meter;
  /** The rows to read again, first in and first out. It is empty between propagations. */
  private readonly waiting: number[] = [];
  private readonly isWaiting: Uint8Array;
  private hasCrossed = false;

  constructor(rows: LinearRows, columns: number, lattice: Lattice, tolerance: number, meter: Meter) {
    this.rows = rows;
    this.byColumn = transposeInto(rows.matrix, columns, new SparseRows(Infinity));
    this.lattice = lattice;
    this.tolerance = tolerance;
    this.meter = meter;
    this.isWaiting = new Uint8Array(rows.matrix.rows);
    meter.work += 10 * rows.matrix.entries;
  }

  /** Narrows a variable to within these bounds. `propagate` must follow. */
  narrow({ lower, upper }: Box, j: number, least: number, most: number): void {
    if (!(least > lower[j] || most < upper[j])) return;
    if (least > lower[j]) lower[j] = least;
    if (most < upper[j]) upper[j] = most;
    this.hasCrossed ||= lower[j] > upper[j];
    const { start, index } = this.byColumn;
    for (let k = start[j]; k < start[j + 1]; k++) this.enqueue(index[k]);
    this.meter.work += 10 + 3 * (start[j + 1] - start[j]);
  }

  /** Rounds the discrete variables' bounds, and reads every row. Returns false if the box has no feasible point. */
  propagateAll(box: Box): boolean {
    const { lattice, rows } = this;
    for (const j of lattice.variables)
      this.narrow(box, j, lattice.ceil(j, box.lower[j]), lattice.floor(j, box.upper[j]));
    for (let r = 0; r < rows.matrix.rows; r++) {
      this.hasCrossed ||= rows.least[r] > rows.most[r];
      this.enqueue(r);
    }
    return this.propagate(box);
  }

  /** Draws the consequences of what has been narrowed. Returns false if the box has no feasible point. */
  propagate(box: Box): boolean {
    const { waiting, isWaiting } = this;
    const { matrix, least, most } = this.rows;
    let entries = 0;
    for (let next = 0; next < waiting.length; next++) {
      const r = waiting[next];
      if (!this.hasCrossed && entries <= MOST_PASSES * matrix.entries) {
        entries += matrix.start[r + 1] - matrix.start[r];
        if (most[r] < Infinity) this.readSide(box, r, 1, most[r]);
        if (least[r] > -Infinity) this.readSide(box, r, -1, -least[r]);
      }
      isWaiting[r] = 0;
    }
    this.meter.work += 6 * entries + 20 * waiting.length;
    const isPossible = !this.hasCrossed;
    waiting.length = 0;
    this.hasCrossed = false;
    return isPossible;
  }

  private enqueue(r: number): void {
    if (this.isWaiting[r]) return;
    this.isWaiting[r] = 1;
    this.waiting.push(r);
  }

  /** sign · row ≤ limit. */
  private readSide(box: Box, r: number, sign: number, limit: number): void {
    const { lower, upper } = box;
    const { start, index, value } = this.rows.matrix;
    let sum = 0;
    let size = 0;
    let widest = 0;
    let open = -1;
    for (let k = start[r]; k < start[r + 1]; k++) {
      const j = index[k];
      const a = sign * value[k];
      const term = a > 0 ? a * lower[j] : a < 0 ? a * upper[j] : 0;
      if (term === -Infinity) {
        if (open >= 0) return;
        open = k;
      } else {
        sum += term;
        size += Math.abs(term);
        const width = Math.abs(a) * (upper[j] - lower[j]);
        if (width > widest) widest = width;
      }
    }
    const room = limit - sum + this.tolerance + ROUNDING * size;
    if (open >= 0) this.imply(box, index[open], sign * value[open], room / (sign * value[open]));
    else if (room < 0) this.hasCrossed = true;
    else {
      for (let k = start[r]; room < widest && k < start[r + 1]; k++) {
        const j = index[k];
        const a = sign * value[k];
        if (Math.abs(a) * (upper[j] - lower[j]) > room)
          this.imply(box, j, a, (a > 0 ? lower[j] : upper[j]) + room / a);
      }
    }
  }

  /** Takes a bound, if it is worth having: an upper one if `side` is positive. */
  private imply(box: Box, j: number, side: number, bound: number): void {
    const { lattice } = this;
    const { lower, upper } = box;
    if (!(Math.abs(bound) < USELESS)) return;
    const gain = side > 0 ? upper[j] - bound : bound - lower[j];
    const range = Math.min(upper[j] - lower[j], Math.max(1, Math.abs(bound)));
    if (!lattice.isDiscrete(j) && !(gain > LEAST_MOVE * range)) return;
    const margin = lattice.isInteger(j) ? NEARLY_WHOLE : 0;
    if (side > 0) this.narrow(box, j, -Infinity, lattice.floor(j, bound + margin));
    else this.narrow(box, j, lattice.ceil(j, bound - margin), Infinity);
  }
}
