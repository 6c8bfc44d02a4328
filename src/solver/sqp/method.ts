/**
 * One attempt by the feasible SQP method, in stages. Newton's method looks for a first feasible point. If it fails, a
 * descent minimises the weighted violations, and then the largest. From a feasible point, one minimises f.
 * `Descent.advance` has the algorithm of a descent.
 */

import { countIteration, type Outcome, offer, offerCertified, traceStep } from "../findings.ts";
import {
  findConflict,
  judgeDeadEnd,
  judgeRunaway,
  judgeStall,
  judgeStationary,
  type Stationarity,
} from "../judge.ts";
import type { Inspection, Method, Phase, Task } from "../method.ts";
import { NO_PROGRESS, stalled, undefinedAt } from "../outcomes.ts";
import { type Feasibility, judgeFeasibility, valueOfViolation } from "../violation.ts";
import { assemble, type SavedDescent, saveDescent } from "./assembly.ts";
import type { Descent } from "./descent.ts";
import { ElasticOracle } from "./elastic.ts";
import type { Iterate } from "./iterate.ts";
import type { Oracle } from "./oracle.ts";
import { beginProjection, type ProjectionStage, projectionFrom, weighRows } from "./projection.ts";
import { NewtonRestoration } from "./restoration/newton.ts";
import { RESTORED, RowAccuracy } from "./restoration/targets.ts";
import { createIterate, followPoint } from "./scaling.ts";
import { isSingular } from "./singularity.ts";
import type { Breakdown } from "./step.ts";

/** What a step costs beyond the loops that count their own work, and what setting up a descent does. */
const OVERHEAD = { step: 600, stepPerNumber: 20, setUp: 4e4, setUpPerEntry: 4.5 };
/** A search for a feasible point that takes this many iterations is converging slowly, and does better from another start. */
const LONGEST_ELASTIC = 300;

/** The elastic problems. `conflict` is the rows that the first proved to be in conflict, if it did. */
type ElasticGoal =
  { goal: "violations"; weights: Float64Array } | { goal: "largest violation"; conflict: Uint8Array | null };

type Stage = ProjectionStage | ((ElasticGoal | { goal: "objective" }) & { descent: SavedDescent });

