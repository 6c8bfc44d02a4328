/**
 * Minimises an objective from a feasible point, through feasible points: El Ghali's generalised reduced
 * subgradient method (RAIRO 26(3), 1992, §4), with whichever direction and line search it is given.
 */
import { scaledMax } from "../../linalg/vector.ts";
import type { Cuts } from "../bundle/cuts.ts";
import { type Certificate, CLEAR_GAIN, holds } from "../certificate.ts";
import type { DescentDirection } from "../direction/descent-direction.ts";
import type { Linearisation } from "../direction/linearisation.ts";
import { divergence, type Outset, outsetOf, runawayHint } from "../divergence.ts";
import type { Outcome } from "../findings.ts";
import type { Iterate } from "../iterate.ts";
import type { Found } from "../method.ts";
import type { Oracle } from "../oracle.ts";
import { NO_PROGRESS, onPlateau, optimal, stalled } from "../outcomes.ts";
import { copyPoint, type Point } from "../problem.ts";
import type { Proposal, Search, Step } from "../step.ts";
import type { Prober } from "./probe.ts";
import { createProgress, type Progress, watchProgress } from "./progress.ts";
import { followPoint, narrowToCurvature, narrowToGaps, sizeRows } from "./scaling.ts";
import {
  hasMoreToGain,
  isDrowned,
  leastChange,
  noiseOf,
  type StoppingRules,
  workingScale,
} from "./stopping.ts";
import type { Trial } from "./trial.ts";

/** Widenings enough to reach from a scale of 1 to as far as a slope can be told from rounding. */
const MOST_WIDENINGS = 10;
/** An objective that varies by less than this share of its value is still taken to vary by as much. */
const LEAST_VARIATION = 1e-6;

const DROWNED =
  "A slope is left that rounding hides, since the objective is the difference of far larger terms; centre the data";

export interface DescentParts {
  linearisation: Linearisation;
  cuts: Cuts;
  direction: DescentDirection;
  search: Search;
  trial: Trial;
  prober: Prober;
}

