/**
 * One attempt by the dense method, in stages. Newton's method looks for a first feasible point. If it fails, a
 * descent minimises the weighted violations, and then the largest. From a feasible point, one minimises f.
 */
import {
  countIteration,
  type Findings,
  type Outcome,
  offer,
  offerCertified,
  traceStep,
} from "../findings.ts";
import type { Found, Inspection, Method } from "../method.ts";
import { brief, infeasible, undefinedAt } from "../outcomes.ts";
import type { Settings } from "../problem.ts";
import { judgeFeasibility } from "../violation.ts";
import { assemble, type SavedDescent, saveDescent } from "./assembly.ts";
import { counted } from "./counted.ts";
import type { Descended, Descent } from "./descent.ts";
import { ElasticOracle } from "./elastic.ts";
import type { Iterate } from "./iterate.ts";
import type { Oracle } from "./oracle.ts";
import { Projection, type ProjectionState } from "./projection.ts";
import { RowAccuracy } from "./restoration/targets.ts";
import { createIterate } from "./scaling.ts";
import { isSingular } from "./singularity.ts";

/** What a step costs beyond the loops that count their own work, and what setting up a descent does. */
const OVERHEAD = { step: 600, stepPerNumber: 20, setUp: 4e4, setUpPerEntry: 4.5 };
/** A search for a feasible point that takes this long is crawling, and does better from another start. */
const LONGEST_ELASTIC = 300;
/** A row whose multiplier is this small for its weight takes no part in a conflict. */
const NO_PART = 1e-6;

export type Stage =
  | { goal: "projection"; projection: ProjectionState }
  | { goal: "violations"; descent: SavedDescent; weights: Float64Array }
  /** `conflict` is the rows that the last stage proved to be in conflict, if it did. */
  | { goal: "largest violation"; descent: SavedDescent; conflict: Uint8Array | null }
  | { goal: "objective"; descent: SavedDescent };

export interface DenseState {
  start: Float64Array;
  /** By variable: 1 if it was basic in the projection's last round. */
  basic: Uint8Array;
  stage: Stage;
}

export class DenseMethod implements Method<DenseState> {
  private readonly state: DenseState;
  private readonly uncounted: Oracle;
  private readonly oracle: Oracle;
  private readonly rule: "metric" | "classic";
  private readonly settings: Settings;
  private readonly findings: Findings;
  private projecting: Projection | undefined;
  private descending: Descent | undefined;

  constructor(
    oracle: Oracle,
    rule: "metric" | "classic",
    settings: Settings,
    findings: Findings,
    state: DenseState,
  ) {
    this.uncounted = oracle;
    this.oracle = counted(oracle, findings.counts);
    this.rule = rule;
    this.settings = settings;
    this.findings = findings;
    this.state = state;
  }

  start(): Found {
    const { projection, findings } = this;
    const { at, inside } = projection.state;
    const { begun } = projection;
    this.charge();
    const found = begun ? projection.advance(this.state.basic) : projection.begin();
    if (found === "undefined") return undefinedAt(at.x, "A constraint");
    this.offer(at, false);
    if (begun) countIteration(findings, "feasibility", 0);
    else if (findings.counts.iterations === 0) traceStep(findings, "start", 0);
    if (found === "unfinished") return found;
    if (found === "failed")
      return this.beginElastic(at, { goal: "violations", weights: projection.weighRows() });
    const next = this.beginObjective(at);
    if (next === "iterate" || next.status !== "failed" || inside || !begun) return next;
    // Newton's method often ends on a bound, and that is where objectives such as x log x are undefined.
    this.enter({ goal: "projection", projection: Projection.stateAt(this.oracle, this.state.start, true) });
    return "unfinished";
  }

  linearise(): Found {
    const { direction } = this.descent.parts;
    const before = direction.basisChanges;
    const found = this.descent.linearise();
    this.findings.counts.basisChanges += direction.basisChanges - before;
    return this.follow(found);
  }

  direction(): Found {
    return this.follow(this.descent.direction());
  }

  restore(): Found {
    return this.follow(this.descent.restore());
  }

  search(): Found {
    return this.follow(this.descent.search());
  }

  probe(): Found {
    return this.follow(this.descent.probe());
  }

  save(): DenseState {
    const { state, descending } = this;
    if (!descending || state.stage.goal === "projection") return state;
    return { ...state, stage: { ...state.stage, descent: saveDescent(descending) } };
  }

