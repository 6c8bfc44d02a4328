import { sizeOf } from "../../../problem/compiled.ts";
import { ExpressionError, isList } from "../../syntax/tree.ts";
import { type Builder, isConstant, type Ref } from "../builder.ts";
import { Items, itemsOf, List, tuple, Word } from "../items.ts";
import { concatenate, reshape, slice, take, transposes, withRank, withRanks } from "../rearrange.ts";
import { transpose } from "../select.ts";
import { Sparse } from "../sparse.ts";
import {
  broadcastShapes,
  entryAt,
  entryOf,
  integerAt,
  integerOf,
  numberOf,
  sameShape,
  scalar,
  type Tensor,
  tabulate,
  vector,
} from "../tensor.ts";
import { axisOf, countOf, entriesOf, functionOf, isSet, oneAxisOf, sidesOf, wordOf } from "./arguments.ts";
import type { Context, Declarations, Implementation } from "./declaration.ts";

function cast(v: Tensor, type: Tensor | undefined): Tensor {
  const results: Tensor[] = [];
  const keep = (result: Tensor) => results.push(result);
  if (type) functionOf(type, "a type: `float`, `int` or `bool`").repeat(1, () => [v], keep);
  return results[0] ?? v;
}

const range =
  (read: typeof numberOf): Implementation =>
  (b, given) => {
    const ends = given.slice(0, 3).map((end) => end && read(b, end, "A range's end or step"));
    const [first = 0, last, step = 1] = ends[1] === undefined ? [0, ends[0], ends[2]] : ends;
    if (step === 0 || !Number.isFinite(first + last + step))
      throw new ExpressionError("A range needs finite ends and a step that is not 0.");
    const count = Math.max(0, Math.ceil((last - first) / step));
    const numbers = tabulate(b, [count], (i) => b.constant(first + i * step));
    return cast(numbers, given[3]);
  };

function lengthsOf(b: Builder, { refs }: Tensor): number[] {
  const shape = refs.slice(0, 3).map((ref) => integerAt(b, ref, "A length"));
  if (shape.length > 2)
    throw new ExpressionError(
      "Three dimensions are not supported. Join two of them, or use a list of matrices.",
    );
  if (shape.some((length) => length < 0)) throw new ExpressionError("A length must not be negative.");
  return shape;
}

function filled(b: Builder, shape: readonly number[], value: Tensor): Tensor {
  if (!sameShape(broadcastShapes(shape, value.shape), shape))
    throw new ExpressionError("The value has more entries than the shape.");
  return tabulate(b, shape, (k) => entryOf(value, shape, k));
}

const constants =
  (value: number, like = false): Implementation =>
  (b, [v, type]) =>
    filled(b, like ? v.shape : lengthsOf(b, v), cast(scalar(b.constant(value)), type));

/** The rows that a diagonal passes through: the first, and how many. */
function diagonalRows([rows, columns]: readonly number[], offset: number): [number, number] {
  const first = Math.max(0, -offset);
  return [first, Math.max(0, Math.min(rows, columns - offset) - first)];
}

/** A matrix with values on one diagonal. It holds only those until more is asked. */
function onDiagonal(b: Builder, shape: number[], offset: number, at: (i: number) => Ref): Tensor {
  const [first, count] = diagonalRows(shape, offset);
  const values = tabulate(b, [count], at).refs;
  const row = values.map((_, i) => first + i);
  return new Sparse(b, shape, { row, column: row.map((i) => i + offset), values }, true);
}

export const identity = (b: Builder, shape: number[], offset = 0): Tensor =>
  onDiagonal(b, shape, offset, () => b.constant(1));

export function diagonalOf(b: Builder, v: Tensor, offset: number): Tensor {
  const [first, count] = diagonalRows(sidesOf(v), offset);
  const at = (i: number): Ref =>
    v instanceof Sparse ? v.at(i, i + offset) : v.refs[i * v.shape[1] + i + offset];
  return tabulate(b, [count], (i) => at(first + i));
}

const triangle =
  (side: number): Implementation =>
  (b, [v, k]) => {
    const offset = integerOf(b, k, "`k`");
    const zero = b.constant(0);
    const keep = (ref: Ref, i: number, j: number): Ref =>
      side * (j - i - offset) >= 0 ? ref : b.isTruth(ref) ? b.truth(false) : zero;
    if (v instanceof Sparse && v.shape.length === 2) return v.withValues(keep);
    const shape = v.shape.length === 1 ? [v.shape[0], v.shape[0]] : sidesOf(v);
    return tabulate(b, shape, (at) => {
      const [i, j] = [Math.floor(at / shape[1]), at % shape[1]];
      return keep(entryAt(v, i, j), i, j);
    });
  };

