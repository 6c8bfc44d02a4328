import type { Runs } from "./run-object.ts";
import type { Variables } from "./settings.ts";

/** The Worker's bindings and variables. Only `RUNS` must be there. */
export interface Env extends Variables {
  RUNS: Runs;
  /** Without it, nothing is rate limited. */
  RATE_LIMITER?: RateLimit;
}
