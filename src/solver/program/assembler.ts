/** Puts a program together from sums, nodes, columns and rows, and keeps its derivatives sparse. */

import { CapacityError, SparseRows } from "../../linalg/sparse-rows.ts";
import { resized } from "../../linalg/vector.ts";
import { isProduct } from "../../tape/analysis.ts";
import { Op } from "../../tape/operations.ts";
import { type Dependence, ONE, type Share } from "./dependence.ts";
import { DEFINITION, type Forms, Lift, type LiftStep, type Program } from "./program.ts";
import type { RoundKink } from "./round-kinks.ts";

/**
 * A curved function of a form with p columns has p² second derivatives. Past this many, the form gets
 * a column of its own, which costs a row of p.
 */
export const WIDE = 12;
/** A form with this few columns is cheaper to repeat than to define, however often it is used. */
const NARROW = 4;
/** What a definition costs, in entries of a row. */
const DEFINITION_COST = 6;

/** Bytes for each of these things in the lists that are growing, spare room included. A lift's includes its coincident-kink entry. */
const BYTES = { column: 24, node: 40, lift: 250, form: 28, term: 12 };

/** Forms while a program is made. A term names a column from 0 up, or a node from −1 down. */
class FormTable {
  readonly terms = new SparseRows(Infinity);
  readonly constant: number[] = [];
  /** By form, if it follows parameters: what is added to its plain numbers. */
  readonly shares = new Map<number, Share[]>();

  /** Tells a dependence where the shares are in the finished forms. */
  bind(dependence: Dependence, { terms, constant }: Forms, columns: number): void {
    const [inTerms, inConstants]: [number, Share][][] = [[], []];
    for (const [form, shares] of this.shares) {
      const places = new Map<number, number>();
      for (let k = terms.start[form]; k < terms.start[form + 1]; k++) places.set(terms.index[k], k);
      for (const share of shares) {
        const { term } = share;
        if (term === undefined) inConstants.push([form, share]);
        else inTerms.push([places.get(term < 0 ? columns + ~term : term) as number, share]);
      }
    }
    dependence.bind(terms.value, inTerms);
    dependence.bind(constant, inConstants);
  }

  finish(columns: number): Forms {
    const { index } = this.terms.trim();
    for (let k = 0; k < index.length; k++) if (index[k] < 0) index[k] = columns + ~index[k];
    return { terms: this.terms, constant: Float64Array.from(this.constant) };
  }
}

/** There is one open sum. Terms are added to it, and `keep`, `argument` or `row` ends it. */
export class Assembler {
  /** Forms that are wanted again, and are no part of the program. */
  readonly kept = new FormTable();
  private readonly rows = new FormTable();
  private readonly arguments = new FormTable();
  private readonly lower: number[];
  private readonly upper: number[];
  private readonly variables: number;
  private readonly ops: number[] = [];
  private readonly firstArgument: number[] = [0];
  private readonly parameters: number[] = [];
  private readonly round = new Map<number, RoundKink>();
  private readonly lifts: LiftStep[] = [];
  private readonly defines: number[] = [];
  private readonly constraints = { row: [] as number[], slack: [] as number[], offset: [] as number[] };
  /** By node: the columns that it depends on. */
  private readonly reach = new SparseRows(Infinity);
  private readonly open = { constant: 0, count: 0, term: [] as number[], coefficient: [] as number[] };
  private openShares: Share[] = [];
  /** By a term's key: its index in the open sum, valid only if that term is there. By column: when it was last visited. */
  private place: Int32Array;
  private mark: Int32Array;
  private stamp = 0;
  private readonly mostBytes: number;

  /** Throws a `CapacityError` as soon as it holds more than `mostBytes`. */
  constructor(lower: Float64Array, upper: Float64Array, mostBytes: number) {
    this.mostBytes = mostBytes;
    this.variables = lower.length;
    this.lower = Array.from(lower);
    this.upper = Array.from(upper);
    this.place = new Int32Array(4 * lower.length);
    this.mark = new Int32Array(4 * lower.length);
  }

  addConstant(amount: number): void {
    this.open.constant += amount;
  }

  addTerm(term: number, coefficient: number): void {
    const { open } = this;
    const key = term < 0 ? 2 * ~term + 1 : 2 * term;
    const at = this.place[key];
    if (at < open.count && open.term[at] === term) open.coefficient[at] += coefficient;
    else {
      this.place[key] = open.count;
      open.term[open.count] = term;
      open.coefficient[open.count++] = coefficient;
    }
  }

  /** Adds weight · a factor of a `Dependence` to a term's coefficient, or else to the constant. */
  addShare(term: number | undefined, weight: number, factor: number): void {
    if (weight === 0) return;
    const plain = factor === ONE ? weight : 0;
    if (term === undefined) this.addConstant(plain);
    else this.addTerm(term, plain);
    if (factor !== ONE) this.openShares.push({ term, weight, factor });
  }

