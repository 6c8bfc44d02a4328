/** A vector in ascending order, whose entries are made only when they are asked for. */
import type { Shape } from "../../problem/compiled.ts";
import { largest, subtract } from "./arithmetic.ts";
import { type Builder, isConstant, type Ref } from "./builder.ts";
import { allocate, type Tensor } from "./tensor.ts";

/** Up to this many operands in all, sums of the largest are used even where a network would take fewer. */
const FEW_OPERANDS = 40_000;

/**
 * The k-th largest entry is the sum of the k largest less that of the k − 1 largest, so what is convex in the
 * sorted entries is seen to be. That costs n for each, so many of them come from a sorting network instead.
 */
export class Ranking {
  private readonly b: Builder;
  private readonly entries: Ref[];
  private readonly sums = new Map<number, Ref>();
  private ordered: Ref[] | undefined;

  constructor(b: Builder, entries: Ref[]) {
    this.b = b;
    this.entries = entries;
    // Sorting takes a copy, and as much again.
    b.admit(2 * entries.length);
    b.spend(10 * entries.length * Math.log2(entries.length + 2));
    if (entries.every(isConstant)) this.ordered = entries.toSorted((p, q) => b.valueOf(p) - b.valueOf(q));
  }

  /** The entry at a place in ascending order. `wanted` is how many are about to be asked for. */
  at(place: number, wanted = 1): Ref {
    const n = this.entries.length;
    const operands = (this.sums.size + wanted) * n;
    if (operands > Math.max(FEW_OPERANDS, n * Math.log2(n) ** 2)) this.ordered ??= this.network();
    return this.ordered?.[place] ?? this.between(place, place + 1);
  }

  /** The sum of the entries from one place up to another. */
  between(from: number, to: number): Ref {
    return subtract(this.b, this.sumFrom(from), this.sumFrom(to));
  }

  private sumFrom(place: number): Ref {
    const { b, entries, sums } = this;
    const sum =
      sums.get(place) ??
      (place < entries.length ? largest(b, entries, entries.length - place) : b.constant(0));
    sums.set(place, sum);
    return sum;
  }

  /** Batcher's merge exchange (Knuth, The Art of Computer Programming, 5.2.2M), with one kink for each exchange. */
  private network(): Ref[] {
    const { b } = this;
    const refs = this.entries.slice();
    const top = 2 ** (Math.ceil(Math.log2(refs.length)) - 1);
    for (let p = top; p > 0; p >>= 1) {
      for (let [q, r, d] = [top, 0, p]; d > 0; [q, r, d] = [q >> 1, p, q - p]) {
        for (let i = 0; i + d < refs.length; i++) {
          if ((i & p) !== r) continue;
          const high = largest(b, [refs[i], refs[i + d]]);
          b.term(refs[i], 1);
          b.term(refs[i + d], 1);
          b.term(high, -1);
          refs[i] = b.closeSum();
          refs[i + d] = high;
        }
      }
    }
    return refs;
  }
}

/** `count` entries of a ranking, `step` apart from `first` on. */
export class Sorted implements Tensor {
  readonly shape: Shape;
  private readonly b: Builder;
  private readonly ranking: Ranking;
  private readonly first: number;
  private readonly step: number;
  private listed: Ref[] | undefined;

  constructor(b: Builder, ranking: Ranking, count: number, first = 0, step = 1) {
    this.shape = [count];
    this.b = b;
    this.ranking = ranking;
    this.first = first;
    this.step = step;
  }

  get refs(): Ref[] {
    const [count] = this.shape;
    this.listed ??= Array.from(allocate(this.b, this.shape), (_, i) =>
      this.ranking.at(this.first + i * this.step, count - i),
    );
    return this.listed;
  }

  /** Their sum, if they are neighbours. */
  get total(): Ref | undefined {
    const [count] = this.shape;
    const from = this.step < 0 ? this.first + 1 - count : this.first;
    return Math.abs(this.step) === 1 && count > 0 ? this.ranking.between(from, from + count) : undefined;
  }

  slice(first: number, step: number, count: number): Sorted {
    return new Sorted(this.b, this.ranking, count, this.first + first * this.step, step * this.step);
  }
}
