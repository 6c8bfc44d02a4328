/**
 * Products t · g(x / t), the perspectives of g. As t goes to 0 the ratios overflow and g's slopes turn without limit,
 * while the product only tends to a kink. So t is multiplied through, which leaves cones that the solver knows.
 */
import { Op } from "../../tape/operations.ts";
import { type Builder, isConstant, type Made, type Ref } from "./builder.ts";

/** How many operations deep the ratios are looked for. */
const DEPTH = 8;
/** What t can be multiplied through, whatever its sign. The division is one by a constant. */
const PASSING = [Op.Linear, Op.Divide, Op.Exp, Op.Log];

/** factor · ref, if `factor` is a multiple of some t, and `ref` is made of exponentials and logarithms of ratios to t. */
export function perspective(b: Builder, factor: Ref, ref: Ref): Ref | undefined {
  if (b.divisors.size === 0) return undefined;
  const scaled =
    !b.divisors.has(factor) && b.isRescaling(factor) && b.divisors.has(b.firstOperandOf(factor))
      ? b.inspect(factor)
      : undefined;
  const [t, weight] =
    scaled?.operands.length === 1 ? [scaled.operands[0], scaled.coefficients[0]] : [factor, 1];
  const known = new Map<Ref, Ref | undefined>();
  let hasCone = false;

  function times(part: Ref, depth: number): Ref | undefined {
    if (isConstant(part)) return b.times(t, part);
    if (known.has(part)) return known.get(part);
    const product = depth < DEPTH ? multiplyThrough(part, depth + 1) : undefined;
    known.set(part, product);
    if (product !== undefined) carryAtom(part, product);
    return product;
  }

  /** The perspective of a function that is declared convex or concave curves the same way, for t ≥ 0. */
  function carryAtom(part: Ref, product: Ref): void {
    const atom = b.record.atoms.get(part);
    const operands = atom?.operands.map((operand) => known.get(operand));
    if (!atom || !operands?.every((own) => own !== undefined && own !== product) || !b.isNonnegative(t))
      return;
    const varying = [...atom.trends.keys()].filter((k) => !isConstant(operands[k] as Ref));
    b.record.atoms.set(product, {
      curvature: atom.curvature,
      operands: [...varying.map((k) => operands[k] as Ref), t],
      trends: [...varying.map((k) => atom.trends[k]), 0],
    });
  }

  function multiplyThrough(part: Ref, depth: number): Ref | undefined {
    const op = b.opOf(part);
    if (op === Op.Leaf) return undefined;
    const first = b.firstOperandOf(part);
    const over = op === Op.Divide || op === Op.Log ? ratioOf(b, op === Op.Log ? first : part) : undefined;
    if (over && op === Op.Divide) return over.divisor === t ? over.dividend : undefined;
    if (over?.dividend === t) return b.scale(cone(Op.LogCone, over.divisor), -1);
    const passes = op === Op.Largest ? b.isNonnegative(t) : PASSING.includes(op);
    // The first operand is tried alone, so that a long sum which is no perspective costs nothing.
    if (!passes || !b.divisors.has(t) || times(first, depth) === undefined) return undefined;
    const made = b.inspect(part) as Made;
    const terms = made.operands.map((operand) => times(operand, depth));
    if (!terms.every((term) => term !== undefined)) return undefined;
    if (op === Op.Largest) return b.apply(op, terms, made.parameter);
    if (made.op !== Op.Linear) return cone(op === Op.Exp ? Op.ExpCone : Op.LogCone, terms[0]);
    for (const [i, term] of terms.entries()) b.term(term, made.coefficients[i]);
    return b.closeSum();
  }

  function cone(op: number, x: Ref): Ref {
    hasCone ||= !isConstant(x);
    return b.apply(op, [x, t]);
  }

  const product = times(ref, 0);
  return product !== undefined && hasCone ? b.scale(product, weight) : undefined;
}

/** The two sides of a division by something that varies. */
function ratioOf(b: Builder, ref: Ref): { dividend: Ref; divisor: Ref } | undefined {
  const made = b.opOf(ref) === Op.Divide ? b.inspect(ref) : undefined;
  return made?.op === Op.Divide ? { dividend: made.operands[0], divisor: made.operands[1] } : undefined;
}
