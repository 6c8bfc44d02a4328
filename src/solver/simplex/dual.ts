/**
 * The dual simplex (Koberstein, 2005; Huangfu and Hall, 2018). The reduced costs keep their right signs, and each pivot
 * takes a basic variable that is past a bound out of the basis, onto that bound.
 */
import { uniform } from "../../linalg/random.ts";
import { Infeasibilities } from "./infeasibilities.ts";
import { DualRatioTest } from "./ratio-test.ts";
import { Move, ROUNDING, type Tableau } from "./tableau.ts";

/** The recurrence for the weights loses digits. They stay above this, and one found under this share of its true value is chosen again. */
const WEIGHT = { least: 1e-4, trusted: 0.25, mostRetries: 3, workPerRow: 400 };
/** Costs are perturbed by about this share, so that ties among reduced costs do not stop the dual objective from rising. */
const PERTURBATION = 5e-7;
/** In the first phase, a free variable's range. It is wide, so that the variable enters early and stays. */
const FREE_RANGE = 1000;

export class DualSimplex {
  readonly infeasibilities: Infeasibilities;
  /** After `pivoted`: how much the objective rose. */
  rise = 0;
  /** After `blocked`: the position whose variable cannot reach its bound. */
  blocked = -1;
  private readonly tableau: Tableau;
  private readonly ratioTest: DualRatioTest;

  constructor(tableau: Tableau, ratioTest: DualRatioTest = new DualRatioTest(tableau)) {
    this.tableau = tableau;
    this.ratioTest = ratioTest;
    this.infeasibilities = new Infeasibilities(tableau);
  }

  /** One pivot. After `unsound` nothing has changed, and new factors are needed. */
  iterate(): "pivoted" | "feasible" | "blocked" | "unsound" {
    const { tableau, ratioTest, infeasibilities } = this;
    const { basic, x, d, lower, upper, dualTolerance } = tableau.state;
    const p = this.chooseLeaving();
    if (p < 0) return "feasible";
    const leaving = basic[p];
    const excess = tableau.excess(leaving);
    const sign = Math.sign(excess);
    const row = tableau.priceRow();
    const entering = ratioTest.choose(sign, Math.abs(excess), dualTolerance);
    if (entering < 0) {
      this.blocked = p;
      return "blocked";
    }
    const column = tableau.solveColumn(entering);
    if (!tableau.isSound(p, entering)) return "unsound";
    this.rise = 0;
    if (ratioTest.flips > 0) this.flip();
    this.updateWeights(p);
    const isBackward = sign * row.value[entering] * d[entering] < 0;
    const step = (x[leaving] - (sign > 0 ? upper : lower)[leaving]) / column.value[p];
    if (!isBackward) this.rise += step * d[entering];
    tableau.stepDualFor(p, entering, isBackward);
    infeasibilities.step(column, step);
    x[entering] += step;
    tableau.exchange(p, entering, sign > 0);
    infeasibilities.rank(p);
    return "pivoted";
  }

  /** After `blocked`: by how much the bound is missed, and the size of the terms that this was worked out from. */
  measureBlock(): { shortfall: number; size: number } {
    const { inverseRow, row, program, state } = this.tableau;
    const { start, index, value } = program.byRow;
    let size = Math.abs(this.tableau.excess(state.basic[this.blocked]));
    for (let r = 0; r < inverseRow.count; r++) {
      const i = inverseRow.index[r];
      for (let k = start[i]; k < start[i + 1]; k++)
        size += Math.abs(inverseRow.value[i] * value[k] * state.x[index[k]]);
    }
    this.tableau.meter.work += 10 * (row.count + inverseRow.count);
    return { shortfall: this.ratioTest.shortfall, size };
  }

  /** The weights of a first basis, for as long as its rows of B⁻¹ are cheap. The rest stay 1 until they are chosen. */
  measureWeights(): void {
    const { tableau } = this;
    const { weight } = tableau.state;
    const until = tableau.meter.work + WEIGHT.workPerRow * weight.length;
    for (let p = 0; p < weight.length && tableau.meter.work < until; p++)
      weight[p] = Math.max(tableau.solveRow(p).squaredNorm(), WEIGHT.least);
  }

