/** The Levenberg–Marquardt parameter δ of H + δ / scale², which stands in for a trust radius. */
import { scaledSquare } from "../../../linalg/vector.ts";
import type { Proposal } from "../step.ts";
import type { Lesson } from "./curvature.ts";

/** A step that gains this share of the prediction confirms the model. */
export const GOOD = 0.7;
/** δ's factor after a step that did as predicted to 1%, that was good, and that was fair. */
const RELAX = { perfect: 0.01, good: 0.1, fair: 0.5 };
/** A step this much of the whole counts as whole. */
const WHOLE = 0.9;

/** The decrease that the second-order model predicts at the share t of a step. */
export function predicted({ decrease, curvature }: Proposal, t: number): number {
  return Math.max(t * decrease - 0.5 * t * t * curvature, 0.5 * t * decrease);
}

export function adapt(delta: number, { proposal, step, gain, noise }: Lesson, scale: Float64Array): number {
  if (step.kind === "null" || step.t < WHOLE) return raise(delta, proposal, step.t, scale);
  const expected = predicted(proposal, step.t);
  const ratio = expected > 10 * noise ? gain / expected : 1;
  if (Math.abs(1 - ratio) < 0.01) return delta * RELAX.perfect;
  if (ratio > GOOD) return delta * RELAX.good;
  return ratio > 1 - GOOD ? delta * RELAX.fair : raise(delta, proposal, GOOD, scale);
}

/** Halfway to what would have made the step the share t of what it was. */
function raise(delta: number, { decrease, step }: Proposal, t: number, scale: Float64Array): number {
  const raised = delta + (0.5 * (1 / t - 1) * decrease) / scaledSquare(step, scale);
  return Math.max(raised < Infinity ? raised : 0, 1.5 * delta);
}
