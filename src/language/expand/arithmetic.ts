/** Sums, powers and extremes, each put in the form that tells the solver most. */

import { Op } from "../../tape/operations.ts";
import { ExpressionError } from "../syntax/tree.ts";
import { type Builder, isConstant, isNought, type Ref } from "./builder.ts";

/** How many sums deep a root is searched for squares. */
const SQUARES_DEPTH = 4;

export function total(b: Builder, refs: Ref[], weight = 1): Ref {
  for (let i = 0; i < refs.length; i++) b.term(refs[i], weight);
  const sum = b.closeSum();
  b.folded?.noteSum(sum, refs);
  return sum;
}

/** The sum of a term for each item. */
export const sumOver = <Item>(b: Builder, items: Item[], term: (item: Item, i: number) => Ref): Ref =>
  total(b, items.map(term));

export const negative = (b: Builder, ref: Ref): Ref => b.scale(ref, -1);
export const absolute = (b: Builder, ref: Ref): Ref => b.apply(Op.Abs, [ref]);

export const positivePart = (b: Builder, ref: Ref): Ref => largest(b, [ref, b.truth(false)]);
export const isZero = (b: Builder, ref: Ref): boolean => isConstant(ref) && b.holds(isNought, ref);

export function divide(b: Builder, p: Ref, q: Ref): Ref {
  if (!isConstant(p)) refuseZero(b, q);
  else if (isConstant(q) && b.gaps.has(p)) return b.scale(p, 1 / b.valueOf(q));
  if (!isConstant(q)) b.divisors.add(q);
  return b.apply(Op.Divide, [p, q]);
}

export function refuseZero(b: Builder, divisor: Ref): void {
  if (isZero(b, divisor)) throw new ExpressionError("This divides by zero.");
}

export function subtract(b: Builder, p: Ref, q: Ref): Ref {
  b.term(p, 1);
  b.term(q, -1);
  return b.closeSum();
}

const isSpecialExponent = (p: number): boolean => p === 0 || p === 1 || p === 2 || p === 0.5;

export function power(b: Builder, base: Ref, exponent: Ref): Ref {
  const fixed = isConstant(exponent) && b.holds(isSpecialExponent, exponent) ? b.valueOf(exponent) : NaN;
  if (fixed === 0) return b.constant(1);
  if (fixed === 1) return base;
  if (fixed === 2) return square(b, base);
  return fixed === 0.5 ? root(b, base) : b.apply(Op.Power, [base, exponent]);
}

/** The square of an absolute value or a 2-norm has no kink, so none is left in it. */
export function square(b: Builder, ref: Ref): Ref {
  const op = b.opOf(ref);
  const made = op === Op.Abs || op === Op.Norm ? b.inspect(ref) : undefined;
  if (!made || made.parameter) return b.apply(Op.Square, [ref]);
  return sumOver(b, made.operands, (operand) => b.apply(Op.Square, [operand]));
}

export function euclidean(b: Builder, refs: Ref[]): Ref {
  if (refs.length === 0) return b.constant(0);
  return b.apply(refs.length === 1 ? Op.Abs : Op.Norm, refs);
}

/** The root of a sum of squares is a norm, whose apex the solver can then see. */
export function root(b: Builder, ref: Ref): Ref {
  const legs: [Ref, number][] = [];
  const collect = (part: Ref, weight: number, depth: number): boolean => {
    if (b.isParametric(part))
      return (
        b.holds((value) => weight > 0 && value >= 0, part) &&
        legs.push([b.apply(Op.Sqrt, [part]), weight]) > 0
      );
    if (isConstant(part))
      return weight * b.valueOf(part) >= 0 && legs.push([b.constant(1), weight * b.valueOf(part)]) > 0;
    const made = b.inspect(part);
    if (made?.op === Op.Square) return weight > 0 && legs.push([made.operands[0], weight]) > 0;
    if (made?.op !== Op.Linear || depth === SQUARES_DEPTH) return false;
    return made.operands.every((operand, i) => collect(operand, weight * made.coefficients[i], depth + 1));
  };
  if (isConstant(ref) || (b.formulas && !b.assume(() => holdsOnlySquares(b, ref, 0))) || !collect(ref, 1, 0))
    return b.apply(Op.Sqrt, [ref]);
  const scaled = legs.map(([leg, weight]) => b.scale(leg, Math.sqrt(weight)));
  const norm = euclidean(b, scaled);
  b.folded?.noteRoot(norm, ref);
  return norm;
}

/** Whether a value is made of squares and constants. If not, its root is no norm, whatever its parameters are. */
function holdsOnlySquares(b: Builder, ref: Ref, depth: number): boolean {
  const made = b.inspect(ref);
  if (made?.op !== Op.Linear) return isConstant(ref) || made?.op === Op.Square;
  return depth < SQUARES_DEPTH && made.operands.every((operand) => holdsOnlySquares(b, operand, depth + 1));
}

export function largest(b: Builder, refs: Ref[], count = 1): Ref {
  if (refs.length === 0)
    throw new ExpressionError("There is no largest or smallest entry of an empty array.");
  if (count === 1 && refs.some((ref) => b.gaps.has(ref))) return largestOfLimits(b, refs);
  return count >= refs.length ? total(b, refs) : b.apply(Op.Largest, refs, count);
}

/** An infinity in the data is no floor in `max(x, least)`, and so no cap in `min(x, most)`. A `null` has no sign to go by. */
function largestOfLimits(b: Builder, refs: Ref[]): Ref {
  const isAt = (end: number) => (ref: Ref) => b.gaps.has(ref) && b.gaps.valueOr(ref, NaN) === end;
  const [isBottom, top] = [isAt(-Infinity), refs.find(isAt(Infinity))];
  const rest = refs.filter((ref) => !isBottom(ref));
  if (top !== undefined || rest.length === 0) return top ?? refs[0];
  return rest.length === 1 ? rest[0] : b.apply(Op.Largest, rest, 1);
}

export function smallest(b: Builder, refs: Ref[], count = 1): Ref {
  const negated = refs.map((ref) => negative(b, ref));
  return negative(b, largest(b, negated, count));
}
