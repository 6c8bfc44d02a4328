/**
 * Gaps in the data: `null` and the infinities. A gap may be moved about and rescaled, and where it ends up as a
 * limit there is none. To compute with one is an error, which names its place in the data.
 */
import { invalid } from "../../problem/errors.ts";
import { isConstant, type Recording, type Ref } from "./recording.ts";
import type { Site } from "./sites.ts";

/** Where an entry stands in the problem, and what stands there. */
interface Origin {
  pointer: string;
  found: string;
}

/** The constants of one array that has gaps. A `null` is held as NaN. */
interface Stretch {
  first: number;
  count: number;
  /** The array, as an expression names it. */
  name: string;
  originOf(k: number): Origin;
  /** The same entries negated, once one is asked for. */
  mirror?: Stretch;
}

/** What this needs of the builder that holds it. */
interface Builder {
  readonly record: Recording;
  readonly site: Site | undefined;
  constants(count: number, fill: (values: Float64Array) => void): Ref[];
  valueOf(constant: Ref): number;
}

const LONGEST_QUOTE = 60;

export class Gaps {
  private readonly b: Builder;
  /** In the order of their constants. */
  private readonly stretches: Stretch[] = [];

  constructor(builder: Builder) {
    this.b = builder;
  }

  /** Notes that those of these consecutive constants that are not finite are gaps. */
  add(refs: Ref[], name: string, originOf: Stretch["originOf"]): Stretch {
    const stretch = { first: ~refs[0], count: refs.length, name, originOf };
    this.stretches.push(stretch);
    return stretch;
  }

  has(ref: Ref): boolean {
    return this.stretchOf(ref) !== undefined;
  }

  /** A constant's value, though it be a gap. Then `null` gives `none`. */
  valueOr(constant: Ref, none: number): number {
    if (!this.has(constant)) return this.b.valueOf(constant);
    const value = this.b.record.constants[~constant];
    return Number.isNaN(value) ? none : value;
  }

  /** The gap that this one becomes under a factor. Undefined if it is none, or the factor leaves it no sign. */
  scaled(ref: Ref, factor: number): Ref | undefined {
    const stretch = this.stretchOf(ref);
    if (!stretch || factor === 0 || !Number.isFinite(factor)) return undefined;
    if (factor > 0) return ref;
    const { first, count, name, originOf } = stretch;
    if (!stretch.mirror) {
      const values = this.b.record.constants.subarray(first, first + count).map((value) => -value);
      const negated = this.b.constants(count, (out) => out.set(values));
      stretch.mirror = Object.assign(this.add(negated, name, originOf), { mirror: stretch });
    }
    return ~(stretch.mirror.first + ~ref - first);
  }

  /** Throws if this is a gap. */
  refuse(ref: Ref): void {
    const stretch = this.stretchOf(ref);
    if (!stretch) return;
    const { name, first } = stretch;
    const { pointer, found } = stretch.originOf(~ref - first);
    const { site } = this.b;
    const text = site?.source.text.slice(site.span.at, Math.min(site.span.end, site.span.at + LONGEST_QUOTE));
    throw invalid(
      pointer,
      `Expected a finite number${text ? ` for \`${text}\`` : ""}, but found ${found}. That means no limit only in a bound, or alone on one side of \`<=\` or \`>=\`. ` +
        `Put a number there, or choose one in its stead, as \`where(isfinite(${name}), ${name}, 0)\` does.`,
    );
  }

  private stretchOf(ref: Ref): Stretch | undefined {
    const { stretches } = this;
    if (stretches.length === 0 || !isConstant(ref) || Number.isFinite(this.b.record.constants[~ref]))
      return undefined;
    let [low, high] = [0, stretches.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (stretches[middle].first <= ~ref) low = middle;
      else high = middle;
    }
    const { first, count } = stretches[low];
    return ~ref >= first && ~ref < first + count ? stretches[low] : undefined;
  }
}
