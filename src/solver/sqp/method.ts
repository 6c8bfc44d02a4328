/**
 * One attempt by the feasible SQP method, in stages. Newton's method looks for a first feasible point. If it fails, a
 * descent minimises the weighted violations, and then the largest. From a feasible point, one minimises f.
 * `Descent.advance` has the algorithm of a descent.
 */

import {
  countIteration,
  type Findings,
  type Outcome,
  offer,
  offerCertified,
  traceStep,
} from "../findings.ts";
import type { Stationarity } from "../judge.ts";
import { findConflict, judgeDeadEnd, judgeRunaway, judgeStall, judgeStationary } from "../judge.ts";
import type { Inspection, Method, Phase, SolverSettings, Task } from "../method.ts";
import { NO_PROGRESS, stalled, undefinedAt } from "../outcomes.ts";
import { judgeFeasibility, valueOfViolation } from "../violation.ts";
import { assemble, type SavedDescent, saveDescent } from "./assembly.ts";
import { counted } from "./counted.ts";
import type { Descent } from "./descent.ts";
import { ElasticOracle } from "./elastic.ts";
import type { Iterate } from "./iterate.ts";
import type { Oracle } from "./oracle.ts";
import { Projection, type ProjectionState } from "./projection.ts";
import { RESTORED, RowAccuracy } from "./restoration/targets.ts";
import { createIterate } from "./scaling.ts";
import { isSingular } from "./singularity.ts";
import type { Breakdown } from "./step.ts";

/** What a step costs beyond the loops that count their own work, and what setting up a descent does. */
const OVERHEAD = { step: 600, stepPerNumber: 20, setUp: 4e4, setUpPerEntry: 4.5 };
/** A search for a feasible point that takes this long is crawling, and does better from another start. */
const LONGEST_ELASTIC = 300;

export type Stage =
  | { goal: "projection"; projection: ProjectionState }
  | { goal: "violations"; descent: SavedDescent; weights: Float64Array }
  /** `conflict` is the rows that the last stage proved to be in conflict, if it did. */
  | { goal: "largest violation"; descent: SavedDescent; conflict: Uint8Array | null }
  | { goal: "objective"; descent: SavedDescent };

/** What the SQP method adds to a solution. */
export interface SqpHint {
  /** How far the objective fell on the way there. */
  gained: number;
  /** How each kink's pieces shared its weight, and the least scale of each variable. */
  kinks?: Float64Array;
  floor?: Float64Array;
}

type Next = Phase | Outcome;

export interface SqpState {
  phase: Phase;
  start: Float64Array;
  /** For a warm start: the hint, and the rows' multipliers. */
  warm: (SqpHint & { rows: Float64Array }) | null;
  /** By variable: 1 if it was basic in the projection's last round. */
  basic: Uint8Array;
  stage: Stage;
}

export class SqpMethod implements Method<SqpState> {
  private readonly state: SqpState;
  private readonly uncounted: Oracle;
  private readonly oracle: Oracle;
  private readonly rule: "metric" | "classic";
  private readonly settings: SolverSettings;
  private readonly findings: Findings;
  private readonly task: Task;
  private projecting: Projection | undefined;
  private descending: Descent | undefined;

  constructor(oracle: Oracle, rule: "metric" | "classic", task: Task, state: SqpState) {
    const { settings, findings } = task;
    this.task = task;
    this.uncounted = oracle;
    this.oracle = counted(oracle, findings.counts);
    this.rule = rule;
    this.settings = settings;
    this.findings = findings;
    this.state = state;
  }

  get phase(): Phase {
    return this.state.phase;
  }

  step(): Outcome | undefined {
    const next = this.state.stage.goal === "projection" ? this.project() : this.descend();
    if (typeof next !== "string") return next;
    this.state.phase = next;
    return undefined;
  }

  hint(): SqpHint {
    const { at, state } = this.descent;
    return {
      gained: state.progress.firstValue - at.value,
      kinks: at.multipliers.kinks,
      floor: at.scales.floor,
    };
  }

