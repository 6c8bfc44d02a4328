/** One solve of one instance: attempts from several points and by several methods, which share their findings. */
import type { Instance, InstanceSolution, Start } from "../problem/instance.ts";
import { type Certificate, CLEAR_GAIN } from "../solver/certificate.ts";
import type { Findings, Outcome } from "../solver/findings.ts";
import type { InteriorHint } from "../solver/interior/warm-start.ts";
import { advance } from "../solver/loop.ts";
import type { Doubt, Inspection, Method, SolverSettings, Task } from "../solver/method.ts";
import { locallyInfeasible, NO_PROGRESS, stalled } from "../solver/outcomes.ts";
import { solutionOf } from "../solver/solution.ts";
import { createDefaultStart, type DefaultStart, endsTurn, nextOtherStart } from "./default-start.ts";
import { DomainSearch, type DomainSearchState } from "./domain-search.ts";
import type { MethodName } from "./plan.ts";
import { createRestarts, nextLocalRestart, nextRestart, type Restarts, type Sampling } from "./restarts.ts";
import type { Workspaces } from "./workspaces.ts";

/** A local restart that has found nothing lower in this many iterations is crawling back to the same point. */
const LONGEST_RESTART = 100;
/**
 * An optimum that is not a vertex may be below the vertex by rounding. So until the crossover ends, its value is
 * reported this fraction of the objective's scale higher. The last answer is then exact, and no worse than any before.
 */
const CROSSOVER_MARGIN = 1e-11;

export interface AttemptsState {
  /** The method at work, then those yet to be tried. */
  plan: MethodName[];
  /** Where the first attempt began. */
  origin: Float64Array;
  /** The attempt's start until it has begun, and then its method's own state. */
  attempt: { start: Start } | { method: unknown };
  /** The hint of the incumbent, once a later attempt has replaced its method. */
  hint?: Start["hint"];
  /** After a warm start: the start that is tried with every method once the attempts from that have failed. */
  cold?: Float64Array | undefined;
  restarts: Restarts;
  defaultStart: DefaultStart;
  /** The first method to ask for restarts, and whether the solve has gone back to it for them. */
  restarter: MethodName | null;
  wentBack: boolean;
  /** The iteration by which a local restart must have beaten the incumbent. */
  deadline: number;
  domainSearch: DomainSearchState | "not needed yet" | "done";
  /** The rows in conflict at the least violating dead end, and that violation. */
  deadEnd: { conflict: Uint8Array; violation: number } | null;
  /** During a crossover: the value of the optimum that it began from. */
  crossover?: number | undefined;
}

/** A warm start goes first to the method that made it. */
export function beginAttempts(methods: MethodName[], start: Start): AttemptsState {
  const warm = methods.filter((name) => name === start.hint?.method);
  return {
    plan: [...warm, ...methods.filter((name) => !warm.includes(name))],
    origin: start.x,
    ...(start.cold && { cold: start.cold }),
    attempt: { start: warm.length > 0 ? start : { ...start, hint: undefined } },
    restarts: createRestarts(start.x.length, start.optimum),
    // Only the SQP method's best point holds all its progress, so only it can be cut short and go on later.
    defaultStart: createDefaultStart(methods[0] === "sqp" ? start : { x: start.x }),
    restarter: null,
    wentBack: false,
    deadline: Infinity,
    domainSearch: "not needed yet",
    deadEnd: null,
  };
}

/** From a solution for other data. That may be far off, so the simplex method is on trial, and the plan follows it whole. */
export function beginWarmAttempts(methods: MethodName[], start: Start): AttemptsState {
  if (start.hint?.method !== "simplex") return beginAttempts(methods, start);
  const trial = "simplex-trial";
  return beginAttempts([trial, ...methods.filter((name) => name !== trial)], {
    ...start,
    hint: { ...start.hint, method: trial },
  });
}

export class Attempts {
  readonly findings: Findings;
  task: Task;
  private readonly state: AttemptsState;
  private readonly workspaces: Workspaces;
  private opened: Method | undefined;
  private domainSearch: DomainSearch | undefined;

  constructor(
    workspaces: Workspaces,
    instance: Instance,
    settings: SolverSettings,
    findings: Findings,
    state: AttemptsState,
  ) {
    this.workspaces = workspaces;
    this.findings = findings;
    this.state = state;
    this.task = { instance, settings, findings, facts: workspaces, origin: state.origin };
    if (typeof state.domainSearch === "object") this.beginDomainSearch(state.domainSearch);
  }

  /** The algorithm: a step of the attempt at work; and when that ends, the next attempt or the answer. Returns how it ended. */
  step(): Outcome | undefined {
    if (this.domainSearch) {
      this.searchDomain(this.domainSearch);
      return undefined;
    }
    const { best } = this.findings;
    const reported = best.hasObjective ? best.value : Infinity;
    const outcome = advance(() => this.method, this.task) ?? this.overdue();
    if (outcome) this.follow(outcome, reported);
    return outcome;
  }

