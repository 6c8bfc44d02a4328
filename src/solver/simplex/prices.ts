/**
 * One-sided prices. At a degenerate vertex many multipliers are optimal, and the change in the optimum for a unit added
 * to a bound is the largest among them. It is the optimum of a small step's programme, the *tangent cone*: each bound
 * that holds is at 0, the others are gone, and the one priced is at 1. A few dual pivots solve that from any optimal basis.
 */
import { uniform } from "../../linalg/random.ts";
import { DenseCone } from "./dense-cone.ts";
import type { DualSimplex } from "./dual.ts";
import { Move, type Tableau, TOLERANCE } from "./tableau.ts";

/**
 * The work for prices comes from an allowance, which each price found tops up, though never past what it began as. So
 * any number of cheap prices are all found, and dear ones are soon given up. It begins as a fixed amount, a share of
 * the solve's work, and enough for a few factorisations.
 */
const ALLOWANCE = {
  share: 0.1,
  perVariable: 400,
  // Users read the rows' prices first, and there are fewer of them.
  row: { fixed: 1.5e7, earned: 5e4 },
  column: { fixed: 2e6, earned: 5e3 },
};

export interface PricesState {
  /** By variable, scaled. Each is the first basis's reduced cost until it has been worked out. */
  prices: Float64Array;
  /** The variables whose reduced costs may not be their prices, the next one last. */
  waiting: number[];
  /** How far the next one's bound has been moved: 1; or −1, if that left no feasible point; or 0 before either. */
  moved: number;
  /** The work that is left, and what this programme's size and solve add to the most that it may be. */
  allowance: number;
  extra: number;
}

/** Ends the next variable's wait. Its first price stands if this one is NaN, or the same but for rounding. */
function record({ prices, waiting }: PricesState, price: number): void {
  const j = waiting.pop() as number;
  if (Math.abs(price - prices[j]) > TOLERANCE * Math.abs(prices[j]))
    prices[j] = Math.abs(price) > TOLERANCE ? price : 0;
}

export class Prices {
  private readonly tableau: Tableau;
  private readonly dual: DualSimplex;
  private dense: DenseCone | undefined;

  constructor(tableau: Tableau, dual: DualSimplex) {
    this.tableau = tableau;
    this.dual = dual;
  }

  /** Turns an optimal tableau into that of its tangent cone. The `wanted` variables are priced in their order. */
  begin(wanted: Iterable<number>, solveWork: number): PricesState {
    const { tableau } = this;
    const { x, d, basic, lower, upper, primalTolerance } = tableau.state;
    const prices = d.slice();
    for (let j = 0; j < x.length; j++) {
      const isFixed = lower[j] === upper[j];
      const near = tableau.position[j] < 0 ? 0 : primalTolerance;
      const holdsUp = isFixed || upper[j] - x[j] <= near;
      lower[j] = isFixed || (x[j] - lower[j] <= near && !holdsUp) ? 0 : -Infinity;
      upper[j] = holdsUp ? 0 : Infinity;
      x[j] = 0;
    }
    tableau.state.primalTolerance = tableau.state.dualTolerance = TOLERANCE;
    // A random sum of the degenerate rows of the tableau has an entry wherever one of them has.
    const sum = tableau.inverseRow.clear();
    for (let p = 0; p < basic.length; p++) if (this.holds(basic[p])) sum.add(p, 1 + uniform(0, 3, p));
    const waiting: number[] = [];
    tableau.meter.work += 12 * x.length;
    const extra = ALLOWANCE.share * solveWork + ALLOWANCE.perVariable * x.length;
    const state = { prices, waiting, moved: 0, allowance: extra + ALLOWANCE.row.fixed, extra };
    if (sum.count === 0) return state;
    tableau.lu.solveTransposed(sum);
    const { value } = tableau.priceRow();
    for (const j of wanted)
      if (this.holds(j) && (tableau.position[j] >= 0 || Math.abs(value[j]) > TOLERANCE)) waiting.push(j);
    waiting.reverse();
    this.priceDensely(state);
    if (waiting.length > 0) this.dual.infeasibilities.rankAll();
    return state;
  }

  /** Works out as many prices as a dense tableau can in one step. The basis stays as it is. */
  private priceDensely(state: PricesState): void {
    const { meter } = this.tableau;
    const { waiting } = state;
    const until = meter.work + ALLOWANCE.column.fixed + state.extra;
    this.dense ??= new DenseCone(this.tableau);
    if (waiting.length === 0 || !this.dense.load()) return;
    while (waiting.length > 0 && meter.work < until) {
      const price = this.dense.price(waiting[waiting.length - 1]);
      if (price === undefined) return;
      record(state, price);
    }
  }

  /** Takes a pivot toward the next price. Returns false if it needs new factors. */
  step(state: PricesState): boolean {
    const { d } = this.tableau.state;
    const { waiting } = state;
    const j = waiting[waiting.length - 1];
    if (state.moved === 0) this.moveBound(j, 1, state);
    const found = this.dual.iterate();
    if (found === "pivoted") return true;
    if (found === "unsound" && this.tableau.lu.updates > 0) return false;
    if (found === "blocked" && state.moved > 0 && !this.dropDependentRows(state)) {
      this.moveBound(j, -1, state);
      return true;
    }
    record(state, found === "feasible" ? d[j] : NaN);
    this.moveBound(j, 0, state);
    const { fixed, earned } = j < this.tableau.program.columns ? ALLOWANCE.column : ALLOWANCE.row;
    state.allowance = Math.min(state.allowance + earned, fixed + state.extra);
    return true;
  }

  /**
   * After `blocked`: if nothing in the tableau's row can move, its equalities depend on each other, as a balanced
   * flow's do. None of them can be moved alone, so none need be tried. Returns whether that is so.
   */
  private dropDependentRows(state: PricesState): boolean {
    const { row, state: tableau, meter } = this.tableau;
    const { lower, upper, move, basic } = tableau;
    const blocked = basic[this.dual.blocked];
    const takesPart = (j: number): boolean => j === blocked || Math.abs(row.value[j]) > TOLERANCE;
    if (lower[blocked] < upper[blocked]) return false;
    for (let k = 0; k < row.count; k++)
      if (move[row.index[k]] !== Move.None && takesPart(row.index[k])) return false;
    const { waiting } = state;
    let kept = 0;
    for (let k = 0; k < waiting.length; k++)
      if (k === waiting.length - 1 || !takesPart(waiting[k])) waiting[kept++] = waiting[k];
    waiting.length = kept;
    meter.work += 2 * kept;
    return true;
  }

  private holds(j: number): boolean {
    const { lower, upper } = this.tableau.state;
    return lower[j] > -Infinity || upper[j] < Infinity;
  }

  private moveBound(j: number, to: number, state: PricesState): void {
    const { tableau } = this;
    const { x, move, lower, upper } = tableau.state;
    const step = to - state.moved;
    lower[j] += step;
    upper[j] += step;
    state.moved = to;
    if (to === 0) {
      // At the cone's apex every variable is 0, whatever the basis.
      x.fill(0);
      this.dual.infeasibilities.clear();
      tableau.meter.work += 50 + 0.1 * x.length;
    } else if (tableau.position[j] >= 0) this.dual.infeasibilities.rank(tableau.position[j]);
    else if (move[j] !== Move.Either) {
      x[j] = to;
      tableau.addColumn(j, 1, tableau.scratch.clear());
      tableau.lu.solve(tableau.scratch);
      this.dual.infeasibilities.step(tableau.scratch, step);
    }
  }
}
