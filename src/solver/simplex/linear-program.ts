import type { SparseRows } from "../../linalg/sparse-rows.ts";

/**
 * Minimise cost · x + offset. The *variables* are the columns x and then the rows' values A x, which are called
 * logical variables. So with n columns, row i is variable n + i, and its limits are that variable's bounds.
 */
export interface LinearProgram {
  /** A, by row. */
  matrix: SparseRows;
  /** By column. */
  cost: Float64Array;
  offset: number;
  /** By variable. An open side is infinite. */
  lower: Float64Array;
  upper: Float64Array;
}

/** A basis says, by variable, which of these it is. One that is not basic and has no bounds is at 0. */
export const Place = { Basic: 0, Lower: 1, Upper: 2 } as const;
export type Basis = Uint8Array;
