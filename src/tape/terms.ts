/** Multiplies out the sums on a tape, within a budget that all the proofs of one problem share. */
import type { Meter } from "../linalg/meter.ts";
import { isSum } from "./analysis.ts";
import { Op } from "./operations.ts";
import { type Tape, varies } from "./tape.ts";

/** Multiplying out is given up, with no proof, past this many terms for each operand on the tape, and so many more. */
const MOST_TERMS = { perOperand: 4, fixed: 200_000 };
/** The nominal nanoseconds of a term. */
const TERM_WORK = 20;

/** Stands for the constant 1 among slots. */
export const ONE = -1;

export class Terms {
  private readonly tape: Tape;
  private readonly meter: Meter;
  private left: number;

  constructor(tape: Tape, meter: Meter) {
    this.tape = tape;
    this.meter = meter;
    this.left = MOST_TERMS.perOperand * tape.operand.length + MOST_TERMS.fixed;
  }

  /** Returns whether the budget allows so many more terms. */
  spend(count: number): boolean {
    this.left -= count;
    if (this.left >= 0) this.meter.work += TERM_WORK * count;
    return this.left >= 0;
  }

  /** Whether a slot is multiplied out. An atom stays whole, even if its last operation is a sum. */
  isSum(slot: number): boolean {
    return isSum(this.tape, slot) && !this.tape.atoms.has(slot);
  }

  /** Visits the terms of a multiple of a slot: variables, other operations and `ONE`. False if the budget runs out. */
  each(root: number, factor: number, visit: (slot: number, weight: number) => void): boolean {
    const { tape } = this;
    const { op, edgeStart, operand, coefficient, constant } = tape;
    const pending: [slot: number, weight: number][] = [];
    const take = (slot: number, weight: number): void => {
      if (!varies(tape, slot)) visit(ONE, weight * constant[slot]);
      else if (slot >= tape.variables && this.isSum(slot)) pending.push([slot, weight]);
      else visit(slot, weight);
    };
    take(root, factor);
    for (let next = pending.pop(); next; next = pending.pop()) {
      const [slot, weight] = next;
      const [first, end] = [edgeStart[slot], edgeStart[slot + 1]];
      if (!this.spend(end - first)) return false;
      if (op[slot] === Op.Divide) take(operand[first], weight / constant[operand[first + 1]]);
      else for (let e = first; e < end; e++) take(operand[e], weight * coefficient[e]);
    }
    return true;
  }

  /** The same, with the weights of each term added up. */
  of(root: number, factor = 1): Map<number, number> | undefined {
    const sum = new Map<number, number>();
    return this.each(root, factor, (slot, weight) => sum.set(slot, (sum.get(slot) ?? 0) + weight))
      ? sum
      : undefined;
  }
}
