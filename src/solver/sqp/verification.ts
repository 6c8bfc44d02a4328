/**
 * The checks on a point whose certificate holds. The descent may first go on for more digits. Then points around it
 * are probed. Then, if only the regularisation kept the step short, the subproblem is solved with wider scales.
 */

import { type Certificate, CLEAR_GAIN, holds } from "../certificate.ts";
import { mostDifferenceError, type Stationarity } from "../judge.ts";
import type { Bundle } from "./bundle/bundle.ts";
import { aggregateSlopeError } from "./bundle/cuts.ts";
import { hasStuckSlope } from "./bundle/stuck-slopes.ts";
import type { DescentDirection } from "./direction/descent-direction.ts";
import type { Iterate } from "./iterate.ts";
import type { Oracle } from "./oracle.ts";
import type { Lower, Prober, Probing } from "./probe.ts";
import type { Proposal, Step } from "./step.ts";
import type { Stopping } from "./stopping.ts";

/** Widenings enough to reach from a scale of 1 to as far as a slope can be told from rounding. */
const MOST_WIDENINGS = 10;

/** How many idle iterations end a descent whose slope is smaller than the error of its differences. */
const PATIENCE_WITH_ERROR = 8;

/** What is known of the stationary point being looked at. */
interface Examined extends Probing {
  /** The scaled length of a step that wider scales may lengthen, or 0; and how often they have been widened. */
  heldBack: number;
  widenings: number;
  /** Whether finding nothing lower would still leave it in doubt. */
  isDegenerate: boolean;
}

export interface VerificationState {
  /** The latest proposal whose certificate held, and how often one has. */
  certified: Proposal | null;
  certifications: number;
  /** Whether going on for more digits has stalled, so that this certificate is to be used. */
  settling: boolean;
  stationary: Examined | null;
}

/** To take the proposed step; to try the probe that is placed; to solve the subproblem again; or to stop. */
export type Verdict = "step" | "probe" | "again" | Stationarity;

interface VerificationParts {
  direction: DescentDirection;
  prober: Prober;
  bundle: Bundle | undefined;
  stopping: Stopping;
}

export class Verification {
  readonly state: VerificationState;
  private readonly parts: VerificationParts;
  private readonly oracle: Oracle;
  private readonly at: Readonly<Iterate>;
  private readonly tolerance: number;

  constructor(oracle: Oracle, at: Iterate, parts: VerificationParts, saved?: VerificationState) {
    this.state = saved ?? { certified: null, certifications: 0, settling: false, stationary: null };
    this.oracle = oracle;
    this.at = at;
    this.parts = parts;
    this.tolerance = parts.stopping.rules.tolerance;
  }

  /** Whether the iterate is stationary, and its scales are wider than its own. */
  get widened(): boolean {
    return (this.state.stationary?.widenings ?? 0) > 0;
  }

  /** Judges a subproblem that has just been solved. */
  judge(proposal: Proposal): Verdict {
    const { state, tolerance } = this;
    const { stopping } = this.parts;
    this.noteSlopeErrors(proposal.certificate);
    if (state.stationary) return this.lookFurther(proposal, state.stationary);
    if (state.settling) return this.examine(proposal);
    const { differenceError = 0 } = proposal.certificate;
    const lostInError =
      differenceError > mostDifferenceError(tolerance) && holds(proposal.certificate, differenceError);
    if (lostInError && stopping.progress.idle >= PATIENCE_WITH_ERROR) return this.conclude(proposal);
    if (!holds(proposal.certificate, tolerance)) return "step";
    state.certified = proposal;
    return stopping.hasMoreToGain(proposal, state.certifications++) ? "step" : this.examine(proposal);
  }

  /** Does a bounded part of the probing. */
  probe({ certificate }: Proposal): Verdict | Lower {
    const stationary = this.state.stationary as Examined;
    const found = this.parts.prober.advance(certificate, stationary);
    if (found === "unfinished") return "probe";
    if (found === "hidden") return { ...this.conclude(), slope: "stuck" };
    return found === "nothing" ? this.widenOrConclude(stationary) : found;
  }

  /** The end, if this step was tried with wider scales and has not refuted the point. */
  judgeStep({ kind, point }: Step): Stationarity | undefined {
    const { stationary } = this.state;
    if (!stationary || (kind !== "null" && this.at.value - point.value > stationary.worthwhile))
      return undefined;
    return this.conclude();
  }

  /** Call when the iterate has moved. */
  moved(): void {
    this.state.stationary = null;
    this.state.settling = false;
  }

  /** At a stall, returns to the last certificate if little has been gained since it held. Returns whether it did. */
  settle(): boolean {
    const { state, at, tolerance } = this;
    const certificate = state.certified?.certificate;
    state.settling =
      certificate !== undefined && certificate.value - at.value <= tolerance * certificate.objectiveScale;
    return state.settling;
  }

  /** What the judge needs to know of the stationary point. */
  conclude({ certificate, noise, magnification = 1 } = this.state.certified as Proposal): Stationarity {
    const { oracle, at } = this;
    const { bundle } = this.parts;
    const isStuck = bundle && hasStuckSlope(bundle.slopes, certificate, this.tolerance);
    return {
      certificate,
      noise,
      magnification,
      slope: isStuck ? "stuck" : this.widened ? "possible" : "none",
      isOnPlateau: oracle.isOnPlateau(at.x),
      variation:
        certificate.differenceError === undefined ? undefined : oracle.slopeErrors?.variation(at.x, at.value),
      isDegenerate: this.state.stationary?.isDegenerate ?? false,
    };
  }

  private noteSlopeErrors(certificate: Certificate): void {
    const { oracle, at, parts } = this;
    if (!oracle.slopeErrors?.any()) return;
    const ofCuts = parts.bundle ? aggregateSlopeError(parts.bundle) : 0;
    const error = ofCuts + oracle.slopeErrors.rows(at.x, certificate.multipliers);
    if (error !== 0) certificate.differenceError = error / certificate.objectiveScale;
  }

  private examine(proposal: Proposal): Verdict {
    const { direction, prober, stopping } = this.parts;
    const worthwhile = stopping.leastChange(proposal);
    const heldBack = direction.widenScales(proposal, 0);
    const { probe, isDegenerate } = direction.examine(proposal, stopping.progress.lastStep);
    const stationary = { worthwhile, next: 0, heldBack, widenings: 0, isDegenerate };
    this.state.stationary = stationary;
    return probe && prober.place(proposal.certificate, stationary)
      ? "probe"
      : this.widenOrConclude(stationary);
  }

  /** Stops, unless there are wider scales to solve again with. */
  private widenOrConclude(stationary: Examined): Verdict {
    if (stationary.heldBack === 0 || stationary.widenings === MOST_WIDENINGS) return this.conclude();
    stationary.widenings++;
    return "again";
  }

  /** With wider scales: tries the step if it promises a real gain, and widens again while the step outgrows them. */
  private lookFurther(proposal: Proposal, stationary: Examined): Verdict {
    if (proposal.decrease > CLEAR_GAIN * stationary.worthwhile) return "step";
    stationary.heldBack = this.parts.direction.widenScales(proposal, stationary.heldBack);
    return this.widenOrConclude(stationary);
  }
}
