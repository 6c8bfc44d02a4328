/**
 * How a program's numbers follow those of a tape that has parameters. Multiplying sums out makes each of them a
 * plain number plus multiples of *factors*, which are products of the tape's coefficients and constants.
 */
import type { NumberSlopes } from "../../tape/number-slopes.ts";
import type { Tape } from "../../tape/tape.ts";

/** The empty product. */
export const ONE = 0;

/** A multiple of a factor, in the coefficient of a term or else in a form's constant. */
export interface Share {
  term: number | undefined;
  weight: number;
  factor: number;
}

/** The shares in one array of the program. A place may have several. */
interface Shares {
  target: Float64Array;
  places: Int32Array;
  weights: Float64Array;
  factors: Int32Array;
  /** By share: the plain part of its place. */
  plain: Float64Array;
}

export class Dependence {
  private readonly tape: Tape;
  /** By factor: an earlier one, and what multiplies it: an edge's coefficient, or ~slot for a constant. */
  private readonly parents = [ONE];
  private readonly sources = [0];
  private readonly shares: Shares[] = [];
  private products = new Float64Array(0);

  constructor(tape: Tape) {
    this.tape = tape;
  }

  get bytes(): number {
    return this.shares.reduce((sum, { places }) => sum + 24 * places.length, 24 * this.parents.length);
  }

  times(factor: number, source: number): number {
    this.parents.push(factor);
    return this.sources.push(source) - 1;
  }

  product(factor: number, other: number): number {
    if (factor === ONE) return other;
    let all = factor;
    for (let f = other; f !== ONE; f = this.parents[f]) all = this.times(all, this.sources[f]);
    return all;
  }

  /** Notes the shares in an array, which so far has its plain parts. */
  bind(target: Float64Array, shares: [place: number, share: Share][]): void {
    if (shares.length === 0) return;
    this.shares.push({
      target,
      places: Int32Array.from(shares, ([place]) => place),
      weights: Float64Array.from(shares, ([, { weight }]) => weight),
      factors: Int32Array.from(shares, ([, { factor }]) => factor),
      plain: Float64Array.from(shares, ([place]) => target[place]),
    });
  }

  /** The places that can change in one of the program's arrays. */
  placesIn(numbers: Float64Array): Int32Array {
    return this.shares.find(({ target }) => target === numbers)?.places ?? new Int32Array(0);
  }

  /** Gives the program the tape's present numbers. The constants of its equalities follow in `setInstance`. */
  update(): void {
    const { parents } = this;
    if (this.products.length === 0) this.products = new Float64Array(parents.length).fill(1);
    const { products } = this;
    for (let f = 1; f < parents.length; f++) products[f] = products[parents[f]] * this.sourceOf(f);
    for (const { target, places, weights, factors, plain } of this.shares) {
      for (let k = 0; k < places.length; k++) target[places[k]] = plain[k];
      for (let k = 0; k < places.length; k++) target[places[k]] += weights[k] * products[factors[k]];
    }
  }

  /** One reverse sweep: a function's slopes in the tape's numbers, given those in some of the program's arrays. */
  pullBack(slopes: Map<Float64Array, Float64Array>): NumberSlopes {
    const { parents, sources, products, tape } = this;
    const out = {
      coefficient: new Float64Array(tape.coefficient.length),
      constant: new Float64Array(tape.firstComputed),
    };
    const adjoint = new Float64Array(parents.length);
    for (const { target, places, weights, factors } of this.shares) {
      const slope = slopes.get(target);
      for (let k = 0; slope && k < places.length; k++) adjoint[factors[k]] += weights[k] * slope[places[k]];
    }
    for (let f = parents.length - 1; f > ONE; f--) {
      const [numbers, place] = sources[f] < 0 ? [out.constant, ~sources[f]] : [out.coefficient, sources[f]];
      numbers[place] += adjoint[f] * products[parents[f]];
      adjoint[parents[f]] += adjoint[f] * this.sourceOf(f);
    }
    return out;
  }

  private sourceOf(factor: number): number {
    const source = this.sources[factor];
    return source < 0 ? this.tape.constant[~source] : this.tape.coefficient[source];
  }
}