export const iterateOf = (stage: Stage): Iterate => ("descent" in stage ? stage.descent : stage).at;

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
  private readonly oracle: Oracle;
  private readonly rule: "metric" | "classic";
  private readonly task: Task;
  private newton: NewtonRestoration | undefined;
  private descending: Descent | undefined;

  constructor(oracle: Oracle, rule: "metric" | "classic", task: Task, state: SqpState) {
    this.task = task;
    this.oracle = oracle;
    this.rule = rule;
    this.state = state;
  }

  get phase(): Phase {
    return this.state.phase;
  }

  step(): Outcome | undefined {
    const { stage } = this.state;
    const next = stage.goal === "projection" ? this.project(stage) : this.descend();
    if (typeof next !== "string") return next;
    this.state.phase = next;
    return undefined;
  }

  hint(): SqpHint {
    const { at, parts } = this.descent;
    const gained = parts.stopping.progress.firstValue - at.value;
    return { gained, kinks: at.multipliers.kinks, floor: at.scales.floor };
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
  private project(stage: ProjectionStage): Next {
    const { oracle, state } = this;
    const { findings, settings } = this.task;
    const { at, inside, restoration: begun } = stage;
    const options = { of: "start", feasibilityTolerance: settings.feasibilityTolerance, inside } as const;
    this.newton ??= new NewtonRestoration(oracle, at, options, begun);
    stage.restoration = this.newton.state;
    this.charge();
    const found = begun ? this.newton.advance(at) : beginProjection(oracle, at, this.newton);
    if (found === "undefined") return undefinedAt(at.x, "A constraint");
    offer(findings, at, this.feasibilityOf(at), false);
    if (begun) {
      this.newton.markBasic(state.basic);
      followPoint(at, oracle);
      countIteration(findings, "feasibility", 0);
    } else if (findings.counts.iterations === 0) traceStep(findings, "start", 0);
    if (found === "unfinished") return "start";
    if (found === "failed")
      return this.beginElastic(at, { goal: "violations", weights: weighRows(oracle, at) });
    const next = this.beginObjective(at);
    if (typeof next === "string" || next.status !== "failed" || inside || !begun) return next;
    // Newton's method often ends on a bound, and that is where objectives such as x log x are undefined.
    this.enter(projectionFrom(oracle, state.start, true));
    return "start";
  }

  private get descent(): Descent {
    const { stage } = this.state;
    if (this.descending) return this.descending;
    if (stage.goal === "projection") throw new Error("No descent has begun.");
    const { oracle } = this;
    const { settings } = this.task;
    oracle.meter.work += OVERHEAD.setUp + OVERHEAD.setUpPerEntry * oracle.size.variables ** 2;
    this.descending =
      stage.goal === "objective"
        ? assemble(this.rule, oracle, settings, stage.descent)
        : assemble("elastic", this.elastic(stage), settings, stage.descent);
    return this.descending;
  }

  private elastic(stage: ElasticGoal): Oracle {
    return new ElasticOracle(this.oracle, "weights" in stage ? stage.weights : null);
  }

  private enter(stage: Stage): void {
    this.state.stage = stage;
    this.newton = this.descending = undefined;
  }

  private beginElastic(from: Iterate, stage: ElasticGoal): Next {
    const oracle = this.elastic(stage);
    const at = createIterate(oracle, { ...from, value: oracle.objective(from.x) });
    this.enter({ ...stage, descent: { at } });
    return "linearise";
  }

  private beginObjective(from: Iterate): Next {
    const { oracle } = this;
    const { findings } = this.task;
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
    offer(findings, at, this.feasibilityOf(at), true);
    traceStep(findings, findings.counts.iterations === 0 ? "start" : "feasibility", 0);
    this.enter({ goal: "objective", descent: { at } });
    return (
      this.runaway() ??
      (this.descent.begin() ? "linearise" : undefinedAt(at.x, "The objective's subgradient"))
    );
  }

  /** Does a bounded part of the descent and records what it found. If that ends it, the next stage follows. */
  private descend(): Next {
    const { descent } = this;
    const { findings, settings } = this.task;
    const { at, state, parts } = descent;
    const optimising = this.state.stage.goal === "objective";
    let found = descent.advance(this.state.phase);
    if (optimising) findings.certificate = state.proposal?.certificate ?? null;
    this.charge();
    if (found === "maximal" || found === "serious" || found === "null") {
      if (found !== "null") offer(findings, at, this.feasibilityOf(at), optimising);
      countIteration(findings, optimising ? found : "feasibility", parts.direction.epsilon());
      if (!optimising) {
        const accuracy = new RowAccuracy(this.oracle, at.scales.row, settings.feasibilityTolerance);
        if (accuracy.areRestored(at.rows)) return this.beginObjective(at);
        if (parts.stopping.progress.iterations > LONGEST_ELASTIC)
          return this.leaveDeadEnd({ cause: NO_PROGRESS });
      }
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
    const { oracle } = this;
    const { findings, settings } = this.task;
    const { at, parts } = this.descent;
    const { certificate } = ending;
    const feasibility = this.feasibilityOf(at);
    offerCertified(findings, at, feasibility);
    const last = findings.trace?.records.at(-1);
    if (last) last.epsilon = parts.direction.epsilon();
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
    const { oracle, task } = this;
    const { stage } = this.state;
    const { at, parts } = this.descent;
    if (this.feasibilityOf(at).feasible) return this.beginObjective(at);
    let conflict = "conflict" in stage ? stage.conflict : null;
    if (stage.goal === "violations") {
      const multipliers = parts.direction.multipliers.map((y, r) => y / stage.weights[r]);
      if (!("cause" in end)) conflict = findConflict(task, multipliers, end);
      // The weights suit the search. What is reported is the largest violation, in the user's units.
      if (at.rows.length > 1 && !task.findings.best.hasObjective)
        return this.beginElastic(at, { goal: "largest violation", conflict });
    }
    const verdict = judgeDeadEnd(task, conflict, oracle.traits.linearRows);
    return verdict ?? { ...stalled(NO_PROGRESS), needsRestart: true };
  }

  private feasibilityOf({ rows, scales }: Iterate): Feasibility {
    return judgeFeasibility(this.oracle, rows, scales.row, this.task.settings.feasibilityTolerance);
  }

  private charge(): void {
    const { meter, size } = this.oracle;
    meter.work += OVERHEAD.step + OVERHEAD.stepPerNumber * (size.variables + size.rows);
  }
}
