import { Op } from "../tape.ts";
import { largest, smallest } from "./arithmetic.ts";
import { type Builder, isConstant, type Ref } from "./builder.ts";

/** How many sums deep the two sides are compared. */
const DEPTH = 6;
/** Coefficients that agree to this share are the same number, written two ways. */
const SAME = 1e-13;
/** The key of a combination's constant term. */
const ONE = -1;

/**
 * One entry of `where(a < b, p, q)`. If p − q is a multiple of a − b, the two sides meet at the switch
 * and the whole is their maximum or minimum: a kink that the solver can see, as in a tiered price.
 */
export function choose(b: Builder, refs: Ref[], orEqual: boolean): Ref {
  const [left, right, p, q] = refs;
  if (isConstant(left) && isConstant(right)) {
    const gap = b.valueOf(left) - b.valueOf(right);
    return gap < 0 || (orEqual && gap === 0) ? p : q;
  }
  const ratio = ratioOf(combination(b, p, q), combination(b, left, right));
  if (ratio === undefined) return b.apply(Op.Where, refs, orEqual ? 1 : 0);
  return ratio < 0 ? largest(b, [p, q]) : smallest(b, [p, q]);
}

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
