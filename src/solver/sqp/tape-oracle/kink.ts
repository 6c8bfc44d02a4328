import type { OuterProducts } from "../../../linalg/dense/symmetric-sum.ts";
import type { Meter } from "../../../linalg/meter.ts";
import type { SparseRows } from "../../../linalg/sparse-rows.ts";
import { Op } from "../../../tape/operations.ts";
import type { TapeSlopes } from "../../../tape/tape.ts";
import type { LocalModel } from "../local-model.ts";
import type { Flaws, ModelSolution } from "../oracle.ts";
import type { Expander } from "./expander.ts";

/** Indices, or counts, of a local model's kinks and pieces and of the cells of the memory, `Multipliers.kinks`. */
export interface KinkIndices {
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

/** The local model of one nonsmooth slot. Every method works at the point that the tape was last evaluated at. */
export abstract class KinkModel {
  /** How many indices it takes. Its value is the last of its kinks in the model. */
  abstract readonly room: KinkIndices;
  protected readonly tape: TapeSlopes;
  protected readonly meter: Meter;
  protected readonly slot: number;
  protected readonly parameter: number;
  protected readonly place: KinkIndices;
  /** Its operands are those of this many edges of the tape, from `firstEdge` on. */
  protected readonly length: number;
  protected readonly firstEdge: number;

  constructor(tape: TapeSlopes, meter: Meter, slot: number, parameter: number, place: KinkIndices) {
    this.tape = tape;
    this.meter = meter;
    this.slot = slot;
    this.parameter = parameter;
    this.place = place;
    this.firstEdge = tape.edgeStart[slot];
    this.length = tape.edgeStart[slot + 1] - this.firstEdge;
  }

  /** Adds its kinks to the model. */
  abstract linearise(memory: Float64Array, expander: Expander, model: LocalModel): void;
  /** Sets its partials on the tape to the mix of pieces that the memory records, if it records one. */
  abstract blend(memory: Float64Array): void;
  /** Records a subproblem's solution in `next`, and adds to `flaws`. */
  abstract learn(memory: Float64Array, solution: ModelSolution, next: Float64Array, flaws: Flaws): void;
  /** Adds the curvature that its pieces do not show, times its weight in the Lagrangian. */
  addCurvature?(memory: Float64Array, weight: number, tools: CurvatureTools): void;
}

/** `abs`, or the sum of the `parameter` largest operands. Its memory holds each piece's multiplier. */
export class PolyhedralKink extends KinkModel {
  private readonly isAbs = this.tape.op[this.slot] === Op.Abs;
  readonly room: KinkIndices = {
    kink: 1,
    piece: this.isAbs ? 2 : this.length,
    cell: this.isAbs ? 2 : this.length,
  };

  linearise(_memory: Float64Array, expander: Expander, model: LocalModel): void {
    const { operand, value } = this.tape;
    const first = this.firstEdge;
    if (this.isAbs) {
      model.absKink(expander.form(operand[first], model), value[operand[first]]);
      return;
    }
    for (let e = first; e < first + this.length; e++) {
      model.addPiece(expander.form(operand[e], model), 1, value[operand[e]]);
    }
    model.closeKink(this.parameter);
  }

  blend(memory: Float64Array): void {
    const { partial } = this.tape;
    const { cell } = this.place;
    const first = this.firstEdge;
    let mixed = false;
    for (let i = 0; i < this.room.piece; i++) mixed ||= memory[cell + i] > 0 && memory[cell + i] < 1;
    if (!mixed) return;
    if (this.isAbs) partial[first] = memory[cell] - memory[cell + 1];
    else for (let i = 0; i < this.room.piece; i++) partial[first + i] = memory[cell + i];
  }

  learn(_memory: Float64Array, { fractions, model }: ModelSolution, next: Float64Array): void {
    const { piece, cell } = this.place;
    for (let i = 0; i < this.room.piece; i++) next[cell + i] = fractions[model.standIn[piece + i]];
  }
}
