/** Solves with the factors of a sparse LDLᵀ, in place, on a vector in the order of elimination. */
import type { Storage } from "./panel.ts";
import type { Layout } from "./symbolic.ts";

/** v ← D⁻¹ L⁻¹ v. */
export function substituteForward(storage: Storage, layout: Layout, v: Float64Array): void {
  const { values, row, place, pivot, offDiagonal, scratch: known } = storage;
  const { supernodes, first, rowStart } = layout;
  const { panelAt, slots, widths, eliminated } = storage;
  for (let s = 0; s < supernodes; s++) {
    const count = eliminated[s];
    const width = widths[s];
    const slot = slots[s];
    const end = rowStart[s + 1];
    let at = panelAt[s];
    if (count === 0) continue;
    if (width === 1) {
      const own = v[place[slot]];
      for (let r = rowStart[s] + 1; r < end; r++) v[row[r]] -= values[++at] * own;
      v[place[slot]] = own / pivot[slot];
      continue;
    }
    for (let i = 0; i < width; i++, at += width) {
      let rest = v[place[slot + i]];
      for (let k = 0, last = Math.min(i, count); k < last; k++) rest -= values[(at + k) | 0] * known[k];
      v[place[slot + i]] = known[i] = rest;
    }
    for (let r = rowStart[s] + first[s + 1] - first[s]; r < end; r += 2, at += 2 * width) {
      const next = r + 1 < end ? at + width : at;
      let s0 = 0;
      let s1 = 0;
      for (let k = 0; k < count; k++) {
        s0 += values[(at + k) | 0] * known[k];
        s1 += values[(next + k) | 0] * known[k];
      }
      v[row[r]] -= s0;
      if (next > at) v[row[r + 1]] -= s1;
    }
    for (let k = 0; k < count; k++) {
      const a = pivot[slot + k];
      const b = offDiagonal[slot + k];
      if (b === 0) v[place[slot + k]] = known[k] / a;
      else {
        const d = pivot[slot + k + 1];
        v[place[slot + k]] = (d * known[k] - b * known[k + 1]) / (a * d - b * b);
        v[place[slot + k + 1]] = (a * known[k + 1] - b * known[k]) / (a * d - b * b);
        k++;
      }
    }
  }
}

/** v ← L⁻ᵀ v. */
export function substituteBack(storage: Storage, layout: Layout, v: Float64Array): void {
  const { values, row, place, scratch: rest } = storage;
  const { supernodes, first, rowStart } = layout;
  const { panelAt, slots, widths, eliminated } = storage;
  for (let s = supernodes - 1; s >= 0; s--) {
    const count = eliminated[s];
    const width = widths[s];
    const slot = slots[s];
    const end = rowStart[s + 1];
    let at = panelAt[s];
    if (count === 0) continue;
    if (width === 1) {
      let sum = 0;
      for (let r = rowStart[s] + 1; r < end; r++) sum += values[++at] * v[row[r]];
      v[place[slot]] -= sum;
      continue;
    }
    for (let k = 0; k < width; k++) rest[k] = v[place[slot + k]];
    at += width * width;
    for (let r = rowStart[s] + first[s + 1] - first[s]; r < end; r += 2, at += 2 * width) {
      const next = r + 1 < end ? at + width : at;
      const v0 = v[row[r]];
      const v1 = next > at ? v[row[r + 1]] : 0;
      for (let k = 0; k < count; k++) rest[k] -= values[(at + k) | 0] * v0 + values[(next + k) | 0] * v1;
    }
    at = panelAt[s] + width * width;
    for (let i = width - 1; i >= 0; i--) {
      const known = rest[i];
      at -= width;
      for (let k = 0, last = Math.min(i, count); k < last; k++) rest[k] -= values[(at + k) | 0] * known;
      v[place[slot + i]] = known;
    }
  }
}
