/**
 * When a certificate is enough. Its scale for the objective is local, so a large constant or a stiff
 * variable can make it loose. What the descent has gained so far depends on no unit and no offset, and
 * the descent goes on until what is left is small beside that too, or is lost in rounding.
 */
import { scaledMax } from "../../linalg/vector.ts";
import { CLEAR_GAIN, remainingGain } from "../certificate.ts";
import type { Iterate } from "./iterate.ts";
import type { Progress } from "./progress.ts";
import type { Proposal } from "./step.ts";
import { LINEAR_RATE } from "./step.ts";

/** Changes of the objective under this share of its scale are treated as rounding error, whatever the tolerance. */
const NOISE = 1e-10;
/** A Newton step this long, in the variables' scales, still changes digits that matter, or that come cheaply. */
const LONG_STEP = { slow: 1e-4, fast: 1e-10 };
/** Curvature stops a slope long before a typical step, so only this share of its first-order gain is counted. */
const SLOPE_SHARE = 0.01;
/** A certificate is put off at most this often, since a crawl along a valley may never end. */
const MOST_POSTPONED = 500;

/** A value is drowned by a rounding error of this share of it. */
const DROWNED = 2e-7;

export interface StoppingRules {
  tolerance: number;
  /** How many idle iterations make a stall, and how many end the wait for more digits. */
  patience: number;
  patienceWhenCertified: number;
  /** Whether a stall after progress is answered by forgetting the model. */
  startsAfresh: boolean;
}

/** The certificate's scale for the objective, cut down to all that there has been to gain. */
export function workingScale(
  proposal: Proposal,
  at: Iterate,
  { firstValue }: Progress,
  { tolerance }: StoppingRules,
): number {
  const range = Math.max(
    firstValue - at.value + remainingGain(proposal.certificate),
    proposal.noise / tolerance,
  );
  return Math.min(proposal.certificate.objectiveScale, range || Infinity);
}

/** The change in the objective that is too small to tell from rounding. */
export function noiseOf(proposal: Proposal, at: Iterate, progress: Progress, rules: StoppingRules): number {
  // Newton's method resolves a value near 0, such as a close fit's, to its own digits.
  const scale = Math.min(
    workingScale(proposal, at, progress, rules),
    proposal.curvature > 0 ? Math.abs(at.value) : Infinity,
  );
  return Math.max(Math.min(NOISE, 0.01 * rules.tolerance) * scale, proposal.noise);
}

/** The least fall in the objective that refutes a stationary point. */
export function leastChange(
  proposal: Proposal,
  at: Iterate,
  progress: Progress,
  rules: StoppingRules,
): number {
  return Math.max(rules.tolerance * workingScale(proposal, at, progress, rules), 4 * proposal.noise);
}

/** Whether a value is not 0, and yet has lost most of its digits to cancellation. */
export function isDrowned({ certificate, noise }: Proposal, { tolerance }: StoppingRules): boolean {
  const size = Math.abs(certificate.value);
  return size > CLEAR_GAIN * tolerance * certificate.objectiveScale && noise > DROWNED * size;
}

/** Whether to go on from a point whose certificate holds, having done so `postponed` times. */
export function hasMoreToGain(
  proposal: Proposal,
  at: Iterate,
  progress: Progress,
  postponed: number,
  rules: StoppingRules,
): boolean {
  const { tolerance } = rules;
  if (progress.idle >= rules.patienceWhenCertified || postponed >= MOST_POSTPONED) return false;
  const { gap, stationarity, objectiveScale } = proposal.certificate;
  const left = Math.max(gap, SLOPE_SHARE * stationarity * objectiveScale);
  if (left > tolerance * workingScale(proposal, at, progress, rules)) return true;
  const matters = Math.max(
    tolerance * Math.min(Math.abs(at.value), progress.firstValue - at.value),
    proposal.noise,
  );
  const length = scaledMax(proposal.step, at.scales.variable);
  const long = length > LONG_STEP[length < LINEAR_RATE * progress.lastStep ? "fast" : "slow"];
  return proposal.curvature > 0 && proposal.decrease > matters && long;
}
