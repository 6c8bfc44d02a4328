/**
 * Coefficient tightening (Savelsbergh, 1994). If one step of an integer is more than enough to make a row hold whatever
 * the others are, its coefficient shrinks to just enough. So `x <= 1e6 * on` becomes `x <= 40 * on` where x ≤ 40.
 */
import type { Meter } from "../../linalg/meter.ts";
import { type Box, copyBox, type Lattice } from "./lattice.ts";
import type { LinearRows } from "./linear-rows.ts";
import { Propagator } from "./propagation.ts";

/** A row's excess under this fraction of its terms may be only their rounding. */
const LEAST_EXCESS = 1e-7;

/** Changes the rows, and the discrete variables' bounds, in place. They then allow the same whole points and fewer others. */
export function tightenCoefficients(rows: LinearRows, widest: Box, lattice: Lattice, meter: Meter): void {
  const box = copyBox(widest);
  // The rows get no tolerance. A bound that had it would make a twin of its row, which the simplex method could take for the row.
  if (!new Propagator(rows, box.lower.length, lattice, 0, meter).propagateAll(box)) return;
  for (const j of lattice.variables) [widest.lower[j], widest.upper[j]] = [box.lower[j], box.upper[j]];
  const { matrix, least, most } = rows;
  const { start, index, value } = matrix;
  for (let r = 0; r < matrix.rows; r++) {
    if (least[r] > -Infinity === most[r] < Infinity) continue;
    // The row is sign · terms ≤ limit, and `top` is where a term is largest.
    const [sign, limits] = most[r] < Infinity ? [1, most] : [-1, least];
    const top = (k: number): number => (sign * value[k] > 0 ? box.upper : box.lower)[index[k]];
    const isLarge = (k: number, excess: number): boolean =>
      lattice.isInteger(index[k]) && Math.abs(value[k]) > excess;
    let [excess, size] = [-sign * limits[r], Math.abs(limits[r])];
    for (let k = start[r]; k < start[r + 1]; k++) {
      excess += sign * value[k] * top(k) || 0;
      size += Math.abs(value[k] * top(k)) || 0;
    }
    if (!(excess > LEAST_EXCESS * size)) continue;
    for (let k = start[r]; k < start[r + 1]; k++) {
      if (!isLarge(k, excess)) continue;
      const tightened = Math.sign(value[k]) * excess;
      limits[r] -= (value[k] - tightened) * top(k);
      value[k] = tightened;
    }
  }
  meter.work += 20 * matrix.entries;
}
