import type { Iterate } from "./iterate.ts";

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

export function createProgress({ value, gainedBefore = 0 }: Iterate): DescentProgress {
  return {
    iterations: 0,
    firstValue: value + gainedBefore,
    freshValue: value,
    value,
    error: Infinity,
    idle: 0,
    lastStep: 0,
  };
}

/** Counts an iteration as idle unless the value fell by more than `noise`, or the certificate's error halved. */
export function watchProgress(progress: DescentProgress, value: number, error: number, noise: number): void {
  progress.iterations++;
  if (value < progress.value - noise || error < progress.error / 2) {
    progress.value = Math.min(progress.value, value);
    progress.error = error;
    progress.idle = 0;
  } else progress.idle++;
}
