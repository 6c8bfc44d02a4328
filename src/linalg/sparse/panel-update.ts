/** The kernel of the factorisation: the update of a later panel by a finished one. */

import type { Storage } from "./panel.ts";

/**
 * Subtracts L D Lᵀ. The source's rows are listed from `from` up to `end`, and those before `split` are
 * columns of the target, whose rows begin at `rowAt`. Row r of the source begins at `base + r * stride`; it
 * has `width` pivots, from `slot`. Eight sums go through the inner loop together, which saves most loads.
 */
export function subtractPanel(
  storage: Storage,
  rowAt: Int32Array,
  slot: number,
  base: number,
  stride: number,
  width: number,
  from: number,
  split: number,
  end: number,
): void {
  const { values, row, scratch: scaled } = storage;
  let a = from;
  for (; a + 3 < split; a += 4) {
    for (let q = 0; q < 4; q++) scaleRow(storage, base + (a + q) * stride, slot, width, q, 4);
    const c0 = row[a];
    const c1 = row[a + 1];
    const c2 = row[a + 2];
    const c3 = row[a + 3];
    for (let b = a; b < end; b += 2) {
      const p = base + b * stride;
      const q = b + 1 < end ? p + stride : p;
      let s00 = 0;
      let s01 = 0;
      let s02 = 0;
      let s03 = 0;
      let s10 = 0;
      let s11 = 0;
      let s12 = 0;
      let s13 = 0;
      for (let k = 0, t = 0; k < width; k++, t = (t + 4) | 0) {
        const u = values[(p + k) | 0];
        const v = values[(q + k) | 0];
        const t3 = scaled[(t + 3) | 0];
        const t2 = scaled[(t + 2) | 0];
        const t1 = scaled[(t + 1) | 0];
        const t0 = scaled[t];
        s00 += u * t0;
        s01 += u * t1;
        s02 += u * t2;
        s03 += u * t3;
        s10 += v * t0;
        s11 += v * t1;
        s12 += v * t2;
        s13 += v * t3;
      }
      let to = rowAt[row[b]];
      values[to + c0] -= s00;
      values[to + c1] -= s01;
      values[to + c2] -= s02;
      values[to + c3] -= s03;
      if (b + 1 === end) break;
      to = rowAt[row[b + 1]];
      values[to + c0] -= s10;
      values[to + c1] -= s11;
      values[to + c2] -= s12;
      values[to + c3] -= s13;
    }
  }
  for (; a < split; a++) {
    const column = row[a];
    scaleRow(storage, base + a * stride, slot, width, 0, 1);
    for (let b = a; b < end; b += 2) {
      const p = base + b * stride;
      const q = b + 1 < end ? p + stride : p;
      let s0 = 0;
      let s1 = 0;
      for (let k = 0; k < width; k++) {
        s0 += values[(p + k) | 0] * scaled[k];
        s1 += values[(q + k) | 0] * scaled[k];
      }
      values[rowAt[row[b]] + column] -= s0;
      if (b + 1 < end) values[rowAt[row[b + 1]] + column] -= s1;
    }
  }
}

/** Writes a row of L D into the scratch, from `to` in steps of `step`. */
function scaleRow(
  { values, pivot, offDiagonal, scratch }: Storage,
  at: number,
  slot: number,
  width: number,
  to: number,
  step: number,
): void {
  for (let k = 0; k < width; k++, to += step) {
    const b = offDiagonal[slot + k];
    scratch[to] = values[at + k] * pivot[slot + k];
    if (b === 0) continue;
    scratch[to] += values[at + k + 1] * b;
    to += step;
    scratch[to] = values[at + k] * b + values[at + k + 1] * pivot[slot + k + 1];
    k++;
  }
}
