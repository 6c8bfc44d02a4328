/**
 * Factorises one panel of a sparse LDLᵀ, with threshold pivoting among its own columns (Duff and Reid,
 * ACM Trans. Math. Softw. 9(3), 1983). Columns that give no stable pivot are left last, for the parent.
 */
import { PIVOT_ROUNDING } from "../rounding.ts";

/** A zero pivot's column is linearly dependent if all its entries are below this fraction of the pivot's Σ |terms|. */
const NULL_COLUMN = 1e-13;
/** A dependent column's pivot is set to this fraction of its Σ |terms|, which keeps its multiplier near 0. */
const REPLACEMENT = 1e-10;

/** The storage of a factorisation. A *slot* is a column of some panel. */
export interface Storage {
  values: Float64Array;
  /** The supernodes' rows, as permuted indices: positions in the order of elimination. */
  row: Int32Array;
  /** By slot: its permuted index, D's diagonal entry, and D's off-diagonal entry if it begins a 2 × 2 pivot. */
  place: Int32Array;
  pivot: Float64Array;
  offDiagonal: Float64Array;
  /** By permuted index: Σ |terms| of its diagonal entry, and the sign that its pivot should have. */
  termSum: Float64Array;
  sign: Int8Array;
  /** By supernode, after pivoting: its first value and slot, its columns, and how many of them were eliminated. */
  panelAt: Int32Array;
  slots: Int32Array;
  widths: Int32Array;
  eliminated: Int32Array;
  scratch: Float64Array;
}

/** The panel being factorised, stored by rows: first its square diagonal block, then the rows below it. */
export class Panel {
  at = 0;
  width = 0;
  slot = 0;
  /** The range in `Storage.row` of the rows below the diagonal block. */
  from = 0;
  to = 0;
  /** A pivot must be at least this fraction of the largest entry in its column. */
  threshold = 0;
  negatives = 0;
  /** How many dependent columns there were, among those whose pivots should be negative, and positive. */
  nullRows = 0;
  nullColumns = 0;
  work = 0;
  private readonly storage: Storage;
  /** After `scan`: the diagonal block's row with the largest entry, which is the candidate for a 2 × 2 pivot. */
  private partner = 0;

  constructor(storage: Storage) {
    this.storage = storage;
  }

  /** Eliminates columns in their given order while the pivots are stable, and returns how many. */
  factoriseInOrder(independent: boolean): number {
    const { values, row, place, pivot, offDiagonal, termSum } = this.storage;
    const { at, width, slot, from, to } = this;
    const end = at + (width + to - from) * width;
    for (let c = 0; c < width; c++) {
      if (!independent && c > 0) this.update(c, c);
      const below = independent ? width : c + 1;
      let largest = 0;
      for (let p = at + below * width + c; p < end; p += width)
        largest = Math.max(largest, Math.abs(values[p]));
      const found = values[at + c * width + c];
      const rounding = PIVOT_ROUNDING * termSum[place[slot + c]];
      if (!(Math.abs(found) >= this.threshold * largest && Math.abs(found) > rounding)) {
        for (let later = c + 1; later < width && c > 0; later++) this.update(later, c);
        return c;
      }
      const inverse = 1 / found;
      const size = Math.abs(inverse);
      pivot[slot + c] = found;
      offDiagonal[slot + c] = 0;
      if (found < 0) this.negatives++;
      let p = at + below * width + c;
      for (let i = below; i < width; i++, p += width) {
        termSum[place[slot + i]] += values[p] * values[p] * size;
        values[p] *= inverse;
      }
      for (let r = from; r < to; r++, p += width) {
        termSum[row[r]] += values[p] * values[p] * size;
        values[p] *= inverse;
      }
    }
    return width;
  }

  /**
   * Continues from column `done` with 1 × 1 and 2 × 2 pivots in any order, and returns how many columns are then
   * eliminated. With `all`, unstable pivots are perturbed (static pivoting), so that no column is delayed.
   */
  factoriseWithPivoting(done: number, all: boolean): number {
    const { width } = this;
    let c = done;
    for (let j = c, refused = 0; c < width; j = j + 1 < width ? Math.max(j + 1, c) : c) {
      if (refused >= width - c && !all) break;
      const taken = this.tryPivot(c, j, refused >= width - c);
      refused = taken > 0 && refused < width - c ? 0 : refused + 1;
      c += taken;
    }
    return c;
  }

  /** Updates column j with the first `count` columns, which must all be 1 × 1 pivots. */
  private update(j: number, count: number): void {
    const { values, pivot, scratch } = this.storage;
    const { width, slot } = this;
    const own = this.at + j * width;
    const end = this.at + (width + this.to - this.from) * width;
    for (let k = 0; k < count; k++) scratch[k] = values[own + k] * pivot[slot + k];
    for (let p = own; p < end; p += 2 * width) {
      const q = p + width < end ? p + width : p;
      let s0 = 0;
      let s1 = 0;
      for (let k = 0; k < count; k++) {
        s0 += values[(p + k) | 0] * scratch[k];
        s1 += values[(q + k) | 0] * scratch[k];
      }
      values[p + j] -= s0;
      if (q > p) values[q + j] -= s1;
    }
  }

