/**
 * Nearly dependent columns, as in a fit to calendar years, make a valley that falls too gently to show in any one
 * component of the subgradient. It is found as the direction along which the cuts' slopes differ least.
 */

import { dot } from "../../../linalg/vector.ts";
import { ROW_ROUNDING } from "../../violation.ts";
import type { SqpIterate } from "../iterate.ts";
import type { Oracle } from "../oracle.ts";
import { alpha, type Bundle, countCuts, gradientOf } from "./bundle.ts";

/** v is a valley only if (r·v)² / ‖Y v‖² exceeds this: the cuts' slopes along v differ by under 100 times r's. */
const LEAST_AGREEMENT = 1e-4;

/**
 * Writes v = −(YᵀY)⁻¹ r in the variables that are off their bounds, if it is a valley. r is the aggregate
 * subgradient, and a row of Y is a cut's subgradient less the centre's. v maximises (r·v)² / ‖Y v‖², which then
 * equals −r·v and is invariant under linear changes of the variables.
 */
export function findValley(
  bundle: Bundle,
  oracle: Oracle,
  at: SqpIterate,
  residual: Float64Array,
  out: Float64Array,
): void {
  const free = [...at.x.keys()].filter((j) => at.x[j] > oracle.lower[j] && at.x[j] < oracle.upper[j]);
  if (free.length >= countCuts(bundle)) return;
  const n = out.length;
  const size = free.length;
  const centre = gradientOf(bundle, bundle.centre, n);
  const rows = [...bundle.stamp.keys()]
    .filter((slot) => bundle.stamp[slot] > 0)
    .map((slot) => {
      // Distant cuts are weighted down, or the rounding in their large slopes would hide the valley.
      const weight = 1 / (1 + alpha(bundle, slot, at) / at.scales.objective);
      const g = gradientOf(bundle, slot, n);
      return Float64Array.from(free, (j) => weight * (g[j] - centre[j]));
    });
  // R comes from a QR factorisation of Y, since forming YᵀY = RᵀR would square the condition number.
  const R = new Float64Array(size * size);
  const largest = free.map((_, k) => Math.max(...rows.map((row) => Math.abs(row[k]))));
  for (let k = 0; k < size; k++) R[k * size + k] = Number.EPSILON * largest[k] || 1;
  for (const row of rows) addRow(R, row);
  const v = Float64Array.from(free, (j) => -residual[j]);
  solveNormal(R, v);
  const agreement = free.reduce((sum, j, k) => sum - residual[j] * v[k], 0);
  const terms = v.reduce((sum, entry, k) => sum + largest[k] * Math.abs(entry), 0);
  // The second bound rejects the rounding error that exactly dependent columns leave.
  if (agreement > Math.max(LEAST_AGREEMENT, ROW_ROUNDING * terms))
    for (const [k, j] of free.entries()) out[j] = v[k];
  oracle.meter.work += (3 * rows.length + 2) * size * size;
}

/** Updates the QR factor R for one more row, by Givens rotations. */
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
