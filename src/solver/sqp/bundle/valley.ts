/**
 * Nearly parallel columns, as in a fit to years, leave a valley whose floor falls too gently to show in any one
 * variable's slope. It does show in the cuts: it is the direction along which their slopes hardly differ.
 */
import { dot } from "../../../linalg/vector.ts";
import { alpha, type Bundle, type Centre, gradientOf } from "./bundle.ts";

/** A slope under this share of its terms is rounding, as it is between columns that are exactly dependent. */
const ROUNDING = 4 * Number.EPSILON;
/** There is no valley if the cuts' slopes along it differ by a hundred times the aggregate's. This is the square. */
const LEAST_AGREEMENT = 1e-4;

/**
 * Writes v = −(YᵀY)⁻¹ r in the `free` variables, if it is a valley, and returns the work done. A row of Y is a
 * cut's subgradient less the centre's, so −r·v = (r·v)² / ‖Y v‖² says how well the cuts agree on the slope,
 * whatever the variables' units and however they are mixed.
 */
export function findValley(
  bundle: Bundle,
  at: Centre,
  residual: Float64Array,
  free: number[],
  out: Float64Array,
): number {
  const n = out.length;
  const size = free.length;
  const centre = gradientOf(bundle, bundle.centre, n);
  const rows = [...bundle.stamp.keys()]
    .filter((slot) => bundle.stamp[slot] > 0)
    .map((slot) => {
      // A far cut's slopes are so large that their rounding would fill the valley in.
      const weight = 1 / (1 + alpha(bundle, slot, at) / at.magnitude);
      const g = gradientOf(bundle, slot, n);
      return Float64Array.from(free, (j) => weight * (g[j] - centre[j]));
    });
  // YᵀY = RᵀR is never formed, since that would round the valley away.
  const R = new Float64Array(size * size);
  const largest = free.map((_, k) => Math.max(...rows.map((row) => Math.abs(row[k]))));
  for (let k = 0; k < size; k++) R[k * size + k] = Number.EPSILON * largest[k] || 1;
  for (const row of rows) addRow(R, row);
  const v = Float64Array.from(free, (j) => -residual[j]);
  solveNormal(R, v);
  const agreement = free.reduce((sum, j, k) => sum - residual[j] * v[k], 0);
  const terms = v.reduce((sum, entry, k) => sum + largest[k] * Math.abs(entry), 0);
  if (agreement > Math.max(LEAST_AGREEMENT, ROUNDING * terms))
    for (const [k, j] of free.entries()) out[j] = v[k];
  return (3 * rows.length + 2) * size * size;
}

/** Rotates a row into the upper triangle R. */
function addRow(R: Float64Array, row: Float64Array): void {
  const size = row.length;
  for (let k = 0; k < size; k++) {
    const length = Math.sqrt(R[k * size + k] ** 2 + row[k] ** 2);
    const [cosine, sine] = [R[k * size + k] / length, row[k] / length];
    for (let j = k; j < size; j++) {
      const above = R[k * size + j];
      R[k * size + j] = cosine * above + sine * row[j];
      row[j] = cosine * row[j] - sine * above;
    }
  }
}

/** Replaces v by (RᵀR)⁻¹ v. */
function solveNormal(R: Float64Array, v: Float64Array): void {
  const size = v.length;
  for (let k = 0; k < size; k++) {
    v[k] /= R[k * size + k];
    for (let j = k + 1; j < size; j++) v[j] -= R[k * size + j] * v[k];
  }
  for (let k = size - 1; k >= 0; k--) {
    const rest = dot(v.subarray(k + 1), R.subarray(k * size + k + 1));
    v[k] = (v[k] - rest) / R[k * size + k];
  }
}
