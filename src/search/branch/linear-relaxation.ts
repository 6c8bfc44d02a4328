/** The relaxation of a linear or convex piecewise-linear problem, on the simplex engine. */
import { CHUNK, type Meter } from "../../linalg/meter.ts";
import { CapacityError } from "../../linalg/sparse-rows.ts";
import type { Model } from "../../problem/model.ts";
import type { Task } from "../../solver/method.ts";
import type { Program } from "../../solver/program/program.ts";
import { mostFactorEntries } from "../../solver/simplex/footprint.ts";
import { linearProgramOf } from "../../solver/simplex/from-program.ts";
import { TIGHTENING } from "../../solver/simplex/method.ts";
import { type Bookmark, Simplex, type SimplexState } from "../../solver/simplex/simplex.ts";
import type { Cut } from "./cuts/derivation.ts";
import { Cuts, createRounds, type RoundsState } from "./cuts/rounds.ts";
import { type Box, commonDivisor, copyBox, type Lattice, NEARLY_WHOLE } from "./lattice.ts";
import { type LinearRows, roundLimits } from "./linear-rows.ts";
import { NO_POINT, type Purpose, type Relaxation, type Relaxed } from "./relaxation.ts";
import { tightenCoefficients } from "./tightening.ts";

/** A probe stops after this many pivots, which as a rule show most of what a branch gains. */
const PROBE_PIVOTS = 25;
/** A solve's effort is its pivots, and this many more for working out its values. */
const SETTLING_EFFORT = 4;

export interface LinearRelaxationState {
  engine: SimplexState;
  /** The engine's bounds, by column. */
  box: Box;
  mark: Bookmark | null;
  tightenings: number;
  /** Whether the last solve was for a `point`, and so had no cuts, whose vertices are only near those of the rows. */
  areCutsOpen: boolean;
  cuts: Cut[];
  /** While the root is being cut. */
  rounds: RoundsState | null;
  solve: { cutoff: number; isProbe: boolean; firstPivot: number; isRetry: boolean };
  /** Once the relaxation is found unbounded, any whole point settles the problem. The costs are then dropped. */
  ray: Float64Array | null;
}

export class LinearRelaxation implements Relaxation<LinearRelaxationState> {
  readonly isGlobal = true;
  readonly isLinear = true;
  readonly reliability = 4;
  readonly box: Box;
  readonly rows: LinearRows;
  readonly scale: number;
  readonly step: number;
  private readonly task: Task;
  private readonly meter: Meter;
  private readonly lattice: Lattice;
  private readonly engine: Simplex;
  private readonly cuts: Cuts;
  private readonly state: LinearRelaxationState;
  /** The constant in the objective, from which its steps are counted. */
  private readonly offset: number;

  constructor(task: Task, model: Model, program: Program, lattice: Lattice, saved?: LinearRelaxationState) {
    const linear = linearProgramOf(program);
    const { matrix, cost, offset, lower, upper } = linear;
    const columns = cost.length;
    this.task = task;
    this.meter = task.facts.meter;
    this.lattice = lattice;
    this.box = { lower: lower.subarray(0, columns), upper: upper.subarray(0, columns) };
    this.rows = { matrix, least: lower.subarray(columns), most: upper.subarray(columns) };
    roundLimits(this.rows, lattice, task.settings.feasibilityTolerance);
    tightenCoefficients(this.rows, this.box, lattice, this.meter);
    const isWhole = cost.every((own, j) => own === 0 || lattice.isInteger(j));
    this.offset = offset;
    this.step = isWhole ? commonDivisor(cost) : 0;
    this.scale = cost.reduce((least, own) => Math.min(least, Math.abs(own) || 1), 1);
    this.engine = new Simplex(linear, this.meter, mostFactorEntries(model, program));
    this.cuts = new Cuts(this.engine, lattice, matrix.entries, this.meter);
    this.state = saved ?? {
      engine: this.engine.save(),
      box: { lower: lower.slice(0, columns), upper: upper.slice(0, columns) },
      mark: null,
      tightenings: 0,
      areCutsOpen: false,
      cuts: [],
      rounds: null,
      solve: { cutoff: Infinity, isProbe: false, firstPivot: 0, isRetry: false },
      ray: null,
    };
    if (!saved) return;
    this.cuts.add(saved.cuts);
    this.cuts.setOpen(saved.areCutsOpen);
    for (let j = 0; j < columns; j++) this.engine.setBounds(j, saved.box.lower[j], saved.box.upper[j]);
    if (saved.ray) this.dropCosts();
    this.engine.restore(saved.engine);
  }

  /** The engine takes only the discrete variables' bounds. The others follow from its rows. */
  begin({ lower, upper }: Box, cutoff: number, purpose: Purpose): void {
    const { engine, state } = this;
    const { variables } = this.lattice;
    const own = state.box;
    for (let k = 0; k < variables.length; k++) {
      const j = variables[k];
      if (k > 0 && own.lower[j] === lower[j] && own.upper[j] === upper[j]) continue;
      own.lower[j] = lower[j];
      own.upper[j] = upper[j];
      engine.setBounds(j, lower[j], upper[j]);
    }
    this.meter.work += 500 + 4 * variables.length;
    if (state.areCutsOpen !== (purpose === "point")) {
      state.areCutsOpen = !state.areCutsOpen;
      this.cuts.setOpen(state.areCutsOpen);
    }
    if (purpose === "root") state.rounds = createRounds(copyBox({ lower, upper }));
    state.solve = { cutoff, isProbe: purpose === "probe", firstPivot: engine.pivots, isRetry: false };
  }

