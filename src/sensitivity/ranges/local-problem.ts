/**
 * A problem to first order at its solution, in the changes w of its columns. Each slot of the tape is a column with a
 * row that defines it, so the matrix is as sparse as the tape, and any number on the tape has a place in it. Each row is
 * slack + a·w, and the Lagrangian is cost·w less each row times its multiplier. So a slot's multiplier is its adjoint.
 */
import { SparseRows } from "../../linalg/sparse-rows.ts";
import type { CompiledProblem } from "../../problem/compiled.ts";
import { heldAt, needsSearch } from "../../problem/discrete.ts";
import type { Instance } from "../../problem/instance.ts";
import type { Certificate } from "../../solver/certificate.ts";
import { isPolyhedral, isSum } from "../../tape/analysis.ts";
import { differentiate, pullBack } from "../../tape/differentiate.ts";
import { evaluate } from "../../tape/evaluate.ts";
import { OPERATIONS, Op, smoothOf } from "../../tape/operations.ts";
import { Part, type TapeSlopes, withSlopes } from "../../tape/tape.ts";

export const Row = {
  /** Its first term is a column that it gives its value. */
  Definition: 0,
  Equality: 1,
  /** At least 0. */
  Inequality: 2,
  /** These two constrain nothing. The local problem holds for as long as the first is at least 0, and the second is 0. */
  Watch: 3,
  Tie: 4,
} as const;

/** Multiples of slots; or, as ~column, of columns that are no slot. */
export type Form = [slot: number, weight: number][];

export const scaled = (form: Form, factor: number): Form =>
  form.map(([slot, weight]) => [slot, factor * weight]);

/** A limit that the certificate has a multiplier for is reached within this share of its size. */
const HELD = 1e-6;
/** The share of its terms that a value may be off by, after a solve and a sweep of the tape. */
const ROUNDING = 1e-13;

export class LocalProblem {
  readonly tape: TapeSlopes;
  /** By slot: its column, or −1 for a constant that no parameter moves, and for a part of the objective's own sum. */
  readonly columnOf: Int32Array;
  /** By slot: the row that defines it, or −1. */
  readonly definitionOf: Int32Array;
  /** By slot: a move of it that matters; and the size of the terms that make it, which bounds its rounding error. */
  readonly sizeOf: Float64Array;
  private readonly termsOf: Float64Array;
  /** By slot: its adjoint, if each kink takes one side. That is exact for the parts of the objective's own sum. */
  readonly adjoint: Float64Array;
  /** By column. */
  readonly size: number[] = [];
  readonly cost: number[] = [];
  readonly rows = new SparseRows(Infinity);
  /** By row. The slack is exactly 0 where the row is active, and `guess` is about its multiplier. */
  readonly kind: number[] = [];
  readonly slack: number[] = [];
  readonly rowSize: number[] = [];
  readonly guess: number[] = [];
  /** For each bound and limit of the problem: its row, or −1. An equality is a lower limit. */
  readonly rowOf: Record<keyof Instance, Int32Array>;
  /** By variable: how far it can move against the certificate's residual. */
  readonly room: Float64Array;
  /** The constants in which the problem has no slope, as it has none in the exponent of a negative number. */
  readonly undefinedIn = new Set<number>();
  /** A row within this share of its size of 0 is active. */
  readonly tolerance: number;

