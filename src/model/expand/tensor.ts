/** Arrays at compile time, and the operations that only rearrange their entries. */
import type { Shape } from "../compiled.ts";
import { ExpressionError } from "../syntax/tree.ts";
import { type Builder, isConstant, type Ref } from "./builder.ts";

export interface Tensor {
  shape: Shape;
  /** By rows. */
  refs: Ref[];
}

export const scalar = (ref: Ref): Tensor => ({ shape: [], refs: [ref] });
export const vector = (refs: Ref[]): Tensor => ({ shape: [refs.length], refs });
export const sizeOf = (shape: Shape): number => (shape[0] ?? 1) * (shape[1] ?? 1);

export function describeShape(shape: Shape): string {
  if (shape.length === 0) return "a scalar";
  return shape.length === 1 ? `a vector of shape (${shape[0]},)` : `a matrix of shape (${shape.join(", ")})`;
}

export function tabulate(b: Builder, shape: Shape, at: (k: number) => Ref): Tensor {
  const size = sizeOf(shape);
  b.admit(Math.max(size, ...shape));
  const refs: Ref[] = new Array(size);
  for (let k = 0; k < size; k++) refs[k] = at(k);
  return { shape, refs };
}

export function map(b: Builder, { shape, refs }: Tensor, change: (ref: Ref) => Ref): Tensor {
  return tabulate(b, shape, (k) => change(refs[k]));
}

/** The shape that NumPy's broadcasting gives. */
export function commonShape(tensors: Tensor[]): Shape {
  let common: Shape = [];
  for (const { shape } of tensors) {
    const [long, short] = shape.length > common.length ? [shape, common] : [common, shape];
    const before = common;
    common = long.map((length, axis) => {
      const other = short[axis - long.length + short.length] ?? 1;
      if (length === other || other === 1 || length === 1) return length === 1 ? other : length;
      throw new ExpressionError(
        `The shapes do not match: ${describeShape(before)} and ${describeShape(shape)}.`,
      );
    });
  }
  return common;
}

/** Entry k of a tensor broadcast to `shape`. */
export function entryOf({ shape: own, refs }: Tensor, shape: Shape, k: number): Ref {
  if (refs.length === 1) return refs[0];
  if (shape.length === 1) return refs[k];
  const columns = own[own.length - 1];
  const row = own.length === 2 && own[0] > 1 ? Math.floor(k / shape[1]) : 0;
  return refs[row * columns + (columns > 1 ? k % shape[1] : 0)];
}

/** Combines broadcast tensors entry by entry. `combine` may not keep its argument. */
export function zip(b: Builder, tensors: Tensor[], combine: (refs: Ref[]) => Ref): Tensor {
  const shape = commonShape(tensors);
  const refs: Ref[] = new Array(tensors.length);
  b.spend(5 * tensors.length * Math.min(sizeOf(shape), b.limits.edges));
  return tabulate(b, shape, (k) => {
    for (let i = 0; i < tensors.length; i++) refs[i] = entryOf(tensors[i], shape, k);
    return combine(refs);
  });
}

export function transpose(b: Builder, tensor: Tensor): Tensor {
  if (tensor.shape.length < 2) return tensor;
  const [rows, columns] = tensor.shape;
  return tabulate(b, [columns, rows], (k) => tensor.refs[(k % rows) * columns + Math.floor(k / rows)]);
}

/** Reduces all the entries to one, or those along an axis. */
export function reduce(
  b: Builder,
  tensor: Tensor,
  axis: number | undefined,
  combine: (refs: Ref[]) => Ref,
): Tensor {
  const rank = tensor.shape.length;
  b.admit(tensor.refs.length);
  if (axis !== undefined && (axis < -rank || axis >= rank)) {
    throw new ExpressionError(`There is no axis ${axis} in ${describeShape(tensor.shape)}.`);
  }
  if (axis === undefined || rank < 2) return scalar(combine(tensor.refs));
  const { shape, refs } = (axis + rank) % rank === 0 ? transpose(b, tensor) : tensor;
  return tabulate(b, [shape[0]], (i) => combine(refs.slice(i * shape[1], (i + 1) * shape[1])));
}

