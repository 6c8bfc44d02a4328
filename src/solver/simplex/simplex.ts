/**
 * The simplex engine: a linear programme and a basis, which can be changed and solved again. It knows nothing of
 * tapes or certificates, and all that it takes and gives is in the programme's own units. It numbers variables as
 * `LinearProgram` does: the columns, and then the rows.
 *
 * @example
 * const simplex = new Simplex(program, meter);
 * simplex.advance(); // "optimal"
 * simplex.setBounds(3, 0, 0);
 * simplex.advance(); // a few pivots from the last basis, with the same factors
 */
import type { Meter } from "../../linalg/meter.ts";
import { SparseRows } from "../../linalg/sparse-rows.ts";
import { clamp, dot } from "../../linalg/vector.ts";
import { type Basis, type LinearProgram, Place } from "./linear-program.ts";
import { balance, chooseUnits, scale, scaleNumbers, type Units, unitOfRow } from "./scaling.ts";
import { createProgress, type Ending, type Progress, Stages } from "./stages.ts";
import { Move, type Tableau, type TableauState, TOLERANCE } from "./tableau.ts";

/** A basic variable within this share of the tolerance of a bound is on it, but for rounding. */
const ON_BOUND = 1e-3;

/** A solve under way, as plain data. The programme is no part of it. */
export interface SimplexState {
  tableau: TableauState;
  progress: Progress;
  spent: number;
}

/** A basis to come back to, with its weights for pricing. */
export type Bookmark = Pick<TableauState, "basic" | "weight" | "move">;

export class Simplex {
  /** A solve ends as `cutoff` once no feasible point can have an objective below this. */
  cutoff = Infinity;
  /** The work since the basis was last set. Unlike the meter, it leaves out what `restore` repeats. */
  spent = 0;
  private readonly meter: Meter;
  /** Counts one step's work from 0, so that decisions by work do not depend on what came before. */
  private readonly stepMeter: Meter = { work: 0 };
  private readonly mostEntries: number;
  private offset: number;
  /** By variable: the units that the matrix alone asks for. */
  private readonly balanced: Float64Array;
  private stages: Stages;
  private needsReplay = false;

  /** Begins at the logical basis. `advance` throws a `CapacityError` if a factor would pass `mostEntries`. */
  constructor(program: LinearProgram, meter: Meter, mostEntries = Infinity) {
    this.meter = meter;
    this.mostEntries = mostEntries;
    this.offset = program.offset;
    meter.work += 30 * program.matrix.entries + 100 * program.lower.length;
    this.balanced = balance(program.matrix, program.cost.length);
    this.stages = this.load(program, chooseUnits(program, this.balanced.slice()));
    this.setBasis();
  }

  get columns(): number {
    return this.tableau.program.columns;
  }

  get rows(): number {
    return this.tableau.program.rows;
  }

  /** The pivots since the basis was last set. */
  get pivots(): number {
    return this.tableau.state.pivots;
  }

  get progress(): Readonly<Progress> {
    return this.stages.progress;
  }

  /** How the solve ended, if it has. */
  get ending(): Ending | undefined {
    return this.stages.ending;
  }

  // Solving

  /** Goes on until the solve ends, or for about this much work. Where it pauses changes nothing. */
  advance(work = Infinity): Ending | undefined {
    const until = this.spent + work;
    for (;;) {
      const ending = this.step();
      if (ending || this.spent >= until) return ending;
    }
  }

  /** One pivot, or one factorisation. */
  step(): Ending | undefined {
    const { tableau } = this.ready();
    const ending = this.stages.step((this.cutoff - this.offset) / tableau.program.units.objective);
    this.spent += this.charge();
    return ending;
  }

  /** Solves again from the basis, with tolerances that are this share of what they were. */
  tighten(share: number): void {
    this.tableau.state.primalTolerance *= share;
    this.tableau.state.dualTolerance *= share;
    this.restart();
  }

  /**
   * The next solve goes from a point, by column, to a vertex. That is quickest from an optimum with its `duals`:
   * by row, the slope of the objective in its limit.
   */
  crossOver(point: Float64Array, duals: Float64Array): void {
    this.setBasis();
    const { state, program } = this.tableau;
    const { columns, rows, byRow, units } = program;
    state.cost.set(program.cost);
    state.lower.set(program.lower);
    state.upper.set(program.upper);
    state.d.set(program.cost);
    for (let j = 0; j < columns; j++) state.x[j] = point[j] / units.variable[j];
    for (let i = 0; i < rows; i++) {
      state.x[columns + i] = byRow.dot(i, state.x);
      byRow.addTo(i, (-duals[i] * units.variable[columns + i]) / units.objective, state.d);
    }
    this.meter.work += 4 * byRow.entries;
    Object.assign(this.stages.progress, { stage: "crossover", isCold: false });
  }

