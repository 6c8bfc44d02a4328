/** What an index picks along one axis. Positions pass through `| 0`, so that arrays of them stay integer arrays. */
import { ExpressionError } from "../syntax/tree.ts";
import type { Builder, Ref } from "./builder.ts";
import { integerAt, type Tensor } from "./tensor.ts";

/** `count` positions: those listed, or else from `first` on, `step` apart. */
export interface Pick {
  /** `one` drops its axis, and `all` is a bare colon. */
  kind: "one" | "all" | "slice" | "list";
  count: number;
  first: number;
  step: number;
  listed: number[] | undefined;
}

export const positionOf = ({ first, step, listed }: Pick, i: number): number =>
  listed ? listed[i] : first + i * step;

function makePick(kind: Pick["kind"], count: number, first: number, step: number, listed?: number[]): Pick {
  return { kind, count, first, step, listed };
}

export const pickOne = (first: number): Pick => makePick("one", 1, first, 0);
export const pickList = (listed: number[]): Pick => makePick("list", listed.length, 0, 0, listed);
export const pickAll = (count: number): Pick => makePick("all", count, 0, 1);

export const isMask = (b: Builder, { shape, refs }: Tensor): boolean =>
  shape.length > 0 && refs.length > 0 && refs.every((ref) => b.isTruth(ref));

export function pickPositions(b: Builder, index: Tensor, length: number): Pick {
  if (index.shape.length > 1) throw new ExpressionError("An index cannot be a matrix.");
  const { refs } = index;
  if (index.shape.length === 0) return pickOne(within(b, refs[0], length));
  b.admit(refs.length);
  if (!isMask(b, index)) return pickList(refs.map((ref) => within(b, ref, length)));
  if (refs.length !== length)
    throw new ExpressionError(`The mask has ${refs.length} entries, but the length is ${length}.`);
  return pickList([...refs.keys()].filter((i) => b.valueOf(refs[i])));
}

export function within(b: Builder, index: Ref, length: number): number {
  const position = integerAt(b, index, "An index");
  if (position >= -length && position < length) return (position < 0 ? position + length : position) | 0;
  throw new ExpressionError(`Index ${position} is out of range for length ${length}. Indices start at 0.`);
}

/** A slice, by Python's rules. */
export function pickSlice(length: number, from: number | undefined, to: number | undefined, step = 1): Pick {
  if (step === 0) throw new ExpressionError("A slice's step cannot be 0.");
  if (from === undefined && to === undefined && step === 1) return pickAll(length);
  const least = step > 0 ? 0 : -1;
  const most = length + least;
  const place = (end: number): number => Math.min(most, Math.max(least, end < 0 ? end + length : end));
  const first = from === undefined ? (step > 0 ? least : most) : place(from);
  const last = to === undefined ? (step > 0 ? most : least) : place(to);
  const count = Math.max(0, Math.ceil((last - first) / step));
  return makePick("slice", count, first | 0, Math.max(-length, Math.min(length, step)) | 0);
}

/** Whether the picks are two lists, which pick pairs as in NumPy. */
export function arePairs(picks: (Pick | null)[]): picks is [Pick, Pick] {
  const lists = picks.filter((pick) => pick?.kind === "list");
  if (lists.length < 2) return false;
  if (lists[0]?.count !== lists[1]?.count || picks.length > 2)
    throw new ExpressionError("Two lists of indices must have one length.");
  return true;
}

/** The shape that picks give, unless they are pairs. `null` adds an axis of length 1. */
export function shapeOfPicks(picks: (Pick | null)[]): number[] {
  const shape: number[] = [];
  for (const pick of picks) if (pick?.kind !== "one") shape.push(pick?.count ?? 1);
  checkRank(shape.length);
  return shape;
}

export function checkRank(rank: number): void {
  if (rank > 2)
    throw new ExpressionError(
      "Three dimensions are not supported. Join two of them, or use a comprehension.",
    );
}
