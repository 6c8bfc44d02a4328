/**
 * Lowers kinks. One in convex position is lifted: it gets columns and rows that keep it at or above its
 * pieces. Any other is smoothed, as is every norm and eigenvalue. The kink's value is left as the open sum.
 * The *switch* of a kink of two pieces is their difference.
 */

import type { Monotonicity } from "../../tape/analysis.ts";
import { Op } from "../../tape/operations.ts";
import type { Tape } from "../../tape/tape.ts";
import { CoincidentKinks, type Switch } from "../coincident-kinks.ts";
import { type Assembler, WIDE } from "./assembler.ts";
import { smoothedNorm } from "./round-kinks.ts";
import type { Slots } from "./slots.ts";
import { type MatrixIndex, smoothedSpectrum } from "./spectrum.ts";

/** A longer norm becomes a norm of norms, since a node's second derivatives join all its arguments. */
const FAN_IN = 4;

/** What coincident kinks share. */
interface Shared extends Switch {
  /** The first of the split's two columns, or the node of the smoothed absolute value. */
  term: number;
  slots: number[];
}

export interface KinkLowerers {
  coincident: CoincidentKinks<Shared>;
  abs(slot: number): void;
  largest(slot: number, rank: number): void;
  /** `order` is 0 for the 2-norm. */
  norm(slot: number, order: number): void;
  /** The largest eigenvalue; or, given the number of columns, the sum of the singular values. */
  spectrum(slot: number, columns: number): void;
}

