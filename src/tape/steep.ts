/** Points where a value is finite but its slope is not, as the square root's is at 0. */
import { clamp } from "../linalg/vector.ts";
import { differentiateScalars } from "./differentiate.ts";
import { evaluate } from "./evaluate.ts";
import { type Entry, Op, Part, type Tape } from "./tape.ts";

export function canBeSteep({ op }: Entry): boolean {
  return op === Op.Power || op === Op.Sqrt || op === Op.Cbrt || op === Op.Asin || op === Op.Acos;
}

/** Under this share, an entropy's entry has so much curvature that the scales of a certificate shrink to nothing. */
const ALL_BUT_ZERO = 1e-8;

/** Whether some entropy has an entry that is not 0, but nearly so, at the point last evaluated. */
export function isNearlySteep({ entries, value, edgeStart, operand }: Tape, part: number): boolean {
  return entries.some(({ op, from, to, parts }) => {
    for (let e = edgeStart[from]; op === Op.RelEntr && parts & part && e < edgeStart[to]; e += 2)
      if (value[operand[e]] > 0 && value[operand[e]] < ALL_BUT_ZERO * value[operand[e + 1]]) return true;
    return false;
  });
}

/** The edges of these entries whose slope is infinite at the point last evaluated. */
export function steepEdges({ value, edgeStart, operand }: Tape, entries: Entry[], part: number): number[] {
  const edges: number[] = [];
  for (const { op, from, to, parts } of entries) {
    for (let slot = from; parts & part && slot < to; slot++) {
      const e = edgeStart[slot];
      const edge = op === Op.Asin || op === Op.Acos ? 1 : 0;
      if (Math.abs(value[operand[e]]) === edge && (op !== Op.Power || value[operand[e + 1]] < 1))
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
  tape: Tape,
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
    if (entry.op !== Op.Linear && entry.op <= Op.Huber && entry.parts & part)
      differentiateScalars(tape, entry);
  }
  evaluate(tape, x, part);
}
