import { Op } from "../../tape/operations.ts";
import { type Builder, isConstant, type Ref } from "./builder.ts";
import { perspective } from "./perspective.ts";
import { asStep, choose } from "./where.ts";

export function multiply(b: Builder, p: Ref, q: Ref): Ref {
  if (b.isTruth(p) && b.isTruth(q)) return b.valueOf(p) ? q : p;
  if (isConstant(p) && isConstant(q) && b.gaps.has(p)) return b.times(p, q);
  if (isConstant(p)) return b.times(q, p);
  if (isConstant(q)) return b.times(p, q);
  if (p === q) return b.apply(Op.Square, [p]);
  return (
    atRate(b, p, q) ??
    atRate(b, q, p) ??
    perspective(b, p, q) ??
    perspective(b, q, p) ??
    b.apply(Op.Multiply, [p, q])
  );
}

/** In `where(x > 0, buy, sell) * x` the rate jumps, but the product only bends. Each side is multiplied, to show that. */
function atRate(b: Builder, rate: Ref, amount: Ref): Ref | undefined {
  const step = asStep(b, rate);
  if (!step) return undefined;
  const [left, right, p, q] = step.refs;
  return choose(b, [left, right, multiply(b, p, amount), multiply(b, q, amount)], step.orEqual);
}

export function product(b: Builder, refs: Ref[]): Ref {
  if (refs.length <= 1) return refs[0] ?? b.constant(1);
  const half = refs.length >> 1;
  return multiply(b, product(b, refs.slice(0, half)), product(b, refs.slice(half)));
}
