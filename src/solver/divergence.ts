/** Telling an objective that runs away from one whose optimum is merely far. */
import type { Outcome } from "./findings.ts";
import { brief, LEVELS_OFF, stalled } from "./outcomes.ts";
import type { Limits, Point } from "./problem.ts";

/** A run is judged unbounded once x has grown by this factor, which is past Avogadro's number. */
const DIVERGED = 1e26;
/** It must also be this many times any row's limit. */
const PAST_LIMITS = 1e3;
/** Past this, squares overflow. */
const HUGE = 1e150;
/** A run that stalls with a variable grown by this factor may have been stopped only by rounding. */
const SUSPICIOUS = 1e13;
/** An objective that levels off falls by less than this in all. */
const FALLEN = 10;

/** The largest variable that is heading where it has no bound. */
function reachOf({ lower, upper }: Limits, x: Float64Array): number {
  let reach = 0;
  for (let j = 0; j < x.length; j++)
    if ((x[j] > 0 ? upper[j] : -lower[j]) === Infinity) reach = Math.max(reach, Math.abs(x[j]));
  return reach;
}

/** Where a descent began: its value, and its largest variable or 1. */
export interface Outset {
  value: number;
  length: number;
}

export function outsetOf({ x, value }: Point): Outset {
  return { value, length: x.reduce((most, entry) => Math.max(most, Math.abs(entry)), 1) };
}

/** The outcome, if the descent is running away. */
export function divergence(limits: Limits, { x, value }: Point, outset: Outset): Outcome | undefined {
  const unbounded = (sign: string): Outcome =>
    limits.isIndefinite?.(x)
      ? stalled("The variables have grown until rounding hides that a matrix is not semidefinite", null, 0)
      : { status: "unbounded", message: `The objective improves without limit: it ${sign}.` };
  if (value === -Infinity) return unbounded("is infinite at this point");
  if (value < -HUGE) return unbounded(`was still improving when it passed ${HUGE}`);
  const reach = reachOf(limits, x);
  if (reach <= DIVERGED * outset.length) return undefined;
  const isPast = (limit: number): boolean => !Number.isFinite(limit) || reach > PAST_LIMITS * Math.abs(limit);
  const fallen = outset.value - value > FALLEN * Math.min(1, Math.abs(outset.value));
  if (fallen && limits.rowLower.every(isPast) && limits.rowUpper.every(isPast))
    return unbounded(`was still improving when a variable reached ${brief(reach)}`);
  return reach > HUGE ? stalled(LEVELS_OFF, null, 0) : undefined;
}

/** A sentence to add to a stall's message, if x has gone far. */
export function runawayHint(limits: Limits, x: Float64Array, outset: Outset): string {
  const reach = reachOf(limits, x);
  return reach > SUSPICIOUS * outset.length
    ? ` A variable has passed ${brief(reach)}, so the problem may be unbounded.`
    : "";
}