/** A list of scalars, or of vectors of one length. */
export function stack(b: Builder, items: Tensor[]): Tensor {
  const inner = items[0]?.shape ?? [];
  if (inner.length === 2)
    throw new ExpressionError(`A list holds scalars or vectors, not ${describeShape(inner)}.`);
  const odd = items.find(({ shape }) => shape.length !== inner.length || shape[0] !== inner[0]);
  if (odd) {
    const shapes = `${describeShape(inner)} and ${describeShape(odd.shape)}`;
    throw new ExpressionError(
      `A list's items must have one shape, not ${shapes}. To join them, use \`concat\`.`,
    );
  }
  const width = sizeOf(inner);
  return tabulate(b, [items.length, ...inner], (k) => items[Math.floor(k / width)].refs[k % width]);
}

export function numberOf(b: Builder, { shape, refs }: Tensor, what: string): number {
  if (shape.length > 0) throw new ExpressionError(`${what} must be a number, not ${describeShape(shape)}.`);
  if (!isConstant(refs[0]))
    throw new ExpressionError(`${what} must be constant, but it depends on the variables.`);
  return b.valueOf(refs[0]);
}

export function integerOf(b: Builder, tensor: Tensor, what: string): number {
  const value = numberOf(b, tensor, what);
  if (!Number.isInteger(value)) throw new ExpressionError(`${what} must be a whole number, not ${value}.`);
  return value;
}

/** What an index picks along one axis: `count` positions, of which the i-th is `at(i)`. */
export interface Pick {
  count: number;
  at(i: number): number;
  kind: "one" | "slice" | "list";
}

export function pickPositions(b: Builder, index: Tensor, length: number): Pick {
  if (index.shape.length > 1) throw new ExpressionError("An index cannot be a matrix.");
  b.admit(index.refs.length);
  const positions = index.refs.map((ref) => {
    const position = integerOf(b, scalar(ref), "An index");
    if (position >= -length && position < length) return position < 0 ? position + length : position;
    throw new ExpressionError(`Index ${position} is out of range for length ${length}. Indices start at 0.`);
  });
  return {
    count: positions.length,
    at: (i) => positions[i],
    kind: index.shape.length === 0 ? "one" : "list",
  };
}

/** A slice, by Python's rules. */
export function pickSlice(length: number, from: number | undefined, to: number | undefined, step = 1): Pick {
  if (step === 0) throw new ExpressionError("A slice's step cannot be 0.");
  const [least, most] = step > 0 ? [0, length] : [-1, length - 1];
  const place = (end: number): number => Math.min(most, Math.max(least, end < 0 ? end + length : end));
  const first = from === undefined ? (step > 0 ? least : most) : place(from);
  const last = to === undefined ? (step > 0 ? most : least) : place(to);
  return { count: Math.max(0, Math.ceil((last - first) / step)), at: (i) => first + i * step, kind: "slice" };
}

/** Applies a pick to each axis; `null` adds an axis of length 1. Two lists pick pairs, as in NumPy. */
export function select(b: Builder, { shape: own, refs }: Tensor, picks: (Pick | null)[]): Tensor {
  const [first, second] = picks.filter((pick) => pick !== null);
  if (first?.kind === "list" && second?.kind === "list") {
    if (first.count !== second.count || picks.length > 2)
      throw new ExpressionError("Two lists of indices must have one length.");
    return tabulate(b, [first.count], (k) => refs[first.at(k) * own[1] + second.at(k)]);
  }
  const shape = picks.filter((pick) => pick?.kind !== "one").map((pick) => pick?.count ?? 1);
  if (shape.length > 2) throw new ExpressionError("Arrays have at most two dimensions.");
  if (!second) return tabulate(b, shape, (k) => refs[first ? first.at(k) : 0]);
  return tabulate(
    b,
    shape,
    (k) => refs[first.at(Math.floor(k / second.count)) * own[1] + second.at(k % second.count)],
  );
}
