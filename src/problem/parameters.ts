/** Data that may change between the solves of one compiled problem. */

/** Entries of `data`, by name. */
export type Data = Readonly<Record<string, unknown>>;

export interface Parameters {
  /** A copy of the parameters' data, as it was when the problem was compiled. */
  readonly data: Data;
  /** About how much memory it takes to follow them. */
  readonly bytes: number;
  /** What an update costs, in nominal nanoseconds. */
  readonly work: number;
  /**
   * Rewrites the problem's numbers in place, for this data, which has every parameter. The problem is then what
   * compiling with that data would give. Returns the arrays that changed; or nothing, and changes nothing, if the
   * compiler would have made another structure or refused the data.
   */
  update(data: Data): Set<Float64Array> | undefined;
  /** The places that follow the parameters in one of the problem's arrays, such as `tape.coefficient` or `lower`. */
  placesIn(numbers: Float64Array): Int32Array;
  /**
   * One reverse sweep: from a function's slopes in some of the problem's arrays to its slopes in each parameter's
   * numbers, in the order in which the data lists them. A slope is NaN where the structure depends on the number.
   */
  pullBack(slopes: Map<Float64Array, Float64Array>): Record<string, Float64Array>;
}
