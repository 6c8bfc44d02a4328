/** `a[…]`, once its indices are worked out. */
import { at, ExpressionError } from "../syntax/tree.ts";
import type { Builder } from "./builder.ts";
import { Items, isQuoted } from "./items.ts";
import { isMask, type Pick, pickAll, pickPositions, pickSlice, positionOf, within } from "./pick.ts";
import { DataItems } from "./records.ts";
import { select } from "./select.ts";
import { describeShape, entryAt, isEmptyList, sameShape, type Tensor, vector, zip } from "./tensor.ts";

/** An array with its place in the text; a slice's ends and step; or `null`, which adds an axis. */
export type Subscript = { index: Tensor; at: number } | (number | undefined)[] | null;

export const NO_LABELS =
  "This has no labels to look among. Give it some under `labels`, or index it by position from 0.";

/** The labels that an index is, if it is one in quotes or a list of such. */
export function labelsAsked(index: Tensor): string[] | undefined {
  if (isQuoted(index)) return [index.text];
  if (!(index instanceof Items) || index.count === 0 || !isQuoted(index.at(0))) return undefined;
  return index.all.map((item) => {
    if (isQuoted(item)) return item.text;
    throw new ExpressionError("A list of indices has labels or positions, but not both.");
  });
}

export function subscript(b: Builder, of: Tensor, subscripts: Subscript[]): Tensor {
  const [first] = subscripts;
  if (of instanceof Items && first && subscripts.length === 1) {
    const pick = pickOf(b, first, of.count);
    const item = (i: number): Tensor => of.at(positionOf(pick, i));
    if (of instanceof DataItems && pick.kind !== "one") return of.pick(b, pick);
    return pick.kind === "one" ? item(0) : new Items(b, pick.count, item, of.entries, of.depth);
  }
  // An empty list does not say whether it is a vector, or a matrix with no rows.
  if (isEmptyList(of) && subscripts.length === 2 && subscripts.every(Boolean) && Array.isArray(first))
    return of;
  const { shape } = of;
  let [used, matrices] = [0, false];
  for (const each of subscripts) {
    if (each) used++;
    matrices ||= each !== null && "index" in each && each.index.shape.length === 2;
  }
  if (used > shape.length || subscripts.length === 0) {
    throw new ExpressionError(
      `This is ${describeShape(shape)}, so it cannot take ${used} ${used === 1 ? "index" : "indices"}.`,
    );
  }
  if (matrices) return gather(b, of, subscripts);
  let axis = 0;
  const picks = subscripts.map((each) => each && pickOf(b, each, shape[axis++]));
  while (axis < shape.length) picks.push(pickAll(shape[axis++]));
  return select(b, of, picks);
}

function pickOf(b: Builder, each: NonNullable<Subscript>, length: number): Pick {
  if (!("index" in each)) return pickSlice(length, each[0], each[1], each[2]);
  return at(each, () => pickPositions(b, each.index, length));
}

/** Indexing by a matrix: a mask of the array's shape, or positions for each axis that broadcast together. */
function gather(b: Builder, of: Tensor, subscripts: Subscript[]): Tensor {
  const { shape } = of;
  const indices = subscripts.flatMap((each) => (each && "index" in each ? [each.index] : []));
  const masked = indices.some((index) => isMask(b, index));
  if (masked && subscripts.length === 1 && sameShape(indices[0].shape, shape)) {
    b.admit(of.refs.length);
    return vector(of.refs.filter((_, k) => b.valueOf(indices[0].refs[k])));
  }
  if (masked || indices.length !== shape.length || subscripts.length !== shape.length)
    throw new ExpressionError(
      "A matrix as an index is a mask of the array's shape, or has an array for each other axis.",
    );
  return zip(b, indices, (_, refs) => {
    const places = refs.map((ref, axis) => within(b, ref, shape[axis]));
    return entryAt(of, places[0], places[places.length - 1]);
  });
}
