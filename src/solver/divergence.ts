/** Telling an objective that runs away from one whose optimum is merely far. */
import type { Context } from "./context.ts";
import { probeRay } from "./metric/probe.ts";
import { brief, finish, finishWith, stall } from "./progress.ts";

/** A run is judged unbounded once x has grown by this factor, which is past Avogadro's number. */
const DIVERGED = 1e26;
/** It must also be this many times any row's limit. */
const PAST_LIMITS = 1e3;
/** Past this, squares overflow. */
const HUGE = 1e150;
/** From this growth on, each further factor of the second earns a try along the ray. */
const RUNNING = { first: 1e8, again: 100 };

/** Ends the run if the objective is running away. Rounding can stop the steps long before, so rays help them on. */
export function checkDivergence(context: Context): void {
  const { oracle, state, n, m } = context;
  const { point, progress } = state;
  let reach = 0;
  for (let j = 0; j < n; j++) {
    const bound = point.x[j] > 0 ? oracle.upper[j] : -oracle.lower[j];
    if (bound === Infinity) reach = Math.max(reach, Math.abs(point.x[j]));
  }
  if (reach <= RUNNING.first * progress.firstLength && point.value >= -HUGE) return;
  let far = DIVERGED * progress.firstLength;
  for (let r = 0; r < m; r++) {
    for (const limit of [oracle.rowLower[r], oracle.rowUpper[r]])
      if (Number.isFinite(limit)) far = Math.max(far, PAST_LIMITS * Math.abs(limit));
  }
  const fallen = point.value < progress.firstValue - 10 * Math.max(state.scales.variation / reach, 1);
  if (point.value < -HUGE || (fallen && reach > far)) {
    const where = point.value < -HUGE ? `it passed ${HUGE}` : `a variable reached ${brief(reach)}`;
    finish(
      context,
      "unbounded",
      `The objective improves without limit: it was still improving when ${where}.`,
    );
  } else if (reach > HUGE) {
    finishWith(context, stall(context, "The variables grow without limit while the objective levels off"));
  } else if (fallen && reach > RUNNING.again * progress.rayReach) {
    progress.rayReach = reach;
    probeRay(context, reach);
  }
}
