/** What a descent needs of the parts that differ between the default method and the paper's. */
import type { Breakdown, Direction, Proposal } from "../direction/direction.ts";
import type { Inspection } from "../method.ts";
import type { Point } from "../problem.ts";

/** How a line search ended (§3.1): with the whole step, with a shorter one, or with only a better model. */
export interface Step {
  kind: "maximal" | "serious" | "null";
  /** The share of the proposal that led to `point`. */
  t: number;
  /** The new iterate; or, for a null step, the last trial. */
  point: Point;
  /** The slot of its cut, or −1. */
  cut: number;
}

export interface Search {
  /** "trial" is a point to be restored, and "candidate" one that needs no restoring. */
  begin(proposal: Proposal): "trial" | "candidate";
  /** Evaluates and judges the trial point. `ceiling` is the most that a step within `noise` may end at. */
  advance(proposal: Proposal, noise: number, ceiling: number): "trial" | "candidate" | Step | Breakdown;
  save(): unknown;
}

/** How the descent stands as an iteration begins. */
export interface Standing {
  /** The iterations since progress was last made. */
  idle: number;
  /** Null in the first iteration. */
  last: Proposal | null;
}

/** What second derivatives say of a stationary point. */
export interface Examination {
  /** The index in `PROBES` of the first that is worth trying. */
  firstProbe: number;
  /** Whether probes that find nothing would still leave the point in doubt. */
  doubtful: boolean;
}

export interface DescentDirection extends Direction {
  /** Whether the Hessian is known to be negative somewhere along the active set. */
  readonly indefinite: boolean;
  /** The raw ε, and the rows' multipliers, of the last subproblem. */
  readonly epsilon: number;
  readonly multipliers: Float64Array;
  /** How often the basis has changed. */
  readonly basisChanges: number;
  /** Begins an iteration, before the iterate is scaled. Returns the Hessian's diagonal, if it is known. */
  begin(standing: Standing): Float64Array | undefined;
  /**
   * Widens the scales that may be hiding a way down from a stationary point, if the step gains more than `least`
   * in those variables. Returns that gain, or 0 if it widened none.
   */
  widenScales(proposal: Proposal, least: number): number;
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

/** Along the variables whose slope never changed, along the active set, toward a suspected way down, or anywhere. */
export type ProbeKind = "steady" | "free" | "suspect" | "random";

const bothWays = (kind: ProbeKind, radius: number) => [1, -1].map((sign) => ({ kind, radius, sign }));

/** In order. The radius is in the variables' scales; 0 is as far as the slope needs to gain something. */
export const PROBES: { kind: ProbeKind; radius: number; sign: number }[] = [
  { kind: "steady", radius: 0, sign: 1 },
  { kind: "free", radius: 0, sign: 1 },
  ...[0.3, 0.01].flatMap((radius) => bothWays("suspect", radius)),
  ...[0.3, 0.1, 0.01].flatMap((radius) => bothWays("random", radius)),
];

/** Where each kind begins in `PROBES`. */
export const Probes = { Far: 0, Suspect: 2, Random: 6, None: PROBES.length } as const;
