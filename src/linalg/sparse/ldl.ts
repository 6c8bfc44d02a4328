/**
 * A left-looking supernodal LDLᵀ of a symmetric indefinite matrix (Ng and Peyton, SIAM J. Sci. Comput.
 * 14(5), 1993). Most panels are factorised where the symbolic analysis put them. A column with no stable
 * pivot is *delayed*: it joins its parent's panel, which then moves to spare storage.
 */

import type { Meter } from "../meter.ts";
import { PIVOT_ROUNDING } from "../rounding.ts";
import { resized } from "../vector.ts";
import { Panel, type Storage } from "./panel.ts";
import { subtractPanel } from "./panel-update.ts";
import type { SymmetricMatrix } from "./pattern.ts";
import { substituteBack, substituteForward } from "./substitution.ts";
import { type Elimination, type Layout, WIDEST } from "./symbolic.ts";

const NONE = -1;
/** The work budget is checked after at most this many short columns. */
const SHORT_RUN = 10_000;

/** The most entries that delayed pivots may add to a factor. Beyond it, small pivots are perturbed instead. */
export function spareEntries({ entries, order }: Elimination): number {
  return Math.ceil(0.5 * entries) + 15 * order.length + 500_000;
}

export class Ldl {
  /** How many supernodes are factorised. */
  done = 0;
  private readonly layout: Layout;
  private readonly meter: Meter;
  private readonly storage: Storage;
  private readonly panel: Panel;
  /** By node: the factor that scales its row and column. */
  private readonly scale: Float64Array;
  /** By permuted index: where that row begins in the current panel. */
  private readonly rowAt: Int32Array;
  /** Linked lists of finished supernodes, by the supernode that each updates next. `cursor` is its first unused row. */
  private readonly head: Int32Array;
  private readonly next: Int32Array;
  private readonly cursor: Int32Array;
  /** By supernode: how many columns its children have delayed. */
  private readonly delayed: Int32Array;
  private readonly permuted: Float64Array;
  /** How many values and slots are in use, and how many values are reserved for delayed columns. */
  private readonly used = { values: 0, slots: 0, reserved: 0 };

  /** The nodes before `positives` should have positive pivots, and the rest negative ones. */
  constructor(layout: Layout, positives: number, meter: Meter) {
    const n = layout.order.length;
    const bySupernode = (): Int32Array => new Int32Array(layout.supernodes);
    this.layout = layout;
    this.meter = meter;
    this.storage = {
      values: new Float64Array(layout.entries),
      row: layout.row,
      place: new Int32Array(n),
      pivot: new Float64Array(n),
      offDiagonal: new Float64Array(n),
      termSum: new Float64Array(n),
      sign: new Int8Array(n),
      panelAt: bySupernode(),
      slots: bySupernode(),
      widths: bySupernode(),
      eliminated: bySupernode(),
      scratch: new Float64Array(4 * WIDEST),
    };
    for (let j = 0; j < n; j++) this.storage.sign[j] = layout.order[j] < positives ? 1 : -1;
    this.panel = new Panel(this.storage);
    this.scale = new Float64Array(n);
    this.rowAt = new Int32Array(n);
    this.permuted = new Float64Array(n);
    this.head = bySupernode();
    this.next = bySupernode();
    this.cursor = bySupernode();
    this.delayed = bySupernode();
  }

  get finished(): boolean {
    return this.done === this.layout.supernodes;
  }

  /** How many of the matrix's eigenvalues are negative, once it is factorised. */
  get negatives(): number {
    return this.panel.negatives;
  }

  /** How many nodes with an expected negative pivot (a KKT matrix's constraints) are linearly dependent. */
  get nullRows(): number {
    return this.panel.nullRows;
  }

  /** The least |pivot| / Σ |terms| among the 1 × 1 pivots that should be positive: small after cancellation. */
  leastRelativePivot(): number {
    const { place, pivot, offDiagonal, termSum, sign, slots, eliminated } = this.storage;
    let least = this.panel.nullColumns > 0 ? 0 : 1;
    for (let s = 0; s < this.done; s++) {
      for (let k = slots[s]; k < slots[s] + eliminated[s]; k++) {
        if (offDiagonal[k] !== 0) k++;
        else if (sign[place[k]] > 0) least = Math.min(least, Math.abs(pivot[k]) / termSum[place[k]]);
      }
    }
    return least;
  }

