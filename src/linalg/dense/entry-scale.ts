/** A change by this fraction of a matrix's scale is far below its rounding, and far above underflow. */
export const NEGLIGIBLE = Number.EPSILON ** 2;

/**
 * A power of 2 near the largest of `count` entries. Dividing by it is exact, and keeps a decomposition from
 * overflowing. It is not finite if an entry is not: ml-matrix's iterations need not end on such a matrix.
 */
export function entryScale(count: number, at: (k: number) => number): number {
  let largest = 1e-300;
  for (let k = 0; k < count; k++) largest = Math.max(largest, Math.abs(at(k)));
  return 2 ** Math.floor(Math.log2(largest) - 1);
}