  /** `reported` is the objective that was the answer before the last step. */
  private follow(outcome: Outcome, reported: number): void {
    const { findings, state } = this;
    if (state.crossover !== undefined) {
      this.endCrossover(outcome, state.crossover);
      return;
    }
    if (
      outcome.status === "limit" ||
      outcome.status === "unbounded" ||
      (outcome.conflict && outcome.global)
    ) {
      findings.outcome = outcome;
      return;
    }
    if (outcome.undefinedAt && !findings.best.hasObjective && state.domainSearch === "not needed yet")
      if (this.beginDomainSearch()) return;

    const answer = findings.best.hasObjective ? this.answerAtBest(outcome) : this.answerWithoutPoint(outcome);
    const failed = answer.status !== "optimal";
    const other = this.otherStart(outcome, failed);
    if (answer === outcome)
      state.hint = outcome.status === "optimal" && (outcome.needsRestart || other) ? this.hint() : undefined;
    if (answer.needsRestart) state.restarter ??= state.plan[0];
    const next =
      other ??
      // From a feasible point, another method is likelier to get on than the same one is from nearby.
      (failed && findings.best.hasObjective ? this.nextMethod() : undefined) ??
      (answer.needsRestart ? this.nextStart(outcome) : undefined) ??
      (failed ? (this.nextMethod() ?? this.backToRestarts(outcome) ?? this.coldStart()) : undefined);
    if (next) this.begin(next);
    else if (answer === outcome && outcome.status === "optimal" && state.plan[1] === "simplex")
      this.beginCrossover(reported);
    else this.finish(answer);
  }

  solution(): InstanceSolution {
    const { outcome, best } = this.findings;
    const solution = solutionOf(this.task);
    return outcome?.status === "optimal"
      ? { ...solution, optimum: best.value, hint: this.state.hint ?? this.hint() }
      : solution;
  }

  save(): AttemptsState {
    const { state, opened, domainSearch } = this;
    const attempt = opened ? { method: opened.save() } : state.attempt;
    return { ...state, attempt, domainSearch: domainSearch?.save() ?? state.domainSearch };
  }

  inspect(): Inspection {
    return (this.domainSearch?.method ?? this.method).inspect();
  }

  private get method(): Method {
    const { plan, attempt } = this.state;
    if (this.opened) return this.opened;
    const workspace = this.workspaces.get(plan[0]);
    this.opened =
      "start" in attempt
        ? workspace.begin(this.task, attempt.start)
        : workspace.resume(this.task, attempt.method);
    return this.opened;
  }

  doubt(): Doubt | undefined {
    return this.opened?.doubt?.();
  }

  /** Frees the workspace. The attempt goes on from its saved state. */
  suspend(): void {
    if (this.opened) this.state.attempt = { method: this.opened.save() };
    this.opened = undefined;
    this.workspaces.release();
  }

  hint(): Start["hint"] {
    const [name] = this.state.plan;
    return { method: name === "simplex-trial" ? "simplex" : name, state: this.method.hint() };
  }

  /** The optimum just found is the incumbent, and stands unless the crossover ends at a certified vertex. */
  private beginCrossover(reported: number): void {
    const { state, findings } = this;
    const { best, certificate } = findings;
    state.hint = this.hint();
    const y = state.plan[0] === "sqp" ? undefined : (state.hint?.state as InteriorHint | undefined)?.y;
    state.plan = state.plan.slice(1);
    state.deadline = Infinity;
    state.crossover = best.value;
    best.value = Math.max(
      best.value,
      Math.min(reported, best.value + CROSSOVER_MARGIN * (certificate?.objectiveScale ?? 0)),
    );
    this.begin(best.x, { multipliers: certificate?.multipliers, hint: { method: "simplex", state: { y } } });
  }

  private endCrossover(outcome: Outcome, value: number): void {
    const { state, findings } = this;
    state.crossover = undefined;
    if (findings.incumbent) findings.best.value = value;
    else state.hint = undefined;
    this.finish(findings.incumbent?.outcome ?? outcome);
  }

  /** Begins a new attempt by the method at work. */
  begin(x: Float64Array, warm?: Omit<Start, "x">): void {
    this.findings.certificate = null;
    this.state.attempt = { start: { ...warm, x: x.slice() } };
    this.opened = undefined;
  }

  private finish(answer: Outcome): void {
    const { findings } = this;
    findings.outcome = answer;
    if (findings.incumbent) findings.certificate = findings.incumbent.certificate;
    findings.incumbent = null;
  }

  private overdue(): Outcome | undefined {
    const { state, findings } = this;
    const isLate = findings.incumbent && findings.counts.iterations > state.deadline;
    return isLate || endsTurn(state.defaultStart, findings, this.isPoorStart)
      ? stalled(NO_PROGRESS)
      : undefined;
  }

  private readonly isPoorStart = (): boolean =>
    this.workspaces.isPoorStart(this.state.origin, this.findings.best.hasObjective);

