/**
 * One attempt by the feasible SQP method, in stages. Newton's method looks for a first feasible point. If it fails, a
 * descent minimises the weighted violations, and then the largest. From a feasible point, one minimises f.
 * `Descent.advance` has the algorithm of a descent.
 */

import type { Farkas } from "../farkas.ts";
import { countIteration, type Outcome, offer, offerCertified, traceStep } from "../findings.ts";
import {
  findConflict,
  judgeDeadEnd,
  judgeFarkas,
  judgeRunaway,
  judgeStall,
  judgeStationary,
  type Stationarity,
} from "../judge.ts";
import type { Doubt, Inspection, Method, Phase, Task } from "../method.ts";
import { NO_PROGRESS, stalled, undefinedAt } from "../outcomes.ts";
import { type Feasibility, judgeFeasibility } from "../violation.ts";
import { assemble, type SavedDescent, saveDescent } from "./assembly.ts";
import type { Descent } from "./descent.ts";
import { ElasticOracle } from "./elastic.ts";
import { createSqpIterate, followPoint, type SqpIterate } from "./iterate.ts";
import type { Oracle } from "./oracle.ts";
import { beginProjection, type ProjectionStage, projectionFrom, weighRows } from "./projection.ts";
import { type NewtonRestoration, newtonRestoration } from "./restoration/newton.ts";
import { RowAccuracy } from "./restoration/targets.ts";
import { isSingular } from "./singularity.ts";
import type { Breakdown } from "./step.ts";

/** What a step costs beyond the loops that count their own work, and what setting up a descent does. */
const OVERHEAD = { step: 600, stepPerNumber: 20, setUp: 4e4, setUpPerEntry: 4.5 };
/** A search for a feasible point that takes over this many iterations does better from another start. */
const LONGEST_ELASTIC = 300;
/** Most end within this many, so one that has not may be looking for what is not there. */
const DOUBTFUL_SEARCH = 15;

/** What the first elastic problem showed at its minimum: the rows in conflict, and their multipliers. */
type DeadEnd = { conflict: Uint8Array | null; farkas: Farkas } | null;

/** The elastic problems. */
type ElasticGoal =
  { goal: "violations"; weights: Float64Array } | { goal: "largest violation"; deadEnd: DeadEnd };

type Stage = ProjectionStage | ((ElasticGoal | { goal: "objective" }) & { descent: SavedDescent });

export const iterateOf = (stage: Stage): SqpIterate => ("descent" in stage ? stage.descent : stage).at;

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

