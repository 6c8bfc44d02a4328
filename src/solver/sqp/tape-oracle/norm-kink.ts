import { dualOrder, normOf, normSecondDerivative, normSlope } from "../../../linalg/norm.ts";
import { type LocalModel, ZERO_FORM } from "../local-model.ts";
import type { Flaws, ModelSolution } from "../oracle.ts";
import type { Expander } from "./expander.ts";
import { type CurvatureTools, type KinkIndices, KinkModel } from "./kink.ts";

const Mode = {
  /** Nothing is known yet: `Box` if v is 0, else `Away`. */
  Unknown: 0,
  /** Away from the apex: |u·v| with u = v / ‖v‖, the curvature across u, and any cuts. */
  Away: 1,
  /** The 1-norm in axes whose first is u: a narrower cone with the same apex, which a step can land on exactly. */
  Box: 2,
  /** At the apex, where the box's multiplier was too long: cuts alone, the first along that multiplier. */
  Cuts: 3,
} as const;

/** A step that leaves less than this fraction of the norm, or of the step's own size, is at the apex. */
const COLLAPSED = 1e-6;
/** A norm below this multiple of its rounding error may count as 0 in a certificate. */
const NEAR_APEX = 1e6;
/** Cuts beyond this many add little, since the multiplier's own direction is always one. */
const MOST_CUTS = 12;

/**
 * The Euclidean norm ‖v‖, which has a piece for every unit vector. Its model is made of |q_i·v| for some
 * orthonormal axes q_i, and of cuts: unit vectors that earlier steps went along. The multiplier z is a
 * subgradient only if ‖z‖ ≤ 1, which only the box can break.
 *
 * A norm of another order is the same but for lengths: u is its gradient, and z and the cuts are measured in the dual norm.
 *
 * Its memory holds the mode, the next cut to replace, z, the cuts, and the size below which ‖v‖ is rounding error.
 */
export class NormKink extends KinkModel {
  private readonly order = this.parameter || 2;
  private readonly cuts = Math.min(MOST_CUTS, 2 * this.length + 1);
  readonly room: KinkIndices = {
    kink: this.length + 1,
    piece: 2 * this.length + 1 + this.cuts,
    cell: 3 + this.length * (1 + this.cuts),
  };
  /** The first axis, of Euclidean length 1. The gradient is `stretch` times it. */
  private readonly axis = new Float64Array(this.length);
  private stretch = 1;

  linearise(memory: Float64Array, expander: Expander, model: LocalModel): void {
    const { axis, length, firstEdge } = this;
    const { operand } = this.tape;
    const mode = this.orient(memory);
    const along = this.project(axis, 0, expander);
    const firstForm = expander.toForm(model);
    const firstKink = model.absKink(firstForm, along);
    // The other axes are columns of the Householder reflection that takes e_0 to ∓axis.
    const sign = axis[0] < 0 ? -1 : 1;
    let box = Math.abs(along);
    for (let i = 1; i < length; i++) {
      if (mode === Mode.Away) {
        model.absKink(ZERO_FORM, 0);
        continue;
      }
      const factor = -axis[i] / (1 + sign * axis[0]);
      expander.add(operand[firstEdge + i], 1);
      if (factor !== 0) {
        expander.addForm(model, firstForm, factor);
        expander.add(operand[firstEdge], factor * sign);
      }
      const across = this.entry(i) + factor * (along + sign * this.entry(0));
      model.absKink(expander.toForm(model), across);
      if (mode === Mode.Box) box += Math.abs(across);
    }
    for (let i = 0; i < (mode === Mode.Box ? length : 1); i++) model.nested.push(firstKink + i, this.stretch);
    model.addPiece(model.closeForm(), 1, this.stretch * box);
    for (let k = 0; k < this.cuts; k++) {
      if (mode === Mode.Box || k >= memory[this.place.cell + 1]) model.addPiece(ZERO_FORM, 1, -Infinity);
      else {
        const value = this.project(memory, this.cutAt(k), expander);
        model.addPiece(expander.toForm(model), 1, value);
      }
    }
    model.closeKink();
  }

  blend(memory: Float64Array): void {
    const { cell } = this.place;
    if (this.orient(memory) === Mode.Away) return;
    for (let i = 0; i < this.length; i++) this.tape.partial[this.firstEdge + i] = memory[cell + 2 + i];
  }

  addCurvature(memory: Float64Array, weight: number, { expander, rows, sum }: CurvatureTools): void {
    const { operand, value } = this.tape;
    const curvature = (weight * (this.order - 1)) / value[this.slot];
    if (this.orient(memory) !== Mode.Away || !Number.isFinite(curvature)) return;
    for (let i = 0; i <= this.length; i++) {
      const whole = i === this.length;
      rows.truncate(0);
      expander.add(whole ? this.slot : operand[this.firstEdge + i], 1);
      const factor = whole ? -1 : normSecondDerivative(this.entry(i) / value[this.slot], this.order);
      sum.addSquare(rows, expander.toRow(rows), curvature * factor);
    }
  }

