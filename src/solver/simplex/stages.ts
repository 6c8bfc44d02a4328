/** How a solve goes from one algorithm to the next, in scaled units. `Simplex` is its face to the rest. */
import type { Meter } from "../../linalg/meter.ts";
import { dot } from "../../linalg/vector.ts";
import { crash } from "./crash.ts";
import { Crossover } from "./crossover.ts";
import { DualSimplex } from "./dual.ts";
import { postsolve } from "./postsolve.ts";
import { presolve, type Reductions } from "./presolve.ts";
import { Prices, type PricesState } from "./prices.ts";
import { PrimalSimplex, type PrimalState } from "./primal.ts";
import { DualRatioTest } from "./ratio-test.ts";
import type { ScaledProgram } from "./scaling.ts";
import { Move, ROUNDING, Tableau, type TableauState } from "./tableau.ts";

/** `stuck` is a solve that rounding keeps from ending. `priced` ends the work on prices. */
export type Ending = "optimal" | "infeasible" | "unbounded" | "cutoff" | "stuck" | "priced";
type Stage =
  | "reduced"
  | "settle"
  | "dual phase 1"
  | "dual"
  | "primal"
  | "crossover"
  | "dual push"
  | "primal push"
  | "prices";

/** A warm start needs few pivots as a rule, and its costs are perturbed only after this many. */
const PERTURB_AFTER = 40;
/** Each return to the dual simplex perturbs by this share of the last. */
const PERTURBATION_DECAY = 0.1;
/** The first phase leaves wrong signs that sum to this little, which is less than the perturbation, to be shifted away. */
const SIGNS_LEFT = 1e-7;
/**
 * A solve is stuck after so many passes, steps or factorisations. A sound one takes about 2 passes, a step for each
 * variable, and a factorisation for every hundred steps.
 */
const MOST = { passes: 20, steps: 500, stepsPerVariable: 40, factorisations: 30, factorisationsPerStep: 0.2 };
/** A bound that is missed by this share of the row's terms is missed whatever errors the updates have made. */
const CLEAR_SHORTFALL = 1e-6;

/**
 * Presolve is tried on a programme with this many rows; a smaller one is solved as soon. The reduced programme takes
 * the room of so many factor entries for each of its variables and entries, which may be this share of all the room.
 */
const PRESOLVE = { rows: 100, perVariable: 6, perEntry: 1, mostShare: 0.25 };

export interface Progress {
  stage: Stage | Ending;
  /** Whether the solve began from the logical basis. */
  isCold: boolean;
  /** How many times the true programme has been put back, how many steps taken, and how many factorisations made. */
  passes: number;
  steps: number;
  factorisations: number;
  /** The step at which the costs are perturbed, and the first at which the cutoff is checked again. */
  perturbAt: number;
  checkAt: number;
  /** In the dual simplex: the objective, with the costs as they are. */
  objective: number;
  /** The next position or variable to push; and at the end, the one that shows `infeasible` or `unbounded`. */
  cursor: number;
  hasPushed: boolean;
  needsFactors: boolean;
  /** While the presolved programme is being solved: the state of that solve. */
  reduced: { tableau: TableauState; progress: Progress } | null;
  primal: PrimalState | null;
  prices: PricesState | null;
}

export const createProgress = (isCold: boolean): Progress => ({
  stage: "settle",
  isCold,
  passes: 0,
  steps: 0,
  factorisations: 0,
  perturbAt: Infinity,
  checkAt: 0,
  objective: -Infinity,
  cursor: 0,
  hasPushed: false,
  needsFactors: false,
  reduced: null,
  primal: null,
  prices: null,
});

export class Stages {
  progress = createProgress(true);
  readonly tableau: Tableau;
  readonly dual: DualSimplex;
  readonly prices: Prices;
  private readonly primal: PrimalSimplex;
  private readonly crossover: Crossover;
  /** The most entries in a factor of the presolved programme; 0 if there is to be no presolve. */
  private readonly reducedEntries: number;
  private reduced: { stages: Stages; reductions: Reductions } | undefined;

