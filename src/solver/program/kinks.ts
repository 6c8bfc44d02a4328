/**
 * Lowers kinks. One in convex position is lifted: it gets columns and rows that keep it at or above its
 * pieces. Any other is smoothed, as is every norm and eigenvalue. Each method leaves the kink's value as the open sum.
 */

import type { Monotonicity } from "../../tape/analysis.ts";
import { Op } from "../../tape/operations.ts";
import type { Tape } from "../../tape/tape.ts";
import { CoincidentKinks, type Switch } from "../coincident-kinks.ts";
import { type Assembler, WIDE } from "./assembler.ts";
import { type RoundKink, smoothedNorm } from "./round-kinks.ts";
import type { Slots } from "./slots.ts";
import { type Places, Spectrum } from "./spectrum.ts";

/** A longer norm becomes a norm of norms, since a node's second derivatives join all its arguments. */
const FAN_IN = 4;

/** What coincident kinks share. */
interface Shared extends Switch {
  /** The first of the split's two columns, or the node of the smoothed absolute value. */
  term: number;
  slots: number[];
}

export class Kinks {
  readonly coincident: CoincidentKinks<Shared>;
  private readonly tape: Tape;
  private readonly assembler: Assembler;
  private readonly slots: Slots;
  private readonly monotonicity: Monotonicity;
  /** By slot: 1 if it is smoothed. Absent if every kink is in convex position, and none need be compared. */
  private readonly smoothed: Uint8Array | undefined;

  constructor(
    tape: Tape,
    assembler: Assembler,
    slots: Slots,
    monotonicity: Monotonicity,
    smoothed?: Uint8Array,
  ) {
    this.tape = tape;
    this.assembler = assembler;
    this.slots = slots;
    this.monotonicity = monotonicity;
    this.smoothed = smoothed;
    this.coincident = new CoincidentKinks(assembler.kept.terms, true);
  }

  abs(slot: number): void {
    const { base, scale, offset } = this.slots;
    const v = this.tape.operand[this.tape.edgeStart[slot]];
    const side = this.monotonicity.sureSide(slot);
    if (side !== 0) this.slots.add(v, side);
    else this.twoLines(slot, base[v], scale[v], offset[v], -scale[v], -offset[v]);
  }

  largest(slot: number, rank: number): void {
    const { assembler, slots } = this;
    const { edgeStart, operand } = this.tape;
    const first = edgeStart[slot];
    if (edgeStart[slot + 1] - first === 2) {
      this.maximumOfTwo(slot, operand[first], operand[first + 1]);
      return;
    }
    const pieces = operand.subarray(first, edgeStart[slot + 1]);
    if (!this.smoothed?.[slot]) this.liftLargest(pieces, rank);
    else if (rank === 1) assembler.addKept(this.smoothMaximum(slot, pieces), 1);
    else {
      for (const piece of pieces) {
        slots.add(piece, 1);
        assembler.argument();
      }
      assembler.addTerm(assembler.node(Op.Largest, rank), 1);
    }
  }

  /** `order` is 0 for the 2-norm. */
  norm(slot: number, order: number): void {
    const { assembler, slots } = this;
    const { edgeStart, operand } = this.tape;
    const kept = (): number => {
      assembler.narrow();
      return assembler.keep();
    };
    const node = (forms: number[]): number =>
      this.normNode(forms, order ? smoothedNorm(forms.length, order) : undefined);
    let level = Array.from(operand.subarray(edgeStart[slot], edgeStart[slot + 1]), (entry) => {
      slots.add(entry, 1);
      return kept();
    });
    while (level.length > FAN_IN) {
      const entries = level;
      level = Array.from({ length: Math.ceil(entries.length / FAN_IN) }, (_, k) => {
        assembler.addTerm(node(entries.slice(k * FAN_IN, (k + 1) * FAN_IN)), 1);
        return kept();
      });
    }
    assembler.addTerm(node(level), 1);
  }

  /** The largest eigenvalue; or, given the number of columns, the sum of the singular values. */
  spectrum(slot: number, columns: number): void {
    const { assembler, slots } = this;
    const { edgeStart, operand } = this.tape;
    const entries = operand.subarray(edgeStart[slot], edgeStart[slot + 1]);
    const rows = columns ? entries.length / columns : Math.sqrt(entries.length);
    const places: Places = [];
    const forms: number[] = [];
    for (const [k, entry] of entries.entries()) {
      const [i, j] = [Math.floor(k / rows), k % rows];
      if (!columns && j > i) continue;
      slots.add(entry, 0.5);
      slots.add(columns ? entry : entries[j * rows + i], 0.5);
      assembler.narrow();
      forms.push(assembler.keep());
      places.push([columns ? rows + i : i, j]);
    }
    assembler.addTerm(this.normNode(forms, new Spectrum(rows + columns, places, !columns)), 1);
  }