export interface DescentState {
  outset: Outset;
  progress: Progress;
  /** Whether this iteration's scales are set. */
  scaled: boolean;
  /** The latest. */
  proposal: Proposal | null;
  /** The latest certificate that held, if the descent went on for more digits; and how often it has. */
  fallback: Certificate | null;
  postponed: number;
  /** At a stationary point: the least fall that would refute it, and the scaled step that its scales may be holding back. */
  worthwhile: number;
  heldBack: number;
  /** Whether rounding there could hide the start of a long way down. */
  drowned: boolean;
  /** How often they have been widened there. */
  lookingAhead: number;
  /** Whether probes that find nothing would still leave the point in doubt. */
  doubtful: boolean;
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
      fallback: null,
      postponed: 0,
      worthwhile: 0,
      heldBack: 0,
      drowned: false,
      lookingAhead: 0,
      doubtful: false,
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
    const { state, at, rules } = this;
    const { direction, search } = this.parts;
    const proposal = direction.solve();
    if (proposal === "unfinished") return proposal;
    if ("cause" in proposal) return this.stall(proposal.cause);
    state.proposal = proposal;
    if (state.lookingAhead > 0) return this.lookAhead(proposal);
    if (holds(proposal.certificate, rules.tolerance)) {
      state.fallback = proposal.certificate;
      if (!hasMoreToGain(proposal, at, state.progress, state.postponed++, rules))
        return this.examine(proposal);
    }
    return scaledMax(proposal.step, at.scales.variable) > 0
      ? search.begin(proposal)
      : this.endIteration(proposal);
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
    return "cause" in found ? this.stall(found.cause) : this.endIteration(proposal, found);
  }

  probe(): Descended {
    const proposal = this.state.proposal as Proposal;
    const { direction, prober } = this.parts;
    const found = prober.advance(proposal.certificate, this.state.worthwhile);
    if (found === "unfinished") return found;
    if (found === "nothing") return this.believe(proposal);
    direction.learn(proposal, undefined, 0);
    this.moveTo(found.point, found.cut);
    direction.reset();
    return this.follow(proposal, "serious");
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

  /** Starts probing around a stationary point, unless there is no need. */
  private examine(proposal: Proposal): Descended {
    const { state } = this;
    const { direction, prober } = this.parts;
    state.worthwhile = leastChange(proposal, this.at, state.progress, this.rules);
    state.drowned = isDrowned(proposal, this.rules);
    state.heldBack = direction.widenScales(proposal, 0);
    const { firstProbe, doubtful } = direction.examine(
      proposal,
      state.progress.lastStep,
      this.rules.tolerance,
    );
    state.doubtful = doubtful;
    return prober.begin(firstProbe, proposal.certificate, state.worthwhile)
      ? "stationary"
      : this.believe(proposal);
  }

  /** Ends at a stationary point, unless it has scales that are worth solving again with. */
  private believe(proposal: Proposal): Descended {
    const { state } = this;
    if (state.heldBack === 0 || state.lookingAhead === MOST_WIDENINGS) return this.conclude();
    state.lookingAhead++;
    return this.endIteration(proposal);
  }

  /** With wider scales: tries the step if it promises a real gain, and widens again while the step outgrows them. */
  private lookAhead(proposal: Proposal): Descended {
    const { state } = this;
    if (proposal.decrease > CLEAR_GAIN * state.worthwhile) return this.parts.search.begin(proposal);
    state.heldBack = this.parts.direction.widenScales(proposal, state.heldBack);
    return this.believe(proposal);
  }

  /** §4.6. With no step, only the model changes. */
  private endIteration(proposal: Proposal, step?: Step): Descended {
    const { state, at } = this;
    const moved = step && step.kind !== "null";
    if (step && state.lookingAhead > 0 && !(moved && at.value - step.point.value > state.worthwhile))
      return this.conclude();
    this.parts.direction.learn(proposal, step, this.noise(proposal));
    if (moved) this.moveTo(step.point, step.cut);
    return this.follow(proposal, step?.kind ?? "null");
  }

  private moveTo(point: Point, cut: number): void {
    const { at, move } = this;
    const change = point.value - at.value;
    for (let j = 0; j < move.length; j++) move[j] = point.x[j] - at.x[j];
    copyPoint(point, at);
    this.state.progress.lastStep = scaledMax(move, at.scales.variable);
    this.state.lookingAhead = 0;
    at.scales.least.fill(0);
    this.parts.cuts.follow(cut, move, change);
  }

  private follow(proposal: Proposal, kind: Step["kind"]): Step["kind"] {
    const { epsilon, stationarity } = proposal.certificate;
    watchProgress(this.state.progress, this.at.value, Math.max(epsilon, stationarity), this.noise(proposal));
    this.state.scaled = false;
    return kind;
  }

  /** The outcome, if the iteration that has just ended is to be the last. */
  review(): Outcome | undefined {
    const { at, state, rules } = this;
    const { progress } = state;
    if (progress.idle <= rules.patience || state.lookingAhead > 0)
      return divergence(this.oracle, at, state.outset);
    // Stale cuts or a spoilt matrix can stall a black box, so it starts over for as long as that helps.
    const gained = progress.freshValue - at.value > CLEAR_GAIN * rules.tolerance * at.scales.objective;
    if (!rules.startsAfresh || !gained) return this.stall(NO_PROGRESS);
    state.progress = { ...createProgress(at), firstValue: progress.firstValue };
    this.parts.direction.reset();
    return undefined;
  }

  /** Ends with the latest certificate that held. */
  private conclude(): Outcome {
    const { state } = this;
    const { tolerance } = this.rules;
    const certificate = state.fallback as Certificate;
    (state.proposal as Proposal).certificate = certificate;
    if (this.oracle.isOnPlateau(this.at.x)) return onPlateau();
    if (state.lookingAhead > 0 && state.drowned) return stalled(DROWNED, null, tolerance);
    return { ...optimal(certificate, tolerance), doubtful: state.doubtful };
  }

  /** Going on for more digits must not cost a certificate, if it gained nothing. */
  private stall(cause: string): Outcome {
    const { at, state } = this;
    const { fallback, proposal } = state;
    const { tolerance } = this.rules;
    if (fallback && fallback.value - at.value <= tolerance * fallback.objectiveScale) {
      if (state.lookingAhead === 0) state.doubtful = !this.oracle.traits.exact;
      return this.conclude();
    }
    const { status, message } = stalled(cause, proposal?.certificate ?? null, tolerance);
    return { status, message: message + runawayHint(this.oracle, at.x, state.outset), doubtful: true };
  }

  private noise(proposal: Proposal): number {
    return noiseOf(proposal, this.at, this.state.progress, this.rules);
  }
}
