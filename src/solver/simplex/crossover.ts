/**
 * From an optimum that need not be a vertex to a basis (Megiddo, 1991). The variables that are off their bounds make
 * a first basis. A *dual push* then takes a basic variable's reduced cost to 0, or the variable out of the basis. A
 * *primal push* takes a variable that is not basic to a bound, or into the basis. Neither changes the objective.
 */
import type { PrimalSimplex } from "./primal.ts";
import type { DualRatioTest } from "./ratio-test.ts";
import { Move, type Tableau } from "./tableau.ts";

/** A push may choose its pivots, so it takes none under these sizes: in the first basis, and later. */
const LEAST_PIVOT = { first: 1e-5, pushed: 1e-7 };
/** An interior point is on a bound if it is this near, and nearer than its reduced cost is to 0. */
const NEAR_BOUND = 1e-5;

export class Crossover {
  private readonly tableau: Tableau;
  private readonly primal: PrimalSimplex;
  private readonly ratioTest: DualRatioTest;

  constructor(tableau: Tableau, primal: PrimalSimplex, ratioTest: DualRatioTest) {
    this.tableau = tableau;
    this.primal = primal;
    this.ratioTest = ratioTest;
  }

  /**
   * Chooses the first basis, from the tableau's values and reduced costs. The costs are shifted so that those duals
   * are the basis's own, and what a dual push removes is that shift.
   */
  begin(): void {
    const { tableau } = this;
    const { x, d, move, lower, upper, primalTolerance } = tableau.state;
    const inside: number[] = [];
    for (let j = 0; j < x.length; j++) {
      const atUpper = upper[j] - x[j] < x[j] - lower[j];
      const room = atUpper ? upper[j] - x[j] : x[j] - lower[j];
      if (room <= Math.max(primalTolerance, Math.min(NEAR_BOUND, atUpper ? -d[j] : d[j])))
        tableau.place(j, atUpper);
      else {
        move[j] = Move.Either;
        inside.push(j);
      }
    }
    tableau.chooseBasis(Int32Array.from(inside), LEAST_PIVOT.first);
    for (let j = 0; j < x.length; j++)
      if (tableau.position[j] >= 0 || tableau.gain(j) > 0) tableau.shiftCost(j, 0);
    tableau.meter.work += 25 * x.length;
  }

  /** Returns false if it needs new factors, and must then be called again. */
  pushDual(p: number): boolean {
    const { tableau } = this;
    const { basic, cost, d, x, lower, upper, dualTolerance } = tableau.state;
    const j = basic[p];
    const shift = tableau.program.cost[j] - cost[j];
    const isHeld = (shift > 0 ? x[j] - lower[j] : upper[j] - x[j]) <= NEAR_BOUND;
    if (Math.abs(shift) <= dualTolerance || !isHeld) return true;
    tableau.solveRow(p);
    const row = tableau.priceRow();
    const entering = this.ratioTest.choose(Math.sign(shift), 0, LEAST_PIVOT.pushed);
    const share = entering < 0 ? 1 : d[entering] / row.value[entering] / shift;
    if (share >= 1) {
      tableau.stepDual(shift);
      cost[j] += shift;
      return true;
    }
    tableau.solveColumn(entering);
    if (!tableau.isSound(p, entering)) return tableau.lu.updates === 0;
    tableau.stepDualFor(p, entering, share < 0);
    tableau.exchange(p, entering, shift < 0);
    tableau.shiftCost(j, d[j] + shift);
    return true;
  }

  /** Returns false if it needs new factors. A free variable that nothing stops either way is left where it is. */
  pushPrimal(j: number): boolean {
    const { tableau, primal } = this;
    const { x, move, lower, upper } = tableau.state;
    if (move[j] !== Move.Either) return true;
    const way = upper[j] - x[j] < x[j] - lower[j] ? 1 : -1;
    let found = primal.push(j, way, LEAST_PIVOT.pushed);
    if (found === "unblocked") found = primal.push(j, -way, LEAST_PIVOT.pushed);
    return found !== "unsound" || tableau.lu.updates === 0;
  }
}