  /**
   * Starts on a matrix with the analysed pattern. Row and column i are scaled by 1 / √(size_i + |A_ii|), and a
   * pivot must then be at least `threshold` times the largest entry in its column.
   */
  begin(
    { rows, start, index, value, diagonal }: SymmetricMatrix,
    size: Float64Array,
    threshold: number,
  ): void {
    const { values, termSum, place } = this.storage;
    const { position, order, first, panelStart, supernodes, entries } = this.layout;
    const { scale, used } = this;
    values.fill(0, 0, entries);
    for (let i = 0, k = 0; i < rows; i++) {
      const own = 1 / Math.sqrt(size[i] + Math.abs(diagonal[i]));
      scale[i] = own;
      for (const end = start[i + 1]; k < end; k++) values[position[k]] = value[k] * own * scale[index[k]];
    }
    for (let s = 0, j = 0; s < supernodes; s++) {
      for (let at = panelStart[s], step = first[s + 1] - j + 1; j < first[s + 1]; j++, at += step) {
        values[at] = diagonal[order[j]] * scale[order[j]] * scale[order[j]];
        termSum[j] = Math.abs(values[at]);
        place[j] = j;
      }
    }
    this.head.fill(NONE);
    this.delayed.fill(0);
    this.done = this.panel.negatives = this.panel.nullRows = this.panel.nullColumns = used.reserved = 0;
    used.values = entries;
    used.slots = rows;
    this.panel.threshold = threshold;
    this.meter.work += 0.5 * entries + 3 * position.length + 15 * rows;
  }

  /** Factorises until about `allowed` work is done, or `supernodes` supernodes are finished. */
  advance(allowed: number, supernodes = this.layout.supernodes): void {
    const { panel } = this;
    panel.work = 0;
    while (this.done < supernodes && panel.work < allowed) {
      const before = this.done;
      this.factoriseShort(Math.min(supernodes, before + SHORT_RUN));
      if (this.done === before) this.factorise(this.done++);
    }
    this.meter.work += panel.work;
  }

  /** out = A⁻¹ b. The two may be one array. */
  solve(b: Float64Array, out: Float64Array): void {
    const { permuted, scale, storage, layout } = this;
    const { order } = layout;
    for (let j = 0; j < order.length; j++) permuted[j] = b[order[j]] * scale[order[j]];
    substituteForward(storage, layout, permuted);
    substituteBack(storage, layout, permuted);
    for (let j = 0; j < order.length; j++) out[order[j]] = permuted[j] * scale[order[j]];
    this.meter.work += 2 * this.used.values + 20 * order.length;
  }

  /**
   * The right-looking fast path for short single columns, which are most of a very sparse factor. It stops at
   * supernode `until`, or at the first column that is not short, has pending updates or has an unstable pivot.
   */
  private factoriseShort(until: number): void {
    const { values, row, pivot, offDiagonal, termSum, panelAt, slots, widths, eliminated } = this.storage;
    const { first, rowStart, panelStart, targetStart, target } = this.layout;
    const { head, panel } = this;
    const { threshold } = panel;
    let s = this.done;
    for (; s < until && targetStart[s] < targetStart[s + 1] && head[s] === NONE; s++) {
      const at = panelStart[s];
      const end = panelStart[s + 1];
      const j = first[s];
      const found = values[at];
      const size = Math.abs(found);
      let stable = size > PIVOT_ROUNDING * termSum[j];
      for (let p = at + 1; p < end; p++) if (size < threshold * Math.abs(values[p])) stable = false;
      if (!stable) break;
      const inverse = 1 / found;
      for (let p = at + 1, r = rowStart[s] + 1, t = targetStart[s]; p < end; p++, r++) {
        const factor = values[p] * inverse;
        termSum[row[r]] += Math.abs(factor * values[p]);
        for (let q = p; q < end; q++) values[target[t++]] -= factor * values[q];
        values[p] = factor;
      }
      if (found < 0) panel.negatives++;
      pivot[j] = found;
      offDiagonal[j] = 0;
      panelAt[s] = at;
      slots[s] = j;
      widths[s] = eliminated[s] = 1;
    }
    panel.work += 20 * (s - this.done) + 4 * (targetStart[s] - targetStart[this.done]);
    this.done = s;
  }

  private factorise(s: number): void {
    const { panel, storage, layout } = this;
    const own = layout.first[s + 1] - layout.first[s];
    const arriving = this.delayed[s];
    panel.at = layout.panelStart[s];
    panel.slot = layout.first[s];
    panel.width = own;
    panel.from = layout.rowStart[s] + own;
    panel.to = layout.rowStart[s + 1];
    if (arriving > 0) this.widen(arriving);
    if (this.head[s] !== NONE) this.gather(s);
    const { width, from, to } = panel;
    const independent = layout.independent[s] === 1 && arriving === 0;
    let count = panel.factoriseInOrder(independent);
    panel.work += 30 * width + width * (width + to - from) * (3 + (independent ? 0 : 0.25 * width));
    if (count < width) {
      const parent = from < to ? layout.owner[layout.row[from]] : NONE;
      const cannotDelay =
        parent === NONE || this.used.reserved + this.growth(parent, width - count) > spareEntries(layout);
      count = panel.factoriseWithPivoting(count, cannotDelay);
      if (count < width) {
        this.used.reserved += this.growth(parent, width - count);
        this.delayed[parent] += width - count;
      }
    }
    storage.panelAt[s] = panel.at;
    storage.slots[s] = panel.slot;
    storage.widths[s] = width;
    storage.eliminated[s] = count;
    this.enqueue(s, from);
  }

