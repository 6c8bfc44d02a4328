import type { Builder, Ref } from "./builder.ts";
import type { Axis } from "./view.ts";

/** A way to make one value of many: each is lifted, the results are joined, and the outcome is finished. */
export interface Reduction {
  lift?(b: Builder, ref: Ref): Ref;
  join(b: Builder, refs: Ref[]): Ref;
  finish?(b: Builder, ref: Ref, count: number): Ref;
  /** Whether what `join` gave for some entries can stand for them in another join, in any order. */
  associative?: boolean;
  ignoresZeros?: boolean;
}

/** Entries at regular steps in `source`, from `first` on. */
export interface Line extends Axis {
  source: Ref[];
  first: number;
}

/** `count` is how many entries there are, with any zeros that were left out. */
export function reduceEntries(b: Builder, refs: Ref[], reduction: Reduction, count = refs.length): Ref {
  const { lift, join, finish } = reduction;
  b.admit(refs.length);
  const joined = join(b, lift ? refs.map((ref) => lift(b, ref)) : refs);
  return finish ? finish(b, joined, count) : joined;
}

/** A line's entries from the `from`-th up to the `to`-th. */
export function entriesOf({ source, first, step }: Line, from: number, to: number): Ref[] {
  if (step === 1 && to - from === source.length) return source;
  const refs: Ref[] = new Array(to - from);
  for (let k = from; k < to; k++) refs[k - from] = source[first + k * step];
  return refs;
}
