import { SparseRows } from "../../linalg/sparse-rows.ts";

/** The form with no terms. */
export const ZERO_FORM = 0;

/** How much room a local model needs. */
export interface ModelSize {
  variables: number;
  rows: number;
  kinks: number;
  pieces: number;
}

/** A form for each piece, two for each row, and a few for the objective. */
export function mostForms({ pieces, rows }: ModelSize): number {
  return pieces + 2 * rows + 4;
}

/** Which pieces of each kink count toward its value. */
export interface Sides {
  /** By kink: the least of the pieces that count. For a plain maximum it is the only one. */
  active: Int32Array;
  /** By piece: 1 if it counts and is not the active piece. */
  above: Uint8Array;
}

export function createSides({ kinks, pieces }: ModelSize): Sides {
  return { active: new Int32Array(kinks), above: new Uint8Array(pieces) };
}

export function copySides(from: Sides, to: Sides): void {
  for (let j = 0; j < from.active.length; j++) to.active[j] = from.active[j];
  for (let i = 0; i < from.above.length; i++) to.above[i] = from.above[i];
}

/**
 * The problem near a point, to first order but with its kinks kept: piecewise linear in the step d.
 *
 * A *form* is the change in some quantity: linear in d and in the changes of earlier kinks. A *kink*
 * is the sum of the `rank` largest of its *pieces*, each a value plus a signed form. The objective and
 * each row are forms. A bundle is the case of one kink whose pieces are the cuts.
 */
export class LocalModel {
  readonly room: ModelSize;
  /** By form: its terms in d. */
  readonly smooth = new SparseRows();
  /** By form: its terms in kinks. */
  readonly nested = new SparseRows();
  objective = ZERO_FORM;
  /** How many rows constrain the step. */
  rows = 0;
  readonly rowForm: Int32Array;
  kinks = 0;
  pieces = 0;
  /** Kink j has the pieces from `pieceStart[j]` up to `pieceStart[j + 1]`. */
  readonly pieceStart: Int32Array;
  readonly rank: Int32Array;
  /** By kink: how many forms had been made when it was. It can use only those. */
  readonly formsBefore: Int32Array;
  readonly pieceKink: Int32Array;
  readonly pieceForm: Int32Array;
  readonly pieceSign: Float64Array;
  /** By piece: itself; or, if its kink was merged into a coincident one, that kink's piece on the same side. */
  readonly standIn: Int32Array;
  /** By piece: its value at d = 0 less the active piece's. −∞ for a piece that is absent. */
  readonly offset: Float64Array;
  /** By kink: the sum of the offsets that count at d = 0. */
  readonly base: Float64Array;
  /** The sides that hold at d = 0. */
  readonly sides: Sides;

  constructor(size: ModelSize) {
    const { rows, kinks, pieces } = size;
    this.room = size;
    this.rowForm = new Int32Array(rows);
    this.pieceStart = new Int32Array(kinks + 1);
    this.rank = new Int32Array(kinks);
    this.formsBefore = new Int32Array(kinks);
    this.base = new Float64Array(kinks);
    this.pieceKink = new Int32Array(pieces);
    this.pieceForm = new Int32Array(pieces);
    this.pieceSign = new Float64Array(pieces);
    this.standIn = new Int32Array(pieces);
    this.offset = new Float64Array(pieces);
    this.sides = createSides(size);
    this.closeForm();
  }

  get forms(): number {
    return this.smooth.rows;
  }

  /** The nominal work of one pass that leaves out the terms in d. */
  get sweepWork(): number {
    return 6 * (this.forms + this.pieces) + 2 * this.nested.entries + 30;
  }

  reset(): void {
    this.smooth.truncate(1);
    this.nested.truncate(1);
    this.objective = ZERO_FORM;
    this.rows = this.kinks = this.pieces = 0;
  }

  /** Ends the form whose terms were pushed to `smooth` and `nested`. */
  closeForm(): number {
    this.nested.closeRow();
    return this.smooth.closeRow();
  }

  /** A form from the n entries of `gradient` that start at `from`. */
  denseForm(gradient: Float64Array, from: number, n: number): number {
    for (let j = 0; j < n; j++) if (gradient[from + j] !== 0) this.smooth.push(j, gradient[from + j]);
    return this.closeForm();
  }

  /** A form that is just the change in one kink. */
  kinkForm(kink: number): number {
    this.nested.push(kink, 1);
    return this.closeForm();
  }

  /** Adds a piece to the kink being made. Pieces that share a form are added one after the other. */
  addPiece(form: number, sign: number, value: number): void {
    const i = this.pieces++;
    const present = Number.isFinite(value);
    this.pieceKink[i] = this.kinks;
    this.pieceForm[i] = present ? form : ZERO_FORM;
    this.pieceSign[i] = sign;
    this.standIn[i] = i;
    this.offset[i] = present ? value : -Infinity;
  }

  /** Ends the kink whose pieces were added. One with too few pieces present becomes a constant. */
  closeKink(rank = 1): number {
    const { offset, sides } = this;
    const j = this.kinks++;
    const from = this.pieceStart[j];
    this.pieceStart[j + 1] = this.pieces;
    this.formsBefore[j] = this.forms;
    this.rank[j] = rank;
    this.chooseSides(j, offset, sides);
    if (offset[sides.active[j]] === -Infinity) {
      for (let i = from; i < this.pieces; i++) {
        offset[i] = i < from + rank ? 0 : -Infinity;
        this.pieceForm[i] = ZERO_FORM;
      }
      this.chooseSides(j, offset, sides);
    }
    const level = offset[sides.active[j]];
    let base = 0;
    for (let i = from; i < this.pieces; i++) {
      offset[i] -= level;
      if (sides.above[i]) base += offset[i];
    }
    this.base[j] = base;
    return j;
  }

  /** The kink |value + form|. */
  absKink(form: number, value: number): number {
    this.addPiece(form, 1, value);
    this.addPiece(form, -1, -value);
    return this.closeKink();
  }

  /** Sets kink j's sides from its pieces' values. */
  chooseSides(j: number, values: Float64Array, { active, above }: Sides): void {
    const from = this.pieceStart[j];
    const to = this.pieceStart[j + 1];
    const rank = this.rank[j];
    let best = from;
    for (let i = from; i < to; i++) {
      above[i] = 0;
      if (values[i] > values[best]) best = i;
    }
    active[j] = best;
    if (rank === 1) return;
    const threshold = values.slice(from, to).sort()[to - from - rank];
    let wanted = rank - 1;
    for (let i = from; i < to; i++) {
      if (values[i] > threshold) {
        above[i] = 1;
        wanted--;
      }
    }
    for (let i = from; wanted >= 0 && i < to; i++) {
      if (values[i] !== threshold) continue;
      if (wanted-- === 0) active[j] = i;
      else above[i] = 1;
    }
  }
}
