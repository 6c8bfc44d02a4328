import type { SparseVector } from "../../linalg/sparse/sparse-vector.ts";
import { ROUNDING, type Tableau } from "./tableau.ts";

/** Positions are grouped in blocks of 2⁶. */
const BLOCK_BITS = 6;
const UNKNOWN = -2;

/**
 * The basic variables that are past their bounds, ranked by dual steepest edge: the squared excess over the weight.
 * Each block of positions remembers its best, so that a pivot that changes few of them need not scan them all.
 */
export class Infeasibilities {
  private readonly tableau: Tableau;
  private readonly merit: Float64Array;
  /** By block: its best position; −1 if none is infeasible. */
  private readonly best: Int32Array;

  constructor(tableau: Tableau) {
    const { rows } = tableau.program;
    this.tableau = tableau;
    this.merit = new Float64Array(rows);
    this.best = new Int32Array((rows >> BLOCK_BITS) + 1);
  }

  rankAll(): void {
    for (let p = 0; p < this.merit.length; p++) this.rank(p);
    this.best.fill(UNKNOWN);
    this.tableau.meter.work += 6 * this.merit.length;
  }

  /** Call when every basic variable has been put within its bounds. */
  clear(): void {
    const { merit, best } = this;
    for (let block = 0; block < best.length; block++)
      if (best[block] !== -1) merit.fill(0, block << BLOCK_BITS, (block + 1) << BLOCK_BITS);
    best.fill(-1);
  }

  /** Call when a position's value, bounds or weight have changed. */
  rank(p: number): void {
    const { basic, weight } = this.tableau.state;
    const excess = this.tableau.excess(basic[p]);
    this.merit[p] = (excess * excess) / weight[p];
    this.best[p >> BLOCK_BITS] = UNKNOWN;
  }

  /** As the tableau's `stepPrimal`, and ranks the positions that move. */
  step({ index, value, count }: SparseVector, step: number): void {
    const { merit, best } = this;
    const { basic, weight, x, lower, upper, primalTolerance } = this.tableau.state;
    for (let k = 0; k < count; k++) {
      const p = index[k];
      const j = basic[p];
      const moved = x[j] - step * value[p];
      const allowed = primalTolerance + ROUNDING * Math.abs(moved);
      const excess =
        moved < lower[j] - allowed ? moved - lower[j] : moved > upper[j] + allowed ? moved - upper[j] : 0;
      x[j] = moved;
      if (excess === 0 && merit[p] === 0) continue;
      merit[p] = (excess * excess) / weight[p];
      best[p >> BLOCK_BITS] = UNKNOWN;
    }
    this.tableau.meter.work += 8 * count;
  }

  /** The position that ranks first, or −1. */
  first(): number {
    const { merit, best } = this;
    let chosen = -1;
    let most = 0;
    for (let block = 0; block < best.length; block++) {
      if (best[block] === UNKNOWN) {
        const end = Math.min(merit.length, (block + 1) << BLOCK_BITS);
        let own = -1;
        let ownMost = 0;
        for (let p = block << BLOCK_BITS; p < end; p++) {
          if (!(merit[p] > ownMost)) continue;
          own = p;
          ownMost = merit[p];
        }
        best[block] = own;
      }
      if (best[block] < 0 || merit[best[block]] <= most) continue;
      chosen = best[block];
      most = merit[chosen];
    }
    this.tableau.meter.work += 150 + 2 * best.length;
    return chosen;
  }
}
