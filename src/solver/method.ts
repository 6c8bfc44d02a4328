import type { Findings, Outcome } from "./findings.ts";
import type { Settings } from "./problem.ts";

/** What a share of a phase found. The loop alone decides which phase follows. */
export type Found =
  /** Nothing yet: the phase has more to do. */
  | "unfinished"
  /** An iterate whose model is yet to be made: a new point, or the old one after a null step. */
  | "iterate"
  /** The iterate's model, factorised. */
  | "model"
  /** A trial point, which may be off the constraints. */
  | "trial"
  /** A trial point ready to be judged: restored, or known to be past restoring. */
  | "candidate"
  /** That the iterate is stationary, though it may yet be a saddle. */
  | "stationary"
  | Outcome;

/**
 * One attempt by one method. Each phase's function does a bounded share of work, adds it to the meter, and
 * records points, counts and certificates in the findings. What it does depends on the saved state alone.
 */
export interface Method<State = unknown> {
  /** Looks at the starting point, and does whatever must come before the first model. */
  start(): Found;
  /** Takes derivatives at the iterate, and factorises. */
  linearise(): Found;
  /** Solves for the step, and tests for optimality. */
  direction(): Found;
  /** Brings the trial point back onto the constraints. */
  restore(): Found;
  /** Evaluates the trial point, then takes it or places another. */
  search(): Found;
  /** Looks around a stationary point for a lower one. */
  probe(): Found;
  /** The working state as plain data, which may share arrays with the method. The method stays usable. */
  save(): State;
  inspect(): Inspection;
}

export interface Inspection {
  /** The raw ε. */
  epsilon: number;
  /** By variable: 1 if the constraints determine it. */
  basic: Uint8Array;
  bundleSize: number;
}

/** A method made ready for one problem. What it holds is a function of the problem, and is never saved. */
export interface Solver<State = unknown> {
  /** The state of an attempt that has yet to look at `start`. */
  begin(start: Float64Array, settings: Settings): State;
  /** Goes on, bit for bit, from a state that `begin` or `save` gave. The method then owns it. */
  open(state: State, settings: Settings, findings: Findings): Method<State>;
}
