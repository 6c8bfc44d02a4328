/**
 * Finds kinks that switch together, as in `base * min(x, k) + peak * pos(x - k)`. Taken apart, one of those two is
 * concave. Taken as one kink with their net weight, a cost that is convex as a whole is seen to be.
 */
import { uniform } from "../linalg/random.ts";
import type { SparseRows } from "../linalg/sparse-rows.ts";

/** Two numbers that agree to this share are the same, computed two ways. */
const SAME = 1e-12;

/** The linear function that is 0 where a kink's two pieces meet. */
export interface Switch {
  /** The row that holds its slopes. */
  row: number;
  constant: number;
  /** The size of the terms that made the constant, which bounds its rounding error. */
  size: number;
}

export class CoincidentKinks<Kink extends Switch> {
  private readonly slopes: SparseRows;
  /** The kinks added, by a number that multiples of one switch share. */
  private readonly known = new Map<number, Kink[]>();
  private readonly keyOfConstant: number;

  /** With `byConstant`, switches are told apart by their constants at once. Leave it off if all are near 0. */
  constructor(slopes: SparseRows, byConstant: boolean) {
    this.slopes = slopes;
    this.keyOfConstant = byConstant ? 1 : 0;
  }

  /** The earlier kink whose switch this one is a multiple of, with that multiple. */
  find(own: Switch): { kink: Kink; ratio: number } | undefined {
    for (const kink of this.known.get(this.keyOf(own)) ?? []) {
      const ratio = this.project(own, 0) / this.project(kink, 0);
      if (this.isMultiple(own, kink, ratio)) return { kink, ratio };
    }
    return undefined;
  }

  add(kink: Kink): void {
    const key = this.keyOf(kink);
    if (!Number.isFinite(key)) return;
    if (!this.known.get(key)?.push(kink)) this.known.set(key, [kink]);
  }

  all(): Kink[] {
    return [...this.known.values()].flat();
  }

  private keyOf(own: Switch): number {
    return Math.fround((this.project(own, 1) + this.keyOfConstant * own.constant) / this.project(own, 0));
  }

  /** The slope along one of two fixed, irregular directions. */
  private project({ row }: Switch, direction: number): number {
    const { start, index, value } = this.slopes;
    let sum = 0;
    for (let k = start[row]; k < start[row + 1]; k++) sum += value[k] * (1 + uniform(0, direction, index[k]));
    return sum;
  }

  private isMultiple(own: Switch, other: Switch, ratio: number): boolean {
    const { start, index, value } = this.slopes;
    const rounding = SAME * (own.size + Math.abs(ratio) * other.size);
    if (!(Math.abs(own.constant - ratio * other.constant) <= rounding)) return false;
    const left = new Map<number, number>();
    for (let k = start[own.row]; k < start[own.row + 1]; k++) left.set(index[k], value[k]);
    for (let k = start[other.row]; k < start[other.row + 1]; k++) {
      const entry = left.get(index[k]) ?? 0;
      if (Math.abs(entry - ratio * value[k]) > SAME * Math.abs(entry)) return false;
      left.delete(index[k]);
    }
    return left.size === 0;
  }
}
