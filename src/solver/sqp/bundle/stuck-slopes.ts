/**
 * A black box has no Hessian to show a long valley between nearly parallel columns, such as a fit to years
 * has. What shows is one variable's aggregate slope, which stays as it is while the others' are driven to 0.
 */
import type { Certificate } from "../../certificate.ts";

/** A slope stays if it changes by less than this share, while another changes by this multiple of it. */
const STAYS = { nearly: 0.05, exactly: 1e-3 };
const OTHERS_CHANGE = 5;
/** It is stuck once it has stayed exactly, or nearly this often, unless it is under this share of the tolerance. */
const STUCK_AFTER = 2;
const NEGLIGIBLE = 1e-3;
/** A later slope within this share of it is the same one. */
const STILL_STUCK = 0.2;

export interface SlopeWatch {
  /** By variable: the last aggregate's slope, and how often in a row it has stayed. */
  last: Float64Array;
  stayed: Uint8Array;
  /** By variable: the slope that it was last stuck at, or 0. */
  stuck: Float64Array;
}

export function createSlopeWatch(variables: number): SlopeWatch {
  return {
    last: new Float64Array(variables),
    stayed: new Uint8Array(variables),
    stuck: new Float64Array(variables),
  };
}

export function watchSlopes({ last, stayed, stuck }: SlopeWatch, { residual, scales }: Certificate): void {
  let change = 0;
  for (let j = 0; j < last.length; j++)
    change = Math.max(change, Math.abs(residual[j] - last[j]) * scales[j]);
  for (let j = 0; j < last.length; j++) {
    const slope = Math.abs(residual[j]);
    const moved = Math.abs(residual[j] - last[j]);
    if (!(moved < STAYS.nearly * slope)) stayed[j] = 0;
    else if (change > OTHERS_CHANGE * slope * scales[j])
      stayed[j] = moved < STAYS.exactly * slope ? STUCK_AFTER : Math.min(stayed[j] + 1, STUCK_AFTER);
    if (stayed[j] === STUCK_AFTER) stuck[j] = residual[j];
    last[j] = residual[j];
  }
}

export function hasStuckSlope({ stuck }: SlopeWatch, certificate: Certificate, tolerance: number): boolean {
  const { residual, scales, objectiveScale } = certificate;
  const least = NEGLIGIBLE * tolerance * objectiveScale;
  return stuck.some(
    (slope, j) =>
      Math.abs(residual[j] - slope) < STILL_STUCK * Math.abs(slope) &&
      Math.abs(residual[j]) * scales[j] > least,
  );
}
