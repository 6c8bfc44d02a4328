/** The operators of .nl expressions, by their codes, in terms of the tape's. */
import { largest, power, root, smallest, square, subtract, total } from "../../language/expand/arithmetic.ts";
import { type Builder, isConstant, type Made, type Ref } from "../../language/expand/builder.ts";
import { acosh, atanh, log, shifted } from "../../language/expand/composites.ts";
import { multiply } from "../../language/expand/products.ts";
import { choose } from "../../language/expand/where.ts";
import { Op } from "../../tape/operations.ts";

/** The operators that the reader treats itself, so that a sum of multiples stays one sum. */
export const Code = { Plus: 0, Minus: 1, Times: 2, Over: 3, Negate: 16, Sum: 54, Piecewise: 64 } as const;

/** As an arity: the number of operands is on the next line. */
export const LISTED = -1;

export interface Operator {
  arity: number;
  build(b: Builder, operands: Ref[]): Ref;
}

/** How many comparisons deep a condition is taken apart. Each level may double the work. */
const CONDITION_DEPTH = 4;

const unary = (build: (b: Builder, v: Ref) => Ref): Operator => ({
  arity: 1,
  build: (b, refs) => build(b, refs[0]),
});
const binary = (build: (b: Builder, p: Ref, q: Ref) => Ref): Operator => ({
  arity: 2,
  build: (b, refs) => build(b, refs[0], refs[1]),
});
const listed = (build: Operator["build"]): Operator => ({ arity: LISTED, build });
const native = (op: number, arity = 1): Operator => ({ arity, build: (b, refs) => b.apply(op, refs) });

/** A condition is a value, 1 where it holds and 0 elsewhere. */
const below = (b: Builder, p: Ref, q: Ref, orEqual: boolean): Ref =>
  choose(b, [p, q, b.constant(1), b.constant(0)], orEqual);
const not = (b: Builder, p: Ref): Ref => branch(b, p, b.constant(0), b.constant(1));
const and = (b: Builder, p: Ref, q: Ref): Ref => branch(b, p, q, b.constant(0));
const or = (b: Builder, p: Ref, q: Ref): Ref => branch(b, p, b.constant(1), q);
const equal = (b: Builder, p: Ref, q: Ref): Ref => and(b, below(b, p, q, true), below(b, q, p, true));

/** `if condition then p else q`, switched by the condition's own comparisons so that the solver sees them. */
function branch(b: Builder, condition: Ref, p: Ref, q: Ref, depth = 0): Ref {
  if (isConstant(condition)) return b.valueOf(condition) !== 0 ? p : q;
  if (b.opOf(condition) !== Op.Where || depth === CONDITION_DEPTH)
    return b.apply(Op.Where, [b.constant(0), square(b, condition), p, q]);
  const { operands, parameter } = b.inspect(condition) as Made;
  const [holds, fails] = operands.slice(2).map((side) => branch(b, side, p, q, depth + 1));
  return holds === fails ? holds : choose(b, [operands[0], operands[1], holds, fails], parameter === 1);
}

/** Twice the half angle, whose tangent has one form without cancellation on each side of x = 0. */
function atan2(b: Builder, y: Ref, x: Ref): Ref {
  const radius = b.apply(Op.Sqrt, [total(b, [square(b, x), square(b, y)])]);
  const right = b.apply(Op.Divide, [y, total(b, [radius, x])]);
  const left = b.apply(Op.Divide, [subtract(b, radius, x), y]);
  return b.scale(b.apply(Op.Atan, [choose(b, [x, b.constant(0), left, right], false)]), 2);
}

/** The usual form cancels far to the left, where its mirror image takes over. */
function asinh(b: Builder, v: Ref): Ref {
  const radius = b.apply(Op.Sqrt, [shifted(b, square(b, v), 1)]);
  const mirrored = b.scale(log(b, subtract(b, radius, v)), -1);
  return choose(b, [v, b.constant(-10), mirrored, log(b, total(b, [radius, v]))], false);
}

/**
 * Slopes and breakpoints in turn, then the argument; the value at 0 is 0. It is the line through 0 plus,
 * for each breakpoint, a hinge that opens away from 0.
 */
function piecewise(b: Builder, operands: Ref[]): Ref {
  const v = operands[operands.length - 1];
  const numbers = operands.slice(0, -1).map((ref) => b.valueOf(ref));
  const hinges: Ref[] = [];
  let slope = numbers[0];
  for (let k = 1; k < numbers.length; k += 2) {
    const at = numbers[k];
    if (at < 0) slope = numbers[k + 1];
    const past = at < 0 ? subtract(b, operands[k], v) : subtract(b, v, operands[k]);
    if (Number.isFinite(at))
      hinges.push(b.scale(largest(b, [past, b.constant(0)]), numbers[k + 1] - numbers[k - 1]));
  }
  return total(b, [b.scale(v, slope), ...hinges]);
}

export const OPERATORS: Record<number, Operator | undefined> = {
  [Code.Plus]: { arity: 2, build: total },
  [Code.Minus]: binary(subtract),
  [Code.Times]: binary(multiply),
  [Code.Over]: native(Op.Divide, 2),
  5: binary(power),
  6: binary((b, p, q) => largest(b, [subtract(b, p, q), b.constant(0)])),
  11: listed(smallest),
  12: listed(largest),
  15: native(Op.Abs),
  [Code.Negate]: unary((b, v) => b.scale(v, -1)),
  20: binary(or),
  21: binary(and),
  22: binary((b, p, q) => below(b, p, q, false)),
  23: binary((b, p, q) => below(b, p, q, true)),
  24: binary(equal),
  28: binary((b, p, q) => below(b, q, p, true)),
  29: binary((b, p, q) => below(b, q, p, false)),
  30: binary((b, p, q) => not(b, equal(b, p, q))),
  34: unary(not),
  35: { arity: 3, build: (b, [condition, p, q]) => branch(b, condition, p, q) },
  37: native(Op.Tanh),
  38: native(Op.Tan),
  39: unary(root),
  40: native(Op.Sinh),
  41: native(Op.Sin),
  42: native(Op.Log10),
  43: native(Op.Log),
  44: native(Op.Exp),
  45: native(Op.Cosh),
  46: native(Op.Cos),
  47: unary(atanh),
  48: binary(atan2),
  49: native(Op.Atan),
  50: unary(asinh),
  51: native(Op.Asin),
  52: unary(acosh),
  53: native(Op.Acos),
  [Code.Sum]: listed(total),
  [Code.Piecewise]: listed(piecewise),
  70: listed((b, refs) => refs.reduceRight((rest, ref) => and(b, ref, rest))),
  71: listed((b, refs) => refs.reduceRight((rest, ref) => or(b, ref, rest))),
  72: { arity: 3, build: (b, [condition, p, q]) => branch(b, condition, p, q) },
  73: binary((b, p, q) => branch(b, p, q, not(b, q))),
  76: binary(power),
  77: unary(square),
  78: binary(power),
};

/** The operators that round, count or work on strings, by AMPL's names. */
export const DISCRETE: Record<number, string | undefined> = {
  4: "mod",
  13: "floor",
  14: "ceil",
  55: "div",
  56: "precision",
  57: "round",
  58: "trunc",
  59: "count",
  60: "numberof",
  61: "numberof",
  62: "atleast",
  63: "atmost",
  65: "if, on strings",
  66: "exactly",
  67: "!atleast",
  68: "!atmost",
  69: "!exactly",
  74: "alldiff",
  75: "!alldiff",
};