  /** Moves each reduced cost further to its right side, by `share` of the usual amount. */
  perturb(share: number): void {
    const { move, d, cost, lower, upper } = this.tableau.state;
    for (let j = 0; j < d.length; j++) {
      if (move[j] === Move.None || move[j] === Move.Either) continue;
      const way = upper[j] - lower[j] < Infinity && d[j] !== 0 ? Math.sign(d[j]) : move[j];
      const amount = share * PERTURBATION * (1 + Math.abs(cost[j])) * (1 + uniform(0, 0, j));
      this.tableau.shiftCost(j, d[j] + way * amount);
    }
    this.tableau.meter.work += 12 * d.length;
  }

  /**
   * Gives every reduced cost its right sign: by the variable's other bound, if it has one and `mayFlip`, or else by a
   * shift of its cost. The basic variables' values are then out of date.
   */
  makeFeasible(mayFlip: boolean): void {
    const { tableau } = this;
    const { move, lower, upper, cost, dualTolerance } = tableau.state;
    for (let j = 0; j < move.length; j++) {
      if (!(tableau.gain(j) > dualTolerance)) continue;
      const margin = (dualTolerance + ROUNDING * Math.abs(cost[j])) * (1 + uniform(0, 1, j));
      if (mayFlip && upper[j] - lower[j] < Infinity) tableau.place(j, move[j] === Move.Up);
      else tableau.shiftCost(j, move[j] === Move.Either ? 0 : move[j] * margin);
    }
    tableau.meter.work += 3 * move.length;
  }

  /**
   * The bounds of the first phase: 0 for each finite one, and 1 for each open side. Every basis can then be made dual
   * feasible by flips, and an optimal one has the least sum of wrong signs under the true bounds.
   */
  boxBounds(): void {
    const { lower, upper } = this.tableau.state;
    for (let j = 0; j < lower.length; j++) {
      const range = lower[j] === -Infinity && upper[j] === Infinity ? FREE_RANGE : 1;
      lower[j] = lower[j] === -Infinity ? -range : 0;
      upper[j] = upper[j] === Infinity ? range : 0;
    }
  }

  /** The leaving position, with its row of B⁻¹ solved for; or −1. */
  private chooseLeaving(): number {
    const { tableau, infeasibilities } = this;
    const { weight } = tableau.state;
    for (let retries = 0; ; retries++) {
      const p = infeasibilities.first();
      if (p < 0) return p;
      const estimate = weight[p];
      weight[p] = Math.max(tableau.solveRow(p).squaredNorm(), WEIGHT.least);
      infeasibilities.rank(p);
      if (estimate >= WEIGHT.trusted * weight[p] || retries === WEIGHT.mostRetries) return p;
    }
  }

  private flip(): void {
    const { tableau } = this;
    const { passed, flips } = this.ratioTest;
    const { x, d, move } = tableau.state;
    const change = tableau.scratch.clear();
    for (let k = 0; k < flips; k++) {
      const j = passed[k];
      const before = x[j];
      tableau.place(j, move[j] === Move.Up);
      tableau.addColumn(j, x[j] - before, change);
      this.rise += d[j] * (x[j] - before);
    }
    tableau.lu.solve(change, false, 0);
    this.infeasibilities.step(change, 1);
  }

  /** Forrest and Goldfarb's recurrence. */
  private updateWeights(p: number): void {
    const { column, inverseRow, scratch, lu, state, meter } = this.tableau;
    const { weight } = state;
    const { index, value, count } = column;
    const own = weight[p];
    const inverse = 1 / value[p];
    if (count > 1) lu.solve(scratch.copy(inverseRow));
    const products = scratch.value;
    for (let k = 0; k < count; k++) {
      const i = index[k];
      const ratio = value[i] * inverse;
      const updated = weight[i] + ratio * (ratio * own - 2 * products[i]);
      weight[i] = Math.max(updated, WEIGHT.least);
    }
    weight[p] = Math.max(own * inverse * inverse, WEIGHT.least);
    meter.work += 3 * count + 4 * inverseRow.count;
  }
}
