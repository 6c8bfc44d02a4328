/**
 * A basis of a scaled programme, with its factors and its primal and dual values: what the dual simplex, the primal
 * simplex and the crossover all work on. The basic variables have *positions*, one for each row.
 */
import { addProductExactly } from "../../linalg/exact-sum.ts";
import type { Meter } from "../../linalg/meter.ts";
import { NEGLIGIBLE, SparseLu } from "../../linalg/sparse/lu.ts";
import { subtractEntries } from "../../linalg/sparse/pattern.ts";
import { LISTED_ZERO, SparseVector } from "../../linalg/sparse/sparse-vector.ts";
import type { ScaledProgram } from "./scaling.ts";

/** Which way a variable can move without the basis changing. A basic or fixed one cannot. */
export const Move = { Up: 1, Down: -1, None: 0, Either: 2 } as const;

/** How far a scaled value may be past its bound, or a reduced cost past 0, at first. */
export const TOLERANCE = 1e-9;
/** The relative error of a value that has been solved for. */
export const ROUNDING = 16 * Number.EPSILON;
/** A pivot is computed twice, from its row and from its column. The factors are renewed if the two differ by this share. */
const MOST_DISAGREEMENT = 1e-7;
/** A pivot this small may be an error of the updates, so it is taken only from new factors. */
const SMALL_PIVOT = 1e-7;

/** Plain data. The factors are left out, and are made again to the same bits from `factored` and `exchanges`. */
export interface TableauState {
  /** By position: its variable, and about the squared norm of its row of B⁻¹. */
  basic: Int32Array;
  weight: Float64Array;
  /** By variable: its `Move`, value and reduced cost. */
  move: Int32Array;
  x: Float64Array;
  d: Float64Array;
  /** The programme being solved, which is the true one shifted and perturbed. */
  cost: Float64Array;
  lower: Float64Array;
  upper: Float64Array;
  /** The basis of the last factorisation, if `hasFactors`; and each position and entering variable since. */
  factored: Int32Array;
  hasFactors: boolean;
  exchanges: number[];
  primalTolerance: number;
  dualTolerance: number;
  pivots: number;
}

export function createTableau({ rows, cost: { length } }: ScaledProgram): TableauState {
  return {
    basic: new Int32Array(rows),
    weight: new Float64Array(rows),
    move: new Int32Array(length),
    x: new Float64Array(length),
    d: new Float64Array(length),
    cost: new Float64Array(length),
    lower: new Float64Array(length),
    upper: new Float64Array(length),
    factored: new Int32Array(rows),
    hasFactors: false,
    exchanges: [],
    primalTolerance: TOLERANCE,
    dualTolerance: TOLERANCE,
    pivots: 0,
  };
}

export class Tableau {
  state: TableauState;
  readonly program: ScaledProgram;
  readonly meter: Meter;
  readonly lu: SparseLu;
  /** By variable: its position, or −1. */
  readonly position: Int32Array;
  /** After `solveColumn`, by position: B⁻¹ aⱼ. */
  readonly column: SparseVector;
  /** After `solveRow`, by row: ρ, a row of B⁻¹. After `priceRow`, by variable that is not basic: ρ · aⱼ. */
  readonly inverseRow: SparseVector;
  readonly row: SparseVector;
  readonly scratch: SparseVector;
  /** By row. */
  private readonly sums: Float64Array;
  private readonly errors: Float64Array;

  constructor(program: ScaledProgram, meter: Meter, mostEntries: number) {
    const { rows, columns } = program;
    this.program = program;
    this.meter = meter;
    this.state = createTableau(program);
    this.lu = new SparseLu(rows, meter, mostEntries);
    this.position = new Int32Array(columns + rows);
    this.column = new SparseVector(rows);
    this.inverseRow = new SparseVector(rows);
    this.row = new SparseVector(columns + rows);
    this.scratch = new SparseVector(rows);
    this.sums = new Float64Array(rows);
    this.errors = new Float64Array(rows);
  }

  findPositions(): void {
    const { basic } = this.state;
    this.position.fill(-1);
    for (let p = 0; p < basic.length; p++) this.position[basic[p]] = p;
  }

  /** Makes a basis of as many of these variables as are independent, and of logical ones for the other rows. */
  chooseBasis(candidates: Int32Array, leastPivot?: number): void {
    const { columns, rows, byColumn } = this.program;
    const { basic, weight } = this.state;
    const { count, row, column } = this.lu.factorise(byColumn, candidates, leastPivot);
    for (let i = 0; i < rows; i++) basic[i] = columns + i;
    for (let k = 0; k < count; k++) basic[row[k]] = candidates[column[k]];
    weight.fill(1);
    this.state.hasFactors = false;
    this.findPositions();
  }

