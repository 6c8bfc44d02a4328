/**
 * What happens between a certificate and the judge. The descent may go on for more digits. Then the point is
 * probed. Then, if the regularisation alone held the step back, the subproblem is solved with wider scales.
 */

import { type Certificate, CLEAR_GAIN, holds } from "../certificate.ts";
import { mostDifferenceError, type Stationarity } from "../judge.ts";
import type { Cuts } from "./bundle/cuts.ts";
import type { DescentDirection } from "./direction/descent-direction.ts";
import type { Iterate } from "./iterate.ts";
import type { Oracle } from "./oracle.ts";
import type { Lower, Prober } from "./probe.ts";
import type { DescentProgress } from "./progress.ts";
import type { Proposal, Step } from "./step.ts";
import { hasMoreToGain, leastChange, type StoppingRules } from "./stopping.ts";

/** Widenings enough to reach from a scale of 1 to as far as a slope can be told from rounding. */
const MOST_WIDENINGS = 10;

/** How many idle iterations end a descent whose slope is smaller than the error of its differences. */
const PATIENCE_WITH_ERROR = 8;

/** What is known of the stationary point being looked at. */
interface Examined {
  /** The least fall that would refute it. */
  worthwhile: number;
  /** The scaled step that its scales may be holding back, or 0; and how often they have been widened. */
  heldBack: number;
  widenings: number;
  /** Whether finding nothing lower would still leave it in doubt. */
  isDegenerate: boolean;
}

export interface VerificationState {
  /** The latest proposal whose certificate held, and how often one has. */
  certified: Proposal | null;
  certifications: number;
  /** Whether going on for more digits has come to nothing, so that it is to be used as it is. */
  settling: boolean;
  stationary: Examined | null;
}

/** To take the proposed step; to try the probe that is placed; to solve the subproblem again; or to stop. */
export type Verdict = "step" | "probe" | "again" | Stationarity;

interface VerificationParts {
  direction: DescentDirection;
  prober: Prober;
  cuts: Cuts;
}

export class Verification {
  readonly state: VerificationState;
  readonly parts: VerificationParts;
  private readonly oracle: Oracle;
  private readonly at: Readonly<Iterate>;
  private readonly rules: StoppingRules;

  constructor(
    oracle: Oracle,
    at: Iterate,
    parts: VerificationParts,
    rules: StoppingRules,
    saved?: VerificationState,
  ) {
    this.state = saved ?? { certified: null, certifications: 0, settling: false, stationary: null };
    this.oracle = oracle;
    this.at = at;
    this.parts = parts;
    this.rules = rules;
  }

  /** Whether the iterate is stationary, and its scales are wider than its own. */
  get widened(): boolean {
    return (this.state.stationary?.widenings ?? 0) > 0;
  }

  /** Judges a subproblem that has just been solved. */
  judge(proposal: Proposal, progress: DescentProgress): Verdict {
    const { state, rules } = this;
    this.noteSlopeErrors(proposal.certificate);
    if (state.stationary) return this.lookFurther(proposal, state.stationary);
    if (state.settling) return this.examine(proposal, progress);
    const { differenceError = 0 } = proposal.certificate;
    const lostInError =
      differenceError > mostDifferenceError(rules.tolerance) && holds(proposal.certificate, differenceError);
    if (lostInError && progress.idle >= PATIENCE_WITH_ERROR) return this.conclude(proposal);
    if (!holds(proposal.certificate, rules.tolerance)) return "step";
    state.certified = proposal;
    return hasMoreToGain(proposal, this.at, progress, state.certifications++, rules)
      ? "step"
      : this.examine(proposal, progress);
  }

  /** Does a share of the probing. */
  probe({ certificate }: Proposal): Verdict | Lower {
    const stationary = this.state.stationary as Examined;
    const found = this.parts.prober.advance(certificate, stationary.worthwhile);
    if (found === "unfinished") return "probe";
    if (found === "hidden") return { ...this.conclude(), slope: "stuck" };
    return found === "nothing" ? this.believe(stationary) : found;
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

  /** Going on for more digits must not cost a certificate, if it gained nothing. Returns whether there is one. */
  settle(): boolean {
    const { state, at, rules } = this;
    const certificate = state.certified?.certificate;
    state.settling =
      certificate !== undefined &&
      certificate.value - at.value <= rules.tolerance * certificate.objectiveScale;
    return state.settling;
  }

  /** What the judge needs to know of the stationary point. */
  conclude({ certificate, noise, magnification = 1 } = this.state.certified as Proposal): Stationarity {
    const { oracle, at } = this;
    const isStuck = this.parts.cuts.hasStuckSlope(certificate, this.rules.tolerance);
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
    const error = parts.cuts.slopeError + oracle.slopeErrors.rows(at.x, certificate.multipliers);
    if (error !== 0) certificate.differenceError = error / certificate.objectiveScale;
  }

  private examine(proposal: Proposal, progress: DescentProgress): Verdict {
    const { rules } = this;
    const { direction, prober } = this.parts;
    const worthwhile = leastChange(proposal, this.at, progress, rules);
    const heldBack = direction.widenScales(proposal, 0);
    const { probe, isDegenerate } = direction.examine(proposal, progress.lastStep, rules.tolerance);
    const stationary = { worthwhile, heldBack, widenings: 0, isDegenerate };
    this.state.stationary = stationary;
    return probe && prober.begin(proposal.certificate, worthwhile) ? "probe" : this.believe(stationary);
  }

  /** Stops, unless there are wider scales to solve again with. */
  private believe(stationary: Examined): Verdict {
    if (stationary.heldBack === 0 || stationary.widenings === MOST_WIDENINGS) return this.conclude();
    stationary.widenings++;
    return "again";
  }

  /** With wider scales: tries the step if it promises a real gain, and widens again while the step outgrows them. */
  private lookFurther(proposal: Proposal, stationary: Examined): Verdict {
    if (proposal.decrease > CLEAR_GAIN * stationary.worthwhile) return "step";
    stationary.heldBack = this.parts.direction.widenScales(proposal, stationary.heldBack);
    return this.believe(stationary);
  }
}