  /**
   * After `optimal`: `advance` next works out these variables' one-sided prices, in this order, and ends as `priced`.
   * That uses up the solution, so read it first. The basis stays optimal.
   */
  beginPrices(wanted: Iterable<number>): void {
    const prices = this.ready().prices.begin(wanted, this.spent);
    Object.assign(this.stages.progress, { stage: "prices", prices, steps: 0, factorisations: 0 });
    this.spent += this.charge();
  }

  // Changing the programme. Each change begins a new solve, from the basis as it is.

  setBounds(variable: number, lower: number, upper: number): void {
    const { program } = this.tableau;
    program.lower[variable] = lower / program.units.variable[variable];
    program.upper[variable] = upper / program.units.variable[variable];
    this.restart();
  }

  setCost(column: number, cost: number): void {
    const { program } = this.tableau;
    program.cost[column] = (cost * program.units.variable[column]) / program.units.objective;
    this.restart();
  }

  /** Replaces all but the matrix, to which no rows may have been added. The units become those of a new engine. Set a basis next. */
  setNumbers(numbers: Omit<LinearProgram, "matrix">): void {
    const { program } = this.tableau;
    const { units } = program;
    units.variable.set(this.balanced);
    units.objective = chooseUnits(numbers, units.variable).objective;
    scaleNumbers(numbers, program);
    this.offset = numbers.offset;
    this.meter.work += 30 * numbers.lower.length;
  }

  /** Appends rows, which are basic. */
  addRows(added: SparseRows, lower: ArrayLike<number>, upper: ArrayLike<number>): void {
    this.replaceRows(() => true, added, lower, upper);
  }

  /** The other rows keep their order. The basis is kept whole if the rows dropped are basic. */
  dropRows(isDropped: (row: number) => boolean): void {
    this.replaceRows((row) => !isDropped(row), new SparseRows(), [], []);
  }

  getBasis(out: Basis = new Uint8Array(this.columns + this.rows)): Basis {
    const { position, state } = this.tableau;
    for (let j = 0; j < position.length; j++) {
      const isUpper = state.move[j] === Move.Down || (state.move[j] === Move.None && state.d[j] < 0);
      out[j] = position[j] >= 0 ? Place.Basic : isUpper ? Place.Upper : Place.Lower;
    }
    return out;
  }

  /**
   * Forgets all that came before. Any basis will do: one that is singular, or of the wrong size, is mended. Rows past
   * its end are basic. With none, all the rows are basic.
   */
  setBasis(basis?: Basis): void {
    const { tableau, columns, rows } = this;
    // The positions are found anew below, so until then their room lists the basic variables.
    const { state, position } = tableau;
    let count = 0;
    for (let j = 0; j < columns + rows; j++) {
      const place = basis && j < basis.length ? basis[j] : j < columns ? undefined : Place.Basic;
      state.move[j] = place === Place.Upper ? Move.Down : place === Place.Lower ? Move.Up : Move.None;
      if (place === Place.Basic) position[count++] = j;
    }
    if (count === rows) state.basic.set(position.subarray(0, rows));
    else tableau.chooseBasis(position.slice(0, count));
    tableau.findPositions();
    state.weight.fill(1);
    state.x.fill(0);
    state.d.fill(0);
    state.exchanges.length = state.pivots = this.spent = 0;
    state.hasFactors = this.needsReplay = false;
    state.primalTolerance = state.dualTolerance = TOLERANCE;
    this.stages.progress = createProgress(!basis);
    this.stepMeter.work += 10 * (columns + rows);
    this.charge();
  }

  /** `out` is an earlier one, of the same rows, whose arrays are used again. */
  bookmark(out?: Bookmark): Bookmark {
    const { basic, weight, move } = this.tableau.state;
    if (!out) return { basic: basic.slice(), weight: weight.slice(), move: move.slice() };
    out.basic.set(basic);
    out.weight.set(weight);
    out.move.set(move);
    return out;
  }

