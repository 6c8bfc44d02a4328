/** Reading the arguments that many functions share. */
import { ExpressionError } from "../../syntax/tree.ts";
import type { Builder, Ref } from "../builder.ts";
import { Callable, Word } from "../items.ts";
import { describeShape, integerAt, integerOf, numberOf, type Tensor } from "../tensor.ts";

/** An axis of `v`, counted from 0. Undefined stands for all of them: `None`, or `(0, 1)` of a matrix. */
export function axisOf(b: Builder, { shape }: Tensor, axis: Tensor | undefined): number | undefined {
  if (!axis) return undefined;
  const rank = shape.length;
  const axes = axis.refs.slice(0, 3).map((ref) => {
    const given = integerAt(b, ref, "`axis`");
    if (given >= -rank && given < rank) return (given + rank) % rank;
    throw new ExpressionError(`There is no axis ${given} in ${describeShape(shape)}.`);
  });
  if (axes.length === 1) return axes[0];
  if (axes.join() === "0,1") return undefined;
  throw new ExpressionError("`axis` is one axis, or `(0, 1)` for both.");
}

/** As `axisOf`, where all the axes cannot be meant. */
export function oneAxisOf(b: Builder, v: Tensor, axis: Tensor | undefined): number {
  const found = axisOf(b, v, axis);
  if (found === undefined) throw new ExpressionError("This works along one axis.");
  return found;
}

export const isSet = (b: Builder, flag: Tensor | undefined): boolean =>
  flag !== undefined && numberOf(b, flag, "An option that is `True` or `False`") !== 0;

export function countOf(b: Builder, count: Tensor, what: string): number {
  const value = integerOf(b, count, what);
  if (value < 0) throw new ExpressionError(`${what} must not be negative.`);
  return value;
}

/** The one of some words that an option is. */
export function wordOf(given: Tensor, what: string, ...words: string[]): string {
  if (given instanceof Word && words.includes(given.text)) return given.text;
  throw new ExpressionError(`${what} is one of '${words.join("', '")}'.`);
}

export function functionOf(given: Tensor, what: string): Callable {
  if (given instanceof Callable) return given;
  throw new ExpressionError(`Expected ${what}.`);
}

/** With `loosely`, a scalar or a matrix of one row or one column will do. */
export function entriesOf(v: Tensor, loosely = false): Ref[] {
  if (v.shape.length === 1 || (loosely && (v.shape.length === 0 || v.shape.includes(1)))) return v.refs;
  throw new ExpressionError(`This takes a vector, not ${describeShape(v.shape)}.`);
}

export function sidesOf({ shape }: Tensor): readonly number[] {
  if (shape.length === 2) return shape;
  throw new ExpressionError(`This takes a matrix, not ${describeShape(shape)}.`);
}

export function orderOf({ shape }: Tensor): number {
  if (shape.length === 2 && shape[0] === shape[1] && shape[0] > 0) return shape[0];
  throw new ExpressionError(`This takes a square matrix, not ${describeShape(shape)}.`);
}
