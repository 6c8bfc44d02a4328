import type { SparseRows } from "../../../linalg/sparse-rows.ts";
import type { TapeSlopes } from "../../../tape/tape.ts";
import { CoincidentKinks, type Switch } from "../../coincident-kinks.ts";
import type { LocalModel } from "../local-model.ts";
import type { Expander } from "./expander.ts";

/** Pieces within this fraction of their size may count as tied in a certificate. */
const NEAR = 1e-6;

interface TiedKink extends Switch {
  /** Its number in the model. */
  kink: number;
}

/**
 * Merges coincident kinks in the local model. Apart, the model would take one side of the concave kink, and see a
 * minimum where there is none. So at a tie each is stated in terms of the first, which gets their net weight. The
 * function returned serves one model: call it with the slot of each kink of two pieces, just after adding that kink.
 * It keeps in `switches` the gradient of each tied kink's *switch*, the difference of its pieces.
 */
export function kinkMerger(
  tape: TapeSlopes,
  expander: Expander,
  model: LocalModel,
  switches: SparseRows,
): (slot: number) => void {
  switches.truncate(0);
  const coincident = new CoincidentKinks<TiedKink>(switches, false);

  function match(slot: number): void {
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
    const earlier = coincident.find(own);
    if (earlier) restate(slot, kink, earlier.kink.kink, earlier.ratio);
    else coincident.add(own);
  }

  /**
   * A kink less one of its pieces is the positive part of its switch, and those of coincident kinks are proportional.
   * The piece subtracted is one with inner kinks, so that this stays true past them in `min(max(x - a, 0), b)`.
   */
  function restate(slot: number, kink: number, earlier: number, ratio: number): void {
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

  return match;
}