  /** The rows of the piecewise-linear kinks and of the norms are left for `addKinks`. */
  constructor(problem: CompiledProblem, x: Float64Array, certificate: Certificate, tolerance: number) {
    const tape = withSlopes(problem.tape);
    const { slots, variables, firstComputed, rows } = tape;
    const { multipliers, residual } = certificate;
    this.tape = tape;
    this.tolerance = tolerance;
    this.columnOf = new Int32Array(slots).fill(-1);
    this.definitionOf = new Int32Array(slots).fill(-1);
    this.sizeOf = new Float64Array(slots);
    this.termsOf = new Float64Array(slots);
    this.adjoint = new Float64Array(slots);
    evaluate(tape, x, Part.Both);
    differentiate(tape, Part.Both);
    this.adjoint[tape.objective] = 1;
    for (const [r, slot] of rows.entries()) this.adjoint[slot] += multipliers[r];
    pullBack(tape, this.adjoint, Part.Both);

    const moving = new Set(problem.parameters?.placesIn(problem.tape.constant));
    const isCost = findCosts(tape, moving);
    this.differentiateConstants(moving);
    const own = [...this.columnOf.keys()].filter(
      (slot) => slot < variables || (slot < firstComputed ? moving.has(slot) : !isCost[slot]),
    );
    for (const [column, slot] of own.entries()) this.columnOf[slot] = column;
    this.measure(x, certificate);
    for (const slot of own) this.addColumn(this.sizeOf[slot]);
    this.spread(tape.objective, 1, (column, weight) => {
      this.cost[column] += weight;
    });
    for (const slot of moving) this.define(slot, []);
    for (let slot = firstComputed; slot < slots; slot++) {
      const op = tape.op[slot];
      const isLeft = isPolyhedral(op) || op === Op.Where || op === Op.Norm;
      if (!isCost[slot] && !isLeft) this.define(slot, this.tangentOf(slot));
    }
    // A whole number keeps its value. Its own bounds stay rows, since the data may move them past it.
    const held = heldAt(problem, x);
    const isWhole = new Set(needsSearch(problem) ? problem.discrete?.integers : []);
    for (const j of isWhole) this.addRow(Row.Equality, [[j, 1]], 0, residual[j]);
    const boundsOf = (side: "lower" | "upper") =>
      held[side].map((bound, j) => (isWhole.has(j) ? problem[side][j] : bound));
    const [lower, upper] = this.addLimits(
      boundsOf("lower"),
      boundsOf("upper"),
      (j) => [j, isWhole.has(j) ? 0 : residual[j]],
      false,
    );
    const [rowLower, rowUpper] = this.addLimits(
      problem.rowLower,
      problem.rowUpper,
      (r) => [rows[r], -multipliers[r]],
      true,
    );
    this.rowOf = { lower, upper, rowLower, rowUpper };
    this.room = x.map((_, j) =>
      isWhole.has(j) ? 0 : (this.slack[(residual[j] > 0 ? lower : upper)[j]] ?? Infinity),
    );
  }

  get columns(): number {
    return this.size.length;
  }

  /** Returns the term that stands for it in a form. */
  addColumn(size: number): number {
    this.cost.push(0);
    return ~(this.size.push(size || 1) - 1);
  }

  addRow(kind: number, form: Form, slack = 0, guess = 0, tolerance = this.tolerance): number {
    const { rows } = this;
    let size = 0;
    for (const [slot, weight] of form) {
      if (weight === 0 || !Number.isFinite(weight)) continue;
      const column = slot < 0 ? ~slot : this.columnOf[slot];
      size += column < 0 ? 0 : Math.abs(weight) * this.size[column];
      if (column >= 0) rows.push(column, weight);
    }
    this.kind.push(kind);
    this.slack.push(slack <= this.errorOf(form, tolerance) ? 0 : Number.isNaN(slack) ? Infinity : slack);
    this.rowSize.push(size || 1);
    this.guess.push(guess);
    return rows.closeRow();
  }

  /** A form within this of a value is at that value. */
  errorOf(form: Form, tolerance = this.tolerance): number {
    const errorIn = (slot: number): number =>
      slot < 0 ? tolerance * this.size[~slot] : tolerance * this.sizeOf[slot] + ROUNDING * this.termsOf[slot];
    return form.reduce((sum, [slot, weight]) => sum + Math.abs(weight) * errorIn(slot), 0);
  }

  /** Whether the solution rests on a kink that the tape does not name, as on the square root of a sum of squares at 0. */
  hasHiddenKink(): boolean {
    const { op, edgeStart, operand, value, variables } = this.tape;
    return this.adjoint.some((weight, slot) => {
      const operation = OPERATIONS[op[slot]];
      if (weight === 0 || operation.kind !== "smooth" || !operation.steepAt) return false;
      const [a, b] = [operand[edgeStart[slot]], operand[edgeStart[slot + 1] - 1]];
      return (
        a >= variables &&
        Math.abs(Math.abs(value[a]) - operation.steepAt(value[b])) <= this.errorOf([[a, 1]], HELD)
      );
    });
  }

  /** Makes a slot move as a form does. */
  define(slot: number, form: Form): void {
    this.definitionOf[slot] = this.addRow(
      Row.Definition,
      [[slot, 1], ...scaled(form, -1)],
      0,
      this.adjoint[slot],
    );
  }

