export type { Problem } from "../language/schema.ts";
export type { CheckReport } from "../result/check-report.ts";
export type { Answer, CheckpointView, RunList, RunSummary, RunView } from "../worker/schemas.ts";
export { Client, type ClientControl } from "./client.ts";
export { ApiError } from "./errors.ts";
export type { ClientOptions } from "./transport.ts";
