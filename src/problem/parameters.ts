/** Data that may change between the solves of one compiled problem. */

/** Entries of `data`, by name. */
export type Data = Readonly<Record<string, unknown>>;

/** A place in one of the problem's arrays, and its slope in some number. */
export interface Move {
  target: Float64Array;
  place: number;
  slope: number;
}

/** How the problem follows one number. A side is 1 for an increase, and −1 for a decrease. */
export interface Variation {
  /** Whether the moves hold for as far as it reaches; and whether they are the same on both sides. */
  isLinear: boolean;
  isSmooth: boolean;
  /** What the calls so far have cost, in nominal nanoseconds. */
  work: number;
  moves(side: number): Move[];
  /** How far it can move, up to a limit, before a comparison or a kink of the data alone turns out otherwise. */
  reach(side: number, limit: number): number;
}

export interface Parameters {
  /** A copy of the parameters' data, as it was when the problem was compiled. */
  readonly data: Data;
  /** False if they are only for a sensitivity report. The problem is then solved as if it had none. */
  readonly willChange: boolean;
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
  /** Forward sweeps, each from a parameter's k-th number, until the next update. One that the structure depends on has none. */
  variations(): (name: string, k: number) => Variation | undefined;
  /** A parameter's present numbers, in that order. NaN stands for anything else. */
  valuesOf(name: string): Float64Array;
}
