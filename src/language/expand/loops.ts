import { ExpressionError, type Target } from "../syntax/tree.ts";
import type { Builder } from "./builder.ts";
import { itemsOf } from "./items.ts";
import type { Tensor } from "./tensor.ts";

/** One run of a `for`, or of a `lambda` over its items. */
interface Loop {
  readonly names: string[];
  /** By name. */
  values: Tensor[];
  /** When its name was last read, by the count of reads. */
  readAt: number;
}

export const namesOf = (target: Target): string[] =>
  typeof target === "string" ? [target] : target.flatMap(namesOf);

/** The values of a target's names, in order. */
export function unpack(b: Builder, target: Target, item: Tensor): Tensor[] {
  if (typeof target === "string") return [item];
  const { count, at } = itemsOf(b, item);
  if (count !== target.length)
    throw new ExpressionError(`There are ${target.length} names for ${count} values.`);
  return target.flatMap((each, i) => unpack(b, each, at(i)));
}

/** The loops that are running, and when each one's name was last read. */
export class Loops {
  /** From the outermost. */
  readonly running: Loop[] = [];
  /** How many times a loop's name has been read. */
  reads = 0;

  /** Calls `visit` with the names bound to each of `count` lists of values. */
  run(names: string[], count: number, valuesAt: (i: number) => Tensor[], visit: () => void): void {
    const loop: Loop = { names, values: [], readAt: 0 };
    this.running.push(loop);
    try {
      for (let i = 0; i < count; i++) {
        loop.values = valuesAt(i);
        visit();
      }
    } finally {
      this.running.pop();
    }
  }

  /** The present value of the innermost loop with this name. */
  read(name: string): Tensor | undefined {
    for (let depth = this.running.length - 1; depth >= 0; depth--) {
      const loop = this.running[depth];
      const place = loop.names.lastIndexOf(name);
      if (place < 0) continue;
      loop.readAt = ++this.reads;
      return loop.values[place];
    }
    return undefined;
  }
}

/**
 * What was made without reading a loop's name, kept for as long as that loop runs. So `(A @ x)[i]` and
 * `x[i] - mean(x)` cost no more inside a loop than with a definition outside it.
 */
export class Invariants<Key extends object, Value> {
  private readonly loops: Loops;
  /** Each holds while `loop` is the one running at `depth`. */
  private readonly known = new WeakMap<Key, { value: Value; loop: Loop; depth: number }>();

  constructor(loops: Loops) {
    this.loops = loops;
  }

  recall(key: Key): Value | undefined {
    const { running } = this.loops;
    const known = running.length > 0 ? this.known.get(key) : undefined;
    if (!known || running[known.depth] !== known.loop) return undefined;
    // Making it read the loop just outside, so whatever uses it depends on that loop too.
    if (known.depth > 0) running[known.depth - 1].readAt = ++this.loops.reads;
    return known.value;
  }

  /** Keeps a value for the loops that were not read since `reads` was `since`. False if there are none. */
  remember(key: Key, value: Value, since: number): boolean {
    const { running } = this.loops;
    let depth = running.length;
    while (depth > 0 && running[depth - 1].readAt <= since) depth--;
    if (depth < running.length) this.known.set(key, { value, loop: running[depth], depth });
    return depth < running.length;
  }

  forget(key: Key): void {
    this.known.delete(key);
  }
}