  /** Another start, if the default is a poor one. After the last, a descent that was cut short goes on from the best point. */
  private otherStart(outcome: Outcome, failed: boolean): Float64Array | undefined {
    const { state, findings } = this;
    const { defaultStart, origin } = state;
    const other = nextOtherStart(defaultStart, outcome, findings, origin, this.box, this.isPoorStart);
    if (other) state.deadline = findings.counts.iterations + LONGEST_RESTART;
    if (other || !defaultStart.isCutShort) return other;
    defaultStart.isCutShort = false;
    if (!failed) return undefined;
    findings.incumbent = null;
    return findings.best.x;
  }

  private get box(): Sampling {
    const { instance, settings } = this.task;
    return { lower: instance.lower, upper: instance.upper, seed: settings.seed };
  }

  /** Returns false if the model has no such search, or the SQP method cannot be afforded. */
  private beginDomainSearch(saved?: DomainSearchState): boolean {
    const { problem, plan, meter } = this.workspaces;
    if (!("tape" in problem && problem.domainSearch && plan.methods.includes("sqp"))) return false;
    this.begin(this.state.origin);
    this.domainSearch = new DomainSearch(problem, this.task, meter, saved);
    return true;
  }

  private searchDomain(search: DomainSearch): void {
    const inside = search.step();
    if (!inside) return;
    this.domainSearch = undefined;
    this.state.domainSearch = "done";
    this.state.origin = inside;
    this.state.defaultStart.unstarted = null;
    this.task = { ...this.task, origin: inside };
    this.begin(inside);
  }

  /** What is known of the best point, which an earlier attempt may have found. It stands until it is beaten. */
  private answerAtBest(outcome: Outcome): Outcome {
    const { findings } = this;
    const { best, incumbent, certificate } = findings;
    const gain = this.clearGain(certificate);
    const isOptimal = outcome.status === "optimal";
    if (incumbent && !(isOptimal && incumbent.outcome.status !== "optimal")) return incumbent.outcome;
    const answer = isOptimal || outcome.status === "stalled" ? outcome : stalled(NO_PROGRESS);
    findings.incumbent = {
      outcome: answer,
      certificate: certificate && certificate.value <= best.value + gain ? certificate : null,
      toBeat: best.value - (isOptimal ? gain : 0),
    };
    return answer;
  }

  /** Of the dead ends that show a conflict, the least violating speaks for them all, and for any later stall. */
  private answerWithoutPoint(outcome: Outcome): Outcome {
    const { state } = this;
    const { violation, feasible } = this.findings.best;
    if (feasible) return outcome;
    if (outcome.conflict && !(state.deadEnd && state.deadEnd.violation <= violation))
      state.deadEnd = { conflict: outcome.conflict, violation };
    if (!state.deadEnd) return outcome;
    const answer = locallyInfeasible(state.deadEnd.conflict, violation, state.restarts.drawn + 1);
    return { ...answer, needsRestart: outcome.needsRestart ?? false };
  }

  /** A start near the best point; or near the origin, while no point is feasible. */
  private nextStart(outcome: Outcome): Float64Array | undefined {
    const { restarts, origin } = this.state;
    const { best, incumbent, counts } = this.findings;
    const { box } = this;
    if (!incumbent) return nextRestart(restarts, outcome, origin, box);
    this.state.deadline = counts.iterations + LONGEST_RESTART;
    return nextLocalRestart(restarts, best.x, best.value, this.clearGain(incumbent.certificate), box);
  }

  /** Passes to the next method, if there is one, and returns where it starts. */
  private nextMethod(): Float64Array | undefined {
    const { state } = this;
    const { best } = this.findings;
    const [current, ...later] = state.plan;
    if (best.hasObjective && !state.wentBack) later.unshift(...this.workspaces.forHiddenKinks(current));
    // The simplex method would only solve the same relaxation again.
    if (current === "relaxation" && later[0] === "simplex") later.shift();
    if (later.length === 0) return undefined;
    state.plan = later;
    state.deadline = Infinity;
    return best.hasObjective ? best.x : state.origin;
  }

  /** Goes back to the method that asked for restarts, now that the others have done no better. */
  private backToRestarts(outcome: Outcome): Float64Array | undefined {
    const { state, findings } = this;
    if (!state.restarter || !findings.incumbent) return undefined;
    const start = this.nextStart(outcome);
    if (start) Object.assign(state, { plan: [state.restarter], wentBack: true });
    return start;
  }

  /** Begins again as a solve with no warm start would. What has been found stands until it is beaten. */
  private coldStart(): Float64Array | undefined {
    const { state } = this;
    const x = state.cold;
    if (!x) return undefined;
    Object.assign(state, beginAttempts(this.workspaces.plan.methods, { x }), { cold: undefined });
    this.task = { ...this.task, origin: x };
    return x;
  }

  private clearGain(certificate: Certificate | null): number {
    const scale = certificate?.objectiveScale ?? Math.abs(this.findings.best.value);
    return CLEAR_GAIN * this.task.settings.tolerance * scale;
  }
}
