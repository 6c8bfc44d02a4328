export type { CheckReport } from "../model/check-report.ts";
export type { Problem } from "../model/schema.ts";
export type { Answer, CheckpointView, RunView } from "../worker/schemas.ts";
export { Client, type ClientControl } from "./client.ts";
export { ApiError } from "./errors.ts";
export type { ClientOptions } from "./transport.ts";
