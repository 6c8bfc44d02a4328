/** What the slots' adjoints say of a value, at the point last differentiated. */

import { pullBack } from "./differentiate.ts";
import { ANY, factOf, OPERATIONS, Op, type Range } from "./operations.ts";
import type { TapeValues } from "./tape.ts";
import { type Entry, Part, type TapeSlopes } from "./tape.ts";

/** A function this near its limit has flattened out. */
const FLATTENED = 1e-12;

/** How a slot reaches the objective or a row; a bit mask. */
const Path = { Live: 1, Flattened: 2 } as const;

/** A running error bound: the effect of an error in the last place of every operation. */
export function roundingError(tape: TapeSlopes, adjoint: Float64Array, part: number): number {
  const { edgeStart, operand, partial, value } = tape;
  let square = 0;
  for (const { op, from, to, parts } of tape.entries) {
    for (let slot = from; parts & part && slot < to; slot++) {
      const weight = adjoint[slot];
      if (weight === 0) continue;
      square += (weight * value[slot]) ** 2;
      const first = edgeStart[slot];
      const end = edgeStart[slot + 1];
      // A plain difference is rounded once, however large its two terms are. A longer sum rounds each.
      const plain = end - first === 2 && Math.abs(partial[first]) === 1 && Math.abs(partial[first + 1]) === 1;
      for (let e = first; op === Op.Linear && !plain && e < end; e++)
        square += (weight * partial[e] * value[operand[e]]) ** 2;
    }
  }
  return square < Infinity ? 2 * Number.EPSILON * Math.sqrt(square) : 0;
}

/** The ends of its range, for an operation that flattens out toward them. */
function asymptotesOf(op: number): Range | undefined {
  const operation = OPERATIONS[op];
  return "flattens" in operation ? factOf(operation.range, ANY, ANY) : undefined;
}

export function canFlatten({ op, parts }: Entry): boolean {
  return asymptotesOf(op) !== undefined && (parts & Part.Objective) !== 0;
}

/**
 * The objective at the point last evaluated. −Infinity counts as undefined if some function has been rounded to the
 * limit that it only tends to: the logarithm of an exp that has underflowed is no sign of an unbounded problem.
 */
export function objectiveOf({ entries, value, objective }: TapeValues): number {
  const hasUnderflow = ({ op, from, to, parts }: Entry): boolean => {
    const limits = op === Op.ExpCone ? [0] : asymptotesOf(op);
    return (
      !!limits &&
      (parts & Part.Objective) !== 0 &&
      value.subarray(from, to).some((own) => limits.includes(own))
    );
  };
  return value[objective] === -Infinity && entries.some(hasUnderflow) ? NaN : value[objective];
}

/**
 * Whether some variable reaches the objective only through functions that have flattened out, and one of them
 * at the wrong end: its coming back would lower the objective. A peak fitted far from the data is the usual case.
 * `adjoint` is the caller's room for a number a slot.
 */
export function isOnPlateau(tape: TapeSlopes, adjoint: Float64Array): boolean {
  adjoint.fill(0);
  adjoint[tape.objective] = 1;
  pullBack(tape, adjoint, Part.Objective);
  const { edgeStart, operand, value, variables, firstComputed, op } = tape;
  const paths = new Uint8Array(value.length);
  paths[tape.objective] = Path.Live;
  for (const row of tape.rows) paths[row] = Path.Live;
  for (let slot = value.length - 1; slot >= firstComputed; slot--) {
    const limits = asymptotesOf(op[slot]);
    const low = limits && value[slot] - limits[0] < FLATTENED;
    const flat = low || (limits && limits[1] - value[slot] < FLATTENED);
    const wrong = (low ? -1 : 1) * adjoint[slot] > 0;
    const onward = flat ? (paths[slot] & Path.Flattened) | (wrong ? Path.Flattened : 0) : paths[slot];
    for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++) paths[operand[e]] |= onward;
  }
  return paths.subarray(0, variables).includes(Path.Flattened);
}
