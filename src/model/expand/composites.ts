/** NumPy's, SciPy's and CVXPY's functions that are only a few of the format's own put together. */
import { ExpressionError } from "../syntax/tree.ts";
import { Op } from "../tape.ts";
import { euclidean, largest, smallest, square, subtract, total } from "./arithmetic.ts";
import type { Builder, Ref } from "./builder.ts";
import { describeShape, integerAt, type Tensor } from "./tensor.ts";

/** The mean of `count` entries, from their sum. */
export function perEntry(b: Builder, sum: Ref, count: number): Ref {
  if (count === 0) throw new ExpressionError("An empty array has no mean.");
  return b.apply(Op.Divide, [sum, b.constant(count)]);
}

const mean = (b: Builder, refs: Ref[]): Ref => perEntry(b, total(b, refs), refs.length);

function centred(b: Builder, refs: Ref[]): Ref[] {
  const centre = mean(b, refs);
  return refs.map((ref) => subtract(b, ref, centre));
}

export function variance(b: Builder, refs: Ref[]): Ref {
  return mean(
    b,
    centred(b, refs).map((ref) => square(b, ref)),
  );
}

export function deviation(b: Builder, refs: Ref[]): Ref {
  return b.scale(euclidean(b, centred(b, refs)), 1 / Math.sqrt(refs.length));
}

/** The largest entry is taken out first, so that nothing overflows. Its kink cancels. */
export function logSumExp(b: Builder, refs: Ref[]): Ref {
  const top = largest(b, refs);
  const terms = refs.map((ref) => b.apply(Op.Exp, [subtract(b, ref, top)]));
  return total(b, [top, b.apply(Op.Log, [total(b, terms)])]);
}

export function clip(b: Builder, [v, least, most]: Ref[]): Ref {
  return smallest(b, [largest(b, [v, least]), most]);
}

export function reshape(b: Builder, { shape: own, refs }: Tensor, lengths: Ref[]): Tensor {
  const asked = lengths.slice(0, 3).map((ref) => integerAt(b, ref, "A length"));
  const known = asked.reduce((size, length) => (length === -1 ? size : size * length), 1);
  const shape = asked.map((length, axis) => (axis === asked.indexOf(-1) ? refs.length / known : length));
  const fits = shape.every((length) => Number.isInteger(length) && length >= 0);
  if (shape.length > 2 || !fits || shape.reduce((size, length) => size * length, 1) !== refs.length)
    throw new ExpressionError(
      `This is ${describeShape(own)}, so it cannot take the shape (${asked.join(", ")}).`,
    );
  return { shape, refs };
}