  addKeptTimes(form: number, weight: number, factor: number, dependence: Dependence): void {
    const { terms, constant, shares } = this.kept;
    for (let k = terms.start[form]; k < terms.start[form + 1]; k++)
      this.addShare(terms.index[k], weight * terms.value[k], factor);
    this.addShare(undefined, weight * constant[form], factor);
    for (const share of shares.get(form) ?? [])
      this.addShare(share.term, weight * share.weight, dependence.product(factor, share.factor));
  }

  addKept(form: number, weight: number): void {
    const { start, index, value } = this.kept.terms;
    for (let k = start[form]; k < start[form + 1]; k++) this.addTerm(index[k], weight * value[k]);
    this.open.constant += weight * this.kept.constant[form];
    if (this.kept.shares.size === 0) return;
    for (const share of this.kept.shares.get(form) ?? [])
      this.addShare(share.term, weight * share.weight, share.factor);
  }

  keep(): number {
    return this.close(this.kept);
  }

  /** Ends the sum as the next argument of the node being made. Nothing else may be made until that node is. */
  argument(): void {
    this.close(this.arguments);
  }

  /** Ends the sum as a row that must be 0. */
  row(): number {
    this.defines.push(-1);
    return this.close(this.rows);
  }

  /** Ends the sum as the problem's next row. One with no limits is left out, and the sum must then be empty. */
  constraint(lower: number, upper: number): void {
    const isFree = lower === -Infinity && upper === Infinity;
    this.constraints.offset.push(this.open.constant);
    this.constraints.slack.push(isFree || lower === upper ? -1 : this.lower.length);
    this.constraints.row.push(isFree ? -1 : this.limitedRow(lower, upper));
  }

  /** Ends the sum as a row that must be within limits, by a slack column if they differ. */
  limitedRow(lower: number, upper: number): number {
    if (lower === upper) {
      this.addConstant(-lower);
      return this.row();
    }
    const column = this.column(lower, upper);
    this.addTerm(column, -1);
    const row = this.row();
    this.lift(Lift.Slack, row, column);
    return row;
  }

  /** Ends the sum as the difference of two new columns, neither negative. Returns the first. */
  split(): number {
    const plus = this.column(0, Infinity);
    this.addTerm(plus, -1);
    this.addTerm(this.column(0, Infinity), 1);
    this.lift(Lift.Split, this.row(), plus);
    return plus;
  }

  /** A column for the `rank`-th largest of some pieces. The next `count` lifts must each be a piece less it. */
  threshold(count: number, rank: number): number {
    const column = this.column(-Infinity, Infinity);
    this.lift(Lift.Threshold, -1, column, count, rank);
    return column;
  }

  /** A column that is at least t exp(x / t), given the kept forms of x and t. */
  cone(x: number, t: number): number {
    const column = this.column(0, Infinity);
    this.lift(Lift.Cone, this.defines.length, column);
    this.addTerm(column, 1);
    this.addTerm(this.nodeOf([t, this.keep()], Op.RelEntr), 1);
    this.addKept(x, 1);
    this.limitedRow(-Infinity, 0);
    return column;
  }

  /** Makes a node of the arguments given since the last. Returns its term. */
  node(op: number, parameter = 0, round?: RoundKink): number {
    if (round) this.round.set(this.ops.length, round);
    const { start, index } = this.arguments.terms;
    const from = start[this.firstArgument[this.ops.length]];
    this.visitColumns(index, from, this.arguments.terms.entries, true);
    this.reach.closeRow();
    this.parameters.push(parameter);
    this.firstArgument.push(this.arguments.terms.rows);
    this.ops.push(op);
    this.makeRoom();
    return ~(this.ops.length - 1);
  }

  /** Makes a node whose arguments are these kept forms. Returns its term. */
  nodeOf(forms: number[], op: number, parameter = 0, round?: RoundKink): number {
    for (const form of forms) {
      this.addKept(form, 1);
      this.argument();
    }
    return this.node(op, parameter, round);
  }

  /** How many columns the open sum depends on. */
  private width(): number {
    return this.visitColumns(this.open.term, 0, this.open.count, false);
  }

  /** Whether the open sum has no nodes. */
  isLinear(): boolean {
    for (let k = 0; k < this.open.count; k++) if (this.open.term[k] < 0) return false;
    return true;
  }

  /** Keeps the open sum as an argument for a curved node: as a new column, if it depends on over `widest`. */
  keepNarrow(widest = WIDE): number {
    if (this.width() > widest) this.define();
    return this.keep();
  }

  /** Replaces the open sum by a column or a node, if that is cheaper than repeating it this many times. */
  share(uses: number): void {
    const isCostly = (size: number): boolean => size > NARROW && (uses - 1) * (size - 1) > DEFINITION_COST;
    if (uses < 2) return;
    const width = this.width();
    // A node's columns are already all joined by its second derivatives.
    const isWide = isCostly(width) && (width > WIDE || this.open.count > 1);
    // A running total of few columns still gains a share for each parameter in it.
    if (isWide || this.openShares.length > WIDE * NARROW) this.define();
    else if (isCostly(this.open.count)) {
      this.argument();
      this.addTerm(this.node(Op.Linear), 1);
    }
  }