  /** A singular basis is mended first, and the variables that it loses go to their bounds. */
  factorise(): void {
    const { state, program, lu } = this;
    const { basic, factored, x, lower, upper } = state;
    for (let least = 100 * NEGLIGIBLE; lu.factorise(program.byColumn, basic).count < program.rows; ) {
      factored.set(basic);
      least *= 1e3;
      this.chooseBasis(factored, least);
      for (const j of factored) if (this.position[j] < 0) this.place(j, upper[j] - x[j] < x[j] - lower[j]);
    }
    for (let p = 0; p < basic.length; p++) state.move[basic[p]] = Move.None;
    factored.set(basic);
    state.hasFactors = true;
    state.exchanges.length = 0;
  }

  /** Makes the factors of a state that was saved. */
  replay(): void {
    const { factored, exchanges, hasFactors } = this.state;
    if (!hasFactors) return;
    this.lu.factorise(this.program.byColumn, factored);
    for (let k = 0; k < exchanges.length; k += 2) {
      this.solveRow(exchanges[k]);
      this.lu.update(exchanges[k], this.solveColumn(exchanges[k + 1]).value[exchanges[k]]);
    }
  }

  /** Whether new factors would pay for themselves, and for the values that are then worked out afresh. */
  get isStale(): boolean {
    return this.lu.isStale(4 * this.program.byRow.entries + 30 * this.position.length);
  }

  /** Puts a variable that is not basic on a bound: the one asked for, if it has that. */
  place(j: number, atUpper: boolean): void {
    const { x, move, lower, upper } = this.state;
    if (upper[j] < Infinity && (atUpper || lower[j] === -Infinity)) {
      x[j] = upper[j];
      move[j] = lower[j] === upper[j] ? Move.None : Move.Down;
    } else if (lower[j] > -Infinity) {
      x[j] = lower[j];
      move[j] = lower[j] === upper[j] ? Move.None : Move.Up;
    } else {
      x[j] = 0;
      move[j] = Move.Either;
    }
  }

  /** How far a variable is past a bound, beyond the tolerance: positive above, negative below, and else 0. */
  excess(j: number): number {
    const { x, lower, upper, primalTolerance } = this.state;
    const value = x[j];
    const allowed = primalTolerance + ROUNDING * Math.abs(value);
    return value < lower[j] - allowed ? value - lower[j] : value > upper[j] + allowed ? value - upper[j] : 0;
  }

  /** How fast the objective falls as a variable moves in a way that it can. */
  gain(j: number): number {
    const { d, move } = this.state;
    return move[j] === Move.Either ? Math.abs(d[j]) : -move[j] * d[j];
  }

  /** The basic variables' values, from the others'. To `refine` them leaves each right to about its last digit. */
  computePrimal(refine = false): void {
    const { sums, errors, scratch, meter } = this;
    const { x, basic } = this.state;
    const { start, index, value } = this.program.byColumn;
    for (let p = 0; p < basic.length; p++) x[basic[p]] = 0;
    for (let pass = 0; pass <= Number(refine); pass++) {
      let entries = 0;
      sums.fill(0);
      errors.fill(0);
      for (let j = 0; j < x.length; j++) {
        const amount = -x[j];
        if (amount === 0) continue;
        const end = start[j + 1];
        if (pass === 0) for (let k = start[j]; k < end; k++) sums[index[k]] += amount * value[k];
        else for (let k = start[j]; k < end; k++) addProductExactly(sums, errors, index[k], amount, value[k]);
        entries += end - start[j];
      }
      scratch.clear();
      for (let i = 0; i < sums.length; i++)
        if (sums[i] + errors[i] !== 0) scratch.add(i, sums[i] + errors[i]);
      this.lu.solve(scratch, false, 0);
      for (let k = 0; k < scratch.count; k++) x[basic[scratch.index[k]]] += scratch.value[scratch.index[k]];
      meter.work += 3 * x.length + 6 * sums.length + (2 + 5 * pass) * entries;
    }
  }

  /** The reduced costs. Those that are lost to cancellation are 0. */
  computeDual(refine = false): void {
    const { sums, errors, scratch, position, meter } = this;
    const { d, cost, basic } = this.state;
    const { start, index, value, entries } = this.program.byColumn;
    const y = this.inverseRow.clear();
    for (let p = 0; p < basic.length; p++) if (cost[basic[p]] !== 0) y.add(p, cost[basic[p]]);
    this.lu.solveTransposed(y, false, 0);
    if (refine) {
      scratch.clear();
      for (let p = 0; p < basic.length; p++) {
        sums[p] = cost[basic[p]];
        errors[p] = 0;
        for (let k = start[basic[p]], end = start[basic[p] + 1]; k < end; k++)
          addProductExactly(sums, errors, p, -y.value[index[k]], value[k]);
        if (sums[p] + errors[p] !== 0) scratch.add(p, sums[p] + errors[p]);
        meter.work += 8 + 6 * (start[basic[p] + 1] - start[basic[p]]);
      }
      this.lu.solveTransposed(scratch, false, 0);
      for (let k = 0; k < scratch.count; k++) y.add(scratch.index[k], scratch.value[scratch.index[k]]);
    }
    const duals = y.value;
    for (let j = 0; j < d.length; j++) {
      d[j] = 0;
      if (position[j] >= 0) continue;
      let sum = cost[j];
      let size = Math.abs(sum);
      for (let k = start[j], end = start[j + 1]; k < end; k++) {
        const term = value[k] * duals[index[k]];
        sum -= term;
        size += Math.abs(term);
      }
      if (!(Math.abs(sum) <= ROUNDING * size + LISTED_ZERO)) d[j] = sum;
    }
    meter.work += 8 * d.length + 1.5 * entries;
  }