  /** Tries column j as pivot c, 1 × 1 or in a 2 × 2 block. Returns how many columns it eliminated. */
  private tryPivot(c: number, j: number, forced: boolean): number {
    const { place, termSum, sign } = this.storage;
    const largest = this.scan(c, j, j);
    const { partner, threshold } = this;
    const own = place[this.slot + j];
    let a = this.diagonal(j);
    if (a === 0 && largest <= NULL_COLUMN * termSum[own]) {
      a = sign[own] * REPLACEMENT * (termSum[own] || 1);
      if (a < 0) this.nullRows++;
      else this.nullColumns++;
    } else if (forced && !(Math.abs(a) >= threshold * largest && a !== 0))
      a = sign[own] * threshold * largest;
    if (forced || (Math.abs(a) >= threshold * largest && a !== 0)) {
      this.swap(c, j);
      this.eliminate(c, a, 0, 0);
      return 1;
    }
    if (partner < 0) return 0;
    const b = this.entry(partner, j);
    const d = this.diagonal(partner);
    const [first, second] = [this.scan(c, j, partner), this.scan(c, partner, j)];
    const determinant = Math.abs(a * d - b * b);
    const growth = Math.max(
      Math.abs(d) * first + Math.abs(b) * second,
      Math.abs(b) * first + Math.abs(a) * second,
    );
    if (!(determinant >= threshold * growth && determinant > 0.5 * b * b)) return 0;
    this.swap(c, Math.min(j, partner));
    this.swap(c + 1, Math.max(j, partner));
    this.eliminate(c, j < partner ? a : d, b, j < partner ? d : a);
    return 2;
  }

  private entry(i: number, j: number): number {
    return this.storage.values[this.at + Math.max(i, j) * this.width + Math.min(i, j)];
  }

  /** A diagonal entry, or 0 if it is only rounding error. */
  private diagonal(j: number): number {
    const { termSum, place } = this.storage;
    const found = this.entry(j, j);
    return Math.abs(found) > PIVOT_ROUNDING * termSum[place[this.slot + j]] ? found : 0;
  }

  /** The largest magnitude in column j from row c on, but for the diagonal and the row `skipped`. */
  private scan(c: number, j: number, skipped: number): number {
    const { values } = this.storage;
    const { at, width } = this;
    const height = width + this.to - this.from;
    let largest = 0;
    this.partner = -1;
    for (let i = c; i < width; i++) {
      const size = Math.abs(i < j ? values[at + j * width + i] : values[at + i * width + j]);
      if (i === j || i === skipped || !(size > largest)) continue;
      largest = size;
      this.partner = i;
    }
    for (let i = width; i < height; i++) largest = Math.max(largest, Math.abs(values[at + i * width + j]));
    this.work += 20 + 2 * (height - c);
    return largest;
  }

  /** Exchanges rows and columns i ≤ j. */
  private swap(i: number, j: number): void {
    const { values, place } = this.storage;
    const { at, width, slot } = this;
    if (i === j) return;
    const height = width + this.to - this.from;
    for (let k = 0; k < height; k++) {
      if (k === j) continue;
      const p = at + (k <= i ? i * width + k : k * width + i);
      const q = at + (k === i ? j * width + j : k < j ? j * width + k : k * width + j);
      const held = values[p];
      values[p] = values[q];
      values[q] = held;
    }
    const held = place[slot + i];
    place[slot + i] = place[slot + j];
    place[slot + j] = held;
  }

  /** Eliminates with the pivot [a, b; b, d] at column c, or with a alone if b is 0, and updates the columns after it. */
  private eliminate(c: number, a: number, b: number, d: number): void {
    const { values, row, place, pivot, offDiagonal, termSum, scratch } = this.storage;
    const { at, width, slot, from } = this;
    const height = width + this.to - from;
    const next = b === 0 ? c + 1 : c + 2;
    const determinant = a * d - b * b;
    pivot[slot + c] = a;
    offDiagonal[slot + c] = b;
    if (b !== 0) {
      pivot[slot + c + 1] = d;
      offDiagonal[slot + c + 1] = values[at + (c + 1) * width + c] = 0;
    }
    this.negatives += b === 0 ? (a < 0 ? 1 : 0) : determinant < 0 ? 1 : a < 0 ? 2 : 0;
    for (let i = next; i < height; i++) {
      const p = at + i * width;
      const u = values[p + c];
      const v = b === 0 ? 0 : values[p + c + 1];
      if (i < width) {
        scratch[i] = u;
        scratch[width + i] = v;
      }
      if (u === 0 && v === 0) continue;
      const first = b === 0 ? u / a : (u * d - v * b) / determinant;
      const second = b === 0 ? 0 : (v * a - u * b) / determinant;
      const last = Math.min(i + 1, width);
      values[p + c] = first;
      termSum[i < width ? place[slot + i] : row[from + i - width]] +=
        Math.abs(first * u) + Math.abs(second * v);
      if (b === 0) for (let k = next; k < last; k++) values[p + k] -= first * scratch[k];
      else {
        values[p + c + 1] = second;
        for (let k = next; k < last; k++) values[p + k] -= first * scratch[k] + second * scratch[width + k];
      }
      this.work += 8 + last - next;
    }
  }
}
