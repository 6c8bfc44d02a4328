import type { Meter } from "../../../linalg/meter.ts";
import { SparseRows } from "../../../linalg/sparse-rows.ts";
import type { TapeSlopes } from "../../../tape/tape.ts";
import type { LocalModel } from "../local-model.ts";

const NONE = -1;

/**
 * Works out sparse gradients of slots by walking the tape back from them, at the point last
 * differentiated. The walk either stops at kinks, which then count as further variables, or goes
 * through them with the partials that the tape holds.
 */
export class Expander {
  /** By slot: the model's number for its kink, or −1. */
  readonly kinkOf: Int32Array;
  /** The sum so far: `count` positions in `touched`. Variables come first, then kinks. */
  private readonly sum: Float64Array;
  private readonly touched: Int32Array;
  private readonly seen: Uint8Array;
  private count = 0;
  private throughKinks = false;
  private pair?: SparseRows;
  private readonly kept = new SparseRows();
  /** By slot: its row of `kept`, or −1. */
  private readonly keptRow: Int32Array;
  /** By slot: 1 if it is a kink whose kept row stands in for it. */
  private readonly restated: Uint8Array;
  private readonly restatedSlots: number[] = [];
  private readonly pendingSlots: number[] = [];
  private readonly pendingWeights: number[] = [];
  private readonly tape: TapeSlopes;
  private readonly meter: Meter;

  constructor(tape: TapeSlopes, kinks: number, meter: Meter) {
    this.tape = tape;
    this.meter = meter;
    this.kinkOf = new Int32Array(tape.slots).fill(NONE);
    this.keptRow = new Int32Array(tape.slots).fill(NONE);
    this.restated = new Uint8Array(tape.slots);
    this.sum = new Float64Array(tape.variables + kinks);
    this.touched = new Int32Array(tape.variables + kinks);
    this.seen = new Uint8Array(tape.variables + kinks);
  }

  /** Starts over at a new point. Shared slots must then be kept again, in order, before they are used. */
  begin(throughKinks: boolean): void {
    this.throughKinks = throughKinks;
    this.kept.truncate(0);
    for (const slot of this.restatedSlots) {
      this.restated[slot] = 0;
      this.keptRow[slot] = NONE;
    }
    this.restatedSlots.length = 0;
  }

  /** Empties the sum into a kept row, which later walks use in place of the kink at this slot. */
  restate(slot: number): void {
    this.keptRow[slot] = this.toRow(this.kept);
    this.restated[slot] = 1;
    this.restatedSlots.push(slot);
  }

  /** Works out a slot's gradient once, for every later walk that reaches it. */
  keep(slot: number): void {
    this.keptRow[slot] = NONE;
    this.add(slot, 1);
    this.keptRow[slot] = this.toRow(this.kept);
  }

  /** Adds weight · the slot's gradient to the sum. */
  add(root: number, rootWeight: number): void {
    const { pendingSlots, pendingWeights, kinkOf, keptRow, kept, restated, throughKinks } = this;
    const { variables, firstComputed, edgeStart, operand, partial } = this.tape;
    let work = 10;
    let pending = 1;
    pendingSlots[0] = root;
    pendingWeights[0] = rootWeight;
    while (pending > 0) {
      const slot = pendingSlots[--pending];
      const weight = pendingWeights[pending];
      if (slot < variables) this.accumulate(slot, weight);
      else if (!throughKinks && kinkOf[slot] !== NONE && !restated[slot]) this.addKink(kinkOf[slot], weight);
      else if (keptRow[slot] !== NONE) {
        const from = kept.start[keptRow[slot]];
        const to = kept.start[keptRow[slot] + 1];
        for (let k = from; k < to; k++) this.accumulate(kept.index[k], weight * kept.value[k]);
        work += 3 * (to - from);
      } else {
        const end = edgeStart[slot + 1];
        for (let e = edgeStart[slot]; e < end; e++) {
          const next = operand[e];
          if (partial[e] === 0) continue;
          if (next < variables) this.accumulate(next, weight * partial[e]);
          else if (next >= firstComputed) {
            pendingSlots[pending] = next;
            pendingWeights[pending++] = weight * partial[e];
          }
        }
        work += 8 + 3 * (end - edgeStart[slot]);
      }
    }
    this.meter.work += work;
  }