  private normNode(forms: number[], round?: RoundKink): number {
    for (const form of forms) {
      this.assembler.addKept(form, 1);
      this.assembler.argument();
    }
    return this.assembler.node(Op.Norm, 0, round);
  }

  private maximumOfTwo(slot: number, p: number, q: number): void {
    const { assembler, slots } = this;
    const side = this.monotonicity.sureSide(slot);
    const common = slots.commonBase(p, q);
    if (side !== 0) slots.add(side > 0 ? p : q, 1);
    else if (common >= 0)
      this.twoLines(slot, common, slots.scale[p], slots.offset[p], slots.scale[q], slots.offset[q]);
    else {
      slots.add(p, 1);
      const first = assembler.keep();
      slots.add(q, 1);
      this.twoForms(slot, first, assembler.keep());
    }
  }

  /** max(a·v + b, c·v + d), in terms of the parts of its switch alone. */
  private twoLines(slot: number, v: number, a: number, b: number, c: number, d: number): void {
    const { assembler, slots } = this;
    if (a === c) {
      slots.add(v, a);
      assembler.addConstant(Math.max(b, d));
      return;
    }
    const at = (d - b) / (a - c);
    slots.add(v, 1);
    assembler.addConstant(-at);
    this.addParts(slot, Math.max(a, c), -Math.min(a, c));
    assembler.addConstant(a === 0 ? b : c * at + d);
  }

  /** The shorter of two kept forms, plus the positive part of the other's lead. So a running maximum stays short. */
  private twoForms(slot: number, p: number, q: number): void {
    const { assembler } = this;
    const { start } = assembler.kept.terms;
    const [long, short] = start[p + 1] - start[p] >= start[q + 1] - start[q] ? [p, q] : [q, p];
    assembler.addKept(short, 1);
    assembler.narrow();
    const floor = assembler.keep();
    assembler.addKept(long, 1);
    assembler.addKept(floor, -1);
    this.addParts(slot, 1, 0);
    assembler.addKept(floor, 1);
  }

  /** Replaces the open sum v by `plus` · max(v, 0) + `minus` · max(−v, 0). */
  private addParts(slot: number, plus: number, minus: number): void {
    const { assembler, smoothed } = this;
    if (!smoothed) {
      const first = assembler.split();
      assembler.addTerm(first, plus);
      assembler.addTerm(first + 1, minus);
      return;
    }
    const form = assembler.keep();
    const { term, ratio } = this.absoluteValue(form, slot, smoothed[slot] === 1);
    const size = Math.abs(ratio);
    if (term < 0) {
      assembler.addTerm(term, (size * (plus + minus)) / 2);
      assembler.addKept(form, (plus - minus) / 2);
    } else {
      assembler.addTerm(term, size * (ratio > 0 ? plus : minus));
      assembler.addTerm(term + 1, size * (ratio > 0 ? minus : plus));
    }
  }

  /** The term for a kept form's absolute value: that of an earlier kink if the form is `ratio` times its switch. */
  private absoluteValue(row: number, slot: number, smooth: boolean): { term: number; ratio: number } {
    const { assembler, coincident } = this;
    const constant = assembler.kept.constant[row];
    const own = { row, constant, size: Math.abs(constant), term: 0, slots: [slot] };
    const earlier = coincident.find(own);
    earlier?.kink.slots.push(slot);
    if (earlier) return { term: earlier.kink.term, ratio: earlier.ratio };
    assembler.addKept(row, 1);
    if (smooth) assembler.narrow();
    own.term = smooth ? this.normNode([assembler.keep()]) : assembler.split();
    coincident.add(own);
    return { term: own.term, ratio: 1 };
  }

  /** The sum of the k largest pieces is the least of k·t + Σ max(piece − t, 0). For k = 1, t is above them all. */
  private liftLargest(pieces: Int32Array, rank: number): void {
    const { assembler, slots } = this;
    const threshold = assembler.threshold(pieces.length, rank);
    const excesses: number[] = [];
    for (const piece of pieces) {
      slots.add(piece, 1);
      assembler.addTerm(threshold, -1);
      if (rank === 1) assembler.limitedRow(-Infinity, 0);
      else excesses.push(assembler.split());
    }
    assembler.addTerm(threshold, rank);
    for (const excess of excesses) assembler.addTerm(excess, 1);
  }

  /** A tournament of smoothed maxima of two. Returns its kept form. */
  private smoothMaximum(slot: number, pieces: Int32Array): number {
    const { assembler } = this;
    const half = pieces.length >> 1;
    if (half === 0) this.slots.add(pieces[0], 1);
    else
      this.twoForms(
        slot,
        this.smoothMaximum(slot, pieces.subarray(0, half)),
        this.smoothMaximum(slot, pieces.subarray(half)),
      );
    assembler.narrow(WIDE / 2);
    return assembler.keep();
  }
}
