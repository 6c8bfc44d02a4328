/** Points where a value is finite but its slope is not, as the square root's is at 0. */

import { clamp } from "../linalg/vector.ts";
import { differentiateSmooth } from "./differentiate.ts";
import { evaluate } from "./evaluate.ts";
import { OPERATIONS, Op, smoothOf } from "./operations.ts";
import { type Entry, Part, type TapeSlopes } from "./tape.ts";

export function canBeSteep({ op }: Entry): boolean {
  return "steepAt" in OPERATIONS[op];
}

/** Under this share, an entropy's entry has so much curvature that the scales of a certificate shrink to nothing. */
const ALL_BUT_ZERO = 1e-8;

/** Whether some entropy has an entry that is not 0, but nearly so, at the point last evaluated. */
export function isNearlySteep({ entries, value, edgeStart, operand }: TapeSlopes, part: number): boolean {
  return entries.some(({ op, from, to, parts }) => {
    for (let e = edgeStart[from]; op === Op.RelEntr && parts & part && e < edgeStart[to]; e += 2)
      if (value[operand[e]] > 0 && value[operand[e]] < ALL_BUT_ZERO * value[operand[e + 1]]) return true;
    return false;
  });
}

/** The edges of these entries whose slope is infinite at the point last evaluated. */
export function steepEdges(
  { value, edgeStart, operand }: TapeSlopes,
  entries: Entry[],
  part: number,
): number[] {
  const edges: number[] = [];
  for (const { op, from, to, parts } of entries) {
    for (let slot = from; parts & part && slot < to; slot++) {
      const e = edgeStart[slot];
      if (Math.abs(value[operand[e]]) === smoothOf(op).steepAt?.(value[operand[edgeStart[slot + 1] - 1]]))
        edges.push(e);
    }
  }
  return edges;
}

/**
 * At a corner such as that of sqrt(x * y) at 0, the chain rule takes ∞ · 0 for 0, which is no subgradient.
 * This takes the smooth partials one rounding error inside instead, if the tape is defined there.
 */
export function differentiateInside(
  tape: TapeSlopes,
  part: number,
  lower: Float64Array,
  upper: Float64Array,
): void {
  const x = tape.value.slice(0, tape.variables);
  const inside = x.map((value, j) => {
    const direction = value === upper[j] ? -1 : value === lower[j] || value === 0 ? 1 : 0;
    return clamp(value + direction * Number.EPSILON * Math.max(1, Math.abs(value)), lower[j], upper[j]);
  });
  evaluate(tape, inside, part);
  const isDefined = (slot: number): boolean => Number.isFinite(tape.value[slot]);
  const defined =
    (!(part & Part.Objective) || isDefined(tape.objective)) &&
    (!(part & Part.Constraints) || tape.rows.every(isDefined));
  for (const entry of defined ? tape.entries : []) {
    if (OPERATIONS[entry.op].kind === "smooth" && entry.parts & part) differentiateSmooth(tape, entry);
  }
  evaluate(tape, x, part);
}
