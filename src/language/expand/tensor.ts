/** Arrays at compile time: their shapes, broadcasting, and making them entry by entry. */
import { type Shape, sizeOf } from "../../problem/compiled.ts";
import { ExpressionError } from "../syntax/tree.ts";
import { type Builder, isConstant, type Ref } from "./builder.ts";

export interface Tensor {
  readonly shape: Shape;
  /** By rows. A view or a sparse array lists them only when asked, so take the size from `shape`. */
  readonly refs: Ref[];
}

const SCALAR: Shape = [];

export const scalar = (ref: Ref): Tensor => ({ shape: SCALAR, refs: [ref] });
export const vector = (refs: Ref[]): Tensor => ({ shape: [refs.length], refs });

export const isEmptyList = ({ shape }: Tensor): boolean => shape.length === 1 && shape[0] === 0;

export function sameShape(one: Shape, other: Shape): boolean {
  return (
    one === other || (one.length === other.length && one.every((length, axis) => length === other[axis]))
  );
}

export function describeShape(shape: Shape): string {
  if (shape.length === 0) return "a scalar";
  return shape.length === 1 ? `a vector of shape (${shape[0]},)` : `a matrix of shape (${shape.join(", ")})`;
}

/** Room for the entries of an array, if the limits allow it. */
export function allocate(b: Builder, shape: Shape): Ref[] {
  const size = sizeOf(shape);
  const entries = shape.length === 2 ? Math.max(size, shape[0], shape[1]) : size;
  b.admit(entries, entries, shape.length === 2 ? shape : undefined);
  return new Array(size);
}

export function tabulate(b: Builder, shape: Shape, at: (k: number) => Ref): Tensor {
  const refs = allocate(b, shape);
  for (let k = 0; k < refs.length; k++) refs[k] = at(k);
  return { shape, refs };
}

export function map(
  b: Builder,
  { shape, refs: given }: Tensor,
  change: (b: Builder, ref: Ref) => Ref,
): Tensor {
  const refs = allocate(b, shape);
  for (let k = 0; k < refs.length; k++) refs[k] = change(b, given[k]);
  return { shape, refs };
}

/** The shape that NumPy's broadcasting gives. */
export function commonShape(tensors: Tensor[]): Shape {
  let common = SCALAR;
  for (const { shape } of tensors) common = broadcastShapes(common, shape);
  return common;
}

export function broadcastShapes(one: Shape, other: Shape): Shape {
  if (other.length === 0 || sameShape(one, other)) return one;
  if (one.length === 0) return other;
  const [long, short] = other.length > one.length ? [other, one] : [one, other];
  return long.map((length, axis) => {
    const facing = short[axis - long.length + short.length] ?? 1;
    if (length === facing || facing === 1 || length === 1) return length === 1 ? facing : length;
    throw new ExpressionError(`The shapes do not match: ${describeShape(one)} and ${describeShape(other)}.`);
  });
}

/** The entry in row i and column j of a tensor broadcast to a matrix. */
export function entryAt({ shape, refs }: Tensor, i: number, j: number): Ref {
  const columns = shape.length === 0 ? 1 : shape[shape.length - 1];
  return refs[(shape.length === 2 && shape[0] > 1 ? i * columns : 0) + (columns > 1 ? j : 0)];
}

/** Entry k of a tensor broadcast to `shape`. */
export function entryOf(tensor: Tensor, shape: Shape, k: number): Ref {
  const { refs } = tensor;
  if (refs.length === 1) return refs[0];
  if (refs.length === sizeOf(shape)) return refs[k];
  return entryAt(tensor, Math.floor(k / shape[1]), k % shape[1]);
}

/** Combines broadcast tensors entry by entry. `combine` may not keep its argument. */
export function zip(b: Builder, tensors: Tensor[], combine: (b: Builder, refs: Ref[]) => Ref): Tensor {
  const shape = commonShape(tensors);
  const refs = allocate(b, shape);
  const operands: Ref[] = new Array(tensors.length);
  b.spend(5 * tensors.length * refs.length);
  for (let k = 0; k < refs.length; k++) {
    for (let i = 0; i < tensors.length; i++) operands[i] = entryOf(tensors[i], shape, k);
    refs[k] = combine(b, operands);
  }
  return { shape, refs };
}

/** As `zip`, for two. */
export function zipPair(
  b: Builder,
  left: Tensor,
  right: Tensor,
  combine: (b: Builder, p: Ref, q: Ref) => Ref,
): Tensor {
  const shape = broadcastShapes(left.shape, right.shape);
  if (shape.length === 0) return scalar(combine(b, left.refs[0], right.refs[0]));
  const refs = allocate(b, shape);
  for (let k = 0; k < refs.length; k++)
    refs[k] = combine(b, entryOf(left, shape, k), entryOf(right, shape, k));
  return { shape, refs };
}

/** A list of scalars, or of vectors of one length, made an item at a time. */
export class Stack {
  count = 0;
  private readonly b: Builder;
  private readonly refs: Ref[] = [];
  private inner = SCALAR;

  constructor(b: Builder) {
    this.b = b;
  }

  /** Whether an item of this shape can be added. */
  takes(shape: Shape): boolean {
    return shape.length < 2 && (this.count === 0 || sameShape(shape, this.inner));
  }

  /** Adds an item, broadcast to `shape`. */
  push(item: Tensor, shape = item.shape): void {
    if (this.count++ === 0) this.inner = shape;
    const { inner, refs } = this;
    if (inner.length === 2)
      throw new ExpressionError(
        "Three dimensions are not supported. To join matrices, use `vstack` or `hstack`.",
      );
    if (!sameShape(shape, inner)) {
      const shapes = `${describeShape(inner)} and ${describeShape(shape)}`;
      throw new ExpressionError(
        `A list's items must have one shape, not ${shapes}. To join them, use \`concat\`.`,
      );
    }
    const width = sizeOf(shape);
    this.b.admit(Math.max(this.count, refs.length + width), width);
    for (let k = 0; k < width; k++) refs.push(entryOf(item, shape, k));
  }

  /** The items so far. */
  get tensor(): Tensor {
    return { shape: [this.count, ...this.inner], refs: this.refs };
  }
}

export function numberOf(b: Builder, tensor: Tensor, what: string): number {
  if (tensor.shape.length > 0)
    throw new ExpressionError(`${what} must be a number, not ${describeShape(tensor.shape)}.`);
  return numberAt(b, tensor.refs[0], what);
}

export function numberAt(b: Builder, ref: Ref, what: string): number {
  if (!isConstant(ref))
    throw new ExpressionError(`${what} must be constant, but it depends on the variables.`);
  return b.valueOf(ref);
}

export function integerOf(b: Builder, tensor: Tensor, what: string): number {
  return whole(numberOf(b, tensor, what), what);
}

export function integerAt(b: Builder, ref: Ref, what: string): number {
  return whole(numberAt(b, ref, what), what);
}

function whole(value: number, what: string): number {
  if (!Number.isInteger(value)) throw new ExpressionError(`${what} must be a whole number, not ${value}.`);
  return value;
}
