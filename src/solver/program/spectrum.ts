/**
 * Functions of a symmetric matrix's eigenvalues, with each |λ| smoothed to √(λ² + ν²) − ν. The slope is then the
 * matrix W with R W = A, where R = √(A² + ν²), and the dual matrix stands in for W in that equation's derivative.
 */

import { eigenWork, symmetricEigen } from "../../linalg/dense/eigen.ts";
import { clamp, dot } from "../../linalg/vector.ts";
import type { RoundKink } from "./round-kinks.ts";

/** Enough halvings to reach the last digit. */
const BISECTIONS = 60;

/** The nominal nanoseconds of one product with the Hessian. */
export const spectrumWork = (order: number): number => 8 * order ** 3 + 100 * order ** 2 + 2000;

/** Where an argument is in the matrix, on one side of the diagonal. An entry with no argument is 0. */
export type MatrixIndex = [row: number, column: number];

/** The eigenvalues less the threshold, their smoothed sizes and slopes, and the eigenvectors by rows. */
interface Spectrum {
  threshold: number;
  values: Float64Array;
  radii: Float64Array;
  signs: Float64Array;
  vectors: Float64Array;
}

/**
 * With `largest`, the largest eigenvalue, as the least over t of t + Σ (λ − t + |λ − t|), whose slope is I + W.
 * Otherwise Σ |λ| / 2, which for [[0, A], [Aᵀ, 0]] is the sum of A's singular values.
 */
export function smoothedSpectrum(n: number, indices: MatrixIndex[], largest: boolean): RoundKink {
  function valueAt(v: Float64Array, nu: number): number {
    const { threshold, values, radii } = spectrumAt(v, nu);
    const sum = radii.reduce((all, radius, i) => all + (radius + (largest ? values[i] : 0) - nu), 0);
    return largest ? threshold + sum : sum / 2;
  }

  function slopes(v: Float64Array, nu: number): Float64Array {
    const { signs, vectors } = spectrumAt(v, nu);
    const values = signs.map((sign) => sign + +largest);
    return fromSpectrum(vectors, values);
  }

  function hessian(v: Float64Array, nu: number, dual: Float64Array): (step: Float64Array) => Float64Array {
    const { values, radii, vectors } = spectrumAt(v, nu);
    const across = transposed(vectors, n);
    const identity = tabulated(n, (i, j) => +(i === j));
    const w = rotated(vectors, dualMatrix(dual)).map((entry, k) => entry - +largest * identity[k]);
    const root = tabulated(n, (i, j) => Math.sqrt(2 / (radii[i] + radii[j])));
    const meanSign = tabulated(n, (i, j) => (values[i] + values[j]) / (radii[i] + radii[j]));
    // W's derivative in the eigenvectors' axes. `root` on both sides keeps it symmetric, and positive for any valid dual.
    const slopeChange = (step: Float64Array): Float64Array => {
      const x = step.map((entry, k) => entry * root[k]);
      const weighted = x.map((entry, k) => entry * meanSign[k]);
      const [p, q] = [product(w, weighted, n), product(w, x, n)];
      return tabulated(n, (i, j) => {
        const [k, mirror] = [i * n + j, j * n + i];
        return root[k] * (x[k] - (p[k] + p[mirror] + meanSign[k] * (q[k] + q[mirror])) / 4);
      });
    };
    const shift = slopeChange(identity);
    return (step) => {
      const change = slopeChange(rotated(vectors, matrixOf(step)));
      // The threshold moves so that the slope's trace stays 1.
      const moved = largest ? dot(identity, change) / dot(identity, shift) : 0;
      const net = change.map((entry, k) => entry - moved * shift[k]);
      return slopesOf(rotated(across, net));
    };
  }

  function confine(dual: Float64Array): void {
    const matrix = dualMatrix(dual);
    const { values, vectors } = symmetricEigen(n, (k) => matrix[k]);
    const confined = values.map((value) => clamp(value, largest ? 0 : -1, 1));
    dual.set(fromSpectrum(vectors, confined));
  }

  function spectrumAt(v: Float64Array, nu: number): Spectrum {
    const matrix = matrixOf(v);
    const { values: own, vectors } = symmetricEigen(n, (k) => matrix[k]);
    const top = largest ? own[0] : 0;
    const signOf = (value: number): number => value && value / Math.hypot(value, nu);
    let [low, high] = [0, largest ? nu * n : 0];
    for (let k = 0; k < BISECTIONS && low < high; k++) {
      const middle = (low + high) / 2;
      if (own.reduce((trace, value) => trace + 1 + signOf(value - top - middle), 0) > 1) low = middle;
      else high = middle;
    }
    const values = own.map((value) => value - top - low);
    const radii = values.map((value) => Math.hypot(value, nu));
    return { threshold: top + low, values, radii, signs: values.map(signOf), vectors };
  }

  /** The slopes of the matrix with these eigenvectors and eigenvalues, scaled to a trace of 1 if it must have that. */
  function fromSpectrum(vectors: Float64Array, values: Float64Array): Float64Array {
    const trace = largest ? values.reduce((sum, value) => sum + value) : 1;
    const diagonal = tabulated(n, (i, j) => (i === j ? values[i] / trace : 0));
    return slopesOf(rotated(transposed(vectors, n), diagonal));
  }

  function matrixOf(v: Float64Array): Float64Array {
    const matrix = new Float64Array(n * n);
    for (const [a, [i, j]] of indices.entries()) matrix[i * n + j] = matrix[j * n + i] = v[a];
    return matrix;
  }

  /** An argument off the diagonal stands in two places, which the half in Σ |λ| / 2 makes up for. */
  function countOf([i, j]: MatrixIndex): number {
    return largest && i !== j ? 2 : 1;
  }

  function slopesOf(matrix: Float64Array): Float64Array {
    return Float64Array.from(indices, (index) => countOf(index) * matrix[index[0] * n + index[1]]);
  }

  function dualMatrix(dual: Float64Array): Float64Array {
    return matrixOf(dual.map((slope, a) => slope / countOf(indices[a])));
  }

  /** Q M Qᵀ, for a symmetric M. */
  function rotated(q: Float64Array, matrix: Float64Array): Float64Array {
    return product(q, product(q, matrix, n), n);
  }

  const productWork = spectrumWork(n);
  return { work: eigenWork(n) + productWork, productWork, value: valueAt, slopes, hessian, confine };
}

function tabulated(n: number, at: (i: number, j: number) => number): Float64Array {
  const matrix = new Float64Array(n * n);
  for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) matrix[i * n + j] = at(i, j);
  return matrix;
}

const transposed = (matrix: Float64Array, n: number): Float64Array =>
  tabulated(n, (i, j) => matrix[j * n + i]);

/** A Bᵀ. It passes over B's rows of zeros, which are nearly all of them for a step along one argument. */
function product(a: Float64Array, b: Float64Array, n: number): Float64Array {
  const matrix = new Float64Array(n * n);
  for (let j = 0; j < n; j++) {
    let first = 0;
    while (first < n && b[j * n + first] === 0) first++;
    // Two rows at a time, so that neither sum waits for its own last addition. An odd last row is done twice.
    for (let i = 0; first < n && i < n; i += 2) {
      const next = Math.min(i + 1, n - 1);
      let sum = 0;
      let other = 0;
      for (let k = first; k < n; k++) {
        const entry = b[j * n + k];
        sum += a[i * n + k] * entry;
        other += a[next * n + k] * entry;
      }
      matrix[i * n + j] = sum;
      matrix[next * n + j] = other;
    }
  }
  return matrix;
}
