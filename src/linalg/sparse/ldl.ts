/**
 * A left-looking supernodal LDLᵀ of a symmetric indefinite matrix (Ng and Peyton, SIAM J. Sci. Comput.
 * 14(5), 1993). Most panels are factorised where the symbolic analysis put them. A column with no stable
 * pivot is *delayed*: it joins its parent's panel, which then moves to spare room.
 */

import type { Meter } from "../meter.ts";
import { resized } from "../vector.ts";
import { LOST, Panel, type Storage } from "./panel.ts";
import { subtractPanel } from "./panel-update.ts";
import type { SymmetricMatrix } from "./pattern.ts";
import { type Placement, substituteBack, substituteForward } from "./substitution.ts";
import { type Elimination, type Layout, WIDEST } from "./symbolic.ts";

const NONE = -1;
/** How many short columns go by between two looks at the work done. */
const SHORT_RUN = 10_000;

/** The most numbers that delays may add to a factor. Past that, small pivots are moved away from 0 instead. */
export function spareEntries({ entries, order }: Elimination): number {
  return Math.ceil(0.5 * entries) + 15 * order.length + 500_000;
}

export class Ldl {
  /** How many supernodes are factorised. */
  done = 0;
  private readonly layout: Layout;
  private readonly meter: Meter;
  private readonly storage: Storage;
  private readonly placement: Placement;
  private readonly panel: Panel;
  /** By node: what its row and column are multiplied by. */
  private readonly scale: Float64Array;
  /** By place: where its row begins in the panel being made. */
  private readonly rowAt: Int32Array;
  /** The finished supernodes, as lists by the next that each updates, with how far down its rows each is. */
  private readonly head: Int32Array;
  private readonly next: Int32Array;
  private readonly cursor: Int32Array;
  /** By supernode: how many columns its children have delayed. */
  private readonly delayed: Int32Array;
  private readonly permuted: Float64Array;
  /** How much of the values and of the slots is in use, and how many values are promised to delayed columns. */
  private readonly used = { values: 0, slots: 0, promised: 0 };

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
      coupling: new Float64Array(n),
      mass: new Float64Array(n),
      sign: new Int8Array(n),
      scratch: new Float64Array(4 * WIDEST),
    };
    for (let j = 0; j < n; j++) this.storage.sign[j] = layout.order[j] < positives ? 1 : -1;
    this.placement = {
      at: bySupernode(),
      slot: bySupernode(),
      width: bySupernode(),
      eliminated: bySupernode(),
    };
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

  /** How many of the nodes that should be negative depend on the others. */
  get nullRows(): number {
    return this.panel.nullRows;
  }

  /** The least share of its terms that is left in any 1 × 1 pivot that should be positive. */
  leastShare(): number {
    const { place, pivot, coupling, mass, sign } = this.storage;
    const { slot, eliminated } = this.placement;
    let least = this.panel.nullColumns > 0 ? 0 : 1;
    for (let s = 0; s < this.done; s++) {
      for (let k = slot[s]; k < slot[s] + eliminated[s]; k++) {
        if (coupling[k] !== 0) k++;
        else if (sign[place[k]] > 0) least = Math.min(least, Math.abs(pivot[k]) / mass[place[k]]);
      }
    }
    return least;
  }

  /**
   * Starts on a matrix with the pattern that was analysed. It is scaled so that each diagonal entry plus
   * its natural `size` is 1; then a pivot must be `threshold` times the largest entry in its column.
   */
  begin(
    { rows, start, index, value, diagonal }: SymmetricMatrix,
    size: Float64Array,
    threshold: number,
  ): void {
    const { values, mass, place } = this.storage;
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
        mass[j] = Math.abs(values[at]);
        place[j] = j;
      }
    }
    this.head.fill(NONE);
    this.delayed.fill(0);
    this.done = this.panel.negatives = this.panel.nullRows = this.panel.nullColumns = used.promised = 0;
    used.values = entries;
    used.slots = rows;
    this.panel.threshold = threshold;
    this.meter.work += 0.5 * entries + 3 * position.length + 15 * rows;
  }

  /** Factorises supernodes until about this much work is done, or this many are. */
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
    const { permuted, scale, storage, layout, placement } = this;
    const { order } = layout;
    for (let j = 0; j < order.length; j++) permuted[j] = b[order[j]] * scale[order[j]];
    substituteForward(storage, layout, placement, permuted);
    substituteBack(storage, layout, placement, permuted);
    for (let j = 0; j < order.length; j++) out[order[j]] = permuted[j] * scale[order[j]];
    this.meter.work += 2 * this.used.values + 20 * order.length;
  }

  /**
   * Goes on, up to a supernode, for as long as the columns are short and have stable pivots. Most of a very
   * sparse factor is such columns, and they update the later ones at once.
   */
  private factoriseShort(until: number): void {
    const { values, row, pivot, coupling, mass } = this.storage;
    const { first, rowStart, panelStart, targetStart, target } = this.layout;
    const { at: panelAt, slot, width, eliminated } = this.placement;
    const { head, panel } = this;
    const { threshold } = panel;
    let s = this.done;
    for (; s < until && targetStart[s] < targetStart[s + 1] && head[s] === NONE; s++) {
      const at = panelStart[s];
      const end = panelStart[s + 1];
      const j = first[s];
      const found = values[at];
      const size = Math.abs(found);
      let stable = size > LOST * mass[j];
      for (let p = at + 1; p < end; p++) if (size < threshold * Math.abs(values[p])) stable = false;
      if (!stable) break;
      const inverse = 1 / found;
      for (let p = at + 1, r = rowStart[s] + 1, t = targetStart[s]; p < end; p++, r++) {
        const factor = values[p] * inverse;
        mass[row[r]] += Math.abs(factor * values[p]);
        for (let q = p; q < end; q++) values[target[t++]] -= factor * values[q];
        values[p] = factor;
      }
      if (found < 0) panel.negatives++;
      pivot[j] = found;
      coupling[j] = 0;
      panelAt[s] = at;
      slot[s] = j;
      width[s] = eliminated[s] = 1;
    }
    panel.work += 20 * (s - this.done) + 4 * (targetStart[s] - targetStart[this.done]);
    this.done = s;
  }

  private factorise(s: number): void {
    const { panel, placement, layout } = this;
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
      const stays =
        parent === NONE || this.used.promised + this.growth(parent, width - count) > spareEntries(layout);
      count = panel.factoriseWithPivoting(count, stays);
      if (count < width) {
        this.used.promised += this.growth(parent, width - count);
        this.delayed[parent] += width - count;
      }
    }
    placement.at[s] = panel.at;
    placement.slot[s] = panel.slot;
    placement.width[s] = width;
    placement.eliminated[s] = count;
    this.enqueue(s, from);
  }

  /** How much more spare room a supernode needs if this many more columns are delayed to it. */
  private growth(s: number, more: number): number {
    const { first, rowStart } = this.layout;
    const room = (extra: number): number =>
      extra > 0 ? (first[s + 1] - first[s] + extra) * (rowStart[s + 1] - rowStart[s] + extra) : 0;
    return room(this.delayed[s] + more) - room(this.delayed[s]);
  }

  /** Moves the panel to spare room, with empty columns after its own. */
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
      storage.coupling = resized(storage.coupling, length);
    }
    if (4 * width > storage.scratch.length) storage.scratch = new Float64Array(8 * width);
  }

  /** Subtracts from the panel what every earlier supernode adds to it, and takes in the delayed columns. */
  private gather(s: number): void {
    const { storage, rowAt, head, next, cursor, panel } = this;
    const { values, row, pivot } = storage;
    const { first, rowStart } = this.layout;
    const { at: panelAt, slot: slots, width: widths, eliminated } = this.placement;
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

  /** Copies a child's delayed columns into the panel's next empty ones. The panel's own begin at place `column`. */
  private adopt(child: number, column: number, base: number, from: number, split: number, end: number): void {
    const { values, row, place } = this.storage;
    const { panel, used, placement, rowAt } = this;
    const stride = placement.width[child];
    const done = placement.eliminated[child];
    const firstEmpty = used.slots - panel.slot;
    for (let k = done; k < stride; k++) {
      const j = used.slots - panel.slot;
      const own = panel.at + j * panel.width;
      place[used.slots++] = place[placement.slot[child] + k];
      for (let l = done; l <= k; l++)
        values[own + firstEmpty + l - done] = values[placement.at[child] + k * stride + l];
      for (let r = from; r < split; r++) values[own + row[r] - column] = values[base + r * stride + k];
      for (let r = split; r < end; r++) values[rowAt[row[r]] + column + j] = values[base + r * stride + k];
    }
  }

  /** Puts a finished supernode on the list of the one that its row at `at` belongs to. */
  private enqueue(s: number, at: number): void {
    const { rowStart, owner, row } = this.layout;
    if (at === rowStart[s + 1]) return;
    const target = owner[row[at]];
    this.cursor[s] = at;
    this.next[s] = this.head[target];
    this.head[target] = s;
  }
}
