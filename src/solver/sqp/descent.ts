/**
 * Minimises an objective from a feasible point, through feasible points: El Ghali's generalised reduced
 * subgradient method (RAIRO 26(3), 1992, §4), with whichever direction and line search it is given.
 */

import { scaledMax } from "../../linalg/vector.ts";
import { CLEAR_GAIN } from "../certificate.ts";
import type { Stationarity } from "../judge.ts";
import { type FirstIterate, firstIterateOf } from "../judge.ts";
import type { Phase } from "../method.ts";
import { NO_PROGRESS } from "../outcomes.ts";
import { copyPoint, type Point } from "../point.ts";
import type { Cuts } from "./bundle/cuts.ts";
import type { DescentDirection } from "./direction/descent-direction.ts";
import type { Linearisation } from "./direction/linearisation.ts";
import type { Iterate } from "./iterate.ts";
import type { Oracle } from "./oracle.ts";
import type { Lower } from "./probe.ts";
import { createProgress, type DescentProgress, watchProgress } from "./progress.ts";
import { followPoint, narrowToCurvature, narrowToGaps, sizeRows } from "./scaling.ts";
import type { Breakdown, Proposal, Search, Step } from "./step.ts";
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
  first: FirstIterate;
  progress: DescentProgress;
  /** Whether this iteration's scales are set. */
  scaled: boolean;
  /** The latest. */
  proposal: Proposal | null;
}

/** What follows a share of a phase: a phase, the end of an iteration with this kind of step, or the end of the descent. */
export type Descended = Phase | Step["kind"] | Stationarity | Breakdown;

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
      first: firstIterateOf(at),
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

  /** The algorithm: what each phase does, and which comes next. */
  advance(phase: Phase): Descended {
    const { state } = this;
    const { direction, trial, search, verification } = this.parts;
    const proposal = state.proposal as Proposal;
    switch (phase) {
      // §4.2: scale the problem at the iterate, choose the basis, and factorise the reduced Hessian.
      case "start":
      case "update":
      case "linearise": {
        if (!state.scaled) this.scale();
        const found = direction.linearise();
        return found === "unfinished" ? "linearise" : found === "ready" ? "direction" : this.stall(found);
      }
      // §4.3 and §4.4: solve the subproblem. Probe if its multipliers certify the iterate; else try its step.
      case "direction": {
        const found = direction.solve();
        if (found === "unfinished") return "direction";
        if ("cause" in found) return this.stall(found);
        state.proposal = found;
        return this.obey(verification.judge(found, state.progress), found);
      }
      // §3.2: bring the trial point back onto the constraints.
      case "restore":
        return trial.restore() ? "search" : "restore";
      // §4.5 and §4.6: evaluate it. Then place another, or end the iteration with a maximal, serious or null step.
      case "search": {
        const noise = this.noise(proposal);
        const found = search.advance(proposal, noise, state.progress.value + noise);
        if (typeof found === "string") return found;
        if ("cause" in found) return this.stall(found);
        return verification.judgeStep(found) ?? this.endIteration(proposal, found);
      }
      // Try points around a stationary one, and move to any that is clearly lower.
      case "probe": {
        const found = verification.probe(proposal);
        return typeof found !== "string" && "point" in found
          ? this.jumpTo(found, proposal)
          : this.obey(found, proposal);
      }
    }
  }

  /** The end, if the iteration that has just ended is to be the last. */
  checkProgress(): Stationarity | Breakdown | undefined {
    const { at, state, rules } = this;
    const { direction, verification } = this.parts;
    const { progress } = state;
    if (progress.idle <= rules.patience || verification.widened) return undefined;
    // Stale cuts or a spoilt matrix can stall a black box, so it starts over for as long as that helps.
    const gained = progress.freshValue - at.value > CLEAR_GAIN * rules.tolerance * at.scales.objective;
    if (!rules.startsAfresh || !gained)
      return verification.settle() ? undefined : this.stall({ cause: NO_PROGRESS });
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
    if (verdict === "probe") return verdict;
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

  private jumpTo({ point, cut }: Lower, proposal: Proposal): Descended {
    const { direction } = this.parts;
    direction.learn(proposal, undefined, 0);
    this.moveTo(point, cut);
    direction.reset();
    return this.follow(proposal, "serious");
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

  /** A breakdown with wider scales leaves the stationary point standing. */
  private stall(breakdown: Breakdown): Stationarity | Breakdown {
    const { verification } = this.parts;
    return verification.widened ? verification.conclude() : breakdown;
  }

  private noise(proposal: Proposal): number {
    return noiseOf(proposal, this.at, this.state.progress, this.rules);
  }
}
