/**
 * Minimises an objective from a feasible point, through feasible points: El Ghali's generalised reduced
 * subgradient method (RAIRO 26(3), 1992, §4), with whichever direction and line search it is given.
 */
import { scaledMax } from "../../linalg/vector.ts";
import { CLEAR_GAIN } from "../certificate.ts";
import { divergence, type Outset, outsetOf, runawayHint } from "../divergence.ts";
import type { Outcome } from "../findings.ts";
import type { Found } from "../method.ts";
import { NO_PROGRESS, stalled } from "../outcomes.ts";
import { copyPoint, type Point } from "../problem.ts";
import type { Cuts } from "./bundle/cuts.ts";
import type { DescentDirection } from "./direction/descent-direction.ts";
import type { Linearisation } from "./direction/linearisation.ts";
import type { Iterate } from "./iterate.ts";
import type { Oracle } from "./oracle.ts";
import { createProgress, type Progress, watchProgress } from "./progress.ts";
import { followPoint, narrowToCurvature, narrowToGaps, sizeRows } from "./scaling.ts";
import type { Proposal, Search, Step } from "./step.ts";
import { noiseOf, type StoppingRules, workingScale } from "./stopping.ts";
import type { Trial } from "./trial.ts";
import type { Verdict, Verification } from "./verification.ts";

/** An objective that varies by less than this share of its value is still taken to vary by as much. */
const LEAST_VARIATION = 1e-6;

export interface DescentParts {
  linearisation: Linearisation;
  cuts: Cuts;
  direction: DescentDirection;
  search: Search;
  trial: Trial;
  verification: Verification;
}

export interface DescentState {
  outset: Outset;
  progress: Progress;
  /** Whether this iteration's scales are set. */
  scaled: boolean;
  /** The latest. */
  proposal: Proposal | null;
}

/** What a share of a phase found. An iteration's end is told by the kind of its step. */
export type Descended = Found | Step["kind"];

export class Descent {
  readonly state: DescentState;
  readonly at: Iterate;
  readonly parts: DescentParts;
  private readonly move: Float64Array;
  private readonly oracle: Oracle;
  private readonly rules: StoppingRules;

  constructor(oracle: Oracle, at: Iterate, parts: DescentParts, rules: StoppingRules, saved?: DescentState) {
    this.oracle = oracle;
    this.at = at;
    this.parts = parts;
    this.rules = rules;
    this.move = new Float64Array(at.x.length);
    this.state = saved ?? {
      outset: outsetOf(at),
      progress: createProgress(at),
      scaled: false,
      proposal: null,
    };
  }

  /** Takes the first cut, if it needs one. Returns false if there is none at the iterate. */
  begin(): boolean {
    const { cuts } = this.parts;
    const cut = cuts.add(this.at);
    if (cut >= 0) cuts.follow(cut, this.move, 0);
    return cut >= 0;
  }

  /** §4.2: scales the problem at the iterate, chooses the basis and factorises. */
  linearise(): Descended {
    if (!this.state.scaled) this.scale();
    const found = this.parts.direction.linearise();
    if (found === "unfinished") return found;
    return found === "ready" ? "model" : this.stall(found.cause);
  }

  /** §4.3 and §4.4: solves the subproblem; then stops, or starts the line search. */
  direction(): Descended {
    const proposal = this.parts.direction.solve();
    if (proposal === "unfinished") return proposal;
    if ("cause" in proposal) return this.stall(proposal.cause);
    this.state.proposal = proposal;
    return this.obey(this.parts.verification.judge(proposal, this.state.progress), proposal);
  }

  restore(): Descended {
    return this.parts.trial.restore() ? "candidate" : "unfinished";
  }

  /** §4.5: judges one trial point. */
  search(): Descended {
    const proposal = this.state.proposal as Proposal;
    const noise = this.noise(proposal);
    const found = this.parts.search.advance(proposal, noise, this.state.progress.value + noise);
    if (typeof found === "string") return found;
    if ("cause" in found) return this.stall(found.cause);
    return this.parts.verification.judgeStep(found) ?? this.endIteration(proposal, found);
  }

