/** One start of a run: attempts from other points and by other methods, which share their findings. */

import { type Certificate, CLEAR_GAIN } from "../solver/certificate.ts";
import { createFindings, type Findings, type Outcome } from "../solver/findings.ts";
import { type Phase, step } from "../solver/loop.ts";
import type { Inspection, Method } from "../solver/method.ts";
import { infeasible, LEVELS_OFF, NO_PROGRESS, stalled } from "../solver/outcomes.ts";
import type { Settings } from "../solver/problem.ts";
import type { SolverName } from "./plan.ts";
import { createRestarts, nextRestart, nextReview, type Restarts } from "./restarts.ts";
import type { Solvers } from "./solvers.ts";

/** An objective that vanishes where a variable has grown by this factor has its slopes vanish too, and proves nothing. */
const DIVERGED = 1e20;

/** A review that has found nothing lower in this many iterations is crawling back to the same point. */
const LONGEST_REVIEW = 100;

/** The search for a start within the domain goes on a little after it is in, to get clear of the edge. */
const ENTERING = { leastIterations: 5, mostIterations: 100 };

export interface AttemptsState {
  /** The method at work, then those yet to be tried. */
  plan: SolverName[];
  /** Where the first attempt began. */
  origin: Float64Array;
  phase: Phase;
  /** The method's own working state; null until it is first needed. */
  method: unknown;
  restarts: Restarts;
  /** The first method to doubt its answer, and whether the run has gone back to it. */
  reviewer: SolverName | null;
  handedBack: boolean;
  /** The iteration by which a review must have beaten the answer that is held. */
  deadline: number;
  /** The findings of the search for a start within the domain, while that is the method at work; `false` after. */
  entering?: Findings | false;
  /** The rows in conflict at the least violating dead end, and that violation. */
  deadEnd: { conflict: Uint8Array; violation: number } | null;
}