  /** The extra storage that supernode s needs if `more` further columns are delayed to it. */
  private growth(s: number, more: number): number {
    const { first, rowStart } = this.layout;
    const room = (extra: number): number =>
      extra > 0 ? (first[s + 1] - first[s] + extra) * (rowStart[s + 1] - rowStart[s] + extra) : 0;
    return room(this.delayed[s] + more) - room(this.delayed[s]);
  }

  /** Moves the panel to spare storage, and appends `extra` empty columns for the delayed ones. */
  private widen(extra: number): void {
    const { panel, storage, used } = this;
    const { at, slot, width: own, from, to } = panel;
    const width = own + extra;
    const size = width * (width + to - from);
    this.reserve(used.values + size, used.slots + width, width);
    const { values, place } = storage;
    for (let p = used.values; p < used.values + size; p++) values[p] = 0;
    for (let i = 0; i < own + to - from; i++) {
      const target = used.values + (i < own ? i : i + extra) * width;
      for (let k = 0; k < own; k++) values[target + k] = values[at + i * own + k];
    }
    for (let k = 0; k < own; k++) place[used.slots + k] = slot + k;
    panel.at = used.values;
    panel.slot = used.slots;
    panel.width = width;
    panel.work += 40 + 2 * size;
    used.values += size;
    used.slots += own;
  }

  private reserve(values: number, slots: number, width: number): void {
    const { storage, layout } = this;
    if (values > storage.values.length)
      storage.values = resized(
        storage.values,
        layout.entries + Math.min(3 * (values - layout.entries), spareEntries(layout)),
      );
    if (slots > storage.place.length) {
      const length = Math.ceil(1.5 * slots);
      storage.place = resized(storage.place, length);
      storage.pivot = resized(storage.pivot, length);
      storage.offDiagonal = resized(storage.offDiagonal, length);
    }
    if (4 * width > storage.scratch.length) storage.scratch = new Float64Array(8 * width);
  }

  /** Applies the updates of all earlier supernodes to the panel, and takes in its children's delayed columns. */
  private gather(s: number): void {
    const { storage, rowAt, head, next, cursor, panel } = this;
    const { values, row, pivot, panelAt, slots, widths, eliminated } = storage;
    const { first, rowStart } = this.layout;
    const last = first[s + 1];
    const origin = panel.at - first[s];
    for (let j = first[s], at = origin; j < last; j++, at += panel.width) rowAt[j] = at;
    for (let r = panel.from, at = origin + panel.width * panel.width; r < panel.to; r++, at += panel.width)
      rowAt[row[r]] = at;
    let work = 0;
    for (let source = head[s]; source !== NONE; ) {
      const following = next[source];
      const from = cursor[source];
      const end = rowStart[source + 1];
      const top = rowStart[source] + first[source + 1] - first[source];
      const stride = widths[source];
      const count = eliminated[source];
      const base = panelAt[source] + (stride - top) * stride;
      let split = from + 1;
      while (split < end && row[split] < last) split++;
      if (count < stride && from === top) this.adopt(source, first[s], base, from, split, end);
      if (count > 1) subtractPanel(storage, rowAt, slots[source], base, stride, count, from, split, end);
      else if (count === 1) {
        for (let a = from; a < split; a++) {
          const column = row[a];
          const factor = values[base + a * stride] * pivot[slots[source]];
          for (let b = a; b < end; b++) values[rowAt[row[b]] + column] -= factor * values[base + b * stride];
        }
      }
      work += 15 + (split - from) * (end - (from + split) / 2) * (1.2 + 0.35 * count);
      if (count > 0) this.enqueue(source, split);
      source = following;
    }
    panel.work += work;
  }

  /** Copies a child's delayed columns into the panel's next empty ones. `column` is the panel's first permuted index. */
  private adopt(child: number, column: number, base: number, from: number, split: number, end: number): void {
    const { panel, used, storage, rowAt } = this;
    const { values, row, place } = storage;
    const stride = storage.widths[child];
    const done = storage.eliminated[child];
    const firstEmpty = used.slots - panel.slot;
    for (let k = done; k < stride; k++) {
      const j = used.slots - panel.slot;
      const own = panel.at + j * panel.width;
      place[used.slots++] = place[storage.slots[child] + k];
      for (let l = done; l <= k; l++)
        values[own + firstEmpty + l - done] = values[storage.panelAt[child] + k * stride + l];
      for (let r = from; r < split; r++) values[own + row[r] - column] = values[base + r * stride + k];
      for (let r = split; r < end; r++) values[rowAt[row[r]] + column + j] = values[base + r * stride + k];
    }
  }

  /** Adds finished supernode s to the update list of the supernode that owns row[at]. */
  private enqueue(s: number, at: number): void {
    const { rowStart, owner, row } = this.layout;
    if (at === rowStart[s + 1]) return;
    const target = owner[row[at]];
    this.cursor[s] = at;
    this.next[s] = this.head[target];
    this.head[target] = s;
  }
}
