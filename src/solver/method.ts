/** What every method offers: a workspace that is prepared once for a model, and any number of solves in it. */
import type { Meter } from "../linalg/meter.ts";
import type { Instance, Start } from "../problem/instance.ts";
import type { NumberSlopes } from "../tape/number-slopes.ts";
import type { Tape } from "../tape/tape.ts";
import type { Findings, Outcome } from "./findings.ts";

export interface SolverSettings {
  tolerance: number;
  feasibilityTolerance: number;
  maxIterations: number;
  maxEvaluations: number;
  seed: number;
  /** The solve ends as `limit` once no feasible point can have an objective below this. */
  cutoff?: number | undefined;
  /** Whether `infeasible` needs no least violating point. */
  isVerdictEnough?: boolean;
}

/** What the judge knows of the model, whichever method is at work. */
export interface ModelFacts {
  /** What proofs are checked on. Callbacks have none. */
  readonly tape: Tape | undefined;
  /** Where the checks count their work. */
  readonly meter: Meter;
  /** Whether it is proved convex. The proof is sought when first asked for. False is always safe. */
  isConvex(): boolean;
  /** The largest of the numbers that state its rows and bounds. */
  largestDatum(): number;
}

/** One solve. Several attempts, by one method or by several, may share it. */
export interface Task {
  readonly instance: Instance;
  readonly settings: SolverSettings;
  readonly facts: ModelFacts;
  /** Where its first attempt began. */
  readonly origin: Float64Array;
  /** Methods record their points, counts and certificates here. */
  readonly findings: Findings;
}

/** A method made ready for one model. What it holds is never saved, and it serves one attempt at a time. */
export interface Workspace<State = unknown> {
  /** The task's instance must be one that the model `covers`. A start's hint must be from this workspace. */
  begin(task: Task, start: Start): Method<State>;
  /** Goes on, bit for bit, from a state that `save` gave. The method then owns it. */
  resume(task: Task, state: State): Method<State>;
  /** Takes the numbers that the model's parameters have now. Returns false if it must be prepared again. */
  refresh?(hasCoefficients: boolean): boolean;
  /** The Lagrangian's slopes in the tape's numbers, at a solution with this workspace's hint; if it can tell them. */
  numberSlopes?(solution: Start & { hint: { state: unknown } }): NumberSlopes | undefined;
}

/** The part of an iteration that comes next. */
export type Phase = "start" | "update" | "linearise" | "direction" | "restore" | "search" | "probe";

/** There are signs that no point is feasible, which going on would be slow to confirm; or a ray needs one to start from. */
export type Doubt = "seems infeasible" | "needs a point";

/** One attempt by one method. */
export interface Method<State = unknown> {
  readonly phase: Phase;
  /** Does a bounded share of work, which depends on the saved state alone, and adds it to the meter. */
  step(): Outcome | undefined;
  /** Why it is worth asking, after the last step, whether any point is feasible. */
  doubt?(): Doubt | undefined;
  /** After `optimal`: what a warm start from this solution needs, beyond its point and its rows' multipliers. */
  hint(): unknown;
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
