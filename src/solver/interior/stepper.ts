import type { Counts } from "../findings.ts";
import type { LastStep, Monitor } from "./monitor.ts";
import type { Newton } from "./newton.ts";

/** Why a way of making steps does not help here, as a clause. */
export interface Stuck {
  cause: string;
}

/** A way of making steps from one iterate to the next. Each owns its own Newton system and parameters. */
export interface Stepper {
  readonly newton: Newton;
  readonly lastStep: LastStep;
  /** The decrease that the last step promised, if a line search measured it. */
  readonly promised?: number;
  /** Adapts its parameters to a new iterate. */
  update(monitor: Monitor): Stuck | undefined;
  /** Does a share of factorising the Newton matrix. */
  factorise(): "unfinished" | "ready" | Stuck;
  /** Solves for the step. If steps are jammed against the bounds, it moves the iterate away from them instead. */
  direction(): "ready" | "recentred";
  /** Tries one length of the step. */
  search(counts: Counts): "unfinished" | "taken" | Stuck;
}