export function beginAttempts(plan: SolverName[], origin: Float64Array): AttemptsState {
  return {
    plan,
    origin,
    phase: "start",
    method: null,
    restarts: createRestarts(origin.length),
    reviewer: null,
    handedBack: false,
    deadEnd: null,
    deadline: Infinity,
  };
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
    state.phase = step(state.phase, this.method, state.entering || findings, this.settings);
    if (state.entering) this.followEntering(state.entering);
    const overdue = findings.held && findings.counts.iterations > state.deadline;
    const outcome = findings.outcome ?? (overdue ? stalled(NO_PROGRESS, null, 0) : null);
    if (outcome) this.follow(outcome);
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
    this.opened = solver.open(state.method, settings, state.entering || this.findings);
    return this.opened;
  }

  /** Ends with the answer so far, unless another start or another method may do better. */
  private follow(outcome: Outcome): void {
    const { findings } = this;
    if (outcome.status === "limit" || outcome.status === "unbounded") return;
    if (outcome.undefinedAt && !findings.best.scored && this.beginEntering()) return;
    const answer = findings.best.scored ? this.answerAtBest(outcome) : this.answerWithoutPoint(outcome);
    const failed = answer.status !== "optimal" && (answer.status !== "infeasible" || answer.doubtful);
    if (answer.doubtful) this.state.reviewer ??= this.state.plan[0];
    // Another method is likelier to get on from a feasible point than the same one is from nearby.
    const first = failed && findings.best.scored ? this.handOver() : undefined;
    const next =
      first ??
      (answer.doubtful ? this.nextStart(outcome) : undefined) ??
      (failed ? (this.handOver() ?? this.resumeReviews(outcome)) : undefined);
    findings.outcome = answer;
    if (next) this.begin(next);
    else if (findings.held) {
      findings.certificate = findings.held.certificate;
      findings.held = null;
    }
  }

  /** Points drawn at random seldom make a matrix positive definite, so a start that does is solved for, once. */
  private beginEntering(): boolean {
    const { state, solvers } = this;
    const entrance = state.entering === undefined && solvers.entrance;
    if (!entrance) return false;
    state.entering = createFindings(state.origin, entrance.rowLower.length, false);
    state.plan = ["entrance", ...state.plan];
    this.begin(state.origin);
    return true;
  }

  private followEntering({ best, counts, outcome }: Findings): void {
    const { state } = this;
    const inside = best.scored && best.value < 0;
    if (!outcome && counts.iterations < ENTERING[inside ? "leastIterations" : "mostIterations"]) return;
    if (inside) state.origin = best.x;
    state.entering = false;
    state.plan = state.plan.slice(1);
    this.begin(state.origin);
  }

  /** What is known of the best point, which an earlier attempt may have found. It is held until it is beaten. */
  private answerAtBest(outcome: Outcome): Outcome {
    const { findings } = this;
    const { best, held, certificate } = findings;
    const gain = this.clearGain(certificate);
    const isAtBest = certificate !== null && certificate.value <= best.value + gain;
    const vanishing = isAtBest && Math.abs(best.value) <= gain && this.hasDiverged();
    const certified = outcome.status === "optimal" && isAtBest && !vanishing;
    if (held && !(certified && held.outcome.status !== "optimal")) return held.outcome;
    const answer =
      certified || outcome.status === "stalled"
        ? outcome
        : stalled(vanishing ? LEVELS_OFF : NO_PROGRESS, null, 0);
    findings.held = {
      outcome: answer,
      certificate: isAtBest ? certificate : null,
      toBeat: best.value - (certified ? gain : 0),
    };
    return answer;
  }

  /** Of the dead ends that multipliers prove, the least violating speaks for them all. */
  private answerWithoutPoint(outcome: Outcome): Outcome {
    const { state } = this;
    const { violation, feasible } = this.findings.best;
    if (!outcome.doubtful || feasible) return outcome;
    if (outcome.conflict && !(state.deadEnd && state.deadEnd.violation <= violation))
      state.deadEnd = { conflict: outcome.conflict, violation };
    return state.deadEnd ? infeasible(state.deadEnd.conflict, violation, state.restarts.drawn + 1) : outcome;
  }

  private nextStart(outcome: Outcome): Float64Array | undefined {
    const { restarts, origin } = this.state;
    const { best, held, counts } = this.findings;
    const { lower, upper } = this.solvers.problem;
    const box = { lower, upper, seed: this.settings.seed };
    if (!held) return nextRestart(restarts, outcome, origin, box);
    this.state.deadline = counts.iterations + LONGEST_REVIEW;
    return nextReview(restarts, best.x, best.value, this.clearGain(held.certificate), box);
  }

  /** Passes to the next method, if there is one, and returns where it starts. */
  private handOver(): Float64Array | undefined {
    const { state } = this;
    const { best } = this.findings;
    const [current, ...later] = state.plan;
    if (best.scored && !state.handedBack) later.unshift(...this.solvers.forHiddenKinks(current));
    if (later.length === 0) return undefined;
    state.plan = later;
    state.deadline = Infinity;
    return best.scored ? best.x : state.origin;
  }

  /** Goes back to the method that doubted its answer, now that the others have done no better. */
  private resumeReviews(outcome: Outcome): Float64Array | undefined {
    const { state, findings } = this;
    if (!state.reviewer || !findings.held) return undefined;
    state.plan = [state.reviewer];
    state.handedBack = true;
    return this.nextStart(outcome);
  }

  private hasDiverged(): boolean {
    const { origin } = this.state;
    return this.findings.best.x.some(
      (value, j) => Math.abs(value) > DIVERGED * Math.max(1, Math.abs(origin[j])),
    );
  }

  private clearGain(certificate: Certificate | null): number {
    const scale = certificate?.objectiveScale ?? Math.abs(this.findings.best.value);
    return CLEAR_GAIN * this.settings.tolerance * scale;
  }

  private begin(start: Float64Array): void {
    const { state, findings, solvers } = this;
    findings.outcome = findings.certificate = null;
    state.phase = "start";
    state.method = solvers.get(state.plan[0]).begin(start, this.settings);
    this.opened = undefined;
  }
}