export const MAKING: Declarations = {
  /** The array itself. */
  "array asarray(v|object, dtype=None) np": (_, [v, type]) => cast(v, type),
  /** The array as `float`, `int` or `bool`. */
  ".astype(v, dtype) np": (_, [v, type]) => cast(v, type),
  /** The whole numbers from `start` up to `stop`; with one argument, from 0. */
  "range(start, stop=None, step=None) python": range(integerOf),
  /** The same, of any numbers. */
  "arange(start, stop=None, step=None, dtype=None) np": range(numberOf),
  /** Numbers at equal steps. */
  "linspace(start, stop, num=50, endpoint=True) np": (b, [start, stop, num, endpoint]) => {
    const [first, last] = [start, stop].map((end) => numberOf(b, end, "A range's end"));
    const count = Math.max(0, integerOf(b, num, "`num`"));
    const steps = isSet(b, endpoint) ? count - 1 : count;
    return tabulate(b, [count], (i) =>
      b.constant(i === 0 ? first : i === steps ? last : first + (i * (last - first)) / steps),
    );
  },
  /** Zeros. */
  "zeros(shape, dtype=None) np": constants(0),
  /** Ones. */
  "ones(shape, dtype=None) np": constants(1),
  /** Zeros, in an array's shape. */
  "zeros_like(a, dtype=None) np": constants(0, true),
  /** Ones, in an array's shape. */
  "ones_like(a, dtype=None) np": constants(1, true),
  /** One value throughout. */
  "full(shape, fill_value, dtype=None) np": (b, [shape, value, type]) =>
    filled(b, lengthsOf(b, shape), cast(value, type)),
  /** Ones on the k-th diagonal. */
  "eye identity(n|N, M=None, k=0, dtype=None) np": (b, [n, M, k, type]) => {
    const sides = [n, M ?? n].flatMap((side) => lengthsOf(b, side));
    if (sides.length !== 2) throw new ExpressionError("`n` and `M` are lengths.");
    return cast(identity(b, sides, integerOf(b, k, "`k`")), type);
  },
  /** A matrix's k-th diagonal, or the matrix with a vector there. CVXPY takes one row or column as a vector. */
  "diag diagonal(v|a|expr, k|offset=0) np cp": (b, [v, k], { library }) => {
    const offset = integerOf(b, k, "`k`");
    if (v.shape.length === 2 && !(library === "cp" && v.shape.includes(1))) return diagonalOf(b, v, offset);
    const values = entriesOf(v, library === "cp");
    const order = values.length + Math.abs(offset);
    return onDiagonal(b, [order, order], offset, (i) => values[i]);
  },
  /** A matrix with zeros above its k-th diagonal. */
  "tril(m, k=0) np": triangle(-1),
  /** A matrix with zeros below its k-th diagonal. */
  "triu(m, k=0) np": triangle(1),
  /** The number of items. */
  "len(v) python": (b, [v]) => scalar(b.constant(itemsOf(b, v).count)),
  /** The lengths, also as `A.shape`. */
  "shape(v|a) np": (b, [{ shape }]) => vector(shape.map((length) => b.constant(length))),
  /** The number of entries, also as `A.size`. */
  "size(v|a, axis=None) np": (b, [v, axis]) =>
    scalar(b.constant(axis ? v.shape[oneAxisOf(b, v, axis)] : sizeOf(v.shape))),
  /** The items as a list. */
  "list tuple(items) python": (b, [v]) => {
    const { count, at } = itemsOf(b, v);
    const list = new List(b);
    for (let i = 0; v instanceof Items && i < count; i++) list.push(at(i));
    return v instanceof Items ? list.tensor : v;
  },
  /** The items of several sequences side by side, for as long as the shortest lasts. */
  "zip(first, *more, strict=False) python": (b, [first, more, strict]) => {
    const all = [first, ...(more as Items).all].map((each) => itemsOf(b, each));
    const count = all.reduce((least, each) => Math.min(least, each.count), Infinity);
    if (isSet(b, strict) && all.some((each) => each.count > count))
      throw new ExpressionError("The lengths differ.");
    const { entries, depth } = tuple(b, all);
    const itemsAt = (i: number): Tensor[] => all.map((each) => each.at(i));
    return new Items(b, count, (i) => tuple(b, itemsAt(i)), entries, depth);
  },
  /** Each item with its number. */
  "enumerate(items|iterable, start=0) python": (b, [v, start]) => {
    const { count, at, entries, depth } = itemsOf(b, v);
    const first = integerOf(b, start, "`start`");
    return new Items(b, count, (i) => tuple(b, [scalar(b.constant(first + i)), at(i)]), entries, depth);
  },
};

