import type { Ref } from "../../language/expand/builder.ts";

/** The numbers in a key. */
const WIDTH = 5;
/** More places than this would cost more in cache misses than the repeats that they find. */
const MOST_PLACES = 1 << 15;
/** A file has about one operation in this many bytes. */
const BYTES_PER_OPERATION = 16;

/**
 * Remembers small operations, so that `sin(x - y)` is computed once however often a file spells it out.
 * It is a cache, with one place for each key: a newer operation may displace an older one.
 */
export class Repeats {
  private readonly keys: Float64Array;
  private readonly refs: Int32Array;
  private place = 0;

  constructor(bytes: number) {
    const places = Math.min(MOST_PLACES, 2 ** Math.ceil(Math.log2(64 + bytes / BYTES_PER_OPERATION)));
    this.keys = new Float64Array(WIDTH * places).fill(NaN);
    this.refs = new Int32Array(places);
  }

  /** The result of an operator on s · p and t · q. If it is not known, `keep` must be called next. */
  find(code: number, p: Ref, s: number, q: Ref, t: number): Ref | undefined {
    const { keys, refs } = this;
    let hash = Math.imul(p + 1, 0x9e3779b1) ^ Math.imul(q + 1, 0x85ebca6b) ^ Math.imul(code, 0xc2b2ae35);
    hash = Math.imul(hash ^ (hash >>> 15) ^ (s * 1000003 + t * 999331), 0x27d4eb2f);
    this.place = (hash >>> 16) & (refs.length - 1);
    const at = WIDTH * this.place;
    if (
      keys[at] === code &&
      keys[at + 1] === p &&
      keys[at + 2] === s &&
      keys[at + 3] === q &&
      keys[at + 4] === t
    )
      return refs[this.place];
    keys[at] = code;
    keys[at + 1] = p;
    keys[at + 2] = s;
    keys[at + 3] = q;
    keys[at + 4] = t;
    return undefined;
  }

  keep(ref: Ref): Ref {
    this.refs[this.place] = ref;
    return ref;
  }
}
