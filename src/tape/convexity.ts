/**
 * Proves a problem convex by the composition rules (Boyd and Vandenberghe, Convex Optimization, §3.2): whatever
 * harms by rising must be convex, and whatever helps concave. Products that break this rule may still add up to a
 * semidefinite quadratic form. A problem that is not proved convex may be so all the same.
 */
import type { Meter } from "../linalg/meter.ts";
import {
  type BoundedTape,
  Degree,
  Effect,
  effectOfRow,
  effectThrough,
  findDegrees,
  isProduct,
  isSum,
  Monotonicity,
} from "./analysis.ts";
import { Op } from "./operations.ts";
import { QuadraticForms } from "./quadratic-forms.ts";
import { type Tape, varies } from "./tape.ts";

export function isConvex(problem: BoundedTape, meter: Meter): boolean {
  const { tape, rowLower, rowUpper } = problem;
  const { op, edgeStart, operand } = tape;
  const degree = findDegrees(tape);
  meter.work += 60 * tape.slots + 10 * operand.length;
  if (degree.every((own) => own <= Degree.Affine)) return true;
  const monotonicity = new Monotonicity(problem);
  const forms = new QuadraticForms(tape, degree, meter);
  /** By slot: 1 if it is a product that breaks the rule, or a sum that holds one. */
  const hasLooseProduct = new Uint8Array(tape.slots);
  const isSemidefinite = (sum: number, effect: number): boolean =>
    !hasLooseProduct[sum] ||
    effect === 0 ||
    (effect !== Effect.Either && forms.isSemidefinite(sum, effect === Effect.Harms ? 1 : -1));

  for (let slot = tape.firstComputed; slot < tape.slots; slot++) {
    const effect = monotonicity.effect[slot];
    const [first, end] = [edgeStart[slot], edgeStart[slot + 1]];
    if (isSum(tape, slot)) {
      for (let e = first; e < end; e++) hasLooseProduct[slot] |= hasLooseProduct[operand[e]];
      continue;
    }
    // The root of a quadratic that is never negative is a norm.
    if (op[slot] === Op.Sqrt && effect === Effect.Harms && forms.isNonnegative(operand[first])) continue;
    const curvature = effect === Effect.Harms && isLogSumExp(tape, slot) ? 1 : monotonicity.curvature(slot);
    if (effectThrough(effect, curvature) & Effect.Helps) {
      if (!isProduct(op[slot]) || degree[slot] !== Degree.Quadratic) return false;
      hasLooseProduct[slot] = 1;
    }
    for (let e = first; e < end; e++)
      if (!isSemidefinite(operand[e], effectThrough(effect, monotonicity.trend(slot, e)))) return false;
  }
  return (
    isSemidefinite(tape.objective, Effect.Harms) &&
    tape.rows.every((slot, r) => isSemidefinite(slot, effectOfRow(rowLower[r], rowUpper[r])))
  );
}

/** Whether a slot is the logarithm of a positive sum of exponentials and constants, which is convex in the exponents. */
function isLogSumExp(tape: Tape, slot: number): boolean {
  const { op, edgeStart, operand, coefficient, constant } = tape;
  if (op[slot] !== Op.Log && op[slot] !== Op.Log1p) return false;
  const sum = operand[edgeStart[slot]];
  for (let e = edgeStart[sum]; op[sum] === Op.Linear && e < edgeStart[sum + 1]; e++) {
    const term = operand[e];
    if (!(coefficient[e] > 0 && (varies(tape, term) ? op[term] === Op.Exp : constant[term] >= 0)))
      return false;
  }
  return op[sum] === Op.Linear || op[sum] === Op.Exp;
}