  /** A slot's operands, each with its partial derivative. */
  tangentOf(slot: number): Form {
    const { edgeStart, operand, partial } = this.tape;
    const form: Form = [];
    for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++) form.push([operand[e], partial[e]]);
    return form;
  }

  /** Visits the columns that make up a multiple of a slot, through the parts of the objective's own sum. */
  spread(root: number, rootWeight: number, visit: (column: number, weight: number) => void): void {
    const { edgeStart, operand, partial } = this.tape;
    const pending: Form = [[root, rootWeight]];
    for (let next = pending.pop(); next; next = pending.pop()) {
      const [slot, weight] = next;
      if (this.columnOf[slot] >= 0) visit(this.columnOf[slot], weight);
      else
        for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++)
          pending.push([operand[e], weight * partial[e]]);
    }
  }

  /** Differentiating leaves out the constant operands of smooth functions. */
  private differentiateConstants(moving: Set<number>): void {
    const { op, edgeStart, operand, partial, value, firstComputed, slots } = this.tape;
    for (let slot = firstComputed; moving.size > 0 && slot < slots; slot++) {
      if (OPERATIONS[op[slot]].kind !== "smooth") continue;
      const { da, db } = smoothOf(op[slot]);
      const [first, last] = [edgeStart[slot], edgeStart[slot + 1] - 1];
      for (let e = first; e <= last; e++) {
        if (!moving.has(operand[e])) continue;
        partial[e] = (e === first ? da : db)?.(value[operand[first]], value[operand[last]], value[slot]) ?? 0;
        if (!Number.isFinite(partial[e]) && this.adjoint[slot] !== 0) this.undefinedIn.add(operand[e]);
      }
    }
  }

  private measure(x: Float64Array, { multipliers, objectiveScale }: Certificate): void {
    const { sizeOf, termsOf, tape } = this;
    const { op, edgeStart, operand, partial, value, variables, firstComputed, slots } = tape;
    // By slot: its slope in the Lagrangian, if nothing cancelled.
    const gross = new Float64Array(slots);
    gross[tape.objective] = 1;
    for (const [r, slot] of tape.rows.entries()) gross[slot] += Math.abs(multipliers[r]);
    pullBack({ ...tape, partial: partial.map(Math.abs) }, gross, Part.Both);
    // A variable at 0 has no size of its own.
    const least = Math.min(1, x.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0) || 1);
    for (let slot = 0; slot < firstComputed; slot++) {
      termsOf[slot] = Math.abs(value[slot]);
      const own = slot < variables ? Math.max(least, termsOf[slot]) : termsOf[slot] || 1;
      sizeOf[slot] = this.columnOf[slot] < 0 ? 0 : Math.min(own, objectiveScale / gross[slot] || own);
    }
    for (let slot = firstComputed; slot < slots; slot++) {
      const [first, end] = [edgeStart[slot], edgeStart[slot + 1]];
      // A kink on its flat piece, or a norm at its apex, is as large as what it is a function of.
      const mayBeFlat = op[slot] === Op.Norm || (op[slot] === Op.Largest && end - first === 2);
      for (const sums of [sizeOf, termsOf]) {
        let sum = 0;
        for (let e = first; e < end; e++)
          sum = Math.max(
            sum + (Math.abs(partial[e]) * sums[operand[e]] || 0),
            mayBeFlat ? sums[operand[e]] : 0,
          );
        sums[slot] = Number.isFinite(sum) ? sum : 1;
      }
      termsOf[slot] = Math.max(termsOf[slot], Math.abs(value[slot]) || 0);
    }
  }

  /** `of` gives a limited slot, and its multiplier, which is positive on a lower limit. */
  private addLimits(
    lower: Float64Array,
    upper: Float64Array,
    of: (i: number) => [slot: number, multiplier: number],
    hasEqualities: boolean,
  ): Int32Array[] {
    return [1, -1].map((sign) =>
      Int32Array.from(sign > 0 ? lower : upper, (limit, i) => {
        const [slot, multiplier] = of(i);
        if (hasEqualities && lower[i] === upper[i])
          return sign > 0 ? this.addRow(Row.Equality, [[slot, 1]], 0, multiplier) : -1;
        if (!Number.isFinite(limit)) return -1;
        const [slack, force] = [sign * (this.tape.value[slot] - limit), Math.max(0, sign * multiplier)];
        const isHeld = slack <= HELD * force;
        return this.addRow(
          Row.Inequality,
          [[slot, sign]],
          slack,
          force,
          Math.max(this.tolerance, isHeld ? HELD : 0),
        );
      }),
    );
  }
}

/** By slot: 1 for a sum that is only a term of the objective. Its multiplier never changes, so it needs no row. */
function findCosts(tape: TapeSlopes, moving: Set<number>): Uint8Array {
  const { op, edgeStart, operand, firstComputed, objective, rows, slots } = tape;
  const uses = new Int32Array(slots);
  for (const used of [operand, rows, [objective]]) for (const slot of used) uses[slot]++;
  const isCost = new Uint8Array(slots);
  const mark = (slot: number): void => {
    if (slot < firstComputed || uses[slot] > 1 || !isSum(tape, slot)) return;
    isCost[slot] = Number(op[slot] === Op.Linear || !moving.has(operand[edgeStart[slot] + 1]));
  };
  mark(objective);
  for (let slot = slots - 1; slot >= firstComputed; slot--)
    for (let e = edgeStart[slot]; isCost[slot] && e < edgeStart[slot + 1]; e++) mark(operand[e]);
  return isCost;
}
