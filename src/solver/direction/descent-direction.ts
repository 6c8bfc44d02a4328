/** What a descent needs of a direction, beyond its step. */

import type { Inspection } from "../method.ts";
import type { Proposal, Standing, Step } from "../step.ts";
import type { Direction } from "./direction.ts";

/** What second derivatives say of a stationary point. */
export interface Examination {
  /** The index in `PROBES` of the first that is worth trying. */
  firstProbe: number;
  /** Whether probes that find nothing would still leave the point in doubt. */
  doubtful: boolean;
}

export interface DescentDirection extends Direction {
  /** The raw ε, and the rows' multipliers, of the last subproblem. */
  readonly epsilon: number;
  readonly multipliers: Float64Array;
  /** How often the basis has changed. */
  readonly basisChanges: number;
  /** Begins an iteration, before the iterate is scaled. Returns the Hessian's diagonal, if it is known. */
  begin(standing: Standing): Float64Array | undefined;
  /**
   * Widens the scales that may be hiding a way down from a stationary point. Returns the step's length in those
   * scales, or 0 if there are none or it is no more than `shortest`.
   */
  widenScales(proposal: Proposal, shortest: number): number;
  /** `lastStep` is the scaled length of the step that led to the point. */
  examine(proposal: Proposal, lastStep: number, tolerance: number): Examination;
  /** Writes the direction of a probe of this kind; `draw` seeds a random one. */
  probeDirection(
    kind: ProbeKind,
    residual: Float64Array,
    draw: (index: number) => number,
    out: Float64Array,
  ): void;
  /** Ends an iteration, before the iterate moves. With no step, the iterate jumps or stays. */
  learn(proposal: Proposal, step: Step | undefined, noise: number): void;
  /** Forgets the curvature that it has learnt. */
  reset(): void;
  inspect(): Inspection;
  save(): unknown;
}

/** Along the variables whose slope never changed, toward a suspected way down, or anywhere. */
export type ProbeKind = "steady" | "suspect" | "random";

const bothWays = (kind: ProbeKind, radius: number) => [1, -1].map((sign) => ({ kind, radius, sign }));

/** In order. The radius is in the variables' scales; 0 is as far as the slope needs to gain something. */
export const PROBES: { kind: ProbeKind; radius: number; sign: number }[] = [
  { kind: "steady", radius: 0, sign: 1 },
  ...[0.3, 0.01].flatMap((radius) => bothWays("suspect", radius)),
  ...[0.3, 0.1, 0.01].flatMap((radius) => bothWays("random", radius)),
];

/** Where each kind begins in `PROBES`. */
export const Probes = { Far: 0, Suspect: 1, None: PROBES.length } as const;
