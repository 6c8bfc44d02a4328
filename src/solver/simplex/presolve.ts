/**
 * Presolve (Andersen and Andersen, 1995): a smaller programme, and the way back from its optimal basis to the whole
 * one's. It drops fixed and dominated columns, rows that the bounds imply, rows that force their columns or have only
 * one, and equalities between two. Only a basis comes back, from which the whole programme is solved again, as a rule
 * with no pivot. So rounding here can cost time, but cannot change an answer.
 */
import type { Meter } from "../../linalg/meter.ts";
import { transposeInto } from "../../linalg/sparse/pattern.ts";
import { SparseRows } from "../../linalg/sparse-rows.ts";
import type { ScaledProgram } from "./scaling.ts";
import { TOLERANCE } from "./tableau.ts";

/** Passes over the rows end after this many, or once one removes under this share of the variables. */
const PASSES = { most: 12, leastShare: 0.01 };
/** A second programme repays its making only if it has at most this share of the variables. */
const MOST_KEPT = 0.95;
/** A column is written in terms of another only by a factor this near 1, so that the programme stays scaled. */
const MOST_FACTOR = 64;
/** A sum of two entries that is under this share of one of them has cancelled. */
const CANCELLED = 1e-12;

/** A set of a column's sides. */
export const Side = { Lower: 1, Upper: 2, Both: 3 } as const;
/** With the sides that a row has tightened: that it left the column fixed. */
export const FIXES = 4;

/** What presolve did, for `postsolve`. Rows and columns have their numbers in the whole programme. */
export interface Reductions {
  /** The rows that were removed with some effect on their columns, in order. */
  removed: number[];
  /** Each row as it last was: its entries are from the whole programme's start of it to `end`. */
  end: Int32Array;
  index: Int32Array;
  value: Float64Array;
  /** By entry of a removed row: the sides of the column that the row tightened, and `FIXES`. */
  tightened: Uint8Array;
  /** By row: the column that it wrote in terms of another, or −1. */
  substituted: Int32Array;
  /** By column: it is `factor` times its `parent`, and a constant; the parent is −1 if it was not substituted. */
  parent: Int32Array;
  factor: Float64Array;
  /** By column: its cost, with those of the columns written in terms of it. */
  cost: Float64Array;
  /** By variable: whether it was fixed at its upper bound because nothing held it down. */
  atUpper: Uint8Array;
  /** By variable of the reduced programme: the whole one's. */
  kept: Int32Array;
}

/** Undefined if too little can be removed, or if the programme is plainly infeasible, which the whole one must prove. */
export function presolve(
  whole: ScaledProgram,
  meter: Meter,
): { program: ScaledProgram; reductions: Reductions } | undefined {
  const size = whole.cost.length;
  const presolver = new Presolver(whole, meter);
  for (let pass = 0, before = Infinity; pass < PASSES.most; pass++) {
    if (before - presolver.left < PASSES.leastShare * size) break;
    before = presolver.left;
    if (!presolver.pass()) return undefined;
  }
  return presolver.left <= MOST_KEPT * size ? presolver.finish() : undefined;
}

class Presolver {
  /** How many rows and columns are not yet removed. */
  left: number;
  private readonly whole: ScaledProgram;
  private readonly meter: Meter;
  private readonly done: Omit<Reductions, "kept">;
  /** By variable. */
  private readonly lower: Float64Array;
  private readonly upper: Float64Array;
  private readonly isGone: Uint8Array;
  /** By column: the constant of its substitution, and how many columns it stands for. */
  private readonly constant: Float64Array;
  private readonly members: Int32Array;
  /** By column: the sides toward which some row of this pass may stop it; and its last entry that was rewritten. */
  private readonly locks: Uint8Array;
  private readonly entryOf: Int32Array;

