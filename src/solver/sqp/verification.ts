/**
 * The checks on a point whose certificate holds. The descent may first go on for more digits. Then points around it
 * are probed. Then, if only the regularisation kept the step short, the subproblem is solved with wider scales.
 */

import { type Certificate, CLEAR_GAIN, holds } from "../certificate.ts";
import { mostDifferenceError, type Stationarity } from "../judge.ts";
import type { Bundle } from "./bundle/bundle.ts";
import { aggregateSlopeError } from "./bundle/cuts.ts";
import { hasStuckSlope } from "./bundle/stuck-slopes.ts";
import type { SqpIterate } from "./iterate.ts";
import type { Oracle } from "./oracle.ts";
import { isClearlyLower, type LowerPoint, type Prober, type Probing } from "./probe.ts";
import type { DescentDirection, Proposal, Step } from "./step.ts";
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

export interface SqpVerificationState {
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

export interface Verification {
  readonly state: SqpVerificationState;
  /** Whether the iterate is stationary, and its scales have been widened. */
  isWidened(): boolean;
  /** Judges a subproblem that has just been solved. */
  judge(proposal: Proposal): Verdict;
  /** Does a bounded part of the probing. */
  probe(proposal: Proposal): Verdict | LowerPoint;
  /** The end, if this step was tried with wider scales and has not refuted the point. */
  judgeStep(step: Step): Stationarity | undefined;
  /** Call when the iterate has moved. */
  moved(): void;
  /** At a stall, returns to the last certificate if little has been gained since it held. Returns whether it did. */
  settle(): boolean;
  /** What the judge needs to know of the stationary point. */
  conclude(proposal?: Proposal): Stationarity;
}

export function createVerification(
  oracle: Oracle,
  at: Readonly<SqpIterate>,
  { direction, prober, bundle, stopping }: VerificationParts,
  saved?: SqpVerificationState,
): Verification {
  const { tolerance } = stopping.rules;
  const state = saved ?? { certified: null, certifications: 0, settling: false, stationary: null };

  function isWidened(): boolean {
    return (state.stationary?.widenings ?? 0) > 0;
  }

  function judge(proposal: Proposal): Verdict {
    noteSlopeErrors(proposal.certificate);
    if (state.stationary) return lookFurther(proposal, state.stationary);
    if (state.settling) return examine(proposal);
    const { differenceError = 0 } = proposal.certificate;
    const lostInError =
      differenceError > mostDifferenceError(tolerance) && holds(proposal.certificate, differenceError);
    if (lostInError && stopping.progress.idle >= PATIENCE_WITH_ERROR) return conclude(proposal);
    if (!holds(proposal.certificate, tolerance)) return "step";
    state.certified = proposal;
    return stopping.hasMoreToGain(proposal, state.certifications++) ? "step" : examine(proposal);
  }

  function probe({ certificate }: Proposal): Verdict | LowerPoint {
    const stationary = state.stationary as Examined;
    const found = prober.advance(certificate, stationary);
    if (found === "unfinished") return "probe";
    if (found === "hidden") return { ...conclude(), slope: "stuck" };
    return found === "nothing" ? widenOrConclude(stationary) : found;
  }

  function judgeStep({ kind, point }: Step): Stationarity | undefined {
    const { stationary } = state;
    if (!stationary || (kind !== "null" && isClearlyLower(oracle, at, point, stationary.worthwhile)))
      return undefined;
    return conclude();
  }

  function moved(): void {
    state.stationary = null;
    state.settling = false;
  }

  function settle(): boolean {
    const certificate = state.certified?.certificate;
    state.settling =
      certificate !== undefined && certificate.value - at.value <= tolerance * certificate.objectiveScale;
    return state.settling;
  }

  function conclude({ certificate, noise, magnification = 1 } = state.certified as Proposal): Stationarity {
    const isStuck = bundle && hasStuckSlope(bundle.slopes, certificate, tolerance);
    return {
      certificate,
      noise,
      magnification,
      slope: isStuck ? "stuck" : isWidened() ? "possible" : "none",
      isOnPlateau: oracle.isOnPlateau(at.x),
      variation:
        certificate.differenceError === undefined ? undefined : oracle.slopeErrors?.variation(at.x, at.value),
      isDegenerate: state.stationary?.isDegenerate ?? false,
    };
  }

  function noteSlopeErrors(certificate: Certificate): void {
    if (!oracle.slopeErrors?.any()) return;
    const ofCuts = bundle ? aggregateSlopeError(bundle) : 0;
    const error = ofCuts + oracle.slopeErrors.rows(at.x, certificate.multipliers);
    if (error !== 0) certificate.differenceError = error / certificate.objectiveScale;
  }

  function examine(proposal: Proposal): Verdict {
    const worthwhile = stopping.leastChange(proposal);
    const heldBack = direction.widenScales(proposal, 0);
    const { probe: isProbed, isDegenerate } = direction.examine(proposal, stopping.progress.lastStep);
    const stationary = { worthwhile, next: 0, heldBack, widenings: 0, isDegenerate };
    state.stationary = stationary;
    return isProbed && prober.place(proposal.certificate, stationary) ? "probe" : widenOrConclude(stationary);
  }

  /** Stops, unless there are wider scales to solve again with. */
  function widenOrConclude(stationary: Examined): Verdict {
    if (stationary.heldBack === 0 || stationary.widenings === MOST_WIDENINGS) return conclude();
    stationary.widenings++;
    return "again";
  }

  /** With wider scales: tries the step if it promises a real gain, and widens again while the step outgrows them. */
  function lookFurther(proposal: Proposal, stationary: Examined): Verdict {
    if (proposal.decrease > CLEAR_GAIN * stationary.worthwhile) return "step";
    stationary.heldBack = direction.widenScales(proposal, stationary.heldBack);
    return widenOrConclude(stationary);
  }

  return { state, isWidened, judge, probe, judgeStep, moved, settle, conclude };
}
