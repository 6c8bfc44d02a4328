import { Op } from "../../tape/operations.ts";
import { largest, smallest, total } from "./arithmetic.ts";
import { type Builder, isConstant, type Made, type Ref } from "./builder.ts";

/** How many sums deep the two sides are compared. */
const DEPTH = 6;
/** How many choices deep a rate may be: `sign` has two. */
const STEPS = 2;
/** Coefficients that agree to this share are the same number, written two ways. */
const SAME = 1e-13;
/** The key of a combination's constant term. */
const ONE = -1;

/**
 * One entry of `where(a < b, p, q)`. If p − q is a multiple of a − b, the two sides meet at the switch
 * and the whole is their maximum or minimum: a kink that the solver can see, as in a tiered price.
 */
export function choose(b: Builder, refs: Ref[], orEqual: boolean): Ref {
  const [left, right] = refs;
  if (isConstant(left) && isConstant(right))
    return b.holds((p, q) => p - q < 0 || (orEqual && p - q === 0), left, right) ? refs[2] : refs[3];
  // With parameters it is worked out anew for each decision, since those are made again for other numbers.
  const known = b.formulas ? undefined : combination(b, left, right);
  const condition = (): Combination => known ?? combination(b, left, right);
  const p = onSide(b, refs[2], condition, -1);
  const q = onSide(b, refs[3], condition, 1);
  const isLargest = b.assume(() => {
    const ratio = ratioOf(combination(b, p, q), condition());
    return ratio === undefined ? undefined : ratio < 0;
  });
  if (isLargest === undefined) return b.apply(Op.Where, [left, right, p, q], orEqual ? 1 : 0);
  return isLargest ? largest(b, [p, q]) : smallest(b, [p, q]);
}

/** −1, 0 or 1. */
export function sign(b: Builder, v: Ref): Ref {
  if (isConstant(v)) return b.constant(b.assume(() => Math.sign(b.valueOf(v))));
  const zero = b.constant(0);
  return b.apply(Op.Where, [v, zero, b.constant(-1), b.apply(Op.Where, [zero, v, b.constant(1), zero])]);
}

/** Whether a value is a constant, or a choice among constants in no more than `depth` steps. */
function isStepped(b: Builder, ref: Ref, depth: number): boolean {
  if (depth === 0 || b.opOf(ref) !== Op.Where) return isConstant(ref);
  return (b.inspect(ref) as Made).operands.slice(2).every((side) => isStepped(b, side, depth - 1));
}

/** The values that a rate takes on each side of a `where`, if it depends on nothing else. */
export function asStep(b: Builder, rate: Ref): { refs: Ref[]; orEqual: boolean } | undefined {
  let inner = rate;
  for (let depth = 0; depth < DEPTH && b.isRescaling(inner); depth++) inner = b.firstOperandOf(inner);
  if (b.opOf(inner) !== Op.Where || !isStepped(b, inner, STEPS)) return undefined;
  let [ref, factor, addend] = [rate, 1, 0];
  while (ref !== inner) {
    const { operands, coefficients } = b.inspect(ref) as Made;
    if (operands.length === 2) addend += factor * b.valueOf(operands[1]);
    [ref, factor] = [operands[0], factor * coefficients[0]];
  }
  const made = b.inspect(ref) as Made;
  const refs = made.operands.map((side, i) =>
    i < 2 ? side : total(b, [b.scale(side, factor), b.constant(addend)]),
  );
  return { refs, orEqual: made.parameter === 1 };
}

/** A side as it is where the condition has the given sign: without the kinks that switch with the condition. */
function onSide(b: Builder, side: Ref, condition: () => Combination, sign: number): Ref {
  const zero = b.constant(0);
  const restate = () => termsOnSide(b, side, zero, condition(), sign);
  const terms = b.formulas && !b.assume(() => restate() !== undefined) ? undefined : restate();
  if (!terms) return side;
  const one = b.constant(1);
  for (const [ref, coefficient] of terms) b.term(ref ?? one, coefficient);
  return b.closeSum();
}

/** The terms of that, with no value for the constant one. Nothing, if no kink switches with the condition. */
function termsOnSide(
  b: Builder,
  side: Ref,
  zero: Ref,
  condition: Combination,
  sign: number,
): Term[] | undefined {
  let changed = false;
  const terms = [...combination(b, side, zero)].map(([ref, { coefficient }]): Term => {
    if (ref === ONE) return [undefined, coefficient];
    const op = b.opOf(ref);
    const operands = op === Op.Abs || op === Op.Largest ? (b.inspect(ref) as Made).operands : [];
    if (operands.length === 0 || operands.length > 2) return [ref, coefficient];
    const ratio = ratioOf(combination(b, operands[0], operands[1] ?? zero), condition);
    if (!ratio) return [ref, coefficient];
    changed = true;
    if (ratio * sign > 0) return [operands[0], coefficient];
    return op === Op.Abs ? [operands[0], -coefficient] : [operands[1], coefficient];
  });
  return changed ? terms : undefined;
}

type Term = [ref: Ref | undefined, coefficient: number];
type Combination = Map<Ref, { coefficient: number; size: number }>;

/** p − q as a sum of multiples of what is not itself a sum. */
function combination(b: Builder, p: Ref, q: Ref): Combination {
  const terms: Combination = new Map();
  const add = (ref: Ref, weight: number, depth: number): void => {
    const made = depth < DEPTH ? b.inspect(ref) : undefined;
    if (made?.op === Op.Linear) {
      for (const [i, operand] of made.operands.entries())
        add(operand, weight * made.coefficients[i], depth + 1);
      return;
    }
    const [key, amount] = isConstant(ref) ? [ONE, weight * b.valueOf(ref)] : [ref, weight];
    const { coefficient, size } = terms.get(key) ?? { coefficient: 0, size: 0 };
    terms.set(key, { coefficient: coefficient + amount, size: size + Math.abs(amount) });
    b.spend(100);
  };
  add(p, 1, 0);
  add(q, -1, 0);
  return terms;
}

function ratioOf(top: Combination, bottom: Combination): number | undefined {
  const lead = [...bottom].find(([key, { coefficient }]) => key !== ONE && coefficient !== 0);
  if (!lead) return undefined;
  const ratio = (top.get(lead[0])?.coefficient ?? 0) / lead[1].coefficient;
  const matches = (key: Ref): boolean => {
    const [mine, other] = [top.get(key), bottom.get(key)];
    const size = (mine?.size ?? 0) + Math.abs(ratio) * (other?.size ?? 0);
    return (
      Math.abs((mine?.coefficient ?? 0) - ratio * (other?.coefficient ?? 0)) <= SAME * size && size < Infinity
    );
  };
  return [...top.keys(), ...bottom.keys()].every(matches) ? ratio : undefined;
}
