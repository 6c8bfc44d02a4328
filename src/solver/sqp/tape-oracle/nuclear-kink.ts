import { singular, singularWork } from "../../../linalg/dense/singular.ts";
import { addMultiple, dot } from "../../../linalg/vector.ts";
import { singularOf } from "../../../tape/kinks.ts";
import { type LocalModel, ZERO_FORM } from "../local-model.ts";
import type { Flaws, ModelSolution } from "../oracle.ts";
import { combine, completed } from "./axes.ts";
import type { Expander } from "./expander.ts";
import { type CurvatureTools, type KinkIndices, KinkModel } from "./kink.ts";

/** A singular value under this fraction of the largest is 0, and its vectors are arbitrary. */
const VANISHED = 1e-10;
/** A singular value of the multiplier above this no longer keeps one of the matrix's at 0. */
const FULL = 1 - 1e-9;

/** Orthonormal bases on both sides. The singular values from `rank` on are the cluster, which is expected to vanish. */
interface Axes {
  values: number[];
  left: Float64Array[];
  right: Float64Array[];
  rank: number;
}

/**
 * The sum of the singular values. With M the matrix in axes of its singular vectors, its model is Σ |M_ii| and
 * Σ |M_ij| over the cluster's block, so a step can lower the rank exactly. The multiplier W is a subgradient only
 * if no singular value of its own is over 1. Its axes then show which way the rank should grow.
 *
 * Its memory holds the cluster's size, and W by columns.
 */
export class NuclearKink extends KinkModel {
  readonly room: KinkIndices = { kink: this.length + 1, piece: 2 * this.length + 1, cell: this.length + 1 };
  private readonly columns = this.parameter;
  private readonly rows = this.length / this.columns;

  linearise(memory: Float64Array, expander: Expander, model: LocalModel): void {
    const { left, right, rank } = this.axes(memory);
    const counted: number[] = [];
    for (const [j, v] of right.entries()) {
      for (const [i, u] of left.entries()) {
        const counts = i === j || Math.min(i, j) >= rank;
        const value = counts ? this.entry(u, v, expander) : 0;
        const kink = model.absKink(counts ? expander.toForm(model) : ZERO_FORM, value);
        if (counts) counted.push(kink);
      }
    }
    for (const kink of counted) model.nested.push(kink, 1);
    model.addPiece(model.closeForm(), 1, 0);
    model.closeKink();
  }

  blend(memory: Float64Array): void {
    const axes = this.axes(memory);
    const { left, right, rank } = axes;
    const images = right.map((v, j) => (j < rank ? left[j] : this.image(memory, axes, v)));
    this.write(images, right, this.tape.partial, this.firstEdge);
  }

  /** Second-order perturbation of each singular value outside the cluster, by the entries of its row and column. */
  addCurvature(memory: Float64Array, weight: number, { expander, rows, sum }: CurvatureTools): void {
    const axes = this.axes(memory);
    const { values, left, right, rank } = axes;
    const images = right.slice(rank).map((v) => this.image(memory, axes, v));
    const row = (u: Float64Array, v: Float64Array): number => {
      this.entry(u, v, expander);
      return expander.toRow(rows);
    };
    for (let i = 0; i < rank; i++) {
      const negated = left[i].map((entry) => -entry);
      for (let j = i + 1; j < this.rows; j++) {
        rows.truncate(0);
        if (j < rank) this.entry(negated, right[j], expander);
        sum.addSquare(rows, row(left[j], right[i]), weight / (values[i] + (j < rank ? values[j] : 0)));
        if (j < rank || j >= this.columns) continue;
        const across = row(left[i], right[j]);
        sum.addSquare(rows, across, weight / values[i]);
        sum.addProduct(rows, across, row(images[j - rank], right[i]), -weight / values[i]);
      }
    }
  }

  learn(memory: Float64Array, solution: ModelSolution, next: Float64Array, flaws: Flaws): void {
    const { fractions, kinkWeight } = solution;
    const { rows, columns } = this;
    const { kink, piece, cell } = this.place;
    const { values, left, right, rank } = this.axes(memory);
    const share = (i: number, j: number): number => {
      const at = piece + 2 * (j * rows + i);
      return i === j || Math.min(i, j) >= rank ? fractions[at] - fractions[at + 1] : 0;
    };
    const own = singular(rows, columns, (k) => share(k % rows, Math.floor(k / rows))).values;
    const weight = kinkWeight[kink + rows * columns];
    if (weight > 0) flaws.excess = Math.max(flaws.excess, own[0] - 1);
    // A concave kink here has infinitely many pieces, so no one set of multipliers certifies it.
    if (weight < 0 && !(values[columns - 1] > VANISHED * values[0])) flaws.excess = Math.max(flaws.excess, 1);
    next[cell] = weight > 0 ? own.filter((value) => value < FULL).length : 0;
    const images = right.map((_, j) => combine(left, (i) => share(i, j)));
    this.write(images, right, next, cell + 1);
    this.meter.work += singularWork(rows, columns);
  }

  private axes(memory: Float64Array): Axes {
    const { rows, columns } = this;
    const found = singularOf(this.tape, this.slot, columns);
    const { values, right } = found;
    const present = values.filter((value) => value > VANISHED * values[0]).length;
    const left = completed(found.left.slice(0, present), rows);
    this.meter.work += 2 * singularWork(rows, columns) + 4 * rows ** 3;
    const axes = { values, left, right, rank: Math.min(present, columns - memory[this.place.cell]) };
    if (present === columns) return axes;
    // Any axes will do where the matrix vanishes, so they are W's.
    const [us, vs] = [left.splice(present), right.splice(present)];
    const images = vs.map((v) => this.times(memory, v));
    const own = singular(us.length, vs.length, (k) =>
      dot(us[k % us.length], images[Math.floor(k / us.length)]),
    );
    left.push(...completed(own.left, us.length).map((weights) => combine(us, (i) => weights[i])));
    right.push(...own.right.map((weights) => combine(vs, (i) => weights[i])));
    return axes;
  }

  /** W v */
  private times(memory: Float64Array, v: Float64Array): Float64Array {
    const product = new Float64Array(this.rows);
    for (let j = 0, at = this.place.cell + 1; j < v.length; j++, at += this.rows)
      addMultiple(memory.subarray(at, at + this.rows), v[j], product);
    return product;
  }

  /** W v, within the cluster. */
  private image(memory: Float64Array, { left, rank }: Axes, v: Float64Array): Float64Array {
    const product = this.times(memory, v);
    return combine(left, (i) => (i < rank ? 0 : dot(left[i], product)));
  }

  /** Writes Σ images[j] right[j]ᵀ, by columns. */
  private write(images: Float64Array[], right: Float64Array[], out: Float64Array, at: number): void {
    for (let j = 0; j < this.columns; j++) {
      const column = combine(images, (k) => right[k][j]);
      out.set(column, at + j * this.rows);
    }
  }

  /** uᵀ A v; its gradient is added to the expander's sum. */
  private entry(u: Float64Array, v: Float64Array, expander: Expander): number {
    const { operand, value } = this.tape;
    let sum = 0;
    for (let j = 0, e = this.firstEdge; j < v.length; j++) {
      for (let i = 0; i < u.length; i++, e++) {
        sum += u[i] * v[j] * value[operand[e]];
        if (u[i] * v[j] !== 0) expander.add(operand[e], u[i] * v[j]);
      }
    }
    this.meter.work += 4 * u.length * v.length;
    return sum;
  }
}
