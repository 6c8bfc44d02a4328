/** Orthonormal axes, in which the kinks of matrices are modelled. */
import { dot } from "../../../linalg/vector.ts";

export function addMultiple(v: Float64Array, factor: number, out: Float64Array): void {
  for (let a = 0; a < v.length; a++) out[a] += factor * v[a];
}

/** Gram–Schmidt: the first `count` orthonormal vectors that `spanning` gives. It must hold axes that span them. */
export function orthonormal(spanning: Float64Array[], count: number): Float64Array[] {
  const basis: Float64Array[] = [];
  for (const candidate of spanning) {
    if (basis.length === count) break;
    const rest = candidate.slice();
    for (const q of basis) addMultiple(q, -dot(q, rest), rest);
    const length = Math.sqrt(dot(rest, rest));
    // Among those axes one always has 1 / √count left, so this never runs out.
    if (length > 0.5 / Math.sqrt(count)) basis.push(rest.map((entry) => entry / length));
  }
  return basis;
}

/** Σ weights[i] · axes[i] */
export function combine(axes: Float64Array[], weights: ArrayLike<number>): Float64Array {
  const sum = new Float64Array(axes[0].length);
  for (let i = 0; i < axes.length; i++) addMultiple(axes[i], weights[i], sum);
  return sum;
}

/** Some orthonormal vectors of a length, and then as many more as make a basis. */
export function completed(vectors: Float64Array[], length: number): Float64Array[] {
  const units = Array.from({ length }, (_, i) => new Float64Array(length).fill(1, i, i + 1));
  return orthonormal([...vectors, ...units], length);
}