  /** Adds weight · a form of the model to the sum. */
  addForm({ smooth, nested }: LocalModel, form: number, weight: number): void {
    for (let k = smooth.start[form]; k < smooth.start[form + 1]; k++) {
      this.accumulate(smooth.index[k], weight * smooth.value[k]);
    }
    for (let k = nested.start[form]; k < nested.start[form + 1]; k++) {
      this.addKink(nested.index[k], weight * nested.value[k]);
    }
    this.meter.work += 3 * (smooth.start[form + 1] - smooth.start[form]);
  }

  addPiece(model: LocalModel, piece: number, weight: number): void {
    this.addForm(model, model.pieceForm[piece], weight * model.pieceSign[piece]);
  }

  addKink(kink: number, weight: number): void {
    this.accumulate(this.tape.variables + kink, weight);
  }

  /** Replaces each kink in the sum by its current side, unless it has a piece nearer than `margin` to a tie. */
  resolve(model: LocalModel, margin: number): void {
    const { sum, touched } = this;
    const { pieceStart, offset, sides } = model;
    for (let again = true; again; ) {
      again = false;
      for (let k = 0; k < this.count; k++) {
        const kink = touched[k] - this.tape.variables;
        const weight = sum[touched[k]];
        if (kink < 0 || weight === 0) continue;
        const [from, to, active] = [pieceStart[kink], pieceStart[kink + 1], sides.active[kink]];
        let tied = false;
        for (let i = from; i < to; i++) tied ||= i !== active && Math.abs(offset[i]) < margin;
        this.meter.work += 20 + 4 * (to - from);
        if (tied) continue;
        sum[touched[k]] = 0;
        for (let i = from; i < to; i++) if (i === active || sides.above[i]) this.addPiece(model, i, weight);
        again = true;
      }
    }
  }

  /** Empties the sum into a new form of the model. */
  toForm(model: LocalModel): number {
    this.drain(model.smooth, model.nested, this.tape.variables);
    return model.closeForm();
  }

  /** Empties the sum into a new row. */
  toRow(rows: SparseRows): number {
    this.drain(rows, rows, 0);
    return rows.closeRow();
  }

  /** Two rows, good until the next call: the gradients of p − q and of a − b, on the model's sides. */
  differences(model: LocalModel, p: number, q: number, a: number, b: number): SparseRows {
    this.pair ??= new SparseRows();
    this.pair.truncate(0);
    for (const [plus, minus] of [
      [p, q],
      [a, b],
    ]) {
      this.add(plus, 1);
      this.add(minus, -1);
      this.resolve(model, 0);
      this.toRow(this.pair);
    }
    this.meter.work += 600;
    return this.pair;
  }

  /** The form of one slot. */
  form(slot: number, model: LocalModel): number {
    this.add(slot, 1);
    return this.toForm(model);
  }

  private accumulate(position: number, amount: number): void {
    if (this.seen[position]) this.sum[position] += amount;
    else {
      this.seen[position] = 1;
      this.sum[position] = amount;
      this.touched[this.count++] = position;
    }
  }

  private drain(smooth: SparseRows, nested: SparseRows, shift: number): void {
    const { sum, touched, seen, count } = this;
    const { variables } = this.tape;
    this.count = 0;
    for (let k = 0; k < count; k++) {
      const position = touched[k];
      seen[position] = 0;
      if (sum[position] === 0) continue;
      if (position < variables) smooth.push(position, sum[position]);
      else nested.push(position - shift, sum[position]);
    }
    this.meter.work += 4 * count + 10;
  }
}
