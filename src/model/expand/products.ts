import { ExpressionError } from "../syntax/tree.ts";
import { Op } from "../tape.ts";
import { total } from "./arithmetic.ts";
import { type Builder, isConstant, type Ref } from "./builder.ts";
import { describeShape, type Tensor, tabulate } from "./tensor.ts";
import { asStep, choose } from "./where.ts";

export function multiply(b: Builder, p: Ref, q: Ref): Ref {
  if (isConstant(p)) return b.scale(q, b.valueOf(p));
  if (isConstant(q)) return b.scale(p, b.valueOf(q));
  if (p === q) return b.apply(Op.Square, [p]);
  return atRate(b, p, q) ?? atRate(b, q, p) ?? b.apply(Op.Multiply, [p, q]);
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

export function matrixProduct(b: Builder, left: Tensor, right: Tensor): Tensor {
  const inner = left.shape.at(-1);
  if (inner === undefined || inner !== right.shape[0]) {
    const hint = left.shape.length * right.shape.length === 0 ? " To scale by a number, write `*`." : "";
    throw new ExpressionError(
      `The shapes do not match for \`@\`: ${describeShape(left.shape)} and ${describeShape(right.shape)}.${hint}`,
    );
  }
  const shape = [...left.shape.slice(0, -1), ...right.shape.slice(1)];
  const columns = right.shape[1] ?? 1;
  const linear = left.refs.every(isConstant) || right.refs.every(isConstant);
  b.spend(6 * left.refs.length * columns + right.refs.length);
  return tabulate(b, shape, (k) => {
    const row = Math.floor(k / columns) * inner;
    const products: Ref[] = [];
    for (let i = 0; i < inner; i++) {
      const p = left.refs[row + i];
      const q = right.refs[i * columns + (k % columns)];
      if (!linear) products.push(multiply(b, p, q));
      else if (isConstant(p)) b.term(q, b.valueOf(p));
      else b.term(p, b.valueOf(q));
    }
    return total(b, products);
  });
}
