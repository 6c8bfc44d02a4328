/**
 * The factors of a quadratic ½ dᵀH d under a changing working set, after Goldfarb and Idnani (1983). With N the
 * normals of the working set's constraints, they are J and an upper triangular R with JᵀH J = I and JᵀN = (R; 0).
 * So at d = J · coordinates the quadratic is ½‖coordinates‖², and J's columns from `held` on span the null space.
 */

import { clear, dot } from "../vector.ts";
import { addOuter, addRows, multiply } from "./products.ts";

export interface NullSpaceFactors {
  /** The length of a vector. */
  n: number;
  /** How many vectors there are. */
  size: number;
  /** How many normals N has. */
  held: number;
  /** J's columns, one after the other. */
  vectors: Float64Array;
  /** R, packed by columns. */
  triangle: Float64Array;
  coordinates: Float64Array;
}

/** A normal a is linearly dependent on N if the null-space part of Jᵀa is below this fraction of the rest. */
const DEPENDENT = 1e-14;

const columnStart = (q: number): number => (q * (q + 1)) / 2;

export function createFactors(n: number): NullSpaceFactors {
  return {
    n,
    size: 0,
    held: 0,
    vectors: new Float64Array(n * n),
    triangle: new Float64Array(columnStart(n)),
    coordinates: new Float64Array(n),
  };
}

/** Makes J the diagonal matrix with these entries, on the whole space. */
export function setDiagonal(factors: NullSpaceFactors, entry: (j: number) => number): void {
  const { n, vectors } = factors;
  factors.size = n;
  clear(vectors);
  for (let j = 0; j < n; j++) vectors[j * n + j] = entry(j);
}

/**
 * Appends a normal, which is overwritten, to N, by a Householder reflection of the null-space vectors. `aligned`
 * promises that it is already orthogonal to all but the first of them. Returns the work done. `factors.held` is
 * unchanged if the normal is linearly dependent. `w` is scratch.
 */
export function hold(
  factors: NullSpaceFactors,
  normal: Float64Array,
  w: Float64Array,
  aligned: boolean,
): number {
  const { n, held, vectors, coordinates } = factors;
  if (held === factors.size) return 0;
  const end = aligned ? held + 1 : factors.size;
  let work = multiply(vectors, n, 0, end, normal, w) + 4 * end;
  const whole = dot(w, w, held);
  let free = 0;
  let largest = held;
  let nonzero = 0;
  for (let i = held; i < end; i++) {
    free += w[i] * w[i];
    if (w[i] !== 0) nonzero++;
    if (Math.abs(w[i]) > Math.abs(w[largest])) largest = i;
  }
  if (!(free > DEPENDENT * DEPENDENT * whole) || free === Infinity) return work;
  // Pivoting on the largest product keeps the reflection from changing vectors orthogonal to the normal.
  if (largest !== held) {
    rotate(factors, held, largest, 0, 1);
    const first = w[held];
    w[held] = w[largest];
    w[largest] = -first;
  }
  if (nonzero > 1) {
    const length = w[held] > 0 ? -Math.sqrt(free) : Math.sqrt(free);
    w[held] -= length;
    const factor = 1 / (length * w[held]);
    clear(normal, n);
    work += addRows(vectors, n, held, end, w, 1, normal) + addOuter(vectors, n, held, end, w, factor, normal);
    let along = 0;
    for (let i = held; i < end; i++) along += w[i] * coordinates[i];
    for (let i = held; i < end; i++) coordinates[i] += factor * along * w[i];
    w[held] = length;
  }
  const column = columnStart(held);
  for (let i = 0; i <= held; i++) factors.triangle[column + i] = w[i];
  factors.held++;
  return work + 2 * n;
}

/** Deletes the q-th normal from N, and makes R triangular again by Givens rotations. Returns the work done. */
export function release(factors: NullSpaceFactors, q: number): number {
  const { triangle, held } = factors;
  for (let i = q; i < held - 1; i++) {
    const next = columnStart(i + 1);
    const length = Math.hypot(triangle[next + i], triangle[next + i + 1]);
    const c = triangle[next + i] / length;
    const s = triangle[next + i + 1] / length;
    for (let later = i + 1, at = next + i; later < held; at += ++later) {
      const upper = triangle[at];
      triangle[at] = c * upper + s * triangle[at + 1];
      triangle[at + 1] = c * triangle[at + 1] - s * upper;
    }
    triangle.copyWithin(columnStart(i), next, next + i + 1);
    rotate(factors, i, i + 1, c, s);
  }
  factors.held--;
  return (held - q) * (1.5 * factors.n + 2 * (held - q) + 60);
}

function rotate(factors: NullSpaceFactors, i: number, k: number, c: number, s: number): void {
  const { n, vectors, coordinates } = factors;
  for (let a = i * n, b = k * n, end = a + n; a < end; a++, b++) {
    const first = vectors[a];
    const second = vectors[b];
    vectors[a] = c * first + s * second;
    vectors[b] = c * second - s * first;
  }
  const first = coordinates[i];
  coordinates[i] = c * first + s * coordinates[k];
  coordinates[k] = c * coordinates[k] - s * first;
}

/** v ← R⁻¹v, which turns Jᵀg into the coefficients of g on the normals. */
export function solveTriangle({ triangle, held }: NullSpaceFactors, v: Float64Array): void {
  for (let q = held - 1; q >= 0; q--) {
    const column = columnStart(q);
    const weight = v[q] / triangle[column + q];
    v[q] = weight;
    for (let i = 0; i < q; i++) v[i] -= weight * triangle[column + i];
  }
}

/** v ← R⁻ᵀv, which turns a wanted Nᵀd into the coordinates of the shortest such d. v is 0 before `first`. */
export function solveTransposed({ triangle, held }: NullSpaceFactors, v: Float64Array, first = 0): void {
  for (let q = first; q < held; q++) {
    const column = columnStart(q);
    let rest = v[q];
    for (let i = first; i < q; i++) rest -= triangle[column + i] * v[i];
    v[q] = rest / triangle[column + q];
  }
}

/** The steepest-edge weights: out[q] = ‖R⁻ᵀe_q‖, the H-norm of the shortest d with Nᵀd = e_q. */
export function edgeLengths(factors: NullSpaceFactors, scratch: Float64Array, out: Float64Array): number {
  const { held } = factors;
  for (let q = 0; q < held; q++) {
    clear(scratch, held);
    scratch[q] = 1;
    solveTransposed(factors, scratch, q);
    out[q] = Math.sqrt(dot(scratch, scratch, held));
  }
  return held ** 3 / 6 + 2 * held * held;
}
