/**
 * The dual ratio test: which variable enters. As the duals move, each reduced cost that reaches 0 is a breakpoint.
 * One whose variable can flip to its other bound is passed, while the dual objective still rises. Among those that
 * tie with the last within the tolerance (Harris), the largest pivot is taken.
 */
import { Move, type Tableau } from "./tableau.ts";

/** Rather than take a pivot under this share of the largest passed, the step stops at an earlier breakpoint. */
const LEAST_PIVOT_SHARE = 0.1;

export class DualRatioTest {
  /** The first `flips` of these variables go to their other bounds. */
  readonly passed: Int32Array;
  flips = 0;
  /** If none can enter: how far the leaving variable stays from its bound when all have flipped. */
  shortfall = 0;
  private readonly tableau: Tableau;
  /** The breakpoints, as a heap on the ratio. */
  private readonly variable: Int32Array;
  private readonly ratio: Float64Array;
  private count = 0;

  constructor(tableau: Tableau) {
    const { columns } = tableau.program;
    this.tableau = tableau;
    this.passed = new Int32Array(columns);
    this.variable = new Int32Array(columns);
    this.ratio = new Float64Array(columns);
  }

  /**
   * The entering variable for the tableau's `row`, or −1. The duals move by `sign` times that row, and the dual
   * objective rises at first by `slope`.
   */
  choose(sign: number, slope: number, leastPivot: number): number {
    const { passed, variable, ratio, tableau } = this;
    const { lower, upper, primalTolerance, dualTolerance } = tableau.state;
    const alpha = tableau.row.value;
    this.findBreakpoints(sign, slope, leastPivot);
    let taken = 0;
    let last = -1;
    let limit = Infinity;
    let largest = 0;
    let rise = slope;
    while (this.count > 0 && ratio[0] <= limit) {
      const j = variable[0];
      const pivot = Math.abs(alpha[j]);
      rise -= pivot * (upper[j] - lower[j]);
      if (last < 0 && rise <= primalTolerance) last = taken;
      if (last >= 0) limit = Math.min(limit, ratio[0] + dualTolerance / pivot);
      largest = Math.max(largest, pivot);
      passed[taken++] = j;
      variable[0] = variable[--this.count];
      ratio[0] = ratio[this.count];
      this.sink(0);
    }
    tableau.meter.work += 40 * taken;
    this.shortfall = rise;
    if (last < 0) return -1;
    let best = last;
    for (let k = last + 1; k < taken; k++)
      if (Math.abs(alpha[passed[k]]) > Math.abs(alpha[passed[best]])) best = k;
    if (Math.abs(alpha[passed[best]]) < LEAST_PIVOT_SHARE * Math.min(largest, 1)) {
      best = last - 1;
      while (Math.abs(alpha[passed[best]]) < LEAST_PIVOT_SHARE * Math.min(largest, 1)) best--;
    }
    this.flips = Math.min(best, last);
    return passed[best];
  }

  /** Leaves out those beyond a breakpoint that would end the step by itself, as most are. */
  private findBreakpoints(sign: number, slope: number, leastPivot: number): void {
    const { variable, ratio, tableau } = this;
    const { move, d, lower, upper, dualTolerance } = tableau.state;
    const { index, value, count } = tableau.row;
    let found = 0;
    let limit = Infinity;
    for (let k = 0; k < count; k++) {
      const j = index[k];
      const way = move[j] === Move.Either ? (sign * value[j] > 0 ? 1 : -1) : move[j];
      const pivot = sign * way * value[j];
      const room = way * d[j];
      // One test, and not two, since the first alone is a branch that cannot be predicted.
      if ((Number(pivot > leastPivot) & Number(room <= limit * pivot)) === 0) continue;
      variable[found] = j;
      ratio[found++] = Math.max(room, 0) / pivot;
      if (pivot * (upper[j] - lower[j]) >= slope)
        limit = Math.min(limit, (Math.max(room, 0) + dualTolerance) / pivot);
    }
    this.count = 0;
    for (let k = 0; k < found; k++) {
      if (ratio[k] > limit) continue;
      variable[this.count] = variable[k];
      ratio[this.count++] = ratio[k];
    }
    for (let k = (this.count >> 1) - 1; k >= 0; k--) this.sink(k);
    tableau.meter.work += 4 * count + 15 * found;
  }

  private sink(from: number): void {
    const { variable, ratio, count } = this;
    const j = variable[from];
    const key = ratio[from];
    let at = from;
    for (let child = 2 * at + 1; child < count; child = 2 * at + 1) {
      if (child + 1 < count && ratio[child + 1] < ratio[child]) child++;
      if (ratio[child] >= key) break;
      variable[at] = variable[child];
      ratio[at] = ratio[child];
      at = child;
    }
    variable[at] = j;
    ratio[at] = key;
  }
}