  constructor(program: ScaledProgram, meter: Meter, mostEntries: number, mayPresolve = true) {
    const room = PRESOLVE.perVariable * program.cost.length + PRESOLVE.perEntry * program.byRow.entries;
    const presolves =
      mayPresolve && program.rows >= PRESOLVE.rows && room <= PRESOLVE.mostShare * mostEntries;
    this.reducedEntries = presolves ? mostEntries - room : 0;
    const tableau = new Tableau(program, meter, mostEntries);
    const ratioTest = new DualRatioTest(tableau);
    this.tableau = tableau;
    this.dual = new DualSimplex(tableau, ratioTest);
    this.primal = new PrimalSimplex(tableau);
    this.crossover = new Crossover(tableau, this.primal, ratioTest);
    this.prices = new Prices(tableau, this.dual);
  }

  /** The algorithm: a factorisation if one is due, or else a pivot of the stage at work. */
  step(cutoff: number): Ending | undefined {
    const { progress, tableau } = this;
    const before = tableau.meter.work;
    const next = this.advance(cutoff);
    if (typeof next === "string") progress.stage = next;
    if (progress.prices) progress.prices.allowance -= tableau.meter.work - before;
    const isTooLong =
      ++progress.steps > MOST.steps + MOST.stepsPerVariable * tableau.position.length ||
      progress.factorisations > MOST.factorisations + MOST.factorisationsPerStep * progress.steps;
    if (isTooLong && !this.ending) progress.stage = progress.prices ? "priced" : "stuck";
    return this.ending;
  }

  get ending(): Ending | undefined {
    const { stage } = this.progress;
    return ENDINGS.has(stage) ? (stage as Ending) : undefined;
  }

  /** Makes what a saved state leaves out. */
  replay(): void {
    const { reduced } = this.progress;
    this.tableau.replay();
    this.dual.infeasibilities.rankAll();
    const stages = reduced && this.reduce();
    if (!reduced || !stages) return;
    stages.progress = reduced.progress;
    stages.tableau.state = reduced.tableau;
    stages.tableau.findPositions();
    stages.replay();
  }

  private advance(cutoff: number): Stage | Ending | undefined {
    const { progress, tableau, crossover } = this;
    const { stage } = progress;
    if (this.ending) return undefined;
    if (stage === "reduced") return this.stepReduced();
    if (stage === "settle") return this.beginReduced(cutoff) ?? this.settle(cutoff);
    if (stage === "crossover") {
      crossover.begin();
      progress.hasPushed = true;
      return "dual push";
    }
    if (progress.needsFactors || !tableau.state.hasFactors || tableau.isStale) return this.refresh();
    switch (stage) {
      case "dual phase 1":
      case "dual":
        return this.stepDual(cutoff);
      case "primal":
        return this.stepPrimal();
      case "dual push":
        return this.push(tableau.program.rows, (p) => crossover.pushDual(p), "primal push");
      case "primal push":
        return this.push(tableau.position.length, (j) => crossover.pushPrimal(j), "settle");
      default:
        if (!progress.prices?.waiting.length || progress.prices.allowance < 0) return "priced";
        progress.needsFactors = !this.prices.step(progress.prices);
        return undefined;
    }
  }

  private reduce(): Stages | undefined {
    const { program, meter } = this.tableau;
    const found = presolve(program, meter);
    this.reduced = found && {
      stages: new Stages(found.program, meter, this.reducedEntries, false),
      reductions: found.reductions,
    };
    return this.reduced?.stages;
  }

  /** A cold solve begins on the presolved programme, unless it has a cutoff, which only the whole one's bound can prove. */
  private beginReduced(cutoff: number): Stage | undefined {
    const { progress } = this;
    this.reduced = undefined;
    if (!progress.isCold || progress.steps > 0 || cutoff < Infinity || this.reducedEntries === 0)
      return undefined;
    const stages = this.reduce();
    if (!stages) return undefined;
    // Meanwhile the whole programme's duals are 0, so that what they prove is true.
    this.tableau.state.cost.set(this.tableau.program.cost);
    this.tableau.state.d.set(this.tableau.program.cost);
    const { state, program } = stages.tableau;
    for (let i = 0; i < program.rows; i++) state.basic[i] = program.columns + i;
    state.weight.fill(1);
    stages.tableau.findPositions();
    progress.reduced = { tableau: state, progress: stages.progress };
    return "reduced";
  }