  advance(): Relaxed | undefined {
    const { engine, state } = this;
    const { cutoff, isProbe, firstPivot } = state.solve;
    if (state.rounds?.search) return this.cut(state.rounds);
    const lastPivot = isProbe ? firstPivot + PROBE_PIVOTS : Infinity;
    engine.cutoff = state.ray ? Infinity : this.roundDown(cutoff);
    try {
      for (const until = engine.spent + CHUNK; !engine.step() && engine.pivots < lastPivot; )
        if (engine.spent >= until) return undefined;
    } catch (error) {
      if (!(error instanceof CapacityError)) throw error;
      return this.giveUp();
    }
    switch (engine.ending) {
      case "infeasible":
        return this.end("pruned", Infinity);
      case "cutoff":
        return this.end("pruned", engine.bound);
      case "unbounded":
        state.ray = engine.ray().slice(0, this.task.origin.length);
        this.dropCosts();
        return undefined;
      case "stuck":
        if (isProbe || state.solve.isRetry) return this.giveUp();
        if (state.rounds) this.cuts.drop(true);
        state.rounds = null;
        engine.setBasis();
        Object.assign(state.solve, { firstPivot: 0, isRetry: true });
        return undefined;
      case "optimal":
        if (state.ray) return this.end("solved", -Infinity);
        return state.rounds && this.isWorthCutting() ? this.cut(state.rounds) : this.endOptimal();
      default:
        return this.end("stalled", state.ray ? -Infinity : engine.bound);
    }
  }

  private isWorthCutting(): boolean {
    const { engine, lattice, state } = this;
    const x = new Float64Array(engine.columns).map((_, j) => engine.value(j));
    return this.roundUp(engine.objective) < state.solve.cutoff && lattice.fractional(x).length > 0;
  }

  private cut(rounds: RoundsState): undefined {
    if (this.cuts.advance(rounds) === "over") this.state.rounds = null;
    return undefined;
  }

  /** A big-M row gives its binary so long a range, in the engine's units, that a slope within the tolerance may matter. */
  private endOptimal(): Relaxed | undefined {
    const { engine, state, task } = this;
    const { objective, dualBound } = engine;
    if (objective - dualBound <= task.settings.tolerance * Math.max(Math.abs(objective), this.scale))
      return this.end("solved", objective);
    if (state.tightenings === TIGHTENING.most) return this.end("solved", dualBound);
    state.tightenings++;
    engine.tighten(TIGHTENING.share);
    return undefined;
  }

  mark(): void {
    this.state.mark = this.engine.bookmark(this.state.mark ?? undefined);
  }

  backToMark(): void {
    if (this.state.mark) this.engine.returnTo(this.state.mark);
  }

  reducedCosts(): Float64Array | undefined {
    const costs = new Float64Array(this.task.origin.length);
    for (const j of this.lattice.variables)
      if (!this.engine.isBasic(j)) costs[j] = this.engine.reducedCost(j);
    return this.state.ray ? undefined : costs;
  }

  roundUp(bound: number): number {
    const { offset, step } = this;
    if (step === 0 || !Number.isFinite(bound)) return bound;
    return Math.max(bound, offset + step * Math.ceil((bound - offset) / step - this.marginAt(bound)));
  }

  save(): LinearRelaxationState {
    return { ...this.state, engine: this.engine.save(), cuts: this.cuts.held };
  }

  /** The least bound that `roundUp` takes to the cutoff. */
  private roundDown(cutoff: number): number {
    const { offset, step } = this;
    if (step === 0 || cutoff === Infinity) return cutoff;
    const below = Math.ceil((cutoff - offset) / step) - 1;
    return Math.min(cutoff, offset + step * (below + 2 * this.marginAt(cutoff)));
  }

  /** In steps of the objective: how far a bound of this size may be off. */
  private marginAt(value: number): number {
    const { offset, step } = this;
    return 100 * NEARLY_WHOLE + (1e-9 * (Math.abs(value) + Math.abs(offset))) / step;
  }

  private dropCosts(): void {
    for (let j = 0; j < this.engine.columns; j++) this.engine.setCost(j, 0);
  }

  private giveUp(): Relaxed {
    const stalled = { ...this.end("stalled", -Infinity), value: NaN };
    this.engine.setBasis();
    return stalled;
  }

  private end(status: Relaxed["status"], bound: number): Relaxed {
    const { engine, state, task } = this;
    const pivots = engine.pivots - state.solve.firstPivot;
    const x = status === "pruned" || state.solve.isProbe ? NO_POINT : new Float64Array(task.origin.length);
    for (let j = 0; j < x.length; j++) x[j] = engine.value(j);
    this.meter.work += 500 + 15 * x.length;
    state.rounds = null;
    task.findings.counts.iterations++;
    task.findings.counts.basisChanges += pivots;
    return {
      status,
      bound: this.roundUp(bound),
      value: status === "pruned" ? bound : engine.objective,
      x,
      effort: SETTLING_EFFORT + pivots,
      ray: state.ray ?? undefined,
    };
  }
}
