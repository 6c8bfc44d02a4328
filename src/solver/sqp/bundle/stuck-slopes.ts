/**
 * Detects ill-conditioning in a black box, which has no Hessian to show it. In a long valley, as in a fit to
 * calendar years, one component of the aggregate subgradient stagnates while the others are driven to 0.
 */
import type { Certificate } from "../../certificate.ts";

/** A component is unchanged if its relative change is below this, while another changes by `OTHERS_CHANGE` times it. */
const UNCHANGED = { nearly: 0.05, exactly: 1e-3 };
const OTHERS_CHANGE = 5;
/** A component is stuck once it is unchanged exactly, or nearly this many times. */
const STUCK_AFTER = 2;
/** A stuck component is ignored if its scaled size is below this fraction of the tolerance. */
const NEGLIGIBLE = 1e-3;
/** A component is still stuck while it is within this fraction of the value that it stuck at. */
const STILL_STUCK = 0.2;

export interface SlopeHistory {
  /** By variable: the last aggregate's component, and how many times in a row it has been unchanged. */
  last: Float64Array;
  unchanged: Uint8Array;
  /** By variable: the slope that it was last stuck at, or 0. */
  stuck: Float64Array;
}

export function createSlopeHistory(n: number): SlopeHistory {
  return { last: new Float64Array(n), unchanged: new Uint8Array(n), stuck: new Float64Array(n) };
}

export function recordSlopes(
  { last, unchanged, stuck }: SlopeHistory,
  { residual, scales }: Certificate,
): void {
  let change = 0;
  for (let j = 0; j < last.length; j++)
    change = Math.max(change, Math.abs(residual[j] - last[j]) * scales[j]);
  for (let j = 0; j < last.length; j++) {
    const slope = Math.abs(residual[j]);
    const moved = Math.abs(residual[j] - last[j]);
    if (!(moved < UNCHANGED.nearly * slope)) unchanged[j] = 0;
    else if (change > OTHERS_CHANGE * slope * scales[j])
      unchanged[j] =
        moved < UNCHANGED.exactly * slope ? STUCK_AFTER : Math.min(unchanged[j] + 1, STUCK_AFTER);
    if (unchanged[j] === STUCK_AFTER) stuck[j] = residual[j];
    last[j] = residual[j];
  }
}

export function hasStuckSlope({ stuck }: SlopeHistory, certificate: Certificate, tolerance: number): boolean {
  const { residual, scales, objectiveScale } = certificate;
  const least = NEGLIGIBLE * tolerance * objectiveScale;
  return stuck.some(
    (slope, j) =>
      Math.abs(residual[j] - slope) < STILL_STUCK * Math.abs(slope) &&
      Math.abs(residual[j]) * scales[j] > least,
  );
}