  /** However the presolved programme's solve ends, the whole one's goes on from its basis. */
  private stepReduced(): Stage | undefined {
    const { progress, tableau } = this;
    const { stages, reductions } = this.reduced as NonNullable<typeof this.reduced>;
    const ending = stages.step(Infinity);
    tableau.state.pivots = stages.tableau.state.pivots;
    progress.factorisations = stages.progress.factorisations;
    if (!ending) return undefined;
    postsolve(tableau, stages.tableau, reductions);
    progress.reduced = null;
    progress.isCold = false;
    return "settle";
  }

  /** Puts back the true costs and bounds, works out the basis's values for them, and sees what is left to do. */
  private settle(cutoff: number): Stage | Ending {
    const { progress, tableau } = this;
    const { state, program, position } = tableau;
    const { move, d, basic } = state;
    const isFirst = progress.passes++ === 0 && !progress.hasPushed;
    if (progress.passes > MOST.passes) return "stuck";
    state.cost.set(program.cost);
    state.lower.set(program.lower);
    state.upper.set(program.upper);
    if (isFirst && progress.isCold && crash(tableau)) {
      this.factorise();
      this.dual.measureWeights();
    }
    if (!state.hasFactors || (progress.passes > 2 && tableau.lu.updates > 0)) this.factorise();
    tableau.computeDual(!isFirst);
    let wrongSigns = 0;
    let needsPhase1 = false;
    let hasFree = false;
    let hasCrossed = false;
    for (let j = 0; j < move.length; j++) {
      hasCrossed ||= state.lower[j] > state.upper[j];
      if (position[j] >= 0) continue;
      tableau.place(j, move[j] === Move.None ? d[j] < 0 : move[j] === Move.Down);
      hasFree ||= move[j] === Move.Either;
      if (!(tableau.gain(j) > state.dualTolerance)) continue;
      wrongSigns++;
      needsPhase1 ||= state.upper[j] - state.lower[j] === Infinity;
    }
    tableau.meter.work += 12 * move.length;
    progress.cursor = hasCrossed ? -1 : 0;
    if (hasCrossed) return "infeasible";
    tableau.computePrimal(!isFirst);
    let isFeasible = true;
    for (let p = 0; isFeasible && p < basic.length; p++) isFeasible = tableau.excess(basic[p]) === 0;
    if (isFeasible && wrongSigns === 0) {
      if (isFirst) return "settle";
      if (!hasFree || progress.hasPushed) return "optimal";
      // A free variable that is left at 0 does not make a vertex.
      progress.hasPushed = true;
      return "primal push";
    }
    if (isFeasible && !(isFirst && progress.isCold)) {
      progress.primal = { weight: new Float64Array(move.length).fill(1), degenerate: 0 };
      return "primal";
    }
    progress.perturbAt = progress.steps + PERTURB_AFTER;
    if (isFirst && (progress.isCold || needsPhase1)) this.perturb();
    if (isFirst && needsPhase1) {
      this.dual.boxBounds();
      this.placeByReducedCosts();
      this.beginDual(true);
      return "dual phase 1";
    }
    this.beginDual(isFirst, wrongSigns > 0);
    return progress.objective > cutoff && this.provenBound() > cutoff ? "cutoff" : "dual";
  }

  private stepDual(cutoff: number): Stage | Ending | undefined {
    const { progress, tableau, dual } = this;
    const { state, program, lu } = tableau;
    if (progress.steps >= progress.perturbAt) this.perturb();
    // The first phase's objective is minus the sum of the wrong signs, so at 0 it has done its job.
    const found =
      progress.stage === "dual phase 1" && progress.objective > -SIGNS_LEFT ? "feasible" : dual.iterate();
    if (found === "pivoted") {
      progress.objective += dual.rise;
      return progress.stage === "dual" && progress.objective > cutoff ? this.checkCutoff(cutoff) : undefined;
    }
    if (found === "unsound") return this.retry("stuck");
    if (progress.stage === "dual phase 1") {
      state.lower.set(program.lower);
      state.upper.set(program.upper);
      this.placeByReducedCosts();
      this.beginDual(true);
      return "dual";
    }
    if (found === "feasible") return "settle";
    const { shortfall, size } = dual.measureBlock();
    if (shortfall <= CLEAR_SHORTFALL * (1 + size) && lu.updates > 0) return this.retry("stuck");
    progress.cursor = dual.blocked;
    if (shortfall > ROUNDING * size) return "infeasible";
    // Only rounding is left, so the tolerance was too fine for this programme.
    state.primalTolerance = 2 * Math.max(shortfall, state.primalTolerance);
    dual.infeasibilities.rankAll();
    return undefined;
  }