/** Whether an `order` is by columns. A method's default cannot be told from the text: NumPy and CVXPY differ. */
function isByColumns(b: Builder, v: Tensor, order: Tensor, { node, warn, amongCvxpy }: Context): boolean {
  const unsure = node.prefix === "" && node.named.length === 0 && node.positional.at(-1)?.kind !== "word";
  if (unsure) b.spend(sizeOf(v.shape));
  if (unsure && amongCvxpy && !v.refs.every(isConstant))
    warn("This goes by rows, as in NumPy. CVXPY's method goes by columns: for that, give `order='F'`.");
  return wordOf(order, "`order`", "C", "F") === "F";
}

const flat = ({ refs }: Tensor): Tensor => vector(refs);

const flatten: Implementation = (b, [v, order], context) =>
  vector((v.shape.length === 2 && isByColumns(b, v, order, context) ? transpose(b, v) : v).refs);

/** An array and an axis of it; for `None`, its entries as a vector. */
function lineUp(b: Builder, v: Tensor, given: Tensor | undefined): [Tensor, number] {
  return given ? [v, oneAxisOf(b, v, given)] : [flat(v), 0];
}

function join(b: Builder, parts: Tensor[], axis: Tensor | undefined): Tensor {
  if (!axis) return concatenate(b, parts.map(flat), 0);
  return concatenate(b, parts, oneAxisOf(b, withRank(parts[0] ?? vector([]), 1), axis));
}

const beside = (b: Builder, parts: Tensor[]): Tensor =>
  concatenate(b, parts, parts[0]?.shape.length === 2 ? 1 : 0);
const below = (b: Builder, parts: Tensor[]): Tensor => concatenate(b, withRanks(parts, 2), 0);
const partsOf = (b: Builder, v: Tensor): Tensor[] =>
  (v instanceof Items ? v : itemsOf(b, withRank(v, 1))).all;

/** Joins a list's items. One that is already an array is not taken apart, since that takes far more memory. */
const stacking =
  (ofArray: (b: Builder, v: Tensor) => Tensor, ofParts: typeof beside): Implementation =>
  (b, [v]) =>
    v instanceof Items ? ofParts(b, v.all) : ofArray(b, v);

const joinAll = (b: Builder, v: Tensor, axis: Tensor | undefined): Tensor =>
  join(b, v instanceof Items ? v.all : [flat(v)], axis);

/** Whether NumPy takes a list's items for blocks, and not for rows of them. Only the text tells `[u, v]` from a matrix. */
function isOneRow(items: Tensor[], { node, library }: Context): boolean {
  if (library === "cp" || (!library && node.name === "bmat") || items.some((item) => item instanceof Items))
    return false;
  const given = node.positional[0] ?? node.named[0][1];
  if (given.kind === "list") return !given.items.some(isList);
  return given.kind === "comprehension" ? !isList(given.item) : items.some(({ shape }) => shape.length !== 1);
}

