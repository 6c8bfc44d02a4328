/** From a relaxation's solution to whole values, without solving anything. */
import { clamp } from "../../linalg/vector.ts";
import { type Box, copyBox } from "./lattice.ts";
import type { Tools } from "./node.ts";

/** How many linear rows may be violated by moving a variable this way. */
export function locksOf({ propagator }: Tools, j: number, isUp: boolean): number {
  const { start, index, value } = propagator.byColumn;
  const { least, most } = propagator.rows;
  let locks = 0;
  for (let k = start[j]; k < start[j + 1]; k++)
    if (value[k] > 0 === isUp ? most[index[k]] < Infinity : least[index[k]] > -Infinity) locks++;
  return locks;
}

/** Rounds each fractional variable the way that no linear row minds, if each has such a way. */
export function roundFreely(tools: Tools, x: Float64Array, fractional: number[]): Float64Array | undefined {
  const { lattice } = tools;
  if (fractional.some((j) => locksOf(tools, j, true) > 0 && locksOf(tools, j, false) > 0)) return undefined;
  const rounded = x.slice();
  for (const j of fractional) {
    if (locksOf(tools, j, true) > 0) rounded[j] = lattice.floor(j, x[j]);
    else if (locksOf(tools, j, false) > 0) rounded[j] = lattice.ceil(j, x[j]);
  }
  return rounded;
}

/**
 * A box with every discrete variable fixed near x, if propagation finds no fault with it. Those that are whole already
 * go first; then the others, largest fraction first, each to the nearest value that is left to it.
 */
export function fixNear({ lattice, propagator }: Tools, within: Box, x: Float64Array): Box | undefined {
  const box = copyBox(within);
  const fix = (j: number): void => {
    const value = lattice.nearest(j, clamp(x[j], box.lower[j], box.upper[j]));
    propagator.narrow(box, j, ...lattice.pieceOf(j, value));
  };
  const fractional = lattice
    .fractional(x)
    .sort((i, j) => lattice.fraction(j, x[j]) - lattice.fraction(i, x[i]));
  const isFractional = new Set(fractional);
  for (const j of lattice.variables) if (!isFractional.has(j)) fix(j);
  if (!propagator.propagate(box)) return undefined;
  for (const j of fractional) {
    fix(j);
    if (!propagator.propagate(box)) return undefined;
  }
  return box;
}
