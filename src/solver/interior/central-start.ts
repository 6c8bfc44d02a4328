/**
 * Mehrotra's start for a convex quadratic programme (SIAM J. Optim. 2(4), 1992): a point and multipliers,
 * each moved so far inside that no product of room and multiplier is much smaller than the rest.
 */

import { clamp } from "../../linalg/vector.ts";
import type { Functions } from "./functions.ts";
import type { Iterate } from "./iterate.ts";

/** Each shift is this multiple of the worst overshoot, and then at least this much, for its scale. */
const OVERSHOOT = 1.5;
const LEAST_SHIFT = { primal: 0.1, dual: 1e-3 };
/** A bound more than this many times the point's size away gets a smaller multiplier in proportion. */
const FAR = 10;

/** Bounds more than this many scales apart say nothing of where the solution is. */
const WIDEST_BOX = 1e7;

/** Puts each column with two bounds halfway between them. */
export function centreBoxes({ program }: Functions, { z, scales }: Iterate): void {
  for (let j = 0; j < program.columns; j++) {
    const width = program.upper[j] - program.lower[j];
    if (width < WIDEST_BOX * scales.column[j]) z[j] = program.lower[j] + width / 2;
  }
}

/** The iterate may be outside its bounds. */
export function shiftInside(
  { program, evaluator, jacobian, bounds }: Functions,
  { z, y, boundDual, scales }: Iterate,
): void {
  evaluator.evaluate(z, 0, new Float64Array(y.length));
  jacobian.differentiate();
  jacobian.pullBack(1, y);
  const { lower, upper, columns } = program;
  const { count, column, side } = bounds;
  const scale = scales.column;
  const room = new Float64Array(count);
  bounds.measure(z, room);
  let [primalShift, dualShift, size] = [0, 0, 1];
  for (let j = 0; j < columns; j++) size = Math.max(size, Math.abs(z[j]) / scale[j]);
  for (let b = 0; b < count; b++) {
    const slope = side[b] * jacobian.adjoint[column[b]] * scale[column[b]];
    room[b] /= scale[column[b]];
    boundDual[b] = bounds.lone[b] ? slope : Math.max(slope, 0);
    primalShift = Math.max(primalShift, -OVERSHOOT * room[b]);
    dualShift = Math.max(dualShift, -OVERSHOOT * boundDual[b]);
  }
  let [product, rooms, duals] = [0, 0, 0];
  for (let b = 0; b < count; b++) {
    const near = Math.min(room[b], size) + primalShift;
    product += near * (boundDual[b] + dualShift);
    rooms += near;
    duals += boundDual[b] + dualShift;
  }
  primalShift = Math.max(primalShift + (product / duals / 2 || 0), LEAST_SHIFT.primal);
  dualShift = Math.max(dualShift + (product / rooms / 2 || 0), LEAST_SHIFT.dual * scales.objective);
  for (let b = 0; b < count; b++) {
    const j = column[b];
    const margin = Math.min(primalShift * scale[j], (upper[j] - lower[j]) / 2);
    if (bounds.lone[b] && room[b] <= size) z[j] += side[b] * margin;
    else if (!bounds.lone[b]) z[j] = clamp(z[j], lower[j] + margin, upper[j] - margin);
  }
  bounds.keepInside(z);
  bounds.measure(z, room);
  for (let b = 0; b < count; b++) {
    const share = Math.min(1, (FAR * (size + primalShift) * scale[column[b]]) / room[b]);
    boundDual[b] = (share * (boundDual[b] + dualShift)) / scale[column[b]];
  }
}