  save(): SqpState {
    const { state, descending } = this;
    if (!descending || state.stage.goal === "projection") return state;
    return { ...state, stage: { ...state.stage, descent: saveDescent(descending) } };
  }

  inspect(): Inspection {
    const { stage, basic } = this.state;
    const solved = stage.goal !== "projection" && this.descent.state.proposal;
    return solved ? this.descent.parts.direction.inspect() : { epsilon: 0, basic, bundleSize: 1 };
  }

  /** A round of Newton's method from the start onto the constraints. */
  private project(): Next {
    const { projection, findings } = this;
    const { at, inside } = projection.state;
    const { begun } = projection;
    this.charge();
    const found = begun ? projection.advance(this.state.basic) : projection.begin();
    if (found === "undefined") return undefinedAt(at.x, "A constraint");
    this.offer(at, false);
    if (begun) countIteration(findings, "feasibility", 0);
    else if (findings.counts.iterations === 0) traceStep(findings, "start", 0);
    if (found === "unfinished") return "start";
    if (found === "failed")
      return this.beginElastic(at, { goal: "violations", weights: projection.weighRows() });
    const next = this.beginObjective(at);
    if (typeof next === "string" || next.status !== "failed" || inside || !begun) return next;
    // Newton's method often ends on a bound, and that is where objectives such as x log x are undefined.
    this.enter({ goal: "projection", projection: Projection.stateAt(this.oracle, this.state.start, true) });
    return "start";
  }

  private get projection(): Projection {
    const { stage } = this.state;
    if (stage.goal !== "projection") throw new Error("The start has been left.");
    this.projecting ??= new Projection(this.oracle, this.settings.feasibilityTolerance, stage.projection);
    return this.projecting;
  }

  private get descent(): Descent {
    const { stage } = this.state;
    if (this.descending) return this.descending;
    if (stage.goal === "projection") throw new Error("No descent has begun.");
    const { oracle, settings } = this;
    oracle.meter.work += OVERHEAD.setUp + OVERHEAD.setUpPerEntry * oracle.size.variables ** 2;
    this.descending =
      stage.goal === "objective"
        ? assemble(this.rule, oracle, settings, stage.descent)
        : assemble(
            "elastic",
            this.elastic("weights" in stage ? stage.weights : null),
            settings,
            stage.descent,
          );
    return this.descending;
  }

  private elastic(weights: Float64Array | null): Oracle {
    return new ElasticOracle(this.uncounted, weights, this.findings.counts);
  }

  private enter(stage: Stage): void {
    this.state.stage = stage;
    this.projecting = this.descending = undefined;
  }

  private beginElastic(
    from: Iterate,
    stage:
      | { goal: "violations"; weights: Float64Array }
      | { goal: "largest violation"; conflict: Uint8Array | null },
  ): Next {
    const oracle = this.elastic("weights" in stage ? stage.weights : null);
    const at = createIterate(oracle, { ...from, value: oracle.objective(from.x) });
    this.enter({ ...stage, descent: { at } });
    return "linearise";
  }

  private beginObjective(from: Iterate): Next {
    const { oracle, findings } = this;
    const at = createIterate(oracle, { ...from, value: oracle.objective(from.x) });
    const { warm } = this.state;
    at.scales.row.set(from.scales.row);
    if (warm) {
      at.multipliers.rows.set(warm.rows);
      at.multipliers.kinks.set(warm.kinks ?? []);
      at.scales.floor.set(warm.floor ?? []);
      at.gainedBefore = warm.gained;
    }
    if (!(at.value < Infinity)) return undefinedAt(at.x, "The objective");
    this.offer(at, true);
    traceStep(findings, findings.counts.iterations === 0 ? "start" : "feasibility", 0);
    this.enter({ goal: "objective", descent: { at } });
    return (
      this.runaway() ??
      (this.descent.begin() ? "linearise" : undefinedAt(at.x, "The objective's subgradient"))
    );
  }

