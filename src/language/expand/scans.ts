import type { Builder, Ref } from "./builder.ts";
import { entriesOf, type Line, type Reduction, reduceEntries } from "./reduction.ts";

/** The joins of the slices that share one end, which is where `line` starts. */
interface Scan {
  line: Line;
  /** By a slice's length. */
  joins: Map<number, Ref>;
  longest: number;
  /** How many entries have been read, counting each time. */
  read: number;
  /** How many slices have had this end. */
  uses: number;
}

/** A slice up to this length is reduced on its own: remembering it would cost more than it saves. */
const SHORT = 16;
/** Once a scan has read its entries this many times over, it keeps every partial result. */
const MOST_READINGS = 2;
/** A sliding window begins scans that nothing extends, so all are forgotten when there are this many. */
const MOST_SCANS = 20_000;
/** Nominal nanoseconds to look up a slice's scans, and to keep a result. */
const WORK = { lookUp: 500, keep: 100 };

/**
 * Remembers the reductions of slices, so that one can extend another that has an end in common with it. Then
 * `[max(c[:i + 1]) for i in range(n)]` is a chain of n maxima of two operands, and not n² / 2 operands.
 */
export class Scans {
  private readonly b: Builder;
  /** By array, by reduction, and by the place and direction of the shared end. */
  private known = new WeakMap<Ref[], Map<Reduction, Map<string, Scan>>>();
  private count = 0;

  constructor(b: Builder) {
    this.b = b;
  }

  reduce(line: Line, reduction: Reduction): Ref {
    const { b } = this;
    const { count } = line;
    if (!line.sliced || count <= SHORT || !reduction.associative)
      return reduceEntries(b, entriesOf(line, 0, count), reduction);
    b.spend(WORK.lookUp);
    const scans = this.scansOf(line.source, reduction);
    const ends = [line, { ...line, first: line.first + (count - 1) * line.step, step: -line.step }];
    const [forward, backward] = ends.map((end) => scans.get(keyOf(end)));
    if (forward) forward.uses++;
    if (backward) backward.uses++;
    const scan = (backward?.uses ?? 0) > (forward?.uses ?? 0) ? backward : forward;
    const joined = scan ? this.extend(scan, count, reduction) : this.join(line, 0, count, reduction);
    // Which end the next slice will share is not known yet.
    for (const end of scan ? [] : ends) {
      scans.set(keyOf(end), {
        line: end,
        joins: new Map([[count, joined]]),
        longest: count,
        read: count,
        uses: 1,
      });
      this.count++;
    }
    return reduction.finish ? reduction.finish(b, joined, count) : joined;
  }

  private scansOf(source: Ref[], reduction: Reduction): Map<string, Scan> {
    if (this.count >= MOST_SCANS) [this.known, this.count] = [new WeakMap(), 0];
    const byReduction = this.known.get(source) ?? new Map<Reduction, Map<string, Scan>>();
    const scans = byReduction.get(reduction) ?? new Map<string, Scan>();
    this.known.set(source, byReduction.set(reduction, scans));
    return scans;
  }

  /**
   * Joins the longest shorter slice with the rest. Slices that shrink, as `c[i:]` does, find none, so they soon
   * use up the readings allowed, and then one pass leaves a join for every length.
   */
  private extend(scan: Scan, count: number, reduction: Reduction): Ref {
    const { line, joins } = scan;
    let length = count;
    while (length > 0 && !joins.has(length)) length--;
    scan.read += count - length;
    scan.longest = Math.max(scan.longest, count);
    const stride = scan.read > MOST_READINGS * scan.longest ? 1 : count - length;
    for (; length < count; length += stride) {
      this.b.spend(WORK.keep);
      joins.set(length + stride, this.join(line, length, length + stride, reduction, joins.get(length)));
    }
    return joins.get(count) as Ref;
  }

  private join(line: Line, from: number, to: number, { lift, join }: Reduction, earlier?: Ref): Ref {
    const { b } = this;
    b.admit(to - from);
    const refs = entriesOf(line, from, to).map((ref) => (lift ? lift(b, ref) : ref));
    return join(b, earlier === undefined ? refs : [earlier, ...refs]);
  }
}

const keyOf = ({ first, step }: Line): string => `${first} ${step}`;
