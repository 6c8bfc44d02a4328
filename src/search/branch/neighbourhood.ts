/** A small part of the problem that is likely to hold a better point (Danna, Rothberg and Le Pape, 2005). */
import { clamp } from "../../linalg/vector.ts";
import { type Box, copyBox, NEARLY_WHOLE } from "./lattice.ts";
import type { Tools } from "./node.ts";

/** With a smaller fraction of its free variables fixed, a part is about as hard as the whole. */
const LEAST_FIXED = 0.5;

/** The box with each discrete variable fixed on which a relaxation's solution and the incumbent agree. */
export function neighbourhoodOf(
  { lattice, propagator }: Tools,
  within: Box,
  x: Float64Array,
  incumbent: Float64Array,
): Box | undefined {
  const free = lattice.variables.filter((j) => within.lower[j] < within.upper[j]);
  const agreed = free.filter((j) => Math.abs(x[j] - incumbent[j]) <= NEARLY_WHOLE);
  if (agreed.length < LEAST_FIXED * free.length) return undefined;
  const box = copyBox(within);
  for (const j of agreed)
    propagator.narrow(box, j, ...lattice.pieceOf(j, clamp(incumbent[j], within.lower[j], within.upper[j])));
  return propagator.propagate(box) ? box : undefined;
}
