/** When to try for a certificate, and when to give up. */
import { type Certificate, remainingGain } from "../certificate.ts";
import type { InteriorState, Progress } from "./state.ts";

/** The polish usually closes the gap from this multiple of the tolerance. */
const FIRST_TRY = 100;
/** After a refusal, the error must fall by this factor before the next try. */
const NEXT_TRY = 3;
/** An error counts as lower if it is under this share of the least so far. */
const LOWER = 0.9;
/** Under this relative error, iterations that gain nothing are at the limit of rounding. */
const NEAR = 1e-5;
/** How many iterations may gain nothing: near the solution, and far from it. */
const PATIENCE = { near: 6, far: 20 };
/** A run is crawling if this many iterations neither halve its error nor change its value by this share. */
const CRAWL = { iterations: 150, share: 1e-4 };
/** The first restoration waits for this many iterations and this much work; each later one for this many times as long. */
const RESTORATION = { first: 8, firstWork: 5e7, spacing: 2.5 };

/** Forgets what was measured under another goal. */
export function resetProgress({ progress }: InteriorState, tolerance: number): void {
  progress.least = progress.crawl.error = Infinity;
  progress.idle = 0;
  progress.crawl.since = progress.iterations;
  progress.certifyBelow = FIRST_TRY * tolerance;
  progress.gapTarget = tolerance;
}

/**
 * Notes an iterate's error: as it is, and as a share of the objective's `size`. `gained` says that a line
 * search vouches for the last step. Returns whether to go on.
 */
export function noteProgress(
  progress: Progress,
  error: number,
  value: number,
  size: number,
  gained: boolean,
): boolean {
  const { crawl } = progress;
  progress.idle = error < LOWER * progress.least || gained ? 0 : progress.idle + 1;
  progress.least = Math.min(progress.least, error);
  progress.error = error / size;
  progress.near = progress.least <= NEAR * size;
  if (progress.least < crawl.error / 2 || !(Math.abs(value - crawl.value) <= CRAWL.share * size))
    progress.crawl = { since: progress.iterations, error: progress.least, value };
  const crawling = progress.iterations - progress.crawl.since > CRAWL.iterations;
  return !crawling && progress.idle <= (progress.near ? PATIENCE.near : PATIENCE.far);
}

export function isCertificateDue({ progress, search }: InteriorState): boolean {
  return (
    progress.error <= progress.certifyBelow || search.negligible > 0 || (progress.near && progress.idle > 0)
  );
}

/** `gapIsSmall` says that only more steps are needed. Less smoothing would make those harder. */
export function noteRefusal({ progress, iterate, search }: InteriorState, gapIsSmall: boolean): void {
  if (gapIsSmall && iterate.normDual.length > 0 && search.negligible < 2) {
    progress.gapTarget = Infinity;
    return;
  }
  progress.certifyBelow = Math.min(progress.certifyBelow, progress.error) / NEXT_TRY;
  progress.gapTarget = Math.min(progress.gapTarget, progress.certifyBelow);
}

/** The iteration at which to restore next. A short run needs no answer on the way, and a long one only a few. */
export function nextRestoration(iterations: number, iterationWork: number): number {
  return Math.max(RESTORATION.first, RESTORATION.firstWork / iterationWork, RESTORATION.spacing * iterations);
}

/**
 * A certificate's scale for the objective is local, so a large constant or a stiff variable can make it
 * loose. The method goes on while what is left is not small beside all that has been gained, or
 * while the variables that are short of their bounds together lose more than the tolerance.
 */
export function hasMoreToGain(
  { progress, outset }: InteriorState,
  certificate: Certificate,
  boundGap: number,
  tolerance: number,
): boolean {
  const { objectiveScale, value } = certificate;
  const left = remainingGain(certificate);
  return (
    progress.idle === 0 &&
    (boundGap > tolerance * objectiveScale ||
      left > Math.max(tolerance * Math.abs(outset.value - value), Number.EPSILON * Math.abs(value)))
  );
}
