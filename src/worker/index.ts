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
export { SolverRun } from "./durable/solver-run.ts";
export type { Env } from "./env.ts";
export { app, app as default } from "./http/app.ts";
