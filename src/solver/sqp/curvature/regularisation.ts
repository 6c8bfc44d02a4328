/** The Levenberg–Marquardt parameter δ of H + δ / scale², which takes the place of a trust radius. */
import { scaledSquare } from "../../../linalg/vector.ts";
import type { Proposal } from "../step.ts";
import type { StepOutcome } from "./curvature.ts";

/** A step is good if its ratio of actual to predicted decrease exceeds this. */
export const GOOD_RATIO = 0.7;
/** δ is multiplied by these after a step whose ratio is within 0.01 of 1, above GOOD_RATIO, and above 1 − GOOD_RATIO. */
const RELAX = { perfect: 0.01, good: 0.1, fair: 0.5 };
/** A step of length t at least this counts as a full step. */
const FULL_STEP = 0.9;

/** The decrease that the second-order model predicts for t times the step. */
export function predicted({ decrease, curvature }: Proposal, t: number): number {
  return Math.max(t * decrease - 0.5 * t * t * curvature, 0.5 * t * decrease);
}

export function nextDelta(delta: number, outcome: StepOutcome, scale: Float64Array): number {
  const { proposal, step, gain, noise } = outcome;
  if (step.kind === "null" || step.t < FULL_STEP) return raise(delta, proposal, step.t, scale);
  const expected = predicted(proposal, step.t);
  const ratio = expected > 10 * noise ? gain / expected : 1;
  if (Math.abs(1 - ratio) < 0.01) return delta * RELAX.perfect;
  if (ratio > GOOD_RATIO) return delta * RELAX.good;
  return ratio > 1 - GOOD_RATIO ? delta * RELAX.fair : raise(delta, proposal, GOOD_RATIO, scale);
}

/** Raises δ by half of what would have shortened the step to t times its length, and by at least 50%. */
function raise(delta: number, { decrease, step }: Proposal, t: number, scale: Float64Array): number {
  const raised = delta + (0.5 * (1 / t - 1) * decrease) / scaledSquare(step, scale);
  return Math.max(raised < Infinity ? raised : 0, 1.5 * delta);
}
