import { Echelon } from "../linalg/echelon.ts";
import type { Meter } from "../linalg/meter.ts";
import { alpha, type Centre, countCuts } from "./bundle.ts";
import { LocalModel, type ModelSize, ZERO_FORM } from "./local-model.ts";
import type { Oracle } from "./oracle.ts";
import { reachInfinity } from "./progress.ts";
import { modelSize, type Point, type Settings, type SolverState } from "./state.ts";
import { Subproblem } from "./subproblem/subproblem.ts";

/**
 * A run's problem, settings and state, with what is derived from them. Nothing derived is saved: each
 * is a function of the state, made when first asked for, so a restored run computes the same bits.
 */
export class Context {
  readonly oracle: Oracle;
  readonly settings: Settings;
  readonly state: SolverState;
  readonly meter: Meter;
  readonly n: number;
  readonly m: number;
  /** Scratch, by variable. */
  readonly vector: Float64Array;
  readonly otherVector: Float64Array;
  readonly freedom: Float64Array;
  readonly wanted: Float64Array;
  /** Which derived things match the state. */
  readonly fresh = { model: false, subproblem: false, hessian: false, equalities: false, basis: false };
  /** The factorised Jacobian of the equalities and then of the working set; see metric/basis.ts. */
  readonly basis: Echelon;
  /** How many of its rows are equalities. */
  equalities = 0;
  readonly subproblem: Subproblem;
  private readonly size: ModelSize;
  private readonly here: LocalModel;
  private elsewhere?: LocalModel;
  private spareEchelon?: Echelon;
  private hessianStore?: Float64Array;
  private curved = false;

  constructor(oracle: Oracle, settings: Settings, state: SolverState) {
    this.oracle = oracle;
    this.settings = settings;
    this.state = state;
    this.meter = oracle.meter;
    this.n = oracle.size.variables;
    this.m = oracle.size.rows;
    this.size = modelSize(oracle, state.bundle.capacity);
    this.vector = new Float64Array(this.n);
    this.otherVector = new Float64Array(this.n);
    this.freedom = new Float64Array(this.n);
    this.wanted = new Float64Array(this.n);
    this.here = new LocalModel(this.size);
    this.basis = new Echelon(this.n, this.meter);
    this.subproblem = new Subproblem(this.here, this.size, this.meter);
  }

  get optimising(): boolean {
    return this.state.goal === "optimality";
  }

  /** Whether the objective is known only by values and subgradients. */
  get blackBox(): boolean {
    return this.optimising && !this.oracle.traits.structured;
  }

  /** Whether the model and the Hessian are the problem itself, so that any step does as predicted. */
  get exact(): boolean {
    const { traits } = this.oracle;
    return this.optimising ? traits.exact : traits.polyhedralRows;
  }

  get centre(): Centre {
    const { point, scales } = this.state;
    return { x: point.x, value: point.value, scale: scales.variable, magnitude: scales.objective };
  }

  /** A factorisation for restoration's own use. */
  get echelon(): Echelon {
    this.spareEchelon ??= new Echelon(this.n, this.meter);
    return this.spareEchelon;
  }

  /** Call when the point, the weights or the bundle have changed. */
  moved(): void {
    const { fresh } = this;
    fresh.model = fresh.subproblem = fresh.hessian = fresh.basis = false;
    fresh.equalities &&= this.oracle.traits.linearEqualities;
  }

  /** The local model at the current point. */
  model(): LocalModel {
    if (!this.fresh.model) {
      this.build(this.here, this.state.point, true);
      if (this.optimising) this.addBundle(this.here);
      this.fresh.model = true;
    }
    return this.here;
  }

  /** The local model at a trial point, without the bundle: of the goal, or of the rows alone. */
  modelAt(point: Point, withGoal: boolean): LocalModel {
    this.elsewhere ??= new LocalModel(this.size);
    this.build(this.elsewhere, point, withGoal);
    return this.elsewhere;
  }

  /** The subproblem on the current model, with the limits that the current point leaves. */
  prepared(): Subproblem {
    const { subproblem, oracle, n } = this;
    if (this.fresh.subproblem) return subproblem;
    const { rows } = this.model();
    const { point, scales } = this.state;
    const { least, most, scale } = subproblem.position;
    for (let j = 0; j < n; j++) {
      scale[j] = scales.variable[j];
      least[j] = oracle.lower[j] - point.x[j];
      most[j] = oracle.upper[j] - point.x[j];
    }
    for (let r = 0; r < rows; r++) {
      const equal = oracle.rowLower[r] === oracle.rowUpper[r];
      least[n + r] = equal ? 0 : Math.min(0, oracle.rowLower[r] - point.rows[r]);
      most[n + r] = equal ? 0 : Math.max(0, oracle.rowUpper[r] - point.rows[r]);
    }
    subproblem.prepare();
    this.fresh.subproblem = true;
    return subproblem;
  }

