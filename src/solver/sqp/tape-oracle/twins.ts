import { uniform } from "../../../linalg/random.ts";
import { SparseRows } from "../../../linalg/sparse-rows.ts";
import type { Tape } from "../../../tape/tape.ts";
import type { LocalModel } from "../local-model.ts";
import type { Expander } from "./expander.ts";

/** Pieces this near, for their size, may count as tied in a certificate. */
const NEAR = 1e-6;
/** Two switches that agree to this share are the same, written two ways. */
const SAME = 1e-12;

/** Where a kink's two pieces meet: a row of `switches` is the gradient of their difference. */
interface Switch {
  kink: number;
  row: number;
  gap: number;
  /** The gradient's length along a fixed direction, and the size of the terms that made the gap. */
  slope: number;
  size: number;
}

/**
 * Kinks that switch at the same place, as in `base * min(x, k) + peak * pos(x - k)`. Their sum is convex,
 * but a model that has them apart takes one side of the concave kink, and then sees a minimum where there
 * is none. So at a tie each is stated in terms of the first, which gets their net weight.
 */
export class Twins {
  private readonly tape: Tape;
  private readonly expander: Expander;
  private readonly switches = new SparseRows();
  /** By a number that parallel gradients share. */
  private readonly known = new Map<number, Switch[]>();

  constructor(tape: Tape, expander: Expander) {
    this.tape = tape;
    this.expander = expander;
  }

  /** Starts on a new model. */
  begin(): void {
    this.switches.truncate(0);
    this.known.clear();
  }

  /** Looks for a twin of the kink last added to the model, which has two pieces and is the value of `slot`. */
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
    let [slope, across] = [0, 0];
    for (let k = switches.start[row]; k < switches.entries; k++) {
      const [position, entry] = [switches.index[k], switches.value[k]];
      slope += entry * (1 + uniform(0, 0, position));
      across += entry * (1 + uniform(0, 1, position));
      if (position < tape.variables) size += Math.abs(entry * tape.value[position]);
    }
    const key = Math.fround(across / slope);
    if (!Number.isFinite(key)) return;
    const mine = { kink, row, gap, slope, size };
    const parallel = this.known.get(key);
    const twin = parallel?.find((other) => this.coincide(mine, other));
    if (twin) this.restate(slot, mine, twin, model);
    else if (parallel) parallel.push(mine);
    else this.known.set(key, [mine]);
  }

  private coincide(mine: Switch, other: Switch): boolean {
    const ratio = mine.slope / other.slope;
    if (Math.abs(mine.gap - ratio * other.gap) > SAME * (mine.size + Math.abs(ratio) * other.size))
      return false;
    const { start, index, value } = this.switches;
    const left = new Map<number, number>();
    for (let k = start[mine.row]; k < start[mine.row + 1]; k++) left.set(index[k], value[k]);
    for (let k = start[other.row]; k < start[other.row + 1]; k++) {
      const entry = left.get(index[k]) ?? 0;
      if (Math.abs(entry - ratio * value[k]) > SAME * Math.abs(entry)) return false;
      left.delete(index[k]);
    }
    return left.size === 0;
  }

  /**
   * A kink less one of its pieces is the positive part of its switch, so twins' are in proportion. Taking
   * off the piece with kinks inside keeps that true beyond them for a tier, `min(max(x - a, 0), b)`.
   */
  private restate(slot: number, mine: Switch, twin: Switch, model: LocalModel): void {
    const { expander } = this;
    const ratio = mine.slope / twin.slope;
    const [own, other] = [model.pieceStart[mine.kink], model.pieceStart[twin.kink]];
    const counterpart = (side: number): number => other + (ratio > 0 ? side : 1 - side);
    const isPlain = (piece: number): boolean => model.nested.isEmpty(model.pieceForm[piece]);
    const side = isPlain(own) && isPlain(counterpart(0)) ? 1 : 0;
    expander.addPiece(model, own + side, 1);
    expander.addPiece(model, counterpart(side), -Math.abs(ratio));
    expander.addKink(twin.kink, Math.abs(ratio));
    expander.restate(slot);
    model.standIn[own] = counterpart(0);
    model.standIn[own + 1] = counterpart(1);
  }
}