  /** Does a share of the descent and records what it found. If that ends it, the next stage follows. */
  private descend(): Next {
    const { descent, findings } = this;
    const { at, state } = descent;
    const { direction } = descent.parts;
    const optimising = this.state.stage.goal === "objective";
    const { basisChanges } = direction;
    let found = descent.advance(this.state.phase);
    findings.counts.basisChanges += direction.basisChanges - basisChanges;
    if (optimising) findings.certificate = state.proposal?.certificate ?? null;
    this.charge();
    if (found === "maximal" || found === "serious" || found === "null") {
      if (found !== "null") this.offer(at, optimising);
      countIteration(findings, optimising ? found : "feasibility", direction.epsilon);
      if (!optimising && this.accuracy(at).areRestored(at.rows)) return this.beginObjective(at);
      if (!optimising && state.progress.iterations > LONGEST_ELASTIC)
        return this.leaveDeadEnd({ cause: NO_PROGRESS });
      const runaway = optimising ? this.runaway() : undefined;
      if (runaway) return runaway;
      found = descent.checkProgress() ?? "linearise";
    }
    if (typeof found === "string") return found;
    if (!optimising) return this.leaveDeadEnd(found);
    return "cause" in found
      ? { ...judgeStall(this.task, found.cause, at.x, state.first), needsRestart: true }
      : this.conclude(found);
  }

  private runaway(): Outcome | undefined {
    const { at, state } = this.descent;
    return judgeRunaway(this.task, at, state.first, () => true);
  }

  private conclude(ending: Stationarity): Outcome {
    const { oracle, settings, findings } = this;
    const { at, parts } = this.descent;
    const { certificate } = ending;
    const feasibility = judgeFeasibility(oracle, at.rows, at.scales.row, settings.feasibilityTolerance);
    offerCertified(findings, at, feasibility);
    const last = findings.trace?.records.at(-1);
    if (last) last.epsilon = parts.direction.epsilon;
    const { formSize, model } = parts.linearisation.measured();
    const variation = Math.max(formSize[model.objective], certificate.objectiveScale);
    return judgeStationary(this.task, {
      ...ending,
      ...feasibility,
      valueOfViolation: valueOfViolation(oracle, at.rows, at.scales.row, certificate.multipliers, RESTORED),
      isDegenerate: ending.isDegenerate || isSingular(oracle, at, certificate, variation, settings.seed),
    });
  }

  /** The violation cannot be lowered from here: the descent has ended at a stationary point of it, or has stalled. */
  private leaveDeadEnd(end: Stationarity | Breakdown): Next {
    const { oracle, settings, findings, task } = this;
    const { stage } = this.state;
    const { at, parts } = this.descent;
    if (judgeFeasibility(oracle, at.rows, at.scales.row, settings.feasibilityTolerance).feasible)
      return this.beginObjective(at);
    let conflict = "conflict" in stage ? stage.conflict : null;
    if (stage.goal === "violations") {
      const multipliers = parts.direction.multipliers.map((y, r) => y / stage.weights[r]);
      if (!("cause" in end)) conflict = findConflict(task, multipliers, end);
      // The weights suit the search. What is reported is the largest violation, in the user's units.
      if (at.rows.length > 1 && !findings.best.hasObjective)
        return this.beginElastic(at, { goal: "largest violation", conflict });
    }
    return (
      judgeDeadEnd(task, conflict, oracle.traits.linearRows) ?? {
        ...stalled(NO_PROGRESS),
        needsRestart: true,
      }
    );
  }

  private offer(at: Iterate, hasObjective: boolean): void {
    offer(
      this.findings,
      at,
      judgeFeasibility(this.oracle, at.rows, at.scales.row, this.settings.feasibilityTolerance),
      hasObjective,
    );
  }

  private accuracy({ scales }: Iterate): RowAccuracy {
    return new RowAccuracy(this.oracle, scales.row, this.settings.feasibilityTolerance);
  }

  private charge(): void {
    const { meter, size } = this.oracle;
    meter.work += OVERHEAD.step + OVERHEAD.stepPerNumber * (size.variables + size.rows);
  }
}
