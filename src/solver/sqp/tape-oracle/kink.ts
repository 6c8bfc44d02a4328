import type { OuterProducts } from "../../../linalg/dense/symmetric-sum.ts";
import type { SparseRows } from "../../../linalg/sparse-rows.ts";
import type { TapeSlopes } from "../../../tape/tape.ts";
import type { LocalModel } from "../local-model.ts";
import type { Flaws, ModelSolution } from "../oracle.ts";
import type { Expander } from "./expander.ts";

/** Where a tape's kink stands among the model's kinks and pieces, and among the cells of the oracle's memory. */
export interface Place {
  kink: number;
  piece: number;
  cell: number;
}

/** What adding second derivatives needs. `rows` is scratch. */
export interface CurvatureTools {
  expander: Expander;
  rows: SparseRows;
  sum: OuterProducts;
}

/** One nonsmooth slot of the tape. Every method works at the point that the tape was last evaluated at. */
export interface Kink {
  readonly slot: number;
  /** How much room it takes. Its value is the last of its model kinks. */
  readonly room: Place;
  /** Adds its kinks to the model. */
  linearise(memory: Float64Array, expander: Expander, model: LocalModel): void;
  /** Sets its partials on the tape to the mix of pieces that the memory records, if it records one. */
  blend(memory: Float64Array): void;
  /** Adds the curvature that its pieces do not show, times its weight in the Lagrangian. */
  addCurvature?(memory: Float64Array, weight: number, tools: CurvatureTools): void;
  /** Records a subproblem's solution in `next`, and adds to `flaws`. */
  learn(memory: Float64Array, solution: ModelSolution, next: Float64Array, flaws: Flaws): void;
}

/** `abs`, or the sum of the largest of some operands: its pieces are all there is to it. */
export class PolyhedralKink implements Kink {
  readonly slot: number;
  readonly room: Place;
  private readonly tape: TapeSlopes;
  private readonly piece: number;
  private readonly cell: number;
  /** How many operands count; 0 for `abs`. */
  private readonly rank: number;

  constructor(tape: TapeSlopes, slot: number, rank: number, place: Place) {
    const pieces = rank === 0 ? 2 : tape.edgeStart[slot + 1] - tape.edgeStart[slot];
    this.slot = slot;
    this.room = { kink: 1, piece: pieces, cell: pieces };
    this.tape = tape;
    this.piece = place.piece;
    this.cell = place.cell;
    this.rank = rank;
  }

  linearise(_memory: Float64Array, expander: Expander, model: LocalModel): void {
    const { edgeStart, operand, value } = this.tape;
    const first = edgeStart[this.slot];
    if (this.rank === 0) {
      model.absKink(expander.form(operand[first], model), value[operand[first]]);
      return;
    }
    for (let e = first; e < edgeStart[this.slot + 1]; e++) {
      model.addPiece(expander.form(operand[e], model), 1, value[operand[e]]);
    }
    model.closeKink(this.rank);
  }

  blend(memory: Float64Array): void {
    const { edgeStart, partial } = this.tape;
    const { cell, room } = this;
    const first = edgeStart[this.slot];
    let mixed = false;
    for (let i = 0; i < room.piece; i++) mixed ||= memory[cell + i] > 0 && memory[cell + i] < 1;
    if (!mixed) return;
    if (this.rank === 0) partial[first] = memory[cell] - memory[cell + 1];
    else for (let i = 0; i < room.piece; i++) partial[first + i] = memory[cell + i];
  }

  learn(_memory: Float64Array, { fractions, model }: ModelSolution, next: Float64Array): void {
    for (let i = 0; i < this.room.piece; i++) next[this.cell + i] = fractions[model.standIn[this.piece + i]];
  }
}
