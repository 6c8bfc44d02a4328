import type { Options } from "./options.ts";
import { FIRST_KINK, Op, type Tape } from "./tape.ts";

/** Bytes that the solver was measured to hold for each of these things. */
const BYTES = {
  variableSquared: 20,
  classicVariableSquared: 48,
  slot: 30,
  edge: 30,
  piece: 220,
  basisEntry: 40,
};
/** A norm has two pieces for each entry, and about this many cuts. */
const NORM_CUTS = 8;

/** About how much memory solving a problem takes. */
export function footprint(tape: Tape, { method }: Options): number {
  const { variables, edgeStart, operand, value, rows } = tape;
  let pieces = 3 * rows.length;
  for (const { op, from, to } of tape.entries) {
    const edges = edgeStart[to] - edgeStart[from];
    if (op === Op.Norm) pieces += 2 * edges + NORM_CUTS * (to - from);
    else if (op >= FIRST_KINK) pieces += op === Op.Abs ? 2 * edges : edges;
  }
  const factors = BYTES.variableSquared + (method === "classic" ? BYTES.classicVariableSquared : 0);
  const basis = Math.min(operand.length, Math.min(rows.length, variables) * variables);
  return (
    factors * variables ** 2 +
    BYTES.slot * value.length +
    BYTES.edge * operand.length +
    BYTES.piece * pieces +
    BYTES.basisEntry * basis
  );
}