export const SHAPES: Declarations = {
  /** The same entries in another shape: by rows in order 'C', and by columns in order 'F'. */
  "reshape(v|a|expr, shape|newshape, columns=None, *, order='C') np cp(expr, shape, order='F')": (
    b,
    [v, shape, third, order],
    context,
  ) => {
    const [columns, filling] = third instanceof Word ? [undefined, third] : [third, order];
    const lengths = shape.refs.concat(columns?.refs ?? []);
    const isLine = (sides: readonly number[]): boolean => sides.length < 2 || sides.includes(1);
    const either = isLine(v.shape) && isLine(lengths.map((ref) => integerAt(b, ref, "A length")));
    return reshape(b, v, lengths, !either && isByColumns(b, v, filling, context));
  },
  /** The entries as a vector. */
  "flatten ravel(v|a, order='C') np": flatten,
  /** The entries as a vector, by columns. */
  "vec(X, order='F') cp": flatten,
  /** The transpose, also as `A.T`. */
  "transpose(A|a|expr, axes=None) np cp": (b, [v, axes]) => {
    const order = axes?.refs.slice(0, 3).map((ref) => oneAxisOf(b, v, scalar(ref)));
    if (order && (order.length !== v.shape.length || order[0] === order[1]))
      throw new ExpressionError("`axes` names each axis once.");
    return order?.[0] === 0 ? v : transpose(b, v);
  },
  /** Its arguments, or the items of its only one, joined along an axis. */
  "concat(v, *more, axis=0) np": (b, [v, more, axis]) =>
    (more as Items).count > 0 ? join(b, [v, ...(more as Items).all], axis) : joinAll(b, v, axis),
  /** A list of arrays, joined along an axis. */
  "concatenate(arrays|arg_list, axis=0) np cp": (b, [v, axis]) => joinAll(b, v, axis),
  /** Two arrays joined; without an axis, as one vector. */
  "append(arr, values, axis=None) np": (b, [v, values, axis]) => join(b, [v, values], axis),
  /** Vectors end to end, or matrices side by side. */
  "hstack(arrays|tup|arg_list) np cp": stacking((_, v) => flat(v), beside),
  /** Rows and matrices, one below another. */
  "vstack(arrays|tup|arg_list) np cp": stacking(
    (b, v) => (v.shape.length < 2 ? transpose(b, withRank(v, 2)) : v),
    below,
  ),
  /** Columns and matrices, side by side. */
  "column_stack(arrays|tup) np": stacking(
    (b, v) => withRank(transpose(b, v), 2),
    (b, parts) => transpose(b, below(b, transposes(b, parts))),
  ),
  /** Scalars as a vector, or vectors as rows; with `axis=1`, as columns. */
  "stack(arrays, axis=0) np cp": (b, [v, axis]) => (oneAxisOf(b, v, axis) === 0 ? v : transpose(b, v)),
  /** A matrix from a list of rows of blocks. NumPy's joins a plain list of arrays as `hstack` does. */
  "bmat block(rows|block_lists|arrays) np cp": (b, [v], context) => {
    const rows = partsOf(b, v);
    if (isOneRow(rows, context)) {
      const rank = context.node.name === "bmat" || rows.some(({ shape }) => shape.length === 2) ? 2 : 1;
      return beside(b, withRanks(rows, rank));
    }
    const strips = rows.map((row) => beside(b, withRanks(partsOf(b, row), 2)));
    return below(b, strips);
  },
  /** An array repeated whole, so many times along each axis. */
  "tile(A, reps) np": (b, [v, reps]) => {
    const counts = lengthsOf(b, reps);
    let tiled = withRank(v, counts.length);
    for (const [i, count] of counts.entries()) {
      const axis = tiled.shape.length - counts.length + i;
      const length = tiled.shape[axis];
      tiled = take(b, tiled, axis, count * length, (k) => k % length);
    }
    return tiled;
  },
  /** Each item repeated: all as often, or each by its own count. */
  "repeat(a, repeats, axis=None) np": (b, [given, repeats, along]) => {
    const [v, axis] = lineUp(b, given, along);
    const { refs } = filled(b, [v.shape[axis]], repeats);
    const counts = refs.map((ref) => countOf(b, scalar(ref), "`repeats`"));
    const length = counts.reduce((sum, count) => sum + count, 0);
    let [source, used] = [0, 0];
    return take(b, v, axis, length, () => {
      for (; used === counts[source]; source++) used = 0;
      used++;
      return source;
    });
  },
  /** The items moved along, with those that fall off one end coming in at the other. */
  "roll(a, shift, axis=None) np": (b, [given, shift, along]) => {
    const [v, axis] = lineUp(b, given, along);
    const length = v.shape[axis];
    const by = integerOf(b, shift, "`shift`") % length;
    const rolled = take(b, v, axis, length, (i) => (i - by + length) % length);
    return along ? rolled : { shape: given.shape, refs: rolled.refs };
  },
  /** The items in reverse order. */
  "flip(m, axis=None) np": (b, [v, given]) => {
    const axis = axisOf(b, v, given);
    const axes = axis === undefined ? [...v.shape.keys()] : [axis];
    return axes.reduce((flipped, each) => slice(b, flipped, each, undefined, undefined, -1), v);
  },
};
