/**
 * The symmetric eigenproblem: Householder's reduction to a tridiagonal matrix, then QR steps with Wilkinson's
 * shift (Golub and Van Loan, Matrix Computations, §8.3). Matrices are flat, by rows.
 */

/** Largest first; vector k is row k. */
export interface Eigen {
  values: Float64Array;
  vectors: Float64Array;
}

/** Overwrites `a`, whose entries must be finite and at most near 1 in size. */
export function decomposeSymmetric(a: Float64Array, n: number): Eigen {
  const basis = new Float64Array(n * n);
  for (let i = 0; i < n; i++) basis[i * n + i] = 1;
  const beside = new Float64Array(n);
  for (let k = 0; k < n - 1; k++) beside[k] = reflect(a, basis, n, k);
  const diagonal = beside.map((_, i) => a[i * n + i]);
  // Below the rounding of the whole matrix, an entry moves no eigenvalue by more than the reduction did.
  const negligible =
    (Number.EPSILON / 2) *
    diagonal.reduce((most, d, i) => Math.max(most, Math.abs(d), Math.abs(beside[i])), 0);
  for (let last = n - 1; last > 0; ) {
    let first = last;
    while (first > 0 && Math.abs(beside[first - 1]) > negligible) first--;
    if (first === last) last--;
    else chaseBulge(diagonal, beside, basis, first, last);
  }
  const order = Array.from(diagonal.keys()).sort((i, j) => diagonal[j] - diagonal[i]);
  for (let k = 0; k < n; k++) a.set(basis.subarray(order[k] * n, (order[k] + 1) * n), k * n);
  return { values: Float64Array.from(order, (i) => diagonal[i]), vectors: a };
}

/** An entry whose square would underflow counts as 0 in a matrix whose largest is near 1. */
const LEAST_SQUARE = 1e-290;

/** Clears row k beyond the entry beside its diagonal, which it returns, by I − βvvᵀ. v takes the row's place. */
function reflect(a: Float64Array, basis: Float64Array, n: number, k: number): number {
  const v = a.subarray(k * n, (k + 1) * n);
  const head = v[k + 1];
  let tail = 0;
  for (let j = k + 2; j < n; j++) tail += v[j] * v[j];
  if (tail < LEAST_SQUARE) return head;
  const length = (head < 0 ? -1 : 1) * Math.sqrt(head * head + tail);
  v[k + 1] += length;
  const beta = 1 / (length * v[k + 1]);
  const w = new Float64Array(n);
  let along = 0;
  for (let i = k + 1; i < n; i++) {
    let sum = 0;
    for (let j = k + 1; j < n; j++) sum += a[i * n + j] * v[j];
    w[i] = beta * sum;
    along += w[i] * v[i];
  }
  for (let i = k + 1; i < n; i++) w[i] -= (beta / 2) * along * v[i];
  for (let i = k + 1; i < n; i++) for (let j = k + 1; j < n; j++) a[i * n + j] -= v[i] * w[j] + w[i] * v[j];
  w.fill(0);
  for (let i = k + 1; i < n; i++) for (let j = 0; j < n; j++) w[j] += v[i] * basis[i * n + j];
  for (let i = k + 1; i < n; i++) for (let j = 0; j < n; j++) basis[i * n + j] -= beta * v[i] * w[j];
  return -length;
}

/** One implicit QR step on the rows from `first` to `last`, with diagonal d and the entries e beside it. */
function chaseBulge(
  d: Float64Array,
  e: Float64Array,
  basis: Float64Array,
  first: number,
  last: number,
): void {
  const n = d.length;
  const half = (d[last - 1] - d[last]) / 2;
  const square = e[last - 1] * e[last - 1];
  const shift = d[last] - square / (half + (half < 0 ? -1 : 1) * Math.sqrt(half * half + square));
  let x = d[first] - shift;
  let bulge = e[first];
  for (let k = first; k < last; k++) {
    const r = Math.hypot(x, bulge);
    const c = r > 0 ? x / r : 1;
    const s = r > 0 ? bulge / r : 0;
    if (k > first) e[k - 1] = r;
    const t = s * (d[k + 1] - d[k]) + 2 * c * e[k];
    d[k] += s * t;
    d[k + 1] -= s * t;
    x = e[k] = c * t - e[k];
    if (k + 1 < last) {
      bulge = s * e[k + 1];
      e[k + 1] *= c;
    }
    for (let j = k * n; j < (k + 1) * n; j++) {
      const p = basis[j];
      const q = basis[j + n];
      basis[j] = c * p + s * q;
      basis[j + n] = c * q - s * p;
    }
  }
}
