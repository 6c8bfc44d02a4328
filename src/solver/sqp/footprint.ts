/** About how much memory and work the dense method needs, from a problem's sizes. */

import type { Instance } from "../../problem/instance.ts";
import type { Options } from "../../problem/options.ts";
import { isKink, OPERATIONS, Op } from "../../tape/operations.ts";
import type { Tape } from "../../tape/tape.ts";

/** Bytes that the method was measured to hold for each of these things. */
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

function countPieces({ entries, edgeStart, rows }: Tape): number {
  let pieces = 3 * rows.length;
  for (const { op, from, to } of entries) {
    const edges = edgeStart[to] - edgeStart[from];
    if (op === Op.Norm) pieces += 2 * edges + NORM_CUTS * (to - from);
    else if (isKink(OPERATIONS[op])) pieces += op === Op.Abs || op === Op.Nuclear ? 2 * edges : edges;
  }
  return pieces;
}

/** Without a tape, every row is taken to be full. */
export function denseBytes(problem: Instance & { options: Options; tape?: Tape }): number {
  const { lower, rowLower, options, tape } = problem;
  const [n, m] = [lower.length, rowLower.length];
  const factors =
    (BYTES.variableSquared + (options.method === "classic" ? BYTES.classicVariableSquared : 0)) * n * n;
  if (!tape) return factors + BYTES.basisEntry * m * n;
  const { operand, slots } = tape;
  const basis = Math.min(operand.length, Math.min(m, n) * n);
  return (
    factors +
    BYTES.slot * slots +
    BYTES.edge * operand.length +
    BYTES.piece * countPieces(tape) +
    BYTES.basisEntry * basis
  );
}

/** In nominal nanoseconds: a few pivots for each variable, each a pass over the model and the factors. */
export function denseWork({ tape }: { tape: Tape }): number {
  const { variables: n, operand } = tape;
  return 4 * (n + 10) * (operand.length + 20 * countPieces(tape) + 2 * n * n);
}
