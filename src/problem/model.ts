import type { Tape } from "../tape/tape.ts";
import type { Instance } from "./instance.ts";

/** What a method is prepared for. Only its parameters ever change it. Its own bounds and limits are its widest instance. */
export interface Model extends Readonly<Instance> {
  readonly tape: Tape;
  /**
   * Where some matrices must be positive definite: the problem of raising their least eigenvalue up to 1, with the
   * rows that are defined without them. Its solution is a start, if the user's is outside the domain.
   */
  readonly domainSearch?: Pick<Model, "tape" | "rowLower" | "rowUpper">;
  /** The most memory that solving it may take. */
  readonly memoryBytes: number;
}

/**
 * Whether what was prepared for a model holds for an instance. Its bounds must be within the model's. A row's limits
 * may move freely, if the same sides stay open and equalities stay equalities; but a row of one variable is a bound.
 */
export function covers(model: Instance & Partial<Model>, instance: Instance): boolean {
  const { tape, lower, upper, rowLower, rowUpper } = model;
  const kindOf = (least: number, most: number): number =>
    least === most ? -1 : Number(least > -Infinity) + 2 * Number(most < Infinity);
  return (
    lower.every((bound, j) => instance.lower[j] >= bound && instance.upper[j] <= upper[j]) &&
    rowLower.every((limit, r) => {
      const [least, most] = [instance.rowLower[r], instance.rowUpper[r]];
      const isBound = tape !== undefined && tape.rows[r] < tape.variables;
      return (
        kindOf(least, most) === kindOf(limit, rowUpper[r]) &&
        (!isBound || (least >= limit && most <= rowUpper[r]))
      );
    })
  );
}
