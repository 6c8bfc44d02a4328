import type { SparseRows } from "../../../linalg/sparse-rows.ts";
import { chosenEdge } from "../../../tape/kinks.ts";
import type { TapeSlopes } from "../../../tape/tape.ts";
import { type LocalModel, ZERO_FORM } from "../local-model.ts";
import type { Flaws, ModelSolution } from "../oracle.ts";
import type { Expander } from "./expander.ts";
import type { Kink, Place } from "./kink.ts";

/**
 * The sides cross at the switch if, to first order, less than this share of their gap is left there.
 * Sides that only touch leave all of it, with the other sign, and sides that jump leave most of it.
 */
const CROSSING = 0.4;
const ROUNDING = 1e-13;

/**
 * `where(a < b, p, q)`. Where the two sides are seen to cross at the switch, it is nearby their maximum
 * or their minimum. Otherwise the model has only the current side, and the bundle's cuts find the rest.
 * Its memory holds the share of p, if that is neither 0 nor 1.
 */
export class WhereKink implements Kink {
  readonly slot: number;
  readonly room: Place = { kink: 2, piece: 3, cell: 1 };
  private readonly tape: TapeSlopes;
  private readonly place: Place;
  private readonly orEqual: number;

  constructor(tape: TapeSlopes, slot: number, orEqual: number, place: Place) {
    this.slot = slot;
    this.tape = tape;
    this.place = place;
    this.orEqual = orEqual;
  }

  linearise(_memory: Float64Array, expander: Expander, model: LocalModel): void {
    const { edgeStart, operand, value } = this.tape;
    const first = edgeStart[this.slot];
    const [a, b, p, q] = operand.subarray(first, first + 4);
    const onFirst = chosenEdge(this.tape, first, this.orEqual) === first + 2;
    const gap = value[p] - value[q];
    const distance = value[a] - value[b];
    const rate = Number.isFinite(gap) ? rateOf(expander.differences(model, p, q, a, b)) : NaN;
    const noise =
      ROUNDING * (Math.abs(value[p]) + Math.abs(rate) * (Math.abs(value[a]) + Math.abs(value[b])));
    const crosses = rate !== 0 && Math.abs(gap - rate * distance) <= CROSSING * Math.abs(gap) + noise;
    const sign = crosses && rate > 0 ? -1 : 1;
    for (const [side, current] of [
      [p, onFirst],
      [q, !onFirst],
    ] as const) {
      if (current || crosses) model.addPiece(expander.form(side, model), sign, sign * value[side]);
      else model.addPiece(ZERO_FORM, 1, -Infinity);
    }
    model.addPiece(model.kinkForm(model.closeKink()), sign, 0);
    model.closeKink();
  }

  blend(memory: Float64Array): void {
    const { edgeStart, operand, partial, value } = this.tape;
    const share = memory[this.place.cell];
    const first = edgeStart[this.slot] + 2;
    if (!(share > 0 && share < 1 && Number.isFinite(value[operand[first]] + value[operand[first + 1]])))
      return;
    partial[first] = share;
    partial[first + 1] = 1 - share;
  }

  learn(
    _memory: Float64Array,
    { fractions, model, kinkWeight }: ModelSolution,
    next: Float64Array,
    flaws: Flaws,
  ): void {
    const { edgeStart, operand, value } = this.tape;
    const { kink, piece } = this.place;
    const first = edgeStart[this.slot];
    // Exactly at a switch whose other side is not modelled, the model may hold for no distance, as for `sign` at 0.
    const oneSided = model.offset[piece] + model.offset[piece + 1] === -Infinity;
    flaws.steep ||=
      oneSided && kinkWeight[kink + 1] !== 0 && value[operand[first]] === value[operand[first + 1]];
    next[this.place.cell] = fractions[this.place.piece];
  }
}

/** The change in row 0 for each unit of row 1, along row 1. NaN unless the rows are nearly parallel. */
function rateOf({ start, index, value }: SparseRows): number {
  const second = new Map<number, number>();
  let [own, other, shared] = [0, 0, 0];
  for (let k = start[1]; k < start[2]; k++) {
    second.set(index[k], value[k]);
    other += value[k] ** 2;
  }
  for (let k = start[0]; k < start[1]; k++) {
    own += value[k] ** 2;
    shared += value[k] * (second.get(index[k]) ?? 0);
  }
  return shared ** 2 >= (1 - CROSSING ** 2) * own * other ? shared / other : NaN;
}
