import type { Certificate, Evidence } from "../certificate.ts";

/** A step from the iterate, and how nearly the multipliers that came with it prove the iterate optimal. */
export interface Proposal {
  /** By variable. It keeps the linearised constraints. */
  step: Float64Array;
  /** The decrease that the model predicts to first order for the whole step: the paper's S. */
  decrease: number;
  /** stepᵀ H step, without the regularisation. */
  curvature: number;
  certificate: Certificate;
  /** The rounding error in the objective. */
  noise: number;
}

/** Why no step can be worked out, as a clause. */
export interface Breakdown {
  cause: string;
}

/** The test for optimality, with the problem's limits and the tolerance filled in. */
export type OptimalityTest = (evidence: Evidence) => Certificate;

/** Finds a step from an iterate. Each call does a bounded share, and is repeated while it says "unfinished". */
export interface Direction {
  /** Takes derivatives at the iterate, and factorises. */
  linearise(): "unfinished" | "ready" | Breakdown;
  solve(): "unfinished" | Proposal | Breakdown;
}