  /** The program whose objective is the open sum. */
  finish(relaxed: boolean, dependence?: Dependence): Program {
    const { ops } = this;
    const columns = this.lower.length;
    const rowCount = this.close(this.rows);
    const readsNodes = ({ terms }: FormTable, forms: number): boolean =>
      ops.length > 0 && terms.index.subarray(0, terms.start[forms]).some((term) => term < 0);
    const linearRows = !readsNodes(this.rows, rowCount);
    const quadratic =
      linearRows &&
      !readsNodes(this.arguments, this.arguments.terms.rows) &&
      ops.every((op) => isProduct(op) || op === DEFINITION);
    const program: Program = {
      variables: this.variables,
      columns,
      lower: Float64Array.from(this.lower),
      upper: Float64Array.from(this.upper),
      rowCount,
      rows: this.rows.finish(columns),
      arguments: this.arguments.finish(columns),
      nodes: {
        count: ops.length,
        op: Uint8Array.from(ops),
        first: Int32Array.from(this.firstArgument),
        parameter: Int32Array.from(this.parameters),
        round: this.round,
      },
      lifts: this.lifts,
      defines: Int32Array.from(this.defines),
      rowOf: Int32Array.from(this.constraints.row),
      slackOf: Int32Array.from(this.constraints.slack),
      offset: Float64Array.from(this.constraints.offset),
      linearRows,
      quadratic,
      smoothed: ops.includes(Op.Norm),
      relaxed,
      dependence,
    };
    if (dependence) this.bind(program, dependence);
    return program;
  }

  private bind({ rows, arguments: given, columns, rowOf, offset }: Program, dependence: Dependence): void {
    this.rows.bind(dependence, rows, columns);
    this.arguments.bind(dependence, given, columns);
    const inOffsets = [...rowOf].flatMap((row, r) =>
      (this.rows.shares.get(row) ?? []).flatMap((share): [number, Share][] =>
        share.term === undefined ? [[r, share]] : [],
      ),
    );
    dependence.bind(offset, inOffsets);
    dependence.update();
  }

  /** Replaces the open sum by a new column that is defined to equal it. */
  private define(): void {
    const column = this.column(-Infinity, Infinity);
    this.addTerm(column, -1);
    const row = this.row();
    this.defines[row] = column;
    this.node(DEFINITION, row);
    this.addTerm(column, 1);
  }

  private column(lower: number, upper: number): number {
    this.lower.push(lower);
    this.upper.push(upper);
    this.makeRoom();
    return this.lower.length - 1;
  }

  private lift(kind: number, row: number, column: number, count = 0, rank = 0): void {
    this.lifts.push({ kind, row, column, nodes: this.ops.length, count, rank });
  }

  private makeRoom(): void {
    const needed = 2 * Math.max(this.lower.length, this.ops.length);
    if (needed <= this.place.length) return;
    this.place = resized(this.place, 2 * needed);
    this.mark = new Int32Array(2 * needed);
  }

  private close({ terms, constant, shares }: FormTable): number {
    const { open, openShares } = this;
    let following: Set<Share["term"]> | undefined;
    if (openShares.length > 0) {
      following = new Set(openShares.map(({ term }) => term));
      shares.set(terms.rows, openShares);
      this.openShares = [];
    }
    for (let k = 0; k < open.count; k++)
      if (open.coefficient[k] !== 0 || following?.has(open.term[k]))
        terms.push(open.term[k], open.coefficient[k]);
    constant.push(open.constant);
    open.count = open.constant = 0;
    if (terms.rows % 1024 === 1023 && this.bytes() > this.mostBytes) throw new CapacityError(terms.entries);
    return terms.closeRow();
  }

  private bytes(): number {
    const tables = [this.kept.terms, this.rows.terms, this.arguments.terms, this.reach];
    return tables.reduce(
      (sum, { rows, index }) => sum + BYTES.form * rows + BYTES.term * index.length,
      BYTES.column * this.lower.length +
        BYTES.node * this.ops.length +
        BYTES.lift * this.lifts.length +
        this.place.byteLength +
        this.mark.byteLength,
    );
  }

  /** Counts the distinct columns that some terms depend on; with `record`, lists them in `reach` too. */
  private visitColumns(terms: ArrayLike<number>, from: number, to: number, record: boolean): number {
    const { mark, reach } = this;
    const stamp = ++this.stamp;
    let count = 0;
    for (let k = from; k < to; k++) {
      const term = terms[k];
      const end = term < 0 ? reach.start[~term + 1] : 1;
      for (let p = term < 0 ? reach.start[~term] : 0; p < end; p++) {
        const column = term < 0 ? reach.index[p] : term;
        if (mark[column] === stamp) continue;
        mark[column] = stamp;
        count++;
        if (record) reach.push(column, 1);
      }
    }
    return count;
  }
}
