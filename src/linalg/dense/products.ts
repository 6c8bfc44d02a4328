/**
 * Matrix–vector products and rank-one updates on a range of rows of a flat row-major matrix. The loops take four
 * rows at a time, which halves the loads, and skip zeros. Each function returns the work it did.
 */

/** Scratch for lists of nonzero positions; never read across calls. */
let positions = new Int32Array(64);

/** Lists in `positions` where v is nonzero, from `from` up to `to`, and returns how many there are. */
function listNonzeros(v: Float64Array, from: number, to: number): number {
  if (positions.length < to) positions = new Int32Array(2 * to);
  const list = positions;
  let count = 0;
  for (let i = from; i < to; i++) if (v[i] !== 0) list[count++] = i;
  return count;
}

/** out[i] = row i · v, for the rows from `from` up to `to`. */
export function multiply(
  matrix: Float64Array,
  n: number,
  from: number,
  to: number,
  v: Float64Array,
  out: Float64Array,
): number {
  const count = listNonzeros(v, 0, n);
  const nonzero = positions;
  let i = from;
  if (3 * count < n) {
    for (; i < to; i++) {
      const row = i * n;
      let sum = 0;
      for (let k = 0; k < count; k++) sum += matrix[row + nonzero[k]] * v[nonzero[k]];
      out[i] = sum;
    }
    return n + (to - from) * (1.5 * count + 4);
  }
  for (; i + 3 < to; i += 4) {
    const r0 = i * n;
    const r1 = r0 + n;
    const r2 = r1 + n;
    const r3 = r2 + n;
    let s0 = 0;
    let s1 = 0;
    let s2 = 0;
    let s3 = 0;
    for (let j = 0; j < n; j++) {
      const x = v[j];
      s0 += matrix[(r0 + j) | 0] * x;
      s1 += matrix[(r1 + j) | 0] * x;
      s2 += matrix[(r2 + j) | 0] * x;
      s3 += matrix[(r3 + j) | 0] * x;
    }
    out[i] = s0;
    out[i + 1] = s1;
    out[i + 2] = s2;
    out[i + 3] = s3;
  }
  for (; i < to; i++) {
    const row = i * n;
    let sum = 0;
    for (let j = 0; j < n; j++) sum += matrix[row + j] * v[j];
    out[i] = sum;
  }
  return n + 0.6 * (to - from) * n;
}

/** out += factor · Σ weights[i] · row i, over the rows from `from` up to `to`. */
export function addRows(
  matrix: Float64Array,
  n: number,
  from: number,
  to: number,
  weights: Float64Array,
  factor: number,
  out: Float64Array,
): number {
  const count = listNonzeros(weights, from, to);
  const rows = positions;
  let k = 0;
  for (; k + 3 < count; k += 4) {
    const r0 = rows[k] * n;
    const r1 = rows[k + 1] * n;
    const r2 = rows[k + 2] * n;
    const r3 = rows[k + 3] * n;
    const w0 = factor * weights[rows[k]];
    const w1 = factor * weights[rows[k + 1]];
    const w2 = factor * weights[rows[k + 2]];
    const w3 = factor * weights[rows[k + 3]];
    for (let j = 0; j < n; j++) {
      out[j] +=
        w0 * matrix[(r0 + j) | 0] +
        w1 * matrix[(r1 + j) | 0] +
        (w2 * matrix[(r2 + j) | 0] + w3 * matrix[(r3 + j) | 0]);
    }
  }
  for (; k < count; k++) {
    const row = rows[k] * n;
    const w = factor * weights[rows[k]];
    for (let j = 0; j < n; j++) out[j] += w * matrix[row + j];
  }
  return to - from + 0.6 * count * n;
}

/** row i += factor · weights[i] · v, for the rows from `from` up to `to`. */
export function addOuter(
  matrix: Float64Array,
  n: number,
  from: number,
  to: number,
  weights: Float64Array,
  factor: number,
  v: Float64Array,
): number {
  const count = listNonzeros(weights, from, to);
  const rows = positions;
  let k = 0;
  for (; k + 3 < count; k += 4) {
    const r0 = rows[k] * n;
    const r1 = rows[k + 1] * n;
    const r2 = rows[k + 2] * n;
    const r3 = rows[k + 3] * n;
    const w0 = factor * weights[rows[k]];
    const w1 = factor * weights[rows[k + 1]];
    const w2 = factor * weights[rows[k + 2]];
    const w3 = factor * weights[rows[k + 3]];
    for (let j = 0; j < n; j++) {
      const x = v[j];
      matrix[(r0 + j) | 0] += w0 * x;
      matrix[(r1 + j) | 0] += w1 * x;
      matrix[(r2 + j) | 0] += w2 * x;
      matrix[(r3 + j) | 0] += w3 * x;
    }
  }
  for (; k < count; k++) {
    const row = rows[k] * n;
    const w = factor * weights[rows[k]];
    for (let j = 0; j < n; j++) matrix[row + j] += w * v[j];
  }
  return to - from + 0.8 * count * n;
}