/** `smoothed` is 1 by slot to be smoothed. It is absent if every kink is in convex position, so none need be compared. */
export function kinkLowerers(
  { edgeStart, operand }: Tape,
  assembler: Assembler,
  slots: Slots,
  monotonicity: Monotonicity,
  smoothed?: Uint8Array,
): KinkLowerers {
  const { base, scale, offset } = slots;
  const coincident = new CoincidentKinks<Shared>(assembler.kept.terms, true);

  function abs(slot: number): void {
    const v = operand[edgeStart[slot]];
    const side = monotonicity.sureSide(slot);
    if (side !== 0) slots.add(v, side);
    else twoLines(slot, base[v], scale[v], offset[v], -scale[v], -offset[v]);
  }

  function largest(slot: number, rank: number): void {
    const first = edgeStart[slot];
    if (edgeStart[slot + 1] - first === 2) {
      maximumOfTwo(slot, operand[first], operand[first + 1]);
      return;
    }
    const pieces = operand.subarray(first, edgeStart[slot + 1]);
    if (!smoothed?.[slot]) liftLargest(pieces, rank);
    else if (rank === 1) assembler.addKept(smoothMaximum(slot, pieces), 1);
    else {
      for (const piece of pieces) {
        slots.add(piece, 1);
        assembler.argument();
      }
      assembler.addTerm(assembler.node(Op.Largest, rank), 1);
    }
  }

  function norm(slot: number, order: number): void {
    const node = (forms: number[]): number =>
      assembler.nodeOf(forms, Op.Norm, 0, order ? smoothedNorm(forms.length, order) : undefined);
    let level = Array.from(operand.subarray(edgeStart[slot], edgeStart[slot + 1]), (entry) => {
      slots.add(entry, 1);
      return assembler.keepNarrow();
    });
    while (level.length > FAN_IN) {
      const entries = level;
      level = Array.from({ length: Math.ceil(entries.length / FAN_IN) }, (_, k) => {
        assembler.addTerm(node(entries.slice(k * FAN_IN, (k + 1) * FAN_IN)), 1);
        return assembler.keepNarrow();
      });
    }
    assembler.addTerm(node(level), 1);
  }

  function spectrum(slot: number, columns: number): void {
    const entries = operand.subarray(edgeStart[slot], edgeStart[slot + 1]);
    const rows = columns ? entries.length / columns : Math.sqrt(entries.length);
    const indices: MatrixIndex[] = [];
    const forms: number[] = [];
    for (const [k, entry] of entries.entries()) {
      const [i, j] = [Math.floor(k / rows), k % rows];
      if (!columns && j > i) continue;
      slots.add(entry, 0.5);
      slots.add(columns ? entry : entries[j * rows + i], 0.5);
      forms.push(assembler.keepNarrow());
      indices.push([columns ? rows + i : i, j]);
    }
    const round = smoothedSpectrum(rows + columns, indices, !columns);
    assembler.addTerm(assembler.nodeOf(forms, Op.Norm, 0, round), 1);
  }

  function maximumOfTwo(slot: number, p: number, q: number): void {
    const side = monotonicity.sureSide(slot);
    const common = slots.commonBase(p, q);
    if (side !== 0) slots.add(side > 0 ? p : q, 1);
    else if (common >= 0) twoLines(slot, common, scale[p], offset[p], scale[q], offset[q]);
    else {
      slots.add(p, 1);
      const first = assembler.keep();
      slots.add(q, 1);
      twoForms(slot, first, assembler.keep());
    }
  }

  /** max(a·v + b, c·v + d), from the positive and negative parts of its switch alone. */
  function twoLines(slot: number, v: number, a: number, b: number, c: number, d: number): void {
    if (a === c) {
      slots.add(v, a);
      assembler.addConstant(Math.max(b, d));
      return;
    }
    const at = (d - b) / (a - c);
    slots.add(v, 1);
    assembler.addConstant(-at);
    addParts(slot, Math.max(a, c), -Math.min(a, c));
    assembler.addConstant(a === 0 ? b : c * at + d);
  }

  /** The shorter of two kept forms, plus the positive part of their difference. So a running maximum stays short. */
  function twoForms(slot: number, p: number, q: number): void {
    const { start } = assembler.kept.terms;
    const [long, short] = start[p + 1] - start[p] >= start[q + 1] - start[q] ? [p, q] : [q, p];
    assembler.addKept(short, 1);
    const floor = assembler.keepNarrow();
    assembler.addKept(long, 1);
    assembler.addKept(floor, -1);
    addParts(slot, 1, 0);
    assembler.addKept(floor, 1);
  }

  /** Replaces the open sum v by `plus` · max(v, 0) + `minus` · max(−v, 0). */
  function addParts(slot: number, plus: number, minus: number): void {
    if (!smoothed) {
      const first = assembler.split();
      assembler.addTerm(first, plus);
      assembler.addTerm(first + 1, minus);
      return;
    }
    const form = assembler.keep();
    const { term, ratio } = absoluteValue(form, slot, smoothed[slot] === 1);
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
  function absoluteValue(row: number, slot: number, smooth: boolean): { term: number; ratio: number } {
    const constant = assembler.kept.constant[row];
    const own = { row, constant, size: Math.abs(constant), term: 0, slots: [slot] };
    const earlier = coincident.find(own);
    earlier?.kink.slots.push(slot);
    if (earlier) return { term: earlier.kink.term, ratio: earlier.ratio };
    assembler.addKept(row, 1);
    own.term = smooth ? assembler.nodeOf([assembler.keepNarrow()], Op.Norm) : assembler.split();
    coincident.add(own);
    return { term: own.term, ratio: 1 };
  }

  /** The sum of the k largest pieces is the least of k·t + Σ max(piece − t, 0). For k = 1, t is above them all. */
  function liftLargest(pieces: Int32Array, rank: number): void {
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

  /** A balanced tree of smoothed maxima of two. Returns its kept form. */
  function smoothMaximum(slot: number, pieces: Int32Array): number {
    const half = pieces.length >> 1;
    if (half === 0) slots.add(pieces[0], 1);
    else
      twoForms(
        slot,
        smoothMaximum(slot, pieces.subarray(0, half)),
        smoothMaximum(slot, pieces.subarray(half)),
      );
    return assembler.keepNarrow(WIDE / 2);
  }

  return { coincident, abs, largest, norm, spectrum };
}
