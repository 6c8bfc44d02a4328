import type { Instance } from "../problem/instance.ts";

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
  { lower, upper }: Pick<Instance, "lower" | "upper">,
  x: Float64Array,
  j: number,
  upward: boolean,
): number {
  return upward ? upper[j] - x[j] : x[j] - lower[j];
}
