import { normSlope } from "../linalg/norm.ts";
import { eigenOf, singularOf } from "./eigen.ts";
import { chosenEdge, largestOperands } from "./evaluate.ts";
import { bendAcross, bendInFirst, bendInSecond, slopeInFirst, slopeInSecond } from "./scalar.ts";
import { type Entry, Op, Part, type Tape } from "./tape.ts";

/** Stands for an infinite slope where the value is finite, as the square root's at 0. */
const STEEPEST = 1e8;

const capped = (slope: number): number =>
  Math.abs(slope) === Infinity ? Math.sign(slope) * STEEPEST : slope;

function varies({ variables, firstComputed }: Tape, slot: number): boolean {
  return slot < variables || slot >= firstComputed;
}

/** Fills `partial` for a part, at the point last evaluated. At a kink it takes one of the sides. */
export function differentiate(tape: Tape, part: number): void {
  for (const entry of tape.entries) {
    if (entry.op === Op.Linear || !(entry.parts & part)) continue;
    if (entry.op <= Op.Huber || entry.op === Op.Abs) differentiateScalars(tape, entry);
    else for (let slot = entry.from; slot < entry.to; slot++) differentiateChoice(tape, entry, slot);
  }
}

export function differentiateScalars(tape: Tape, { op, from, to }: Entry): void {
  const { value, edgeStart, operand, partial } = tape;
  for (let slot = from; slot < to; slot++) {
    const first = edgeStart[slot];
    const last = edgeStart[slot + 1] - 1;
    const a = value[operand[first]];
    const b = value[operand[last]];
    partial[first] = varies(tape, operand[first]) ? capped(slopeInFirst(op, a, b, value[slot])) : 0;
    if (last > first)
      partial[last] = varies(tape, operand[last]) ? capped(slopeInSecond(op, a, b, value[slot])) : 0;
  }
}

function differentiateChoice(tape: Tape, { op, parameter }: Entry, slot: number): void {
  const { value, edgeStart, operand, partial } = tape;
  const first = edgeStart[slot];
  const end = edgeStart[slot + 1];
  if (op === Op.Where) {
    const chosen = chosenEdge(tape, first, parameter);
    for (let e = first; e < end; e++) partial[e] = e === chosen ? 1 : 0;
  } else if (op === Op.Norm) {
    for (let e = first; e < end; e++)
      partial[e] = value[slot] > 0 ? normSlope(value[operand[e]] / value[slot], parameter || 2) : 0;
  } else if (op === Op.Nuclear) {
    const { values, left, right } = singularOf(tape, slot, parameter);
    const rows = left[0].length;
    partial.fill(0, first, end);
    // The vectors of a value that is rounding error need not be orthogonal to the rest.
    for (let c = 0; values[c] > rows * Number.EPSILON * values[0]; c++)
      for (let k = 0; k < end - first; k++)
        partial[first + k] += left[c][k % rows] * right[c][Math.floor(k / rows)];
  } else if (op === Op.Largest) {
    const threshold = parameter === 1 ? value[slot] : largestOperands(tape, slot, parameter)[0];
    let wanted = parameter;
    for (let e = first; e < end; e++) {
      partial[e] = value[operand[e]] > threshold ? 1 : 0;
      wanted -= partial[e];
    }
    for (let e = first; e < end && wanted > 0; e++) {
      if (value[operand[e]] !== threshold) continue;
      partial[e] = 1;
      wanted--;
    }
  } else {
    const { values, vectors } = eigenOf(tape, slot);
    const order = values.length;
    for (let k = 0; k < order * order; k++)
      partial[first + k] = vectors[Math.floor(k / order)] * vectors[k % order];
  }
}

/** One reverse sweep over adjoints by slot. Zeros are skipped, so an undefined side that is not chosen stays out. */
export function pullBack(
  { entries, edgeStart, operand, partial }: Tape,
  adjoint: Float64Array,
  part: number,
): void {
  for (let k = entries.length - 1; k >= 0; k--) {
    const { from, to, parts } = entries[k];
    if (!(parts & part)) continue;
    for (let slot = to - 1; slot >= from; slot--) {
      const weight = adjoint[slot];
      if (weight === 0) continue;
      for (let e = edgeStart[slot], end = edgeStart[slot + 1]; e < end; e++) {
        if (partial[e] !== 0) adjoint[operand[e]] += weight * partial[e];
      }
    }
  }
}

/**
 * A subgradient of the objective's slot or a row's, at the point last differentiated.
 * `adjoint` is the caller's room for a number a slot.
 */
export function gradient(tape: Tape, slot: number, out: Float64Array, adjoint: Float64Array): void {
  adjoint.fill(0);
  adjoint[slot] = 1;
  pullBack(tape, adjoint, slot === tape.objective ? Part.Objective : Part.Constraints);
  for (let j = 0; j < tape.variables; j++) out[j] = adjoint[j];
}

/** A smooth slot's second derivatives in its operands (a, a), (a, b) and (b, b); 0 where they are not finite. */
export function secondPartials(tape: Tape, slot: number, out: Float64Array): void {
  const { value, edgeStart, operand } = tape;
  const op = tape.op[slot];
  const first = edgeStart[slot];
  const last = edgeStart[slot + 1] - 1;
  const a = value[operand[first]];
  const b = value[operand[last]];
  const inFirst = varies(tape, operand[first]);
  const inSecond = last > first && varies(tape, operand[last]);
  out[0] = inFirst ? bendInFirst(op, a, b, value[slot]) : 0;
  out[1] = inFirst && inSecond ? bendAcross(op, a, b) : 0;
  out[2] = inSecond ? bendInSecond(op, a, b, value[slot]) : 0;
  for (let k = 0; k < 3; k++) if (!Number.isFinite(out[k])) out[k] = 0;
}
