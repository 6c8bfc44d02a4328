/** Whether two lists of labels that are paired by position seem to name the same things, in other places. */
import { mention } from "../../problem/errors.ts";
import { plainLabel } from "./labels.ts";

export interface Mismatch {
  message: string;
  /** The labels that they share come in one order, as in a series and the same a day later. */
  isShift: boolean;
  /** They share every label. */
  isPermutation: boolean;
}

/** Lists that share fewer than half their labels name different things. One that is only spelled another way stays in its place. */
export function findMismatch(one: string[], other: string[]): Mismatch | undefined {
  const [mine, theirs] = [one.map(plainLabel), other.map(plainLabel)];
  const places = new Map(theirs.map((label, i) => [label, i]));
  const found = mine.flatMap((label, i) => (label === theirs[i] ? i : (places.get(label) ?? [])));
  const moved = mine.findIndex((label, i) => label !== theirs[i] && places.has(label));
  if (moved < 0 || 2 * found.length < Math.min(one.length, other.length)) return undefined;
  const isShift = found.every((place, k) => k === 0 || place > found[k - 1]);
  const isPermutation = found.length === one.length;
  const same = isPermutation ? "the same labels" : "mostly the same labels";
  const meeting = `${mention(one[moved])} meets ${mention(other[moved] ?? "")}`;
  const message = `Entries are paired by position, and these have ${same} in different ${isShift ? "places" : "orders"}: ${meeting}.`;
  return { message, isShift, isPermutation };
}
