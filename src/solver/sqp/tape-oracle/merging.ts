import { SparseRows } from "../../../linalg/sparse-rows.ts";
import type { TapeSlopes } from "../../../tape/tape.ts";
import { CoincidentKinks, type Switch } from "../../coincident-kinks.ts";
import type { LocalModel } from "../local-model.ts";
import type { Expander } from "./expander.ts";

/** Pieces this near, for their size, may count as tied in a certificate. */
const NEAR = 1e-6;
interface TiedKink extends Switch {
  /** Its number in the model. */
  kink: number;
}

/**
 * Merges coincident kinks in the local model. Apart, the model would take one side of the concave kink, and see a
 * minimum where there is none. So at a tie each is stated in terms of the first, which gets their net weight.
 */
export class KinkMerger {
  private readonly tape: TapeSlopes;
  private readonly expander: Expander;
  /** The gradient of the difference of each tied kink's pieces. */
  private readonly switches = new SparseRows();
  private coincident = new CoincidentKinks<TiedKink>(this.switches, false);

  constructor(tape: TapeSlopes, expander: Expander) {
    this.tape = tape;
    this.expander = expander;
  }

  /** Starts on a new model. */
  begin(): void {
    this.switches.truncate(0);
    this.coincident = new CoincidentKinks(this.switches, false);
  }

  /** Looks for one that coincides with the kink last added to the model, which has two pieces and is the value of `slot`. */
  match(slot: number, model: LocalModel): void {
    const { expander, switches, tape } = this;
    const kink = model.kinks - 1;
    const piece = model.pieceStart[kink];
    const gap = model.offset[piece] - model.offset[piece + 1];
    let size = Math.abs(tape.value[slot]);
    if (!(Math.abs(gap) <= NEAR * Math.max(1, size))) return;
    expander.addPiece(model, piece, 1);
    expander.addPiece(model, piece + 1, -1);
    expander.resolve(model, NEAR);
    const row = expander.toRow(switches);
    const { start, index, value } = switches;
    for (let k = start[row]; k < start[row + 1]; k++)
      if (index[k] < tape.variables) size += Math.abs(value[k] * tape.value[index[k]]);
    const own = { kink, row, constant: gap, size };
    const earlier = this.coincident.find(own);
    if (earlier) this.restate(slot, kink, earlier.kink.kink, earlier.ratio, model);
    else this.coincident.add(own);
  }

  /**
   * A kink less one of its pieces is the positive part of its switch, so those of coincident kinks are in proportion. Taking
   * off the piece with kinks inside keeps that true beyond them for a tier, `min(max(x - a, 0), b)`.
   */
  private restate(slot: number, kink: number, earlier: number, ratio: number, model: LocalModel): void {
    const { expander } = this;
    const [own, other] = [model.pieceStart[kink], model.pieceStart[earlier]];
    const counterpart = (side: number): number => other + (ratio > 0 ? side : 1 - side);
    const isPlain = (piece: number): boolean => model.nested.isEmpty(model.pieceForm[piece]);
    const side = isPlain(own) && isPlain(counterpart(0)) ? 1 : 0;
    expander.addPiece(model, own + side, 1);
    expander.addPiece(model, counterpart(side), -Math.abs(ratio));
    expander.addKink(earlier, Math.abs(ratio));
    expander.restate(slot);
    model.standIn[own] = counterpart(0);
    model.standIn[own + 1] = counterpart(1);
  }
}
