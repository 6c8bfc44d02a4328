/**
 * The simplex engine as a method. An iteration is one factorisation and the pivots until the next. The engine's
 * endings are only proposals: each is measured in the user's problem and handed to the judge, and if the judge refuses
 * it, the engine goes on with finer tolerances.
 */
import { CHUNK } from "../../linalg/meter.ts";
import { Scratch } from "../../linalg/scratch.ts";
import { CapacityError } from "../../linalg/sparse-rows.ts";
import { certify } from "../certificate.ts";
import { countIteration, type Outcome, offerVertex, traceStep } from "../findings.ts";
import type { Certifier } from "../interior/certifier.ts";
import { gatherEvidence } from "../interior/evidence.ts";
import type { Functions } from "../interior/functions.ts";
import type { Estimate } from "../interior/iterate.ts";
import { judgeFarkas, judgeRay, judgeStationary } from "../judge.ts";
import type { Inspection, Method, Phase, Task } from "../method.ts";
import { NO_PROGRESS, stalled } from "../outcomes.ts";
import { leastViolation } from "./least-violation.ts";
import type { Basis } from "./linear-program.ts";
import type { Simplex, SimplexState } from "./simplex.ts";

/** After a refusal the tolerances become this share of what they were, at most so many times: then they are at rounding. */
export const TIGHTENING = { share: 1e-3, most: 2 };

/** The least violating point is sought for this much work, or for as much as the solve took. */
const LEAST_APPROACH = 1e7;

/** What a workspace allows its solves. */
export interface Allowances {
  /** The work after which a solve gives way to the next method. */
  patience: number;
  /** The most entries in a factor of a second engine; negative if there is no room for one. */
  spareEntries: number;
}

/** A basis; or, for a crossover, the multipliers of the program's rows, if they are known. */
export interface SimplexHint {
  basis?: Basis;
  y?: Float64Array | undefined;
}

export interface SimplexMethodState {
  stage: "start" | "pivot" | "approach" | "judge" | "price";
  /** The start, until it has been offered. */
  origin: Float64Array | null;
  /** A crossover finishes another method's solve, so it counts no iterations, and no limit on them stops it. */
  isCrossover: boolean;
  engine: SimplexState;
  /** While the least violating point is sought: the state of that search. */
  nearest: SimplexState | null;
  countedPivots: number;
  tightenings: number;
  heedsCutoff: boolean;
  /** Once the vertex is certified, while its prices are worked out. */
  outcome: Outcome | null;
}

/** For the vertex that is being measured. */
const scratch = new Scratch();

export class SimplexMethod implements Method<SimplexMethodState> {
  private readonly task: Task;
  private readonly engine: Simplex;
  private readonly functions: Functions;
  private readonly certifier: Certifier;
  private readonly allowances: Allowances;
  private readonly state: SimplexMethodState;
  private nearest: Simplex | undefined;

  constructor(
    task: Task,
    engine: Simplex,
    functions: Functions,
    certifier: Certifier,
    allowances: Allowances,
    state: SimplexMethodState,
  ) {
    this.task = task;
    this.engine = engine;
    this.functions = functions;
    this.certifier = certifier;
    this.allowances = allowances;
    this.state = state;
  }

  /** The algorithm. */
  step(): Outcome | undefined {
    const { state } = this;
    try {
      switch (state.stage) {
        // The start is the answer for now, if it is feasible.
        case "start":
          return this.start();
        case "pivot":
          return this.pivot();
        // If no point seems feasible, find the nearest to it.
        case "approach":
          return this.approach();
        // Certify the vertex, or prove that there is none.
        case "judge":
          return this.judge();
        // Where the multipliers are not unique, find those for a unit added.
        case "price":
          return this.engine.advance(CHUNK) && this.end();
      }
    } catch (error) {
      if (!(error instanceof CapacityError)) throw error;
      if (state.stage === "approach") return this.endApproach();
      return state.outcome ? this.end() : stalled("The factors of the basis outgrew the limit on memory");
    }
  }

  get phase(): Phase {
    const { stage, isCrossover } = this.state;
    return stage === "start" ? "start" : stage === "pivot" && !isCrossover ? "search" : "update";
  }

