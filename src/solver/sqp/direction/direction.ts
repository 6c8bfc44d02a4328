import type { Certificate, Evidence } from "../../certificate.ts";
import type { Breakdown, Proposal } from "../step.ts";

/** The test for optimality, with the problem's limits and the tolerance filled in. */
export type OptimalityTest = (evidence: Evidence) => Certificate;

/** Finds a step from an iterate. Each call does a bounded share, and is repeated while it says "unfinished". */
export interface Direction {
  /** Takes derivatives at the iterate, and factorises. */
  linearise(): "unfinished" | "ready" | Breakdown;
  solve(): "unfinished" | Proposal | Breakdown;
}
