/**
 * Proves a problem convex by the composition rules (Boyd and Vandenberghe, Convex Optimization, §3.2): whatever harms
 * by rising must be convex, and whatever helps concave. That demand is passed down from the objective and the rows,
 * through operations and through atoms. Products and kinks that fail it are *loose*, and may still add up to a
 * semidefinite quadratic form or to a broken line that only bends upward. A problem that is not proved convex may be
 * so all the same.
 */
import type { Meter } from "../linalg/meter.ts";
import {
  type BoundedTape,
  Degree,
  Effect,
  effectOfRow,
  effectThrough,
  findDegrees,
  isPolyhedral,
  isProduct,
  isSum,
  Monotonicity,
} from "./analysis.ts";
import { AtomFinder } from "./atoms.ts";
import { BrokenLines } from "./broken-lines.ts";
import { Op } from "./operations.ts";
import { QuadraticForms } from "./quadratic-forms.ts";
import { type Atom, varies } from "./tape.ts";
import { Terms } from "./terms.ts";

/** What a slot is, or a sum holds, that fails its demand; a bit mask. */
const Loose = { Product: 1, Kink: 2 } as const;

/** A perspective is followed this many operations deep. */
const DEEPEST_PERSPECTIVE = 12;

/** Asks that a slot be convex if it `Harms`, concave if it `Helps`, and so affine if it does either. */
type Demand = (slot: number, effect: number) => boolean;

export function isConvex(problem: BoundedTape, meter: Meter): boolean {
  const { tape, rowLower, rowUpper } = problem;
  const { op, edgeStart, operand } = tape;
  if (tape.entries.every((entry) => entry.op === Op.Linear)) return true;
  meter.work += 40 * tape.slots + 10 * operand.length;
  const degree = findDegrees(tape);
  const monotonicity = new Monotonicity(problem);
  const terms = new Terms(tape, meter);
  const forms = new QuadraticForms(tape, degree, terms, meter);
  const atoms = new AtomFinder(tape, monotonicity, forms);
  /** By slot: all that is demanded of it; and the part that is demanded of it whole, not as a term of a sum. */
  const [demanded, asWhole] = [new Uint8Array(tape.slots), new Uint8Array(tape.slots)];
  const loose = new Uint8Array(tape.slots);
  const ofTerm: Demand = (slot, effect) => {
    demanded[slot] |= effect;
    return true;
  };
  const ofWhole: Demand = (slot, effect) => {
    asWhole[slot] |= effect;
    return ofTerm(slot, effect);
  };

  ofWhole(tape.objective, Effect.Harms);
  for (let r = 0; r < tape.rows.length; r++) ofWhole(tape.rows[r], effectOfRow(rowLower[r], rowUpper[r]));
  for (let slot = tape.slots - 1; slot >= tape.firstComputed; slot--) {
    const effect = demanded[slot];
    if (effect === 0 || degree[slot] <= Degree.Affine) continue;
    if (meets(slot, effect, terms.isSum(slot) ? ofTerm : ofWhole)) continue;
    if (isProduct(op[slot]) && degree[slot] === Degree.Quadratic) loose[slot] = Loose.Product;
    else if (isPolyhedral(op[slot]) || op[slot] === Op.Where) loose[slot] = Loose.Kink;
    else if (!isPerspective(slot, effect)) return false;
  }
  let lines: BrokenLines | undefined;
  for (let slot = tape.firstComputed; slot < tape.slots; slot++) {
    if (terms.isSum(slot))
      for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++) loose[slot] |= loose[operand[e]];
    for (let effect = Effect.Harms; loose[slot] && effect <= Effect.Helps; effect++) {
      if (!(asWhole[slot] & effect)) continue;
      const sign = effect === Effect.Harms ? 1 : -1;
      if (loose[slot] & Loose.Product && !forms.isSemidefinite(slot, sign)) return false;
      if (!(loose[slot] & Loose.Kink)) continue;
      lines ??= new BrokenLines(tape, monotonicity, terms);
      if (!lines.bendsUpward(slot, sign, (term) => loose[term] === Loose.Kink)) return false;
    }
  }
  return true;

  /** Whether a slot meets a demand, given that its operands meet those that this passes on. */
  function meets(slot: number, effect: number, pass: Demand, inQuotients = false): boolean {
    const fits = (curvature: number): boolean => !(effectThrough(effect, curvature) & Effect.Helps);
    const through = ({ operands, trends }: Atom): boolean =>
      operands.every((own, k) => pass(own, effectThrough(effect, trends[k])));
    const declared = tape.atoms.get(slot);
    if (declared) return fits(declared.curvature) && through(declared);
    const first = edgeStart[slot];
    const side = isPolyhedral(op[slot]) ? monotonicity.sureSide(slot) : 0;
    if (side !== 0 && op[slot] === Op.Abs) return pass(operand[first], effectThrough(effect, side));
    // The piece that never wins is ignored only if it is defined everywhere. A root could cut a hole in the domain.
    if (side !== 0 && degree[operand[side > 0 ? first + 1 : first]] <= Degree.Quadratic)
      return pass(operand[side > 0 ? first : first + 1], effect);
    const mayBeAtom = !isSum(tape, slot) && degree[slot] === Degree.General;
    const found = mayBeAtom ? atoms.find(slot, effect, inQuotients) : undefined;
    if (found && fits(found.curvature)) return through(found);
    if (!isSum(tape, slot) && !fits(monotonicity.curvature(slot))) return false;
    for (let e = first; e < edgeStart[slot + 1]; e++)
      if (
        varies(tape, operand[e]) &&
        !monotonicity.isIdle(slot, e) &&
        !pass(operand[e], effectThrough(effect, monotonicity.trend(slot, e)))
      )
        return false;
    return true;
  }

  /** t · f(x / t), for an affine t that is never negative, curves as f does (§3.2.6). */
  function isPerspective(slot: number, effect: number): boolean {
    const inQuotientsOf =
      (t: number, depth: number): Demand =>
      (own, wanted) => {
        if (!varies(tape, own)) return true;
        if (own < tape.variables || depth > DEEPEST_PERSPECTIVE || !terms.spend(1)) return false;
        const [first, last] = [operand[edgeStart[own]], operand[edgeStart[own + 1] - 1]];
        if (op[own] === Op.Divide && atoms.areProportional(last, t)) return ofWhole(first, wanted);
        return meets(own, wanted, inQuotientsOf(t, depth + 1), true);
      };
    const [a, b] = [operand[edgeStart[slot]], operand[edgeStart[slot + 1] - 1]];
    const isOf = (t: number, f: number): boolean => {
      const sign = monotonicity.sign(t);
      return degree[t] === Degree.Affine && sign > 0 && inQuotientsOf(t, 0)(f, effect);
    };
    return op[slot] === Op.Multiply && (isOf(a, b) || isOf(b, a));
  }
}

/** The same of the rows alone, whatever the objective. */
export const areRowsConvex = (problem: BoundedTape, meter: Meter): boolean =>
  isConvex({ ...problem, tape: { ...problem.tape, objective: 0 } }, meter);