  learn(memory: Float64Array, solution: ModelSolution, next: Float64Array, flaws: Flaws): void {
    const { length } = this;
    const { kink, piece, cell } = this.place;
    const { fractions, kinkWeight, kinkChange } = solution;
    const mode = this.orient(memory);
    const top = piece + 2 * length;
    const inAxes = (i: number): number =>
      i === 0 || mode === Mode.Box
        ? this.stretch * fractions[top] * (fractions[piece + 2 * i] - fractions[piece + 2 * i + 1])
        : 0;
    for (let k = cell + 1; k < cell + this.room.cell; k++) next[k] = memory[k];
    this.fromAxes(inAxes, next, cell + 2);
    for (let k = 0; k < this.cuts; k++) {
      const share = fractions[top + 1 + k];
      for (let i = 0; share > 0 && i < length; i++) next[cell + 2 + i] += share * memory[this.cutAt(k) + i];
    }
    next[cell + this.room.cell - 1] = solution.rounding(piece);
    const multiplier = this.lengthAt(next, cell + 2, dualOrder(this.order));
    const norm = this.tape.value[this.slot];
    const modelled = norm + kinkChange[kink + length];
    const weight = kinkWeight[kink + length];
    const collapsed = modelled <= COLLAPSED * norm + solution.rounding(piece);
    // A concave apex has infinitely many pieces, so no one set of multipliers certifies it.
    const reach = Math.max(solution.rounding(piece), solution.rounding(piece + 2));
    if (weight < 0 && norm < NEAR_APEX * reach) flaws.excess = Math.max(flaws.excess, 1);
    if (mode === Mode.Box) {
      if (weight > 0) flaws.excess = Math.max(flaws.excess, multiplier - 1);
      next[cell] = !(weight > 0 && collapsed) ? Mode.Away : multiplier > 1 ? Mode.Cuts : Mode.Box;
    } else if (mode === Mode.Away) next[cell] = weight > 0 && collapsed ? Mode.Box : Mode.Away;
    else {
      const unseen = this.addCut(solution, next) - modelled;
      if (weight > 0 && unseen > 0) flaws.unseen += weight * unseen;
      next[cell] = Mode.Cuts;
    }
  }

  /** Adds the cut along v at the subproblem's step, and returns ‖v‖ there. */
  private addCut({ model, formChange, fractions, rounding }: ModelSolution, next: Float64Array): number {
    const { length, cuts } = this;
    const { piece, cell } = this.place;
    const made = next[cell + 1];
    let k = made % cuts;
    for (let tries = 0; made >= cuts && tries < cuts && fractions[piece + 2 * length + 1 + k] > 0; tries++)
      k = (k + 1) % cuts;
    const v = new Float64Array(length);
    this.fromAxes((i) => formChange[model.pieceForm[piece + 2 * i]], v, 0);
    for (let i = 0; i < length; i++) v[i] += this.entry(i);
    const norm = this.lengthAt(v, 0, this.order);
    if (!(norm > rounding(piece))) return 0;
    for (let i = 0; i < length; i++) next[this.cutAt(k) + i] = normSlope(v[i] / norm, this.order);
    next[cell + 1] = made < cuts ? made + 1 : cuts + k + 1;
    return norm;
  }

  private entry(i: number): number {
    return this.tape.value[this.tape.operand[this.firstEdge + i]];
  }

  private cutAt(k: number): number {
    return this.place.cell + 2 + this.length * (1 + k);
  }

  private lengthAt(array: Float64Array, at: number, order = 2): number {
    if (order !== 2) return normOf(this.length, (i) => array[at + i], order);
    let square = 0;
    for (let i = 0; i < this.length; i++) square += array[at + i] ** 2;
    return Math.sqrt(square);
  }

  /** u·v, for the u in `array` from `at`; its gradient is added to the expander's sum. */
  private project(array: Float64Array, at: number, expander: Expander): number {
    let sum = 0;
    for (let i = 0; i < this.length; i++) {
      if (array[at + i] !== 0) expander.add(this.tape.operand[this.firstEdge + i], array[at + i]);
      sum += array[at + i] * this.entry(i);
    }
    return sum;
  }

  /** Writes Σ weight(i) · q_i into `out` from `at`. */
  private fromAxes(weight: (i: number) => number, out: Float64Array, at: number): void {
    const { axis, length } = this;
    const sign = axis[0] < 0 ? -1 : 1;
    const first = weight(0);
    let reflected = 0;
    for (let i = 1; i < length; i++) reflected -= (weight(i) * axis[i]) / (1 + sign * axis[0]);
    for (let i = 0; i < length; i++)
      out[at + i] = (first + reflected) * axis[i] + (i === 0 ? sign * reflected : weight(i));
  }

  /** Sets the first axis, and returns the mode. */
  private orient(memory: Float64Array): number {
    const { axis, length, order } = this;
    const { cell } = this.place;
    const atApex = !(this.tape.value[this.slot] > memory[cell + this.room.cell - 1]);
    const unit = order === 2 ? 1 : this.tape.value[this.slot];
    for (let i = 0; i < length; i++)
      axis[i] = atApex ? memory[cell + 2 + i] : normSlope(this.entry(i) / unit, order);
    const size = this.lengthAt(axis, 0);
    // Squares underflow below this, and the axis would not be a unit vector.
    const usable = size > 1e-140 && size < Infinity;
    for (let i = 0; i < length; i++) axis[i] = usable ? axis[i] / size : i === 0 ? 1 : 0;
    if (order !== 2) this.stretch = 1 / this.lengthAt(axis, 0, dualOrder(order));
    if (memory[cell] === Mode.Box || !atApex) return memory[cell] === Mode.Box ? Mode.Box : Mode.Away;
    return memory[cell] === Mode.Unknown ? Mode.Box : Mode.Cuts;
  }
}
