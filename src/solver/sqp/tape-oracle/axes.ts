/** Orthonormal axes, in which the kinks of matrices are modelled. */
import { addMultiple, dot } from "../../../linalg/vector.ts";

/** Gram–Schmidt: the first `count` orthonormal vectors that `spanning` gives. It must include an orthonormal basis. */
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

/** Σ weight(i) · axes[i] */
export function combine(axes: Float64Array[], weight: (i: number) => number): Float64Array {
  const sum = new Float64Array(axes[0].length);
  for (let i = 0; i < axes.length; i++) addMultiple(axes[i], weight(i), sum);
  return sum;
}

/** Extends orthonormal vectors of this length to a basis. */
export function completed(vectors: Float64Array[], length: number): Float64Array[] {
  const units = Array.from({ length }, (_, i) => new Float64Array(length).fill(1, i, i + 1));
  return orthonormal([...vectors, ...units], length);
}
