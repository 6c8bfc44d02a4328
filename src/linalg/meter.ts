/** Counts work in nominal nanoseconds: about one for each multiply-add of a plain loop. */
export interface Meter {
  work: number;
}

/** The least work that a long computation does between two chances to pause. */
export const CHUNK = 4e5;