  /** The Lagrangian's Hessian at the current point, or nothing if it is zero or unknown. */
  hessian(): Float64Array | undefined {
    if (this.blackBox) return undefined;
    this.hessianStore ??= new Float64Array(this.n * this.n);
    if (!this.fresh.hessian) {
      this.curved = this.oracle.hessian(this.state.point.x, this.state.weights, this.hessianStore);
      this.fresh.hessian = true;
    }
    return this.curved ? this.hessianStore : undefined;
  }

  evaluateRows(point: Point): void {
    if (this.m === 0) return;
    this.oracle.constraints(point.x, point.rows);
    this.state.counts.constraintEvaluations++;
  }

  /** Sets a point's value for the current goal. Its rows are already evaluated. */
  evaluate(point: Point): void {
    if (this.optimising) {
      point.value = this.oracle.objective(point.x);
      this.state.counts.evaluations++;
      if (point.value === -Infinity) reachInfinity(this, point);
      return;
    }
    if (this.state.progress.levelling) {
      point.value = this.worstViolation(point);
      return;
    }
    point.value = 0;
    for (let r = 0; r < this.m; r++) point.value += this.state.scales.rowWeight[r] * this.violation(point, r);
  }

  /** How far a variable can go down, or up, from the current point. */
  room(j: number, upward: boolean): number {
    const x = this.state.point.x[j];
    return upward ? this.oracle.upper[j] - x : x - this.oracle.lower[j];
  }

  /** How far a row is outside its limits; NaN if it is undefined. */
  violation({ rows }: Point, r: number): number {
    const value = rows[r];
    if (!Number.isFinite(value)) return NaN;
    if (value >= this.oracle.rowLower[r] && value <= this.oracle.rowUpper[r]) return 0;
    return Math.max(this.oracle.rowLower[r] - value, value - this.oracle.rowUpper[r]);
  }

  worstViolation(point: Point): number {
    let worst = 0;
    for (let r = 0; r < this.m; r++) worst = Math.max(worst, this.violation(point, r));
    return worst;
  }

  private build(model: LocalModel, point: Point, withGoal: boolean): void {
    const withObjective = withGoal && this.optimising && !this.blackBox;
    model.reset();
    this.oracle.linearise(point.x, this.state.weights, withObjective, model);
    if (withGoal && !this.optimising) this.addViolation(model, point);
  }

  /** Turns the rows from constraints into kinks of the objective Σ weight · violation; or into one, the largest. */
  private addViolation(model: LocalModel, { rows }: Point): void {
    const { rowLower, rowUpper } = this.oracle;
    const { levelling } = this.state.progress;
    const first = model.kinks;
    for (let r = 0; r < this.m; r++) {
      model.addPiece(ZERO_FORM, 1, rowLower[r] === rowUpper[r] ? -Infinity : 0);
      model.addPiece(model.rowForm[r], 1, rows[r] - rowUpper[r]);
      model.addPiece(model.rowForm[r], -1, rowLower[r] - rows[r]);
      if (!levelling || r === this.m - 1) model.closeKink();
    }
    for (let r = 0; first + r < model.kinks; r++)
      model.nested.push(first + r, this.state.scales.rowWeight[r]);
    model.objective = model.closeForm();
    model.rows = 0;
  }

  /** Makes the objective the maximum of the oracle's own model, if it has one, and the cuts. */
  private addBundle(model: LocalModel): void {
    const { bundle } = this.state;
    if (countCuts(bundle) === 0) return;
    const { centre, n } = this;
    model.addPiece(model.objective, 1, this.blackBox ? -Infinity : 0);
    for (let slot = 0; slot < bundle.capacity; slot++) {
      if (bundle.stamp[slot] === 0) model.addPiece(ZERO_FORM, 1, -Infinity);
      else
        model.addPiece(
          model.denseForm(bundle.gradients, slot * n, n),
          1,
          Math.min(0, bundle.forgiven - alpha(bundle, slot, centre)),
        );
    }
    model.objective = model.kinkForm(model.closeKink());
    this.meter.work += 12 * bundle.capacity * n;
  }
}
