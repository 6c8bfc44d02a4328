import type { Tape } from "../model/tape.ts";
import { type LocalModel, ZERO_FORM } from "../solver/local-model.ts";
import type { ModelSolution } from "../solver/oracle.ts";
import type { Expander } from "./expander.ts";
import type { CurvatureTools, Kink, Place } from "./kink.ts";

const Mode = {
  /** Nothing is known yet: `Apex` if v is 0, else `Smooth`. */
  Unknown: 0,
  /** |u·v| with u = v / ‖v‖, and the curvature across u. */
  Smooth: 1,
  /** The 1-norm in axes whose first is u: a cone with the same apex, which a step can land on exactly. */
  Apex: 2,
  /** As `Apex`, with the first axis along the last multiplier: the way out of the apex. */
  Leaving: 3,
} as const;

/** A step that leaves less than this share of the norm has reached the apex. */
const COLLAPSED = 1e-6;

/**
 * The Euclidean norm ‖v‖, which has a piece for every unit vector. Its model is Σ |q_i·v| over some
 * orthonormal axes q_i. The multiplier z = Σ θ_i q_i is a subgradient only if ‖z‖ ≤ 1.
 * Its notes are the mode, then z.
 */
export class NormKink implements Kink {
  readonly slot: number;
  readonly room: Place;
  private readonly tape: Tape;
  private readonly place: Place;
  private readonly length: number;
  private readonly firstEdge: number;
  private readonly axis: Float64Array;

  constructor(tape: Tape, slot: number, place: Place) {
    this.slot = slot;
    this.tape = tape;
    this.place = place;
    this.firstEdge = tape.edgeStart[slot];
    this.length = tape.edgeStart[slot + 1] - this.firstEdge;
    this.room = { kink: this.length + 1, piece: 2 * this.length + 1, note: this.length + 1 };
    this.axis = new Float64Array(this.length);
  }

  linearise(notes: Float64Array, expander: Expander, model: LocalModel): void {
    const { axis, length, firstEdge } = this;
    const { operand, value } = this.tape;
    const smooth = this.orient(notes);
    let along = 0;
    for (let i = 0; i < length; i++) {
      if (axis[i] !== 0) expander.add(operand[firstEdge + i], axis[i]);
      along += axis[i] * value[operand[firstEdge + i]];
    }
    const firstForm = expander.toForm(model);
    const firstKink = model.absKink(firstForm, along);
    // The other axes are columns of the Householder reflection that takes e_0 to ∓axis.
    const sign = axis[0] < 0 ? -1 : 1;
    for (let i = 1; i < length; i++) {
      if (smooth) {
        model.absKink(ZERO_FORM, 0);
        continue;
      }
      const factor = -axis[i] / (1 + sign * axis[0]);
      expander.add(operand[firstEdge + i], 1);
      if (factor !== 0) {
        expander.addForm(model, firstForm, factor);
        expander.add(operand[firstEdge], factor * sign);
      }
      const across = value[operand[firstEdge + i]] + factor * (along + sign * value[operand[firstEdge]]);
      model.absKink(expander.toForm(model), across);
    }
    for (let i = 0; i < (smooth ? 1 : length); i++) model.nested.push(firstKink + i, 1);
    model.addPiece(model.closeForm(), 1, 0);
    model.closeKink();
  }

  blend(notes: Float64Array): void {
    const { note } = this.place;
    if (notes[note] < Mode.Apex) return;
    for (let i = 0; i < this.length; i++) this.tape.partial[this.firstEdge + i] = notes[note + 1 + i];
  }

  addCurvature(notes: Float64Array, weight: number, { expander, rows, sum }: CurvatureTools): void {
    const { operand, value } = this.tape;
    const bend = weight / value[this.slot];
    if (notes[this.place.note] >= Mode.Apex || !Number.isFinite(bend)) return;
    for (let i = 0; i <= this.length; i++) {
      const whole = i === this.length;
      rows.truncate(0);
      expander.add(whole ? this.slot : operand[this.firstEdge + i], 1);
      sum.addSquare(rows, expander.toRow(rows), whole ? -bend : bend);
    }
  }

  learn(
    notes: Float64Array,
    { fractions, kinkWeight, kinkChange }: ModelSolution,
    next: Float64Array,
  ): number {
    const { axis, length } = this;
    const { kink, piece, note } = this.place;
    const smooth = this.orient(notes);
    const weight = (i: number): number =>
      smooth && i > 0 ? 0 : fractions[piece + 2 * i] - fractions[piece + 2 * i + 1];
    const sign = axis[0] < 0 ? -1 : 1;
    let reflected = 0;
    for (let i = 1; i < length; i++) reflected -= (weight(i) * axis[i]) / (1 + sign * axis[0]);
    let square = 0;
    for (let i = 0; i < length; i++) {
      next[note + 1 + i] = (weight(0) + reflected) * axis[i] + (i === 0 ? sign * reflected : weight(i));
      square += weight(i) ** 2;
    }
    let allTied = true;
    for (let i = 0; i < (smooth ? 1 : length); i++) allTied &&= Math.abs(weight(i)) < 1;
    const norm = this.tape.value[this.slot];
    const collapsed = allTied || norm + kinkChange[kink + length] <= COLLAPSED * norm;
    const counts = kinkWeight[kink + length] > 0;
    const excess = counts ? Math.max(0, Math.sqrt(square) - 1) : 0;
    // Axes that depend on each other leave some untied, with a multiplier that says nothing of the way out.
    if (!counts || !collapsed || (excess > 0 && !allTied)) next[note] = Mode.Smooth;
    else next[note] = excess > 0 ? Mode.Leaving : Mode.Apex;
    return excess;
  }

  /** Sets the first axis, and returns whether the model is the smooth one. */
  private orient(notes: Float64Array): boolean {
    const { axis, length, firstEdge } = this;
    const { operand, value } = this.tape;
    const { note } = this.place;
    const atApex = !(value[this.slot] > 0);
    const byMultiplier = atApex || notes[note] === Mode.Leaving;
    let largest = 0;
    for (let i = 0; i < length; i++) {
      axis[i] = byMultiplier ? notes[note + 1 + i] : value[operand[firstEdge + i]];
      largest = Math.max(largest, Math.abs(axis[i]));
    }
    if (largest > 0 && largest < Infinity) {
      let square = 0;
      for (let i = 0; i < length; i++) square += (axis[i] / largest) ** 2;
      for (let i = 0; i < length; i++) axis[i] = axis[i] / largest / Math.sqrt(square);
    } else for (let i = 0; i < length; i++) axis[i] = i === 0 ? 1 : 0;
    return notes[note] === Mode.Smooth || (notes[note] === Mode.Unknown && !atApex);
  }
}
