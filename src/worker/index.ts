/**
 * The deployed entry, and `sgrg/worker`. It needs one binding: `SolverRun` as `RUNS`.
 *
 * @example
 * import { Hono } from "hono";
 * import { app } from "sgrg/worker";
 *
 * export { SolverRun } from "sgrg/worker";
 * export default new Hono().route("/solver", app);
 */
import { env } from "cloudflare:workers";
import type { EnvVariables } from "./settings.ts";
import { warmUp } from "./warm-up.ts";

if ((env as EnvVariables).PLAN === "free") warmUp();

export { SolverRun } from "./durable/solver-run.ts";
export { app, app as default } from "./http/app.ts";
export type { Env } from "./run-object.ts";