  /** A perturbed objective proves nothing, so the true costs are put back to see: a few times, and ever more rarely. */
  private checkCutoff(cutoff: number): Stage | Ending | undefined {
    const { progress } = this;
    if (progress.steps < progress.checkAt) return undefined;
    if (this.provenBound() > cutoff) return "cutoff";
    progress.checkAt = 1.25 * progress.steps + 2;
    return progress.passes < MOST.passes / 4 ? "settle" : undefined;
  }

  private stepPrimal(): Stage | Ending | undefined {
    const { progress, primal } = this;
    const found = primal.iterate(progress.primal as PrimalState);
    if (found === "moved") return undefined;
    if (found === "unsound") return this.retry("stuck");
    if (found === "optimal") return "settle";
    progress.cursor = primal.runaway;
    return this.retry("unbounded");
  }

  /** Pushes from the cursor on, until one has done some work. */
  private push(end: number, pushOne: (k: number) => boolean, next: Stage): Stage | undefined {
    const { progress } = this;
    const { meter } = this.tableau;
    for (const before = meter.work; meter.work === before && progress.cursor < end; progress.cursor++) {
      progress.needsFactors = !pushOne(progress.cursor);
      if (progress.needsFactors) return undefined;
    }
    if (progress.cursor < end) return undefined;
    progress.cursor = 0;
    return next;
  }

  /** Asks for new factors; or ends, if they were new. */
  private retry(ending: Ending): Ending | undefined {
    this.progress.needsFactors = this.tableau.lu.updates > 0;
    return this.progress.needsFactors ? undefined : ending;
  }

  private factorise(): void {
    this.tableau.factorise();
    this.progress.needsFactors = false;
    this.progress.factorisations++;
  }

  /** New factors and values. What their errors had hidden is shifted away, so that the stage can go on. */
  private refresh(): undefined {
    const { tableau } = this;
    const { stage } = this.progress;
    this.factorise();
    if (stage !== "primal push") tableau.computeDual();
    if (stage === "dual" || stage === "dual phase 1" || stage === "prices") this.beginDual(true);
    else {
      tableau.computePrimal();
      if (stage !== "dual push") this.primal.makeFeasible();
    }
    return undefined;
  }

  private beginDual(mayFlip: boolean, needsValues = true): void {
    const { tableau, dual } = this;
    if (needsValues) {
      dual.makeFeasible(mayFlip);
      tableau.computePrimal();
    }
    dual.infeasibilities.rankAll();
    this.progress.objective = dot(tableau.state.cost, tableau.state.x);
  }

  private placeByReducedCosts(): void {
    const { tableau } = this;
    const { d } = tableau.state;
    for (let j = 0; j < d.length; j++) if (tableau.position[j] < 0) tableau.place(j, d[j] < 0);
    tableau.meter.work += 6 * d.length;
  }

  private perturb(): void {
    const { progress } = this;
    const { cost, x } = this.tableau.state;
    this.dual.perturb(PERTURBATION_DECAY ** (progress.passes - 1));
    progress.perturbAt = Infinity;
    progress.objective = dot(cost, x);
  }

  /**
   * The bound on the true objective that the dual simplex's duals give: the least of the Lagrangian within the
   * bounds. Shifts of the costs may spoil it.
   */
  provenBound(): number {
    const { program, state, meter } = this.tableau;
    const { d, cost, x, dualTolerance } = state;
    let bound = 0;
    for (let j = 0; j < d.length; j++) {
      const slope = d[j] + (program.cost[j] - cost[j]);
      const least = slope > 0 ? program.lower[j] : program.upper[j];
      bound += slope * (Number.isFinite(least) || Math.abs(slope) > dualTolerance ? least : x[j]);
    }
    meter.work += 4 * d.length;
    return bound;
  }
}

const ENDINGS = new Set<string>(["optimal", "infeasible", "unbounded", "cutoff", "stuck", "priced"]);
