/** A sum below this fraction of Σ |terms| is lost to cancellation, and counts as 0. It allows for a long computation. */
export const CANCELLATION = 1e-12;
/** The rounding error in a pivot, as a fraction of the Σ |terms| that it was computed from. */
export const PIVOT_ROUNDING = 1e-15;