  inspect(): Inspection {
    const { stage, basic } = this.state;
    const solved = stage.goal !== "projection" && this.descent.state.proposal;
    return solved ? this.descent.parts.direction.inspect() : { epsilon: 0, basic, bundleSize: 1 };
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
  ): Found {
    const oracle = this.elastic("weights" in stage ? stage.weights : null);
    const at = createIterate(oracle, { ...from, value: oracle.objective(from.x) });
    this.enter({ ...stage, descent: { at } });
    return "iterate";
  }

  private beginObjective(from: Iterate): "iterate" | Outcome {
    const { oracle, findings } = this;
    const at = createIterate(oracle, { ...from, value: oracle.objective(from.x) });
    at.scales.row.set(from.scales.row);
    if (!(at.value < Infinity)) return undefinedAt(at.x, "The objective");
    this.offer(at, true);
    traceStep(findings, findings.counts.iterations === 0 ? "start" : "feasibility", 0);
    this.enter({ goal: "objective", descent: { at } });
    return (
      this.descent.checkProgress() ??
      (this.descent.begin() ? "iterate" : undefinedAt(at.x, "The objective's subgradient"))
    );
  }

  /** Records what the descent found, and goes on to the next stage if it has ended. */
  private follow(found: Descended): Found {
    const { descent, findings } = this;
    const { at, state } = descent;
    const optimising = this.state.stage.goal === "objective";
    this.charge();
    let next = found as Found;
    if (found === "maximal" || found === "serious" || found === "null") {
      if (found !== "null") this.offer(at, optimising);
      countIteration(findings, optimising ? found : "feasibility", descent.parts.direction.epsilon);
      if (!optimising && this.accuracy(at).areRestored(at.rows)) return this.beginObjective(at);
      if (!optimising && state.progress.iterations > LONGEST_ELASTIC) return this.leaveDeadEnd(false);
      next = descent.checkProgress() ?? "iterate";
    }
    if (optimising) findings.certificate = state.proposal?.certificate ?? null;
    if (typeof next === "string") return next;
    return optimising ? this.conclude(next) : this.leaveDeadEnd(next.status === "optimal");
  }

  private conclude(outcome: Outcome): Outcome {
    const { oracle, settings, findings } = this;
    const { at, state, parts } = this.descent;
    const { certificate } = parts.verification.state;
    if (outcome.status !== "optimal" || !state.proposal || !certificate) return outcome;
    findings.certificate = certificate;
    const { violation, feasible } = judgeFeasibility(
      oracle,
      at.rows,
      at.scales.row,
      settings.feasibilityTolerance,
    );
    if (!feasible && !(findings.best.feasible && findings.best.value <= at.value + state.proposal.noise)) {
      const cause = `Rounding leaves a constraint violated by ${brief(violation)} at the optimum; rescale it or raise feasibilityTolerance.`;
      const earlier = findings.best.feasible ? " This is an earlier, worse point that is within it." : "";
      return { status: "stalled", message: cause + earlier };
    }
    offerCertified(findings, at, { violation, feasible });
    const last = findings.trace?.records.at(-1);
    if (last) last.epsilon = parts.direction.epsilon;
    const { formSize, model } = parts.linearisation.measured();
    const variation = Math.max(formSize[model.objective], certificate.objectiveScale);
    return {
      ...outcome,
      doubtful: outcome.doubtful || isSingular(oracle, at, certificate, variation, settings.seed),
    };
  }

  /** The violation cannot be lowered from here. `proved` if a certificate says so, not just a stall. */
  private leaveDeadEnd(proved: boolean): Found {
    const { oracle, settings, findings } = this;
    const { stage } = this.state;
    const { at, parts } = this.descent;
    if (judgeFeasibility(oracle, at.rows, at.scales.row, settings.feasibilityTolerance).feasible)
      return this.beginObjective(at);
    let conflict = "conflict" in stage ? stage.conflict : null;
    if (stage.goal === "violations") {
      const { multipliers } = parts.direction;
      if (proved)
        conflict = Uint8Array.from(multipliers, (value, r) =>
          Number(Math.abs(value) > NO_PART * stage.weights[r]),
        );
      // The weights suit the search. What is reported is the largest violation, in the user's units.
      if (at.rows.length > 1 && !findings.best.scored)
        return this.beginElastic(at, { goal: "largest violation", conflict });
    }
    return infeasible(conflict, findings.best.violation, oracle.traits.linearRows ? "linear" : 1);
  }

  private offer(at: Iterate, scored: boolean): void {
    offer(
      this.findings,
      at,
      judgeFeasibility(this.oracle, at.rows, at.scales.row, this.settings.feasibilityTolerance),
      scored,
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