  constructor(whole: ScaledProgram, meter: Meter) {
    const { rows, columns, byRow } = whole;
    this.whole = whole;
    this.meter = meter;
    this.left = rows + columns;
    this.done = {
      removed: [],
      // Each row's last entry is its logical variable's.
      end: byRow.start.slice(1, rows + 1).map((end) => end - 1),
      index: byRow.index.slice(),
      value: byRow.value.slice(),
      tightened: new Uint8Array(byRow.entries),
      substituted: new Int32Array(rows).fill(-1),
      parent: new Int32Array(columns).fill(-1),
      factor: new Float64Array(columns),
      cost: whole.cost.slice(0, columns),
      atUpper: new Uint8Array(columns + rows),
    };
    this.lower = whole.lower.slice();
    this.upper = whole.upper.slice();
    this.isGone = new Uint8Array(columns + rows);
    this.constant = new Float64Array(columns);
    this.members = new Int32Array(columns).fill(1);
    this.locks = new Uint8Array(columns);
    this.entryOf = new Int32Array(columns);
    meter.work += 1e4 + 3 * byRow.entries + 10 * this.left;
  }

  /** Tries each row and then each column. Returns false if some cannot be met. */
  pass(): boolean {
    const { lower, upper, locks, isGone, done } = this;
    const { rows, columns } = this.whole;
    locks.fill(0);
    for (let i = 0; i < rows; i++) {
      if (isGone[columns + i]) continue;
      this.rewrite(i);
      if (!this.reduceRow(i)) return false;
    }
    for (let j = 0; j < columns; j++) {
      if (isGone[j]) continue;
      if (lower[j] > upper[j]) return false;
      if (done.cost[j] >= 0 && !(locks[j] & Side.Lower) && lower[j] > -Infinity) upper[j] = lower[j];
      else if (done.cost[j] <= 0 && !(locks[j] & Side.Upper) && upper[j] < Infinity) {
        lower[j] = upper[j];
        done.atUpper[j] = 1;
      }
      if (lower[j] === upper[j]) this.drop(j);
    }
    this.meter.work += 6 * columns;
    return true;
  }

  finish(): { program: ScaledProgram; reductions: Reductions } {
    const { whole, isGone, done, entryOf } = this;
    const kept = new Int32Array(this.left);
    let count = 0;
    let columns = 0;
    let entries = 0;
    for (let j = 0; j < isGone.length; j++) {
      if (isGone[j]) continue;
      kept[count++] = j;
      if (j < whole.columns) columns++;
      else entries += 1 + this.rewrite(j - whole.columns);
    }
    const cost = new Float64Array(count);
    const lower = new Float64Array(count);
    const upper = new Float64Array(count);
    const byRow = new SparseRows(Infinity);
    byRow.index = new Int32Array(entries);
    byRow.value = new Float64Array(entries);
    for (let j = 0; j < count; j++) {
      lower[j] = this.lower[kept[j]];
      upper[j] = this.upper[kept[j]];
      if (j < columns) {
        cost[j] = done.cost[kept[j]];
        entryOf[kept[j]] = j;
        continue;
      }
      const i = kept[j] - whole.columns;
      for (let k = whole.byRow.start[i]; k < done.end[i]; k++)
        byRow.push(entryOf[done.index[k]], done.value[k]);
      byRow.push(j, -1);
      byRow.closeRow();
    }
    const byColumn = transposeInto(byRow, count, new SparseRows(Infinity));
    const units = { variable: new Float64Array(count).fill(1), objective: 1 };
    this.meter.work += 2e4 + 10 * entries + 60 * count;
    const program = { columns, rows: count - columns, byRow, byColumn, cost, lower, upper, units };
    return { program, reductions: { ...done, kept } };
  }

  private drop(variable: number): void {
    this.isGone[variable] = 1;
    this.left--;
  }

  /** Writes a row in terms of the columns that are left, which never makes it longer. Returns its length. */
  private rewrite(i: number): number {
    const { lower, upper, constant, entryOf, whole } = this;
    const { index, value, end, parent, factor } = this.done;
    const first = whole.byRow.start[i];
    let last = first;
    let shift = 0;
    for (let k = first; k < end[i]; k++) {
      let j = index[k];
      let entry = value[k];
      for (; parent[j] >= 0; j = parent[j]) {
        shift += entry * constant[j];
        entry *= factor[j];
      }
      const at = entryOf[j];
      if (lower[j] === upper[j]) shift += entry * lower[j];
      else if (at >= first && at < last && index[at] === j) {
        value[at] += entry;
        if (Math.abs(value[at]) > CANCELLED * Math.abs(entry)) continue;
        index[at] = index[--last];
        value[at] = value[last];
        entryOf[index[at]] = at;
      } else if (entry !== 0) {
        entryOf[j] = last;
        index[last] = j;
        value[last++] = entry;
      }
    }
    this.meter.work += 20 + 8 * (end[i] - first);
    end[i] = last;
    lower[whole.columns + i] -= shift;
    upper[whole.columns + i] -= shift;
    return last - first;
  }

