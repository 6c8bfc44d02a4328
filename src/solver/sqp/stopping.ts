/** When a descent has stalled, how small a change in the objective still matters, and when more digits are wanted. */

import { scaledMax } from "../../linalg/vector.ts";
import { CLEAR_GAIN } from "../certificate.ts";
import { type Gains, needsMoreDigits, scaleOfGains } from "../judge.ts";
import type { SqpIterate } from "./iterate.ts";
import { LINEAR_RATE, type Proposal } from "./step.ts";

/** Changes of the objective under this fraction of its scale are treated as rounding error, whatever the tolerance. */
const NOISE = 1e-10;
/** A scaled Newton step longer than this is still worth taking, while convergence is slow and while it is fast. */
const LONG_STEP = { slow: 1e-4, fast: 1e-10 };
/** A certificate is put off at most this often, since a crawl along a valley may never end. */
const MOST_POSTPONED = 500;

interface StoppingRules {
  tolerance: number;
  /** How many idle iterations make a stall, and how many end the wait for more digits. */
  patience: number;
  patienceWhenCertified: number;
  /** Whether a stall after progress is answered by forgetting the model. */
  startsAfresh: boolean;
}

/** How a descent has gone so far. */
export interface DescentProgress {
  iterations: number;
  /** The value where it began, and where it last began afresh. */
  firstValue: number;
  freshValue: number;
  /** The value and the certificate's error when progress was last seen, and the iterations since. */
  value: number;
  error: number;
  idle: number;
  /** The scaled length of the last step taken. */
  lastStep: number;
}

function progressFrom(value: number, firstValue: number): DescentProgress {
  return { iterations: 0, firstValue, freshValue: value, value, error: Infinity, idle: 0, lastStep: 0 };
}

export class Stopping {
  progress: DescentProgress;
  readonly rules: StoppingRules;
  private readonly at: Readonly<SqpIterate>;

  constructor(at: SqpIterate, rules: StoppingRules, saved?: DescentProgress) {
    this.at = at;
    this.rules = rules;
    this.progress = saved ?? progressFrom(at.value, at.value + (at.gainedBefore ?? 0));
  }

  get hasStalled(): boolean {
    return this.progress.idle > this.rules.patience;
  }

  /** Counts an iteration as idle unless the value fell by more than the noise, or the certificate's error halved. */
  endIteration(proposal: Proposal): void {
    const { progress, at } = this;
    const error = Math.max(proposal.certificate.epsilon, proposal.certificate.stationarity);
    progress.iterations++;
    if (at.value < progress.value - this.noise(proposal) || error < progress.error / 2) {
      progress.value = Math.min(progress.value, at.value);
      progress.error = error;
      progress.idle = 0;
    } else progress.idle++;
  }

  /** Stale cuts or a spoilt matrix can stall a black box, so it starts afresh for as long as that gains something. */
  startAfresh(): boolean {
    const { progress, at, rules } = this;
    const gained = progress.freshValue - at.value > CLEAR_GAIN * rules.tolerance * at.scales.objective;
    if (!rules.startsAfresh || !gained) return false;
    this.progress = progressFrom(at.value, progress.firstValue);
    return true;
  }

  /** The certificate's scale for the objective, but no more than the whole decrease since the start. */
  workingScale(proposal: Proposal): number {
    return scaleOfGains(proposal.certificate, this.gains(proposal), this.rules.tolerance);
  }

  /** The change in the objective that is too small to tell from rounding. */
  noise(proposal: Proposal): number {
    // Newton's method resolves a value near 0, such as a close fit's, to its own digits.
    const most = proposal.curvature > 0 ? Math.abs(this.at.value) : Infinity;
    const scale = Math.min(this.workingScale(proposal), most);
    return Math.max(Math.min(NOISE, 0.01 * this.rules.tolerance) * scale, proposal.noise);
  }

  /** The least decrease in the objective that refutes a stationary point. */
  leastChange(proposal: Proposal): number {
    return Math.max(this.rules.tolerance * this.workingScale(proposal), 4 * proposal.noise);
  }

  /** Whether to go on from a point whose certificate holds, having done so `postponed` times. */
  hasMoreToGain(proposal: Proposal, postponed: number): boolean {
    const { progress, rules } = this;
    if (progress.idle >= rules.patienceWhenCertified || postponed >= MOST_POSTPONED) return false;
    const length = scaledMax(proposal.step, this.at.scales.variable);
    const long = length > LONG_STEP[length < LINEAR_RATE * progress.lastStep ? "fast" : "slow"];
    const promised = proposal.curvature > 0 && long ? proposal.decrease : 0;
    return needsMoreDigits(proposal.certificate, this.gains(proposal), promised, rules.tolerance);
  }

  private gains({ noise }: Proposal): Gains {
    return { gained: this.progress.firstValue - this.at.value, noise };
  }
}
