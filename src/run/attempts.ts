/** One start of a run: attempts by one method after another, which share their findings. */
import type { Findings, Outcome } from "../solver/findings.ts";
import { type Phase, step } from "../solver/loop.ts";
import type { Inspection, Method } from "../solver/method.ts";
import { stalled } from "../solver/outcomes.ts";
import type { Settings } from "../solver/problem.ts";
import type { SolverName, Solvers } from "./solvers.ts";

/** A fall in the objective is clear if it is this many times the tolerance. */
const CLEAR_GAIN = 10;

export interface AttemptsState {
  /** The method at work, then those yet to be tried. */
  plan: SolverName[];
  /** Where the first attempt began. */
  origin: Float64Array;
  phase: Phase;
  /** The method's own working state; null until it is first needed. */
  method: unknown;
}

export function beginAttempts(plan: SolverName[], origin: Float64Array): AttemptsState {
  return { plan, origin, phase: "start", method: null };
}

export class Attempts {
  readonly findings: Findings;
  private readonly state: AttemptsState;
  private readonly solvers: Solvers;
  private readonly settings: Settings;
  private opened: Method | undefined;

  constructor(solvers: Solvers, settings: Settings, findings: Findings, state: AttemptsState) {
    this.solvers = solvers;
    this.settings = settings;
    this.findings = findings;
    this.state = state;
  }

  step(): void {
    const { state, findings } = this;
    state.phase = step(state.phase, this.method, findings, this.settings);
    if (findings.outcome) this.follow(this.settle(findings.outcome));
  }

  save(): AttemptsState {
    return { ...this.state, method: this.opened ? this.opened.save() : this.state.method };
  }

  inspect(): Inspection {
    return this.method.inspect();
  }

  private get method(): Method {
    const { state, settings } = this;
    if (this.opened) return this.opened;
    const solver = this.solvers.get(state.plan[0]);
    state.method ??= solver.begin(state.origin, settings);
    this.opened = solver.open(state.method, settings, this.findings);
    return this.opened;
  }

  /** What an attempt's outcome says of the best point, which an earlier attempt may have found. */
  private settle(outcome: Outcome): Outcome {
    const { findings, settings } = this;
    const { best, certificate } = findings;
    if (!best.scored || outcome.status === "limit" || outcome.status === "unbounded") return outcome;
    if (outcome.status === "optimal" && certificate) {
      const margin = CLEAR_GAIN * settings.tolerance * certificate.objectiveScale;
      if (certificate.value <= best.value + margin || findings.held) return outcome;
    } else if (outcome.status === "stalled") return outcome;
    findings.certificate = null;
    return stalled("No more progress was made", null, settings.tolerance);
  }

  /** Ends with this outcome, unless another method may do better. */
  private follow(outcome: Outcome): void {
    const { state, findings } = this;
    findings.outcome = outcome;
    const failed = outcome.status === "stalled" || outcome.status === "failed";
    if (!failed || state.plan.length === 1) return;
    state.plan = state.plan.slice(1);
    findings.held = null;
    this.begin(findings.best.scored ? findings.best.x : state.origin);
  }

  private begin(start: Float64Array): void {
    const { state, findings, solvers } = this;
    solvers.forget();
    findings.outcome = findings.certificate = null;
    state.phase = "start";
    state.method = solvers.get(state.plan[0]).begin(start, this.settings);
    this.opened = undefined;
  }
}