  /** Removes a row that has just been rewritten, if it can. Returns false if it cannot be met. */
  private reduceRow(i: number): boolean {
    const { lower, upper, locks, whole } = this;
    const { index, value, end, removed } = this.done;
    const row = whole.columns + i;
    const first = whole.byRow.start[i];
    let least = 0;
    let most = 0;
    for (let k = first; k < end[i]; k++) {
      least += value[k] * (value[k] > 0 ? lower[index[k]] : upper[index[k]]);
      most += value[k] * (value[k] > 0 ? upper[index[k]] : lower[index[k]]);
    }
    if (least > upper[row] + TOLERANCE || most < lower[row] - TOLERANCE || lower[row] > upper[row])
      return false;
    const needsLower = least < lower[row] - TOLERANCE;
    const needsUpper = most > upper[row] + TOLERANCE;
    if (!needsLower && !needsUpper) {
      this.drop(row);
      return true;
    }
    const length = end[i] - first;
    if (least >= upper[row] - TOLERANCE || most <= lower[row] + TOLERANCE) {
      // The row is met only with every column at one end of its range.
      for (let k = first; k < end[i]; k++) {
        const bound = value[k] > 0 === needsUpper ? lower[index[k]] : upper[index[k]];
        this.tighten(k, bound, bound);
      }
    } else if (length === 1) this.tighten(first, lower[row] / value[first], upper[row] / value[first]);
    else if (!(length === 2 && lower[row] === upper[row] && this.substitute(i))) {
      const ofPositive = (needsLower ? Side.Lower : 0) | (needsUpper ? Side.Upper : 0);
      const ofNegative = (needsLower ? Side.Upper : 0) | (needsUpper ? Side.Lower : 0);
      for (let k = first; k < end[i]; k++) locks[index[k]] |= value[k] > 0 ? ofPositive : ofNegative;
      return true;
    }
    removed.push(i);
    this.drop(row);
    return true;
  }

  /** Keeps an entry's column between two numbers, in either order, as far as its bounds allow. */
  private tighten(entry: number, one: number, other: number): void {
    const { lower, upper } = this;
    const j = this.done.index[entry];
    const from = Math.min(Math.max(Math.min(one, other), lower[j]), upper[j]);
    const to = Math.max(Math.min(Math.max(one, other), upper[j]), from);
    this.done.tightened[entry] =
      (from > lower[j] ? Side.Lower : 0) | (to < upper[j] ? Side.Upper : 0) | (from === to ? FIXES : 0);
    lower[j] = from;
    upper[j] = to;
  }

  /** Uses an equality between two columns to write one in terms of the other. Returns whether it did. */
  private substitute(i: number): boolean {
    const { lower, upper, members, whole } = this;
    const { index, value, parent, factor, cost, substituted } = this.done;
    const first = whole.byRow.start[i];
    // The column that stands for fewer goes, so that no chain of parents is longer than a logarithm.
    const goes = members[index[first]] < members[index[first + 1]] ? first : first + 1;
    const stays = 2 * first + 1 - goes;
    const j = index[goes];
    const ratio = -value[stays] / value[goes];
    if (!(Math.abs(ratio) <= MOST_FACTOR && Math.abs(ratio) >= 1 / MOST_FACTOR)) return false;
    const constant = lower[whole.columns + i] / value[goes];
    this.tighten(stays, (lower[j] - constant) / ratio, (upper[j] - constant) / ratio);
    substituted[i] = j;
    parent[j] = index[stays];
    factor[j] = ratio;
    this.constant[j] = constant;
    cost[parent[j]] += ratio * cost[j];
    members[parent[j]] += members[j];
    // The rows that this pass has seen locked the column that went.
    this.locks[parent[j]] = Side.Both;
    this.drop(j);
    return true;
  }
}