  probe(): Descended {
    const proposal = this.state.proposal as Proposal;
    const { direction, verification } = this.parts;
    const found = verification.probe(proposal);
    if (typeof found === "string" || "status" in found) return this.obey(found, proposal);
    direction.learn(proposal, undefined, 0);
    this.moveTo(found.point, found.cut);
    direction.reset();
    return this.follow(proposal, "serious");
  }

  /** The outcome, if the iteration that has just ended is to be the last. */
  checkProgress(): Outcome | undefined {
    const { at, state, rules } = this;
    const { direction, verification } = this.parts;
    const { progress } = state;
    if (progress.idle <= rules.patience || verification.widened)
      return divergence(this.oracle, at, state.outset);
    // Stale cuts or a spoilt matrix can stall a black box, so it starts over for as long as that helps.
    const gained = progress.freshValue - at.value > CLEAR_GAIN * rules.tolerance * at.scales.objective;
    if (!rules.startsAfresh || !gained) return verification.settle() ? undefined : this.stall(NO_PROGRESS);
    state.progress = { ...createProgress(at), firstValue: progress.firstValue };
    direction.reset();
    return undefined;
  }

  private scale(): void {
    const { state, at, oracle } = this;
    const { linearisation, direction } = this.parts;
    const { proposal: last, progress } = state;
    const size = Math.max(1, Math.abs(at.value));
    if (last) at.scales.objective = Math.min(workingScale(last, at, progress, this.rules), size);
    const diagonal = direction.begin({ idle: progress.idle, last });
    linearisation.moved();
    if (!last) narrowToGaps(at, linearisation.model(), oracle);
    followPoint(at, oracle);
    if (diagonal)
      narrowToCurvature(at, diagonal, Math.max(Math.abs(at.value), last ? at.scales.objective : 0));
    const position = linearisation.measured();
    sizeRows(at, position);
    const variation = Math.max(
      position.formSize[position.model.objective],
      LEAST_VARIATION * Math.abs(at.value),
    );
    if (!last) at.scales.objective = Math.min(size, variation) || 1;
    state.scaled = true;
  }

  private obey(verdict: Verdict, proposal: Proposal): Descended {
    if (typeof verdict !== "string") return verdict;
    if (verdict === "probe") return "stationary";
    const moves = verdict === "step" && scaledMax(proposal.step, this.at.scales.variable) > 0;
    if (moves) return this.parts.search.begin(proposal);
    return verdict === "step" && this.parts.verification.widened
      ? this.parts.verification.conclude()
      : this.endIteration(proposal);
  }

  /** §4.6. With no step, only the model changes. */
  private endIteration(proposal: Proposal, step?: Step): Descended {
    this.parts.direction.learn(proposal, step, this.noise(proposal));
    if (step && step.kind !== "null") this.moveTo(step.point, step.cut);
    return this.follow(proposal, step?.kind ?? "null");
  }

  private moveTo(point: Point, cut: number): void {
    const { at, move } = this;
    const change = point.value - at.value;
    for (let j = 0; j < move.length; j++) move[j] = point.x[j] - at.x[j];
    copyPoint(point, at);
    this.state.progress.lastStep = scaledMax(move, at.scales.variable);
    this.parts.verification.moved();
    at.scales.least.fill(0);
    this.parts.cuts.follow(cut, move, change);
  }

  private follow(proposal: Proposal, kind: Step["kind"]): Step["kind"] {
    const { epsilon, stationarity } = proposal.certificate;
    watchProgress(this.state.progress, this.at.value, Math.max(epsilon, stationarity), this.noise(proposal));
    this.state.scaled = false;
    return kind;
  }

  private stall(cause: string): Outcome {
    const { at, state } = this;
    const { proposal } = state;
    const { tolerance } = this.rules;
    if (this.parts.verification.widened) return this.parts.verification.conclude();
    const { status, message } = stalled(cause, proposal?.certificate ?? null, tolerance);
    return { status, message: message + runawayHint(this.oracle, at.x, state.outset), doubtful: true };
  }

  private noise(proposal: Proposal): number {
    return noiseOf(proposal, this.at, this.state.progress, this.rules);
  }
}