  /** The next solve begins at that basis. */
  returnTo({ basic, weight, move }: Bookmark): void {
    const { state } = this.tableau;
    state.basic.set(basic);
    state.weight.set(weight);
    state.move.set(move);
    state.exchanges.length = 0;
    state.hasFactors = this.needsReplay = false;
    this.tableau.findPositions();
    this.stages.progress = createProgress(false);
    this.meter.work += 2 * move.length;
  }

  // Reading

  lower(variable: number): number {
    return this.tableau.program.lower[variable] * this.unit(variable);
  }

  upper(variable: number): number {
    return this.tableau.program.upper[variable] * this.unit(variable);
  }

  cost(column: number): number {
    const { cost, units } = this.tableau.program;
    return (cost[column] * units.objective) / this.unit(column);
  }

  /** The size of a change in the variable that the engine takes as 1. Its tolerance is 10⁻⁹ of that. */
  unit(variable: number): number {
    return this.tableau.program.units.variable[variable];
  }

  isBasic(variable: number): boolean {
    return this.tableau.position[variable] >= 0;
  }

  /** Within its bounds, and exactly on one that only rounding parts it from. */
  value(variable: number): number {
    const { state, program } = this.tableau;
    const lower = program.lower[variable];
    const upper = program.upper[variable];
    const x = clamp(state.x[variable], lower, upper);
    const nearest = Math.abs(x) < Math.min(x - lower, upper - x) ? 0 : x - lower <= upper - x ? lower : upper;
    return (
      (Math.abs(x - nearest) <= ON_BOUND * state.primalTolerance ? nearest : x) * this.unit(variable) + 0
    );
  }

  /** The slope of the objective in a variable that is not basic. For a row, that is its dual. */
  reducedCost(variable: number): number {
    const { state, program } = this.tableau;
    return (state.d[variable] * program.units.objective) / this.unit(variable);
  }

  /** During and after `beginPrices`: the slope of the optimum as the variable's active bound rises. */
  price(variable: number): number {
    const { prices } = this.stages.progress;
    if (!prices) return this.reducedCost(variable);
    return (prices.prices[variable] * this.tableau.program.units.objective) / this.unit(variable);
  }

  /** At the basis. While the dual simplex is at work it is about a lower bound, and `bound` is a sure one. */
  get objective(): number {
    const { state, program } = this.tableau;
    return dot(program.cost, state.x) * program.units.objective + this.offset;
  }

  /** No feasible point has a lower objective, to within the tolerances. It may be −Infinity. */
  get bound(): number {
    const { stage } = this.progress;
    if (stage === "optimal") return this.objective;
    if (stage !== "dual" && stage !== "cutoff") return stage === "infeasible" ? Infinity : -Infinity;
    return this.dualBound;
  }

  /** What the duals prove, with each wrong sign that the tolerance let pass counted over its variable's whole range. */
  get dualBound(): number {
    const bound = this.stages.provenBound() * this.tableau.program.units.objective + this.offset;
    this.charge();
    return bound;
  }

  /** Visits how fast a basic variable changes with each variable that is not basic: a row of the tableau. */
  tableauRow(basic: number, visit: (variable: number, slope: number) => void): void {
    const { tableau } = this.ready();
    tableau.solveRow(tableau.position[basic]);
    const { index, value, count } = tableau.priceRow();
    this.charge();
    for (let k = 0; k < count; k++)
      visit(index[k], (-value[index[k]] * this.unit(basic)) / this.unit(index[k]));
  }

  /** Visits how fast each basic variable changes with one that is not basic: a column of the tableau. */
  tableauColumn(variable: number, visit: (basic: number, slope: number) => void): void {
    const { tableau } = this.ready();
    const { index, value, count } = tableau.solveColumn(variable);
    this.charge();
    for (let k = 0; k < count; k++) {
      const basic = tableau.state.basic[index[k]];
      visit(basic, (-value[index[k]] * this.unit(basic)) / this.unit(variable));
    }
  }

  /** Visits a row of the programme. */
  matrixRow(row: number, visit: (column: number, entry: number) => void): void {
    const { start, index, value } = this.tableau.program.byRow;
    const unit = this.unit(this.columns + row);
    for (let k = start[row]; k < start[row + 1] - 1; k++)
      visit(index[k], (value[k] * unit) / this.unit(index[k]));
  }

