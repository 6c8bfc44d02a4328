import type { SparseRows } from "../../../linalg/sparse-rows.ts";
import { chosenEdge } from "../../../tape/kinks.ts";
import { type LocalModel, ZERO_FORM } from "../local-model.ts";
import type { Flaws, ModelSolution } from "../oracle.ts";
import type { Expander } from "./expander.ts";
import { type KinkIndices, KinkModel } from "./kink.ts";

/**
 * The sides cross at the switch if, to first order, less than this fraction of their gap is left there.
 * Sides that only touch leave all of it, with the other sign, and sides that jump leave most of it.
 */
const CROSSING = 0.4;
const ROUNDING = 1e-13;

/**
 * `where(a < b, p, q)`, or with `<=` if the parameter is 1. Where p and q cross at the switch a = b, it is locally
 * their maximum or their minimum. Otherwise the model has only the current side. Its memory holds p's multiplier.
 */
export class WhereKink extends KinkModel {
  readonly room: KinkIndices = { kink: 2, piece: 3, cell: 1 };

  linearise(_memory: Float64Array, expander: Expander, model: LocalModel): void {
    const { operand, value } = this.tape;
    const first = this.firstEdge;
    const [a, b, p, q] = operand.subarray(first, first + 4);
    const onFirst = chosenEdge(this.tape, first, this.parameter) === first + 2;
    const gap = value[p] - value[q];
    const distance = value[a] - value[b];
    const rate = Number.isFinite(gap) ? rateOf(expander.differences(model, p, q, a, b)) : NaN;
    const noise =
      ROUNDING * (Math.abs(value[p]) + Math.abs(rate) * (Math.abs(value[a]) + Math.abs(value[b])));
    const crosses = rate !== 0 && Math.abs(gap - rate * distance) <= CROSSING * Math.abs(gap) + noise;
    const sign = crosses && rate > 0 ? -1 : 1;
    const addSide = (side: number, current: boolean): void => {
      if (current || crosses) model.addPiece(expander.form(side, model), sign, sign * value[side]);
      else model.addPiece(ZERO_FORM, 1, -Infinity);
    };
    addSide(p, onFirst);
    addSide(q, !onFirst);
    model.addPiece(model.kinkForm(model.closeKink()), sign, 0);
    model.closeKink();
  }

  blend(memory: Float64Array): void {
    const { operand, partial, value } = this.tape;
    const share = memory[this.place.cell];
    const first = this.firstEdge + 2;
    if (!(share > 0 && share < 1 && Number.isFinite(value[operand[first]] + value[operand[first + 1]])))
      return;
    partial[first] = share;
    partial[first + 1] = 1 - share;
  }

  learn(_memory: Float64Array, solution: ModelSolution, next: Float64Array, flaws: Flaws): void {
    const { fractions, model, kinkWeight } = solution;
    const { operand, value } = this.tape;
    const { kink, piece, cell } = this.place;
    const first = this.firstEdge;
    // Exactly at a switch whose other side is not modelled, the model may hold for no distance, as for `sign` at 0.
    const oneSided = model.offset[piece] + model.offset[piece + 1] === -Infinity;
    flaws.steep ||=
      oneSided && kinkWeight[kink + 1] !== 0 && value[operand[first]] === value[operand[first + 1]];
    next[cell] = fractions[piece];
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