export function sqpMethod(
  oracle: Oracle,
  rule: "metric" | "classic",
  task: Task,
  state: SqpState,
): Method<SqpState> {
  const { findings, settings } = task;
  /** What works on the stage. Each is made from the state when it is first needed. */
  let newton: NewtonRestoration | undefined;
  let descending: Descent | undefined;
  // `phase` is not a getter: V8 allocates those in its old space, which would keep each solve's arrays alive too long.
  const method = { phase: state.phase, step, doubt, hint, save, inspect };

  function step(): Outcome | undefined {
    const { stage } = state;
    const next = stage.goal === "projection" ? project(stage) : descend();
    if (typeof next !== "string") return next;
    method.phase = state.phase = next;
    return undefined;
  }

  function doubt(): Doubt | undefined {
    const isSearching = state.stage.goal === "projection" || state.stage.goal === "violations";
    return isSearching && findings.counts.iterations >= DOUBTFUL_SEARCH ? "seems infeasible" : undefined;
  }

  function hint(): SqpHint {
    const { at, parts } = descent();
    const gained = parts.stopping.progress.firstValue - at.value;
    return { gained, kinks: at.multipliers.kinks, floor: at.scales.floor };
  }

  function save(): SqpState {
    if (!descending || state.stage.goal === "projection") return state;
    return { ...state, stage: { ...state.stage, descent: saveDescent(descending) } };
  }

  function inspect(): Inspection {
    const { stage, basic } = state;
    const solved = stage.goal !== "projection" && descent().state.proposal;
    return solved ? descent().parts.direction.inspect() : { epsilon: 0, basic, bundleSize: 1 };
  }

  /** A round of Newton's method from the start onto the constraints. */
  function project(stage: ProjectionStage): Next {
    const { at, inside, restoration: begun } = stage;
    const options = { of: "start", feasibilityTolerance: settings.feasibilityTolerance, inside } as const;
    newton ??= newtonRestoration(oracle, at, options, begun);
    stage.restoration = newton.state;
    charge();
    const found = begun ? newton.advance(at) : beginProjection(oracle, at, newton);
    if (found === "undefined") return undefinedAt(at.x, "A constraint");
    offer(findings, at, feasibilityOf(at), false);
    if (begun) {
      newton.markBasic(state.basic);
      followPoint(at, oracle);
      countIteration(findings, "feasibility", 0);
    } else if (findings.counts.iterations === 0) traceStep(findings, "start", 0);
    if (found === "unfinished") return "start";
    if (found === "failed") return beginElastic(at, { goal: "violations", weights: weighRows(oracle, at) });
    const next = beginObjective(at);
    if (typeof next === "string" || next.status !== "failed" || inside || !begun) return next;
    // Newton's method often ends on a bound, and that is where objectives such as x log x are undefined.
    enter(projectionFrom(oracle, state.start, true));
    return "start";
  }

  function descent(): Descent {
    const { stage } = state;
    if (descending) return descending;
    if (stage.goal === "projection") throw new Error("No descent has begun.");
    oracle.meter.work += OVERHEAD.setUp + OVERHEAD.setUpPerEntry * oracle.size.variables ** 2;
    descending =
      stage.goal === "objective"
        ? assemble(rule, oracle, settings, stage.descent)
        : assemble("elastic", elasticOracle(stage), settings, stage.descent);
    return descending;
  }

  function elasticOracle(stage: ElasticGoal): Oracle {
    return new ElasticOracle(oracle, "weights" in stage ? stage.weights : null);
  }

  function enter(stage: Stage): void {
    state.stage = stage;
    newton = descending = undefined;
  }

  function beginElastic(from: SqpIterate, stage: ElasticGoal): Next {
    const elastic = elasticOracle(stage);
    const at = createSqpIterate(elastic, { ...from, value: elastic.objective(from.x) });
    enter({ ...stage, descent: { at } });
    return "linearise";
  }

  function beginObjective(from: SqpIterate): Next {
    const at = createSqpIterate(oracle, { ...from, value: oracle.objective(from.x) });
    const { warm } = state;
    at.scales.row.set(from.scales.row);
    if (warm) {
      at.multipliers.rows.set(warm.rows);
      at.multipliers.kinks.set(warm.kinks ?? []);
      at.scales.floor.set(warm.floor ?? []);
      at.gainedBefore = warm.gained;
    }
    if (!(at.value < Infinity)) return undefinedAt(at.x, "The objective");
    offer(findings, at, feasibilityOf(at), true);
    traceStep(findings, findings.counts.iterations === 0 ? "start" : "feasibility", 0);
    enter({ goal: "objective", descent: { at } });
    return runaway() ?? (descent().begin() ? "linearise" : undefinedAt(at.x, "The objective's subgradient"));
  }

  /** Does a bounded part of the descent and records what it found. If that ends it, the next stage follows. */
  function descend(): Next {
    const { at, parts } = descent();
    const optimising = state.stage.goal === "objective";
    let found = descent().advance(state.phase);
    if (optimising) findings.certificate = descent().state.proposal?.certificate ?? null;
    charge();
    if (found === "maximal" || found === "serious" || found === "null") {
      if (found !== "null") offer(findings, at, feasibilityOf(at), optimising);
      countIteration(findings, optimising ? found : "feasibility", parts.direction.epsilon());
      if (!optimising) {
        const accuracy = new RowAccuracy(oracle, at.scales.row, settings.feasibilityTolerance);
        if (accuracy.areRestored(at.rows)) return beginObjective(at);
        if (parts.stopping.progress.iterations > LONGEST_ELASTIC) return leaveDeadEnd({ cause: NO_PROGRESS });
      }
      const outcome = optimising ? runaway() : undefined;
      if (outcome) return outcome;
      found = descent().checkProgress() ?? "linearise";
    }
    if (typeof found === "string") return found;
    if (!optimising) return leaveDeadEnd(found);
    return "cause" in found
      ? { ...judgeStall(task, found.cause, at.x, descent().state.first), needsRestart: true }
      : conclude(found);
  }

  function runaway(): Outcome | undefined {
    return judgeRunaway(task, descent().at, descent().state.first, () => true);
  }

  function conclude(ending: Stationarity): Outcome {
    const { at, parts } = descent();
    const { certificate } = ending;
    const feasibility = feasibilityOf(at);
    offerCertified(findings, at, feasibility);
    const last = findings.trace?.records.at(-1);
    if (last) last.epsilon = parts.direction.epsilon();
    const { formSize, model } = parts.linearisation.measured();
    const variation = Math.max(formSize[model.objective], certificate.objectiveScale);
    return judgeStationary(task, {
      ...ending,
      ...feasibility,
      isDegenerate: ending.isDegenerate || isSingular(oracle, at, certificate, variation, settings.seed),
    });
  }

  /** The violation cannot be lowered from here: the descent has ended at a stationary point of it, or has stalled. */
  function leaveDeadEnd(end: Stationarity | Breakdown): Next {
    const { stage } = state;
    const { at, parts } = descent();
    if (feasibilityOf(at).feasible) return beginObjective(at);
    let deadEnd = "deadEnd" in stage ? stage.deadEnd : null;
    if (stage.goal === "violations") {
      const multipliers = parts.direction.multipliers.slice();
      const scaled = multipliers.map((y, r) => y / stage.weights[r]);
      const conflict = "cause" in end ? null : findConflict(task, scaled, end);
      const least = conflict && "certificate" in end ? end.certificate.lowerBound : undefined;
      deadEnd = { conflict, farkas: { multipliers, x: at.x.slice(), least } };
      // The weights suit the search. What is reported is the largest violation, in the user's units.
      if (at.rows.length > 1 && !findings.best.hasObjective)
        return beginElastic(at, { goal: "largest violation", deadEnd });
    }
    const verdict =
      (deadEnd && judgeFarkas(task, deadEnd.farkas)) ?? judgeDeadEnd(task, deadEnd?.conflict ?? null);
    return verdict ?? { ...stalled(NO_PROGRESS), needsRestart: true };
  }

  function feasibilityOf({ rows, scales }: SqpIterate): Feasibility {
    return judgeFeasibility(task, rows, scales.row);
  }

  function charge(): void {
    const { meter, size } = oracle;
    meter.work += OVERHEAD.step + OVERHEAD.stepPerNumber * (size.variables + size.rows);
  }

  return method;
}