  /**
   * After `infeasible`, by row: multipliers y, positive on upper limits, such that y · A x is above y · limits for
   * every x within the bounds. They are all 0 if some variable's bounds cross.
   */
  farkas(): Float64Array {
    const { tableau, progress } = this.ready();
    const y = new Float64Array(this.rows);
    if (progress.cursor < 0) return y;
    const sign = Math.sign(tableau.excess(tableau.state.basic[progress.cursor]));
    const { index, value, count } = tableau.solveRow(progress.cursor);
    for (let k = 0; k < count; k++)
      y[index[k]] = (-sign * value[index[k]]) / this.unit(this.columns + index[k]);
    this.charge();
    return y;
  }

  /** After `unbounded`, by column: a direction that keeps to the bounds and rows, and lowers the objective. */
  ray(): Float64Array {
    const { cursor } = this.progress;
    const way = -Math.sign(this.reducedCost(cursor));
    const ray = new Float64Array(this.columns + this.rows);
    ray[cursor] = way;
    this.tableauColumn(cursor, (basic, slope) => {
      ray[basic] = way * slope;
    });
    return ray.subarray(0, this.columns);
  }

  // Saving

  /** It shares arrays with the engine. */
  save(): SimplexState {
    return { tableau: this.tableau.state, progress: this.stages.progress, spent: this.spent };
  }

  /** Goes on, bit for bit, from a state of the same programme, which the engine then owns. */
  restore({ tableau, progress, spent }: SimplexState): void {
    this.tableau.state = tableau;
    this.tableau.findPositions();
    this.stages.progress = progress;
    this.spent = spent;
    this.needsReplay = true;
  }

  private get tableau(): Tableau {
    return this.stages.tableau;
  }

  private ready(): Stages {
    if (this.needsReplay) {
      this.needsReplay = false;
      this.stages.replay();
      this.charge();
    }
    return this.stages;
  }

  /** Moves the work of the last step to the caller's meter, and returns it. */
  private charge(): number {
    const { work } = this.stepMeter;
    this.meter.work += work;
    this.stepMeter.work = 0;
    return work;
  }

  private restart(): void {
    const { progress } = this.stages;
    if (progress.steps > 0 || progress.stage !== "settle") this.stages.progress = createProgress(false);
  }

  private load(program: LinearProgram, units: Units): Stages {
    this.meter.work += 12 * program.matrix.entries + 60 * program.lower.length + 2e4;
    return new Stages(scale(program, units), this.stepMeter, this.mostEntries);
  }

  private replaceRows(
    isKept: (row: number) => boolean,
    added: SparseRows,
    addedLower: ArrayLike<number>,
    addedUpper: ArrayLike<number>,
  ): void {
    const { columns, rows, offset, spent, tableau: old } = this;
    const { units } = old.program;
    const kept = Array.from({ length: columns + rows }, (_, j) => j).filter(
      (j) => j < columns || isKept(j - columns),
    );
    const matrix = new SparseRows(Infinity);
    for (const j of kept.slice(columns)) {
      this.matrixRow(j - columns, (column, entry) => matrix.push(column, entry));
      matrix.closeRow();
    }
    for (let i = 0; i < added.rows; i++) {
      for (let k = added.start[i]; k < added.start[i + 1]; k++) matrix.push(added.index[k], added.value[k]);
      matrix.closeRow();
    }
    const byVariable = (ofKept: (j: number) => number, ofAdded: (row: number) => number): Float64Array =>
      new Float64Array(kept.length + added.rows).map((_, k) =>
        k < kept.length ? ofKept(kept[k]) : ofAdded(k - kept.length),
      );
    const program = {
      matrix,
      offset,
      cost: new Float64Array(columns).map((_, j) => this.cost(j)),
      lower: byVariable(
        (j) => this.lower(j),
        (i) => addedLower[i],
      ),
      upper: byVariable(
        (j) => this.upper(j),
        (i) => addedUpper[i],
      ),
    };
    const variable = byVariable(
      (j) => this.unit(j),
      (i) => unitOfRow(added, i, units.variable),
    );
    const basis = this.getBasis();
    this.stages = this.load(program, { variable, objective: units.objective });
    this.setBasis(Uint8Array.from(kept, (j) => basis[j]));
    const { position, state } = this.tableau;
    for (const [k, j] of kept.entries())
      if (position[k] >= 0 && old.position[j] >= 0)
        state.weight[position[k]] = old.state.weight[old.position[j]];
    state.pivots = old.state.pivots;
    this.spent = spent;
  }
}