  hint(): SimplexHint {
    return { basis: this.engine.getBasis() };
  }

  save(): SimplexMethodState {
    return { ...this.state, engine: this.engine.save(), nearest: this.nearest?.save() ?? this.state.nearest };
  }

  inspect(): Inspection {
    const basic = new Uint8Array(this.functions.program.variables).map((_, j) =>
      Number(this.engine.isBasic(j)),
    );
    return { epsilon: this.task.findings.certificate?.gap ?? 0, basic, bundleSize: 1 };
  }

  private start(): undefined {
    const { state } = this;
    const { findings } = this.task;
    // If a relaxation fails, the next method should begin as if it had not been tried.
    if (state.origin && !this.functions.program.relaxed) this.certifier.offer(state.origin);
    findings.counts.evaluations++;
    if (findings.counts.iterations === 0) traceStep(findings, "start", 0);
    state.origin = null;
    state.stage = "pivot";
    return undefined;
  }

  private pivot(): Outcome | undefined {
    const { engine, state, task } = this;
    const { factorisations, stage } = engine.progress;
    const until = engine.spent + CHUNK;
    engine.cutoff = (state.heedsCutoff ? task.settings.cutoff : undefined) ?? Infinity;
    if (engine.spent > this.allowances.patience) return stalled(NO_PROGRESS);
    while (engine.spent < until && !engine.step()) {
      // The primal simplex begins at a feasible point, and its later ones may be a little outside the bounds.
      const isFeasible = engine.progress.stage === "primal" && stage !== "primal";
      if (isFeasible && !state.isCrossover && !this.functions.program.relaxed)
        this.certifier.offer(this.point());
      if (engine.progress.factorisations > factorisations && engine.pivots > state.countedPivots)
        this.countIteration();
      else if (!isFeasible) continue;
      return undefined;
    }
    if (!engine.ending) return undefined;
    const approaches =
      engine.ending === "infeasible" &&
      state.tightenings === 0 &&
      this.allowances.spareEntries > 0 &&
      !task.settings.isVerdictEnough;
    state.stage = approaches ? "approach" : "judge";
    if (engine.pivots > state.countedPivots) this.countIteration();
    return undefined;
  }

  private approach(): undefined {
    const { engine, state } = this;
    const { program, meter } = this.functions;
    if (!this.nearest) {
      this.nearest = leastViolation(engine, program.rowOf, meter, this.allowances.spareEntries);
      if (state.nearest) this.nearest.restore(state.nearest);
    }
    if (!this.nearest.advance(CHUNK) && this.nearest.spent < Math.max(LEAST_APPROACH, engine.spent))
      return undefined;
    this.certifier.offer(this.point(this.nearest));
    return this.endApproach();
  }

  private endApproach(): undefined {
    this.nearest = undefined;
    this.state.nearest = null;
    this.state.stage = "judge";
    return undefined;
  }

  private countIteration(): void {
    const { engine, state } = this;
    const { findings } = this.task;
    findings.counts.basisChanges += engine.pivots - state.countedPivots;
    state.countedPivots = engine.pivots;
    const isFeasible = ["primal", "optimal", "unbounded"].includes(engine.progress.stage);
    if (!state.isCrossover) countIteration(findings, isFeasible ? "maximal" : "feasibility", 0);
  }

  private judge(): Outcome | undefined {
    const { engine, state, task } = this;
    const { ending } = engine;
    if (ending === "cutoff") return this.boundAtCutoff();
    if (ending === "optimal" && this.certifyVertex()) return undefined;
    const verdict =
      ending === "infeasible"
        ? this.judgeInfeasible()
        : ending === "unbounded"
          ? this.judgeUnbounded()
          : undefined;
    if (verdict) return verdict;
    if (ending === "stuck" || state.tightenings++ === TIGHTENING.most)
      return stalled(NO_PROGRESS, task.findings.certificate, task.settings.tolerance);
    engine.tighten(TIGHTENING.share);
    state.stage = "pivot";
    return undefined;
  }

