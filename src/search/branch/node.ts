/** The node at work, and the parts of the search that every step on it uses. */
import type { Incumbent } from "./incumbent.ts";
import type { Box, Lattice } from "./lattice.ts";
import type { Propagator } from "./propagation.ts";
import type { Relaxation } from "./relaxation.ts";

export interface Node {
  /** Its place in the queue. */
  place: number;
  box: Box;
  bound: number;
  /** Its relaxation's solution, once there is one. */
  value: number;
  x: Float64Array;
}

export interface Tools {
  readonly lattice: Lattice;
  readonly propagator: Propagator;
  readonly relaxation: Relaxation;
  readonly incumbent: Incumbent;
  /** Only a point below this is worth finding. */
  cutoff(): number;
}

/** Narrows a box to one side of a limit, with what follows from that. Returns false if no feasible point is left. */
export function takeSide({ propagator }: Tools, box: Box, j: number, isUp: boolean, limit: number): boolean {
  propagator.narrow(box, j, isUp ? limit : -Infinity, isUp ? Infinity : limit);
  return propagator.propagate(box);
}