  solveColumn(j: number): SparseVector {
    this.addColumn(j, 1, this.column.clear());
    this.lu.solve(this.column, true);
    return this.column;
  }

  addColumn(j: number, amount: number, out: SparseVector): void {
    const { start, index, value } = this.program.byColumn;
    for (let k = start[j], end = start[j + 1]; k < end; k++) out.add(index[k], amount * value[k]);
    this.meter.work += 10 + 3 * (start[j + 1] - start[j]);
  }

  solveRow(p: number): SparseVector {
    this.inverseRow.clear().add(p, 1);
    this.lu.solveTransposed(this.inverseRow, true);
    return this.inverseRow;
  }

  /** The row of the tableau that goes with `inverseRow`. */
  priceRow(): SparseVector {
    const { inverseRow, position } = this;
    const { start, index, value } = this.program.byRow;
    const row = this.row.clear();
    const { index: listed, value: sums, spare } = row;
    let entries = 0;
    let count = 0;
    let kept = 0;
    for (let k = 0; k < inverseRow.count; k++)
      entries += start[inverseRow.index[k] + 1] - start[inverseRow.index[k]];
    // Listing the entries as they appear is dearer than one scan of them all, unless they are few.
    const lists = 2 * entries < position.length;
    for (let r = 0; r < inverseRow.count; r++) {
      const i = inverseRow.index[r];
      const amount = inverseRow.value[i];
      const end = start[i + 1];
      if (!lists) subtractEntries(index, value, start[i], end, -amount, sums);
      else {
        for (let k = start[i]; k < end; k++) {
          const old = sums[index[k]];
          listed[count] = index[k];
          count += Number(old === 0);
          sums[index[k]] = old + amount * value[k] || LISTED_ZERO;
        }
      }
    }
    if (!lists) count = position.length;
    // Which entries are kept cannot be predicted, so there is no branch on it.
    for (let k = 0; k < count; k++) {
      const j = lists ? listed[k] : k;
      const isKept = Number(Math.abs(sums[j]) > NEGLIGIBLE) & (position[j] >>> 31);
      listed[kept] = j;
      sums[j + isKept * (spare - j)] = 0;
      kept += isKept;
    }
    row.count = kept;
    this.meter.work += 1.25 * entries + (lists ? 5 : 2.5) * count + 8 * inverseRow.count;
    return row;
  }

  /** Whether to trust the pivot that `column` and `inverseRow` give for variable j at position p. */
  isSound(p: number, j: number): boolean {
    const pivot = this.column.value[p];
    const error = Math.abs(pivot - this.program.byColumn.dot(j, this.inverseRow.value));
    if (this.lu.updates === 0) return error < Math.abs(pivot) / 2;
    return Math.abs(pivot) > SMALL_PIVOT && error <= MOST_DISAGREEMENT * Math.abs(pivot);
  }

  /** The basic variables follow a step of those whose columns, solved for, are `direction`. */
  stepPrimal(direction: SparseVector, step: number): void {
    const { x, basic } = this.state;
    const { index, value, count } = direction;
    for (let k = 0; k < count; k++) x[basic[index[k]]] -= step * value[index[k]];
    this.meter.work += 3 * count;
  }

  /** The reduced costs follow a step of the duals along `inverseRow`. */
  stepDual(step: number): void {
    const { d } = this.state;
    const { index, value, count } = this.row;
    if (step !== 0) for (let k = 0; k < count; k++) d[index[k]] -= step * value[index[k]];
    this.meter.work += 2 * count;
  }

  /** Changes the cost of a variable that is not basic, so that its reduced cost is this. */
  shiftCost(j: number, reducedCost: number): void {
    const { cost, d } = this.state;
    cost[j] += reducedCost - d[j];
    d[j] = reducedCost;
  }

  /** Makes j's reduced cost 0, for it to replace the variable at p. One of the wrong sign is shifted there. */
  stepDualFor(p: number, j: number, isShifted: boolean): void {
    const { d, basic } = this.state;
    if (isShifted) this.shiftCost(j, 0);
    const step = d[j] / this.row.value[j];
    this.stepDual(step);
    d[j] = 0;
    d[basic[p]] = -step;
  }

  /** Variable j takes position p, whose variable goes to a bound. `solveRow(p)` and `solveColumn(j)` came last. */
  exchange(p: number, j: number, leavesAtUpper: boolean): void {
    const { state, position } = this;
    const leaving = state.basic[p];
    this.lu.update(p, this.column.value[p]);
    state.basic[p] = j;
    state.move[j] = Move.None;
    position[j] = p;
    position[leaving] = -1;
    this.place(leaving, leavesAtUpper);
    state.exchanges.push(p, j);
    state.pivots++;
    this.meter.work += 300;
  }
}