  /** Returns whether the judge calls the vertex optimal. Its prices are then begun. */
  private certifyVertex(): boolean {
    const { engine, state, task, certifier, functions } = this;
    const { variables, columns, rowCount, rowOf } = functions.program;
    const stationary = certifier.certify(this.iterate(), scratch.zeros(columns), 0);
    functions.meter.work += 200 * (columns + rowCount);
    const outcome = stationary && judgeStationary(task, stationary);
    if (!stationary || outcome?.status !== "optimal") return false;
    offerVertex(task.findings, certifier.point, stationary);
    traceStep(
      task.findings,
      task.findings.trace?.records.at(-1)?.step ?? "start",
      stationary.certificate.gap,
    );
    const wanted: number[] = [];
    for (const row of rowOf) if (row >= 0) wanted.push(engine.columns + row);
    for (let j = 0; j < variables; j++) wanted.push(j);
    engine.beginPrices(wanted);
    state.outcome = outcome;
    state.stage = "price";
    return true;
  }

  private end(): Outcome | undefined {
    const { engine, state } = this;
    const { certificate } = this.task.findings;
    const { rowOf, variables } = this.functions.program;
    if (certificate) {
      const [multipliers, residual] = [new Float64Array(rowOf.length), new Float64Array(variables)];
      for (let r = 0; r < rowOf.length; r++)
        if (rowOf[r] >= 0) multipliers[r] = -engine.price(engine.columns + rowOf[r]);
      for (let j = 0; j < variables; j++) residual[j] = engine.price(j);
      certificate.prices = { multipliers, residual };
    }
    return state.outcome ?? undefined;
  }

  private judgeInfeasible(): Outcome | undefined {
    const { rowOf } = this.functions.program;
    const y = this.engine.farkas();
    const x = this.point();
    this.certifier.offer(x);
    return judgeFarkas(this.task, {
      x,
      multipliers: Float64Array.from(rowOf, (row) => (row < 0 ? 0 : y[row])),
    });
  }

  private judgeUnbounded(): Outcome | undefined {
    const x = this.point();
    this.certifier.offer(x, "tolerated");
    return judgeRay(this.task, this.engine.ray().subarray(0, x.length));
  }

  /** Records the bound that the duals prove. The loop ends the solve if that is past the cutoff. */
  private boundAtCutoff(): undefined {
    const { task, functions, certifier, state } = this;
    const iterate = this.iterate();
    certifier.offer(iterate.z);
    const { evidence } = gatherEvidence(
      functions,
      certifier.point,
      iterate,
      new Float64Array(iterate.z.length),
    );
    task.findings.certificate = certify(evidence, task.instance, task.settings.tolerance);
    state.heedsCutoff = false;
    this.engine.tighten(1);
    state.stage = "pivot";
    return undefined;
  }

  /** The problem's variables at the basis. */
  private point(
    engine = this.engine,
    x: Float64Array = new Float64Array(this.functions.program.variables),
  ): Float64Array {
    for (let j = 0; j < this.functions.program.variables; j++) x[j] = engine.value(j);
    return x;
  }

  /** The basis's point and multipliers, as the certifier takes them. */
  private iterate(): Estimate {
    const { engine, functions } = this;
    const { rowOf, slackOf, rows, columns, rowCount } = functions.program;
    scratch.reset();
    const z = this.point(engine, scratch.zeros(columns));
    const iterate = { z, y: scratch.zeros(rowCount), normDual: scratch.zeros(0), smoothing: 0 };
    const { y } = iterate;
    for (let r = 0; r < y.length; r++) y[r] = 0 - engine.reducedCost(engine.columns + r);
    // An equality that the instance has opened has no slack, so it is measured against the value that it has.
    for (let r = 0; r < rowOf.length; r++) {
      const variable = engine.columns + rowOf[r];
      if (rowOf[r] < 0 || slackOf[r] >= 0 || engine.lower(variable) === engine.upper(variable)) continue;
      const limit = y[rowOf[r]] > 0 ? engine.upper(variable) : engine.lower(variable);
      if (!Number.isFinite(limit)) y[rowOf[r]] = 0;
      rows.constant[rowOf[r]] = y[rowOf[r]] === 0 ? -engine.value(variable) : -limit;
    }
    return iterate;
  }
}
