/** The values that discrete variables may take. The rest of the search does not know integers from semi-continuous ones. */
import type { Discrete } from "../../problem/discrete.ts";

/** A value this near to one that is allowed is taken to mean that one. It is still rounded before it is believed. */
export const NEARLY_WHOLE = 1e-6;

/** Bounds on a relaxation's columns, of which the problem's variables are the first. */
export interface Box {
  lower: Float64Array;
  upper: Float64Array;
}

export const copyBox = ({ lower, upper }: Box): Box => ({ lower: lower.slice(), upper: upper.slice() });

/** Two branches: the variable is at most `below`, or at least `above`. Nothing is allowed between them. */
export interface Split {
  variable: number;
  below: number;
  above: number;
}

export class Lattice {
  /** The discrete variables, in order. */
  readonly variables: Int32Array;
  private readonly whole: Uint8Array;
  private readonly ranges: Map<number, { least: number; most: number }>;

  constructor({ integers, semicontinuous }: Discrete, size: number) {
    this.whole = new Uint8Array(size);
    for (const j of integers) this.whole[j] = 1;
    this.ranges = new Map(
      semicontinuous.map(({ variable, least, most }) => [
        variable,
        this.whole[variable] ? { least: Math.ceil(least), most: Math.floor(most) } : { least, most },
      ]),
    );
    this.variables = Int32Array.from(new Set([...integers, ...this.ranges.keys()])).sort();
  }

  isInteger(j: number): boolean {
    return j < this.whole.length && this.whole[j] === 1;
  }

  isDiscrete(j: number): boolean {
    return this.isInteger(j) || this.rangeOf(j) !== undefined;
  }

  /** The greatest allowed value that is at most x, or −Infinity. */
  floor(j: number, x: number): number {
    const value = this.isInteger(j) ? Math.floor(x) + 0 : x;
    const range = this.rangeOf(j);
    if (!range) return value;
    const within = Math.min(value, range.most);
    return Math.max(within >= range.least ? within : -Infinity, x >= 0 ? 0 : -Infinity);
  }

  /** The least allowed value that is at least x, or Infinity. */
  ceil(j: number, x: number): number {
    const value = this.isInteger(j) ? Math.ceil(x) + 0 : x;
    const range = this.rangeOf(j);
    if (!range) return value;
    const within = Math.max(value, range.least);
    return Math.min(within <= range.most ? within : Infinity, x <= 0 ? 0 : Infinity);
  }

  nearest(j: number, x: number): number {
    const below = this.floor(j, x);
    const above = this.ceil(j, x);
    return x - below < above - x ? below : above;
  }

  /** Where x lies between the allowed values on its two sides, from 0 up to 1. */
  fraction(j: number, x: number): number {
    const below = this.floor(j, x);
    return below === x ? 0 : (x - below) / (this.ceil(j, x) - below);
  }

  /** The variables whose values are further than this fraction from an allowed one. */
  fractional(x: Float64Array, tolerance = NEARLY_WHOLE): number[] {
    const found: number[] = [];
    for (let k = 0; k < this.variables.length; k++) {
      const j = this.variables[k];
      const fraction = this.fraction(j, x[j]);
      if (Math.min(fraction, 1 - fraction) > tolerance) found.push(j);
    }
    return found;
  }

  /** The range of allowed values that an allowed value lies in: for an integer, just that value. */
  pieceOf(j: number, value: number): [lower: number, upper: number] {
    const range = this.rangeOf(j);
    return range && value !== 0 && !this.isInteger(j) ? [range.least, range.most] : [value, value];
  }

  /** The branches on the two sides of a value that is not allowed. */
  split(variable: number, x: number): Split {
    return { variable, below: this.floor(variable, x), above: this.ceil(variable, x) };
  }

  /** Branches beside any value within the box; or none, if all that is left of the variable is allowed. */
  splitBeside(j: number, x: number, { lower, upper }: Box): Split | undefined {
    const range = this.rangeOf(j);
    const step = x < upper[j] ? 0.5 : -0.5;
    const inGap = range && !this.isInteger(j) ? (range.least > 0 ? range.least : range.most) / 2 : x + step;
    const split = this.split(j, this.fraction(j, x) > 0 ? x : inGap);
    return lower[j] <= split.below && split.below < split.above && split.above <= upper[j]
      ? split
      : undefined;
  }

  private rangeOf(j: number): { least: number; most: number } | undefined {
    return this.ranges.size > 0 ? this.ranges.get(j) : undefined;
  }
}

/** The greatest number of which these are all whole multiples, if they have at most six decimal places; or else 0. */
export function commonDivisor(values: ArrayLike<number> & Iterable<number>): number {
  for (let scale = 1; scale <= 1e6; scale *= 10) {
    let divisor = 0;
    for (const value of values) {
      const scaled = Math.abs(value) * scale;
      let rest = Math.round(scaled);
      if (Math.abs(scaled - rest) > 4 * Number.EPSILON * scaled || rest > 1e12) {
        divisor = NaN;
        break;
      }
      while (rest > 0) [divisor, rest] = [rest, divisor % rest];
    }
    if (divisor >= 0) return divisor / scale;
  }
  return 0;
}
