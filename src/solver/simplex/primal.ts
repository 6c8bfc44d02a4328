/**
 * The primal simplex, with Devex pricing. The values stay within their bounds, and each pivot brings in a variable
 * whose reduced cost has the wrong sign. It finishes what the dual simplex and the crossover leave.
 */
import { uniform } from "../../linalg/random.ts";
import { Move, type Tableau } from "./tableau.ts";

/** After this many pivots that move nothing, the bounds in the way are moved out by about this many tolerances. */
const DEGENERACY = { patience: 30, widening: 100 };
/** Devex's weights only grow, and are begun again at this size. */
const MOST_WEIGHT = 1e6;

export interface PrimalState {
  /** By variable: Devex's estimate of the squared length of its edge. */
  weight: Float64Array;
  degenerate: number;
}

export class PrimalSimplex {
  /** After `unblocked`: the variable that can move without limit. */
  runaway = -1;
  private readonly tableau: Tableau;

  constructor(tableau: Tableau) {
    this.tableau = tableau;
  }

  /** One pivot or flip. After `unsound`, new factors are needed. */
  iterate(state: PrimalState): "moved" | "optimal" | "unblocked" | "unsound" {
    const { tableau } = this;
    const { d, basic, dualTolerance } = tableau.state;
    const entering = this.chooseEntering(state.weight);
    if (entering < 0) return "optimal";
    const way = -Math.sign(d[entering]);
    const p = this.chooseLeaving(entering, way, dualTolerance, state.degenerate > DEGENERACY.patience);
    if (p === "unblocked") this.runaway = entering;
    if (typeof p === "string") return p;
    tableau.priceRow();
    if (tableau.row.value[entering] === 0) return "unsound";
    this.updateWeights(state.weight, entering, basic[p]);
    tableau.stepDualFor(p, entering, false);
    if (this.pivot(p, entering, way) === 0) state.degenerate++;
    return "moved";
  }

  /** Moves a variable until it is on a bound or basic, and leaves the reduced costs out of date. */
  push(j: number, way: number, leastPivot: number): "moved" | "unblocked" | "unsound" {
    const p = this.chooseLeaving(j, way, leastPivot, false);
    if (typeof p === "string") return p;
    this.pivot(p, j, way);
    return "moved";
  }

  /** Moves out each bound that a basic variable is past. */
  makeFeasible(): void {
    const { basic, x, lower, upper } = this.tableau.state;
    for (let p = 0; p < basic.length; p++) {
      const excess = this.tableau.excess(basic[p]);
      if (excess !== 0) (excess > 0 ? upper : lower)[basic[p]] = x[basic[p]];
    }
    this.tableau.meter.work += 6 * basic.length;
  }

  private chooseEntering(weight: Float64Array): number {
    const { d, move, dualTolerance } = this.tableau.state;
    let best = -1;
    let most = 0;
    for (let j = 0; j < d.length; j++) {
      const gain = move[j] === Move.Either ? Math.abs(d[j]) : -move[j] * d[j];
      if (!(gain > dualTolerance && gain * gain > most * weight[j])) continue;
      best = j;
      most = (gain * gain) / weight[j];
    }
    this.tableau.meter.work += 2 * d.length;
    return best;
  }

  /**
   * Harris's ratio test for j moving one way: the leaving position, with its row solved for. If j's own bound comes
   * first, it is `moved` there.
   */
  private chooseLeaving(
    j: number,
    way: number,
    leastPivot: number,
    widens: boolean,
  ): number | "moved" | "unblocked" | "unsound" {
    const { tableau } = this;
    const { basic, x, lower, upper, primalTolerance } = tableau.state;
    const column = tableau.solveColumn(j);
    const { index, value, count } = column;
    let limit = Infinity;
    for (let k = 0; k < count; k++) {
      const rate = -way * value[index[k]];
      const i = basic[index[k]];
      if (Math.abs(rate) <= leastPivot) continue;
      if (widens && this.roomOf(i, rate) <= primalTolerance) {
        const amount = DEGENERACY.widening * primalTolerance * (1 + uniform(0, 2, i));
        if (rate > 0) upper[i] += amount;
        else lower[i] -= amount;
      }
      limit = Math.min(limit, (this.roomOf(i, rate) + primalTolerance) / Math.abs(rate));
    }
    tableau.meter.work += 14 * count;
    const ownRoom = this.roomOf(j, way);
    if (ownRoom <= limit) {
      if (ownRoom === Infinity) return "unblocked";
      tableau.stepPrimal(column, (way > 0 ? upper[j] : lower[j]) - x[j]);
      tableau.place(j, way > 0);
      return "moved";
    }
    let p = -1;
    let largest = leastPivot;
    for (let k = 0; k < count; k++) {
      const rate = -way * value[index[k]];
      if (Math.abs(rate) <= largest || this.roomOf(basic[index[k]], rate) / Math.abs(rate) > limit) continue;
      p = index[k];
      largest = Math.abs(rate);
    }
    if (p < 0) return "unsound";
    tableau.solveRow(p);
    return tableau.isSound(p, j) ? p : "unsound";
  }

  private roomOf(j: number, way: number): number {
    const { x, lower, upper } = this.tableau.state;
    return Math.max(0, way > 0 ? upper[j] - x[j] : x[j] - lower[j]);
  }

  /** Returns the step. A leaving variable that is a little past its bound takes the bound with it. */
  private pivot(p: number, j: number, way: number): number {
    const { tableau } = this;
    const { basic, x, lower, upper, weight } = tableau.state;
    const leaving = basic[p];
    const rate = -way * tableau.column.value[p];
    const step = this.roomOf(leaving, rate) / Math.abs(rate);
    if (step === 0) {
      if (lower[leaving] === upper[leaving]) lower[leaving] = upper[leaving] = x[leaving];
      else (rate > 0 ? upper : lower)[leaving] = x[leaving];
    }
    tableau.stepPrimal(tableau.column, way * step);
    x[j] += way * step;
    tableau.exchange(p, j, rate > 0);
    weight[p] = 1;
    return step;
  }

  private updateWeights(weight: Float64Array, entering: number, leaving: number): void {
    const { index, value, count } = this.tableau.row;
    const own = weight[entering] / value[entering] ** 2;
    this.tableau.meter.work += 3 * count;
    if (weight[entering] > MOST_WEIGHT) {
      weight.fill(1);
      return;
    }
    for (let k = 0; k < count; k++) {
      const j = index[k];
      weight[j] = Math.max(weight[j], own * value[j] * value[j]);
    }
    weight[leaving] = Math.max(own, 1);
  }
}
