import type { Certificate, Evidence } from "../../certificate.ts";
import type { Inspection } from "../../method.ts";
import type { Breakdown, Pace, Proposal, Step } from "../step.ts";

/** The test for optimality, with the problem's limits and the tolerance filled in. */
export type OptimalityTest = (evidence: Evidence) => Certificate;

/** What second derivatives say of a stationary point. */
export interface Examination {
  /** Whether points around it are worth trying. */
  probe: boolean;
  /** Whether probes that find nothing would still leave the point in doubt. */
  isDegenerate: boolean;
}

/** Finds a step from an iterate. A call that returns "unfinished" has done a bounded part, and is to be repeated. */
export interface DescentDirection {
  /** The unscaled ε, and the rows' multipliers, of the last subproblem. */
  epsilon(): number;
  readonly multipliers: Float64Array;
  /** Begins an iteration, before the iterate is scaled. Returns the Hessian's diagonal, if it is known. */
  begin(pace: Pace): Float64Array | undefined;
  /** Takes derivatives at the iterate, and factorises. */
  linearise(): "unfinished" | "ready" | Breakdown;
  solve(): "unfinished" | Proposal | Breakdown;
  /**
   * Widens the scales that may be hiding a way down from a stationary point. Returns the step's length in those
   * scales, or 0 if there are none or it is no more than `shortest`.
   */
  widenScales(proposal: Proposal, shortest: number): number;
  /** `lastStep` is the scaled length of the step that led to the point. */
  examine(proposal: Proposal, lastStep: number): Examination;
  /** Writes a direction along the active set: one that may lead down, or with `draw` a random one. */
  probeDirection(out: Float64Array, draw?: (index: number) => number): void;
  /** Writes the quasi-Newton direction against `residual` on the active set, or zeros if H is not an estimate. */
  followSlope(residual: Float64Array, out: Float64Array): void;
  /** Ends an iteration, before the iterate moves. With no step, the iterate jumps or stays. */
  learn(proposal: Proposal, step: Step | undefined, noise: number): void;
  /** Forgets the curvature that it has learnt. */
  reset(): void;
  inspect(): Inspection;
  save(): unknown;
}
