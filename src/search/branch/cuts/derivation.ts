/**
 * From a sum of rows to a cut. Each variable is measured from its nearest bound, which makes the sum a knapsack; that is
 * rounded or covered; and the result is put back in the columns. The sum holds for any weights, so their errors do no harm.
 */
import { SparseVector } from "../../../linalg/sparse/sparse-vector.ts";
import { NEARLY_WHOLE } from "../lattice.ts";
import { coverCut, type Knapsack, type KnapsackCut, roundingCut } from "./knapsack.ts";
import type { Vertex } from "./vertex.ts";

/** Σ value · x[index] ≤ limit. In the engine's units, the norm of its coefficients is 1. */
export interface Cut {
  index: Int32Array;
  value: Float64Array;
  limit: number;
  /** How far the solution that it was made for is on its wrong side. */
  efficacy: number;
}

/** In a sum of rows, a term under this fraction of the largest is what is left of a cancellation. */
const CANCELLED = 1e-12;
/** A cut's term under this fraction of its largest is replaced by its bound, to keep the bases well conditioned. */
const SMALLEST_TERM = 1e-6;
/** A cut's limit is eased by this fraction of its terms, for the rounding errors in making it. */
const EASING = 1e-11;
const LEAST_EFFICACY = 1e-5;
/** A cut may have this many terms, and this fraction of the columns more. Denser ones slow every node. */
const DENSEST = { terms: 100, share: 0.15 };

export class Derivation {
  /** The work so far. */
  work = 0;
  /** By variable: a sum of rows, each less its own value, which is therefore 0. */
  readonly sum: SparseVector;
  private readonly vertex: Vertex;
  private readonly terms: SparseVector;

  constructor(vertex: Vertex) {
    this.vertex = vertex;
    this.sum = new SparseVector(vertex.value.length);
    this.terms = new SparseVector(vertex.value.length);
  }

  addRow(r: number, weight: number): void {
    this.addTerms(this.sum, r, weight);
    this.sum.add(this.vertex.columns + r, -weight);
  }

  /** The cuts from `sum` ≤ 0 and from `sum` ≥ 0. */
  cuts(): Cut[] {
    return [1, -1].flatMap((sign) => this.cutOfSide(sign) ?? []);
  }

  private cutOfSide(sign: number): Cut | undefined {
    const { sum, vertex } = this;
    const { nearest, unit, isWhole, lower, upper } = vertex;
    const whole = this.terms.clear();
    const row: Knapsack = { weight: [], range: [], z: [], s: 0, squareOfS: 0, limit: 0 };
    const [integers, continuous]: number[][] = [[], []];
    const noise = CANCELLED * this.largestOf(sum);
    this.work += 500 + 30 * sum.count;
    for (let k = 0; k < sum.count; k++) {
      const j = sum.index[k];
      const a = sign * sum.value[j];
      if (!(Math.abs(a) * unit[j] > noise)) {
        row.limit -= a * vertex.value[j];
      } else if (isWhole[j]) whole.add(j, a);
      else {
        const { integer, slope, constant, side, distance } = nearest[j];
        if (distance === Infinity) return undefined;
        row.limit -= a * constant;
        if (integer >= 0) whole.add(integer, a * slope);
        if (a * side > 0 || lower[j] === upper[j]) continue;
        continuous.push(j);
        row.s -= a * side * distance;
        row.squareOfS += (a * unit[j]) ** 2;
      }
    }
    for (let k = 0; k < whole.count; k++) {
      const j = whole.index[k];
      const { constant, side, distance } = nearest[j];
      if (distance === Infinity) return undefined;
      row.limit -= whole.value[j] * constant;
      if (lower[j] === upper[j]) continue;
      integers.push(j);
      row.weight.push(whole.value[j] * side);
      row.range.push(upper[j] - lower[j]);
      row.z.push(distance);
    }
    if (row.z.every((z) => Math.abs(z - Math.round(z)) <= NEARLY_WHOLE)) return undefined;
    this.work += 120 * integers.length;
    const [rounding, cover] = [roundingCut(row), coverCut(row)];
    const best = cover && !(rounding && rounding.efficacy > cover.efficacy) ? cover : rounding;
    return best && this.putBack(best, integers, continuous, sign);
  }

  private putBack(
    { weight, share, limit: own }: KnapsackCut,
    integers: number[],
    continuous: number[],
    sign: number,
  ): Cut | undefined {
    const { nearest, columns } = this.vertex;
    const terms = this.terms.clear();
    let [limit, size] = [own, Math.abs(own)];
    const addDistance = (j: number, coefficient: number): void => {
      const { integer, slope, constant, side } = nearest[j];
      const a = coefficient * side;
      if (a === 0) return;
      if (j < columns) terms.add(j, a);
      else this.addTerms(terms, j - columns, a);
      if (integer >= 0) terms.add(integer, -a * slope);
      limit += a * constant;
      size += Math.abs(a * constant);
    };
    for (const [k, j] of integers.entries()) addDistance(j, weight[k]);
    for (const j of continuous) addDistance(j, share * sign * this.sum.value[j] * nearest[j].side);
    return this.finish(terms, limit + EASING * size);
  }

  /** The cut, if it is sound, sparse and violated. */
  private finish(terms: SparseVector, given: number): Cut | undefined {
    const { lower, upper, unit, value, columns } = this.vertex;
    const largest = this.largestOf(terms);
    const kept: number[] = [];
    let [limit, activity, square] = [given, 0, 0];
    this.work += 500 + 30 * terms.count;
    for (let k = 0; k < terms.count; k++) {
      const j = terms.index[k];
      const a = terms.value[j];
      const size = Math.abs(a) * unit[j];
      if (size > SMALLEST_TERM * largest && lower[j] < upper[j]) {
        kept.push(j);
        activity += a * value[j];
        square += size * size;
      } else {
        const least = a > 0 ? lower[j] : upper[j];
        limit -= a * (Number.isFinite(least) || size > CANCELLED * largest ? least : value[j]);
      }
    }
    const norm = Math.sqrt(square);
    const efficacy = (activity - limit) / norm;
    if (!(efficacy > LEAST_EFFICACY && norm > 0) || kept.length > DENSEST.terms + DENSEST.share * columns)
      return undefined;
    const index = new Int32Array(kept);
    return {
      index,
      value: new Float64Array(kept.length).map((_, k) => terms.value[index[k]] / norm),
      limit: limit / norm,
      efficacy,
    };
  }

  private addTerms(out: SparseVector, r: number, weight: number): void {
    const { start, index, value } = this.vertex.matrix;
    for (let k = start[r]; k < start[r + 1]; k++) out.add(index[k], weight * value[k]);
    this.work += 5 * (start[r + 1] - start[r]);
  }

  private largestOf({ index, value, count }: SparseVector): number {
    let largest = 0;
    for (let k = 0; k < count; k++)
      largest = Math.max(largest, Math.abs(value[index[k]]) * this.vertex.unit[index[k]]);
    return largest;
  }
}
