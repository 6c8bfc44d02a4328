/** What every method is told: the problem's limits, and the settings of one start. */

/** Minimise f(x) with lower ≤ x ≤ upper and rowLower ≤ c(x) ≤ rowUpper. An open side is infinite. */
export interface Limits {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly rowLower: Float64Array;
  readonly rowUpper: Float64Array;
  /** Whether rounding hides that a semidefinite constraint is broken at x. Ask only as a method ends. */
  readonly isIndefinite?: ((x: Float64Array) => boolean) | undefined;
}

export interface Settings {
  tolerance: number;
  feasibilityTolerance: number;
  maxIterations: number;
  maxEvaluations: number;
  seed: number;
}

export interface Point {
  x: Float64Array;
  /** c(x). */
  rows: Float64Array;
  /** f(x); or, while the goal is feasibility, whatever measure of violation the method minimises. */
  value: number;
}

export function createPoint(x: Float64Array, rows: number): Point {
  return { x: x.slice(), rows: new Float64Array(rows), value: NaN };
}

export function copyPoint(from: Point, to: Point): void {
  to.x.set(from.x);
  to.rows.set(from.rows);
  to.value = from.value;
}

/** How far variable j can go up, or down, from x. */
export function roomOf(
  { lower, upper }: Pick<Limits, "lower" | "upper">,
  x: Float64Array,
  j: number,
  upward: boolean,
): number {
  return upward ? upper[j] - x[j] : x[j] - lower[j];
}
