import { OPERATIONS, smoothOf } from "./operations.ts";
import { type Entry, Part, type TapeSlopes, varies } from "./tape.ts";

/** Stands for an infinite slope where the value is finite, as the square root's at 0. */
const STEEPEST = 1e8;

const capped = (slope: number): number =>
  Math.abs(slope) === Infinity ? Math.sign(slope) * STEEPEST : slope;

/** Fills `partial` for a part, at the point last evaluated. At a kink it takes one of the sides. */
export function differentiate(tape: TapeSlopes, part: number): void {
  for (const entry of tape.entries) {
    const operation = OPERATIONS[entry.op];
    if (operation.kind === "sum" || !(entry.parts & part)) continue;
    if (operation.kind === "smooth") differentiateSmooth(tape, entry);
    else
      for (let slot = entry.from; slot < entry.to; slot++)
        operation.differentiate(tape, slot, entry.parameter);
  }
}

export function differentiateSmooth(tape: TapeSlopes, { op, from, to }: Entry): void {
  const { value, edgeStart, operand, partial } = tape;
  const { da, db } = smoothOf(op);
  for (let slot = from; slot < to; slot++) {
    const first = edgeStart[slot];
    const last = edgeStart[slot + 1] - 1;
    const a = value[operand[first]];
    const b = value[operand[last]];
    partial[first] = varies(tape, operand[first]) ? capped(da(a, b, value[slot])) : 0;
    if (db) partial[last] = varies(tape, operand[last]) ? capped(db(a, b, value[slot])) : 0;
  }
}

/** One reverse sweep over adjoints by slot. Zeros are skipped, so an undefined side that is not chosen stays out. */
export function pullBack(
  { entries, edgeStart, operand, partial }: TapeSlopes,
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
export function gradient(tape: TapeSlopes, slot: number, out: Float64Array, adjoint: Float64Array): void {
  adjoint.fill(0);
  adjoint[slot] = 1;
  pullBack(tape, adjoint, slot === tape.objective ? Part.Objective : Part.Constraints);
  for (let j = 0; j < tape.variables; j++) out[j] = adjoint[j];
}

/** A smooth slot's second derivatives in its operands (a, a), (a, b) and (b, b); 0 where they are not finite. */
export function secondPartials(tape: TapeSlopes, slot: number, out: Float64Array): void {
  const { value, edgeStart, operand } = tape;
  const { daa, dab, dbb } = smoothOf(tape.op[slot]);
  const first = edgeStart[slot];
  const last = edgeStart[slot + 1] - 1;
  const a = value[operand[first]];
  const b = value[operand[last]];
  const inFirst = varies(tape, operand[first]);
  const inSecond = varies(tape, operand[last]);
  out[0] = daa && inFirst ? daa(a, b, value[slot]) : 0;
  out[1] = dab && inFirst && inSecond ? dab(a, b, value[slot]) : 0;
  out[2] = dbb && inSecond ? dbb(a, b, value[slot]) : 0;
  for (let k = 0; k < 3; k++) if (!Number.isFinite(out[k])) out[k] = 0;
}
