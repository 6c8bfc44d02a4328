/** How small a change in the objective still matters to a descent, and when it goes on for more digits. */

import { scaledMax } from "../../linalg/vector.ts";
import { needsMoreDigits, scaleOfGains } from "../judge.ts";
import type { Iterate } from "./iterate.ts";
import type { DescentProgress } from "./progress.ts";
import type { Proposal } from "./step.ts";
import { LINEAR_RATE } from "./step.ts";

/** Changes of the objective under this share of its scale are treated as rounding error, whatever the tolerance. */
const NOISE = 1e-10;
/** A Newton step this long, in the variables' scales, still changes digits that matter, or that come cheaply. */
const LONG_STEP = { slow: 1e-4, fast: 1e-10 };
/** A certificate is put off at most this often, since a crawl along a valley may never end. */
const MOST_POSTPONED = 500;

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
  { firstValue }: DescentProgress,
  { tolerance }: StoppingRules,
): number {
  return scaleOfGains(
    proposal.certificate,
    { gained: firstValue - at.value, noise: proposal.noise },
    tolerance,
  );
}

/** The change in the objective that is too small to tell from rounding. */
export function noiseOf(
  proposal: Proposal,
  at: Iterate,
  progress: DescentProgress,
  rules: StoppingRules,
): number {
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
  progress: DescentProgress,
  rules: StoppingRules,
): number {
  return Math.max(rules.tolerance * workingScale(proposal, at, progress, rules), 4 * proposal.noise);
}

/** Whether to go on from a point whose certificate holds, having done so `postponed` times. */
export function hasMoreToGain(
  proposal: Proposal,
  at: Iterate,
  progress: DescentProgress,
  postponed: number,
  rules: StoppingRules,
): boolean {
  const { tolerance } = rules;
  if (progress.idle >= rules.patienceWhenCertified || postponed >= MOST_POSTPONED) return false;
  const length = scaledMax(proposal.step, at.scales.variable);
  const long = length > LONG_STEP[length < LINEAR_RATE * progress.lastStep ? "fast" : "slow"];
  const gains = { gained: progress.firstValue - at.value, noise: proposal.noise };
  return needsMoreDigits(
    proposal.certificate,
    gains,
    proposal.curvature > 0 && long ? proposal.decrease : 0,
    tolerance,
  );
}
