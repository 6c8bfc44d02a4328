import type { SolverRun } from "./durable/solver-run.ts";
import type { Variables } from "./settings.ts";

export type Runs = DurableObjectNamespace<SolverRun>;

/** The Worker's bindings and variables. Only `RUNS` must be there. */
export interface Env extends Variables {
  RUNS: Runs;
  /** Without it, nothing is rate limited. */
  RATE_LIMITER?: RateLimit;
}
