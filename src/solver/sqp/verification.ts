/**
 * What happens between a certificate and `optimal`. The descent may go on for more digits. Then the point is
 * probed. Then, if the regularisation alone held the step back, the subproblem is solved with wider scales.
 */

import { type Certificate, CLEAR_GAIN, holds } from "../certificate.ts";
import type { Outcome } from "../findings.ts";
import { onPlateau, optimal, stalled } from "../outcomes.ts";
import type { Cuts } from "./bundle/cuts.ts";
import type { DescentDirection } from "./direction/descent-direction.ts";
import type { Iterate } from "./iterate.ts";
import type { Oracle } from "./oracle.ts";
import type { Lower, Prober } from "./probe.ts";
import type { Progress } from "./progress.ts";
import type { Proposal, Step } from "./step.ts";
import { hasMoreToGain, isDrowned, leastChange, type StoppingRules } from "./stopping.ts";

/** Widenings enough to reach from a scale of 1 to as far as a slope can be told from rounding. */
const MOST_WIDENINGS = 10;

/** Differences beside a kink keep about half of a value's digits, so they are held to this, not to a finer tolerance. */
const MOST_DIFFERENCE_ERROR = 1e-6;
/** How many idle iterations end a descent whose slope is smaller than the error of its differences. */
const PATIENCE_WITH_ERROR = 8;

const ROUGH_DIFFERENCES =
  "The values are too noisy, kinked or flat here for their differences to certify the point; return a subgradient, or raise the tolerance";
const HIDDEN_SLOPE =
  "A slight slope is left that could not be followed, as in a fit to data far from 0; centre and rescale the variables";

/** What is known of the stationary point being looked at. */
interface Stationary {
  /** The least fall that would refute it. */
  worthwhile: number;
  /** The scaled step that its scales may be holding back, or 0; and how often they have been widened. */
  heldBack: number;
  widenings: number;
  /** Whether rounding there could hide the start of a long way down. */
  drowned: boolean;
  /** Whether finding nothing lower would still leave it in doubt. */
  doubtful: boolean;
}

export interface VerificationState {
  /** The latest that held, and how often one has. */
  certificate: Certificate | null;
  held: number;
  /** Whether going on for more digits has come to nothing, so that it is to be used as it is. */
  settling: boolean;
  stationary: Stationary | null;
}

/** To take the proposed step; to try the probe that is placed; to solve the subproblem again; or to stop. */
export type Verdict = "step" | "probe" | "again" | Outcome;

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
    this.state = saved ?? { certificate: null, held: 0, settling: false, stationary: null };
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
  judge(proposal: Proposal, progress: Progress): Verdict {
    const { state, rules } = this;
    this.noteSlopeErrors(proposal.certificate);
    if (state.stationary) return this.lookFurther(proposal, state.stationary);
    if (state.settling) return this.examine(proposal, progress);
    const { differenceError = 0 } = proposal.certificate;
    const lostInError =
      differenceError > this.mostDifferenceError && holds(proposal.certificate, differenceError);
    if (lostInError && progress.idle >= PATIENCE_WITH_ERROR) return this.giveUpOnDifferences();
    if (!holds(proposal.certificate, rules.tolerance)) return "step";
    state.certificate = proposal.certificate;
    return hasMoreToGain(proposal, this.at, progress, state.held++, rules)
      ? "step"
      : this.examine(proposal, progress);
  }

  /** Does a share of the probing. */
  probe({ certificate }: Proposal): Verdict | Lower {
    const stationary = this.state.stationary as Stationary;
    const found = this.parts.prober.advance(certificate, stationary.worthwhile);
    if (found === "unfinished") return "probe";
    if (found === "hidden") return stalled(HIDDEN_SLOPE, null, this.rules.tolerance);
    return found === "nothing" ? this.believe(stationary) : found;
  }

  /** The outcome, if this step was tried with wider scales and has not refuted the point. */
  judgeStep({ kind, point }: Step): Outcome | undefined {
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
    const { certificate } = state;
    state.settling =
      certificate !== null && certificate.value - at.value <= rules.tolerance * certificate.objectiveScale;
    return state.settling;
  }

  /** The outcome at the stationary point. */
  conclude(): Outcome {
    const { tolerance } = this.rules;
    const certificate = this.state.certificate as Certificate;
    const { drowned, doubtful } = this.state.stationary as Stationary;
    if (this.oracle.isOnPlateau(this.at.x)) return onPlateau();
    if (this.isRough(certificate)) return this.giveUpOnDifferences();
    const hidden = (this.widened && drowned) || this.parts.cuts.hasStuckSlope(certificate, tolerance);
    return hidden ? stalled(HIDDEN_SLOPE, null, tolerance) : { ...optimal(certificate, tolerance), doubtful };
  }

  private noteSlopeErrors(certificate: Certificate): void {
    const { oracle, at, parts } = this;
    if (!oracle.slopeErrors?.any()) return;
    const error = parts.cuts.slopeError + oracle.slopeErrors.rows(at.x, certificate.multipliers);
    if (error !== 0) certificate.differenceError = error / certificate.objectiveScale;
  }

  private get mostDifferenceError(): number {
    return Math.max(this.rules.tolerance, MOST_DIFFERENCE_ERROR);
  }

  /** An offset in the objective can raise the certificate's scale, and so must not excuse an error. */
  private isRough({ differenceError, objectiveScale }: Certificate): boolean {
    const { oracle, at } = this;
    if (differenceError === undefined || !oracle.slopeErrors) return false;
    const variation = Math.max(1, oracle.slopeErrors.variation(at.x, at.value));
    return !(differenceError <= this.mostDifferenceError * Math.min(1, variation / objectiveScale));
  }

  private giveUpOnDifferences(): Outcome {
    return { ...stalled(ROUGH_DIFFERENCES, null, this.rules.tolerance), doubtful: true };
  }

  private examine(proposal: Proposal, progress: Progress): Verdict {
    const { rules } = this;
    const { direction, prober } = this.parts;
    const worthwhile = leastChange(proposal, this.at, progress, rules);
    const heldBack = direction.widenScales(proposal, 0);
    const { probe, doubtful } = direction.examine(proposal, progress.lastStep, rules.tolerance);
    const stationary = { worthwhile, heldBack, widenings: 0, drowned: isDrowned(proposal, rules), doubtful };
    this.state.stationary = stationary;
    return probe && prober.begin(proposal.certificate, worthwhile) ? "probe" : this.believe(stationary);
  }

  /** Stops, unless there are wider scales to solve again with. */
  private believe(stationary: Stationary): Verdict {
    if (stationary.heldBack === 0 || stationary.widenings === MOST_WIDENINGS) return this.conclude();
    stationary.widenings++;
    return "again";
  }

  /** With wider scales: tries the step if it promises a real gain, and widens again while the step outgrows them. */
  private lookFurther(proposal: Proposal, stationary: Stationary): Verdict {
    if (proposal.decrease > CLEAR_GAIN * stationary.worthwhile) return "step";
    stationary.heldBack = this.parts.direction.widenScales(proposal, stationary.heldBack);
    return this.believe(stationary);
  }
}
