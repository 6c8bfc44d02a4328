/** Every route, once: the router and the OpenAPI document are both made from this list. */

import type { z } from "zod";
import { PROBLEM } from "../../language/schema.ts";
import { checkReportSchema } from "../../result/check-report.ts";
import { isPassing, REFUSALS, type RefusalCode } from "../refusal.ts";
import {
  answerSchema,
  checkpointSchema,
  healthSchema,
  problemDetailsSchema,
  RESUME,
  runListSchema,
  runSchema,
} from "../schemas.ts";
import type { AppContext } from "./context.ts";
import * as handlers from "./handlers.ts";
import { LIST_QUERY, listRuns } from "./list.ts";
import type { HEADERS } from "./request.ts";

export const REQUEST_SCHEMAS = { Problem: PROBLEM, Resume: RESUME };

export const RESPONSE_SCHEMAS = {
  Result: answerSchema,
  Run: runSchema,
  RunList: runListSchema,
  Checkpoint: checkpointSchema,
  Check: checkReportSchema,
  Health: healthSchema,
  ProblemDetails: problemDetailsSchema,
} satisfies Record<string, z.ZodType>;

export interface Route {
  id: string;
  method: "GET" | "POST" | "DELETE";
  path: string;
  summary: string;
  description: string;
  body?: keyof typeof REQUEST_SCHEMAS;
  header?: keyof typeof HEADERS;
  query?: Record<string, { schema: z.ZodType; description: string }>;
  /** By status: what it means, and what its body is. */
  answers: Record<number, [description: string, body?: keyof typeof RESPONSE_SCHEMAS | "events"]>;
  /** Beyond those that any route under `/v1` may give. */
  refusals: RefusalCode[];
  handle(c: AppContext): Response | Promise<Response>;
}

const BAD_BODY: RefusalCode[] = ["unreadable", "body-too-large", "unsupported-encoding", "invalid", "limit"];
const BAD_KEY: RefusalCode[] = ["bad-header", "idempotency-key-reused", "run-deleted"];
const NOT_NOW = (Object.keys(REFUSALS) as RefusalCode[]).filter(isPassing);
const BAD_RUN: RefusalCode[] = ["not-found", "checkpoint-damaged", "checkpoint-newer", ...NOT_NOW];

const SLICE_ANSWERS: Route["answers"] = {
  200: ["The run is over.", "Result"],
  202: ["Paused, with the best point so far. Resume `checkpointId`.", "Result"],
};

export const ROUTES: Route[] = [
  {
    id: "solve",
    method: "POST",
    path: "/v1/solve",
    summary: "Solve a problem",
    description:
      "Works for one slice. Nothing is stored if that finishes the run, not even an `Idempotency-Key`.",
    body: "Problem",
    header: "Idempotency-Key",
    answers: SLICE_ANSWERS,
    refusals: [...BAD_BODY, ...BAD_KEY, "storage-full", ...NOT_NOW],
    handle: handlers.solve,
  },
  {
    id: "resume",
    method: "POST",
    path: "/v1/checkpoints/:id/resume",
    summary: "Resume from a checkpoint",
    description:
      "Works for one more slice. A checkpoint that was already resumed gives the answer it gave then.",
    body: "Resume",
    answers: SLICE_ANSWERS,
    refusals: [...BAD_BODY, ...BAD_RUN, "checkpoint-gone"],
    handle: handlers.resume,
  },
  {
    id: "getCheckpoint",
    method: "GET",
    path: "/v1/checkpoints/:id",
    summary: "Inspect a checkpoint",
    description: "Where the solver stood, and the result at that point.",
    answers: { 200: ["The checkpoint.", "Checkpoint"] },
    refusals: [...BAD_RUN, "checkpoint-gone"],
    handle: handlers.inspect,
  },
  {
    id: "createRun",
    method: "POST",
    path: "/v1/runs",
    summary: "Start a background run",
    description: "Checks the problem, then solves it to the end with no client attached.",
    body: "Problem",
    header: "Idempotency-Key",
    answers: { 202: ["The run, whose path is in `Location`.", "Run"] },
    refusals: [...BAD_BODY, ...BAD_KEY, "storage-full", "too-many-runs", ...NOT_NOW],
    handle: handlers.createRun,
  },
  {
    id: "listRuns",
    method: "GET",
    path: "/v1/runs",
    summary: "List the key's runs",
    description: "Also those that `/v1/solve` stored. Where callers are anonymous, the list is empty.",
    query: LIST_QUERY,
    answers: { 200: ["A page of runs.", "RunList"] },
    refusals: ["bad-query", ...NOT_NOW],
    handle: listRuns,
  },
  {
    id: "getRun",
    method: "GET",
    path: "/v1/runs/:id",
    summary: "Get a run's result so far",
    description: "Also for a run that `/v1/solve` began.",
    answers: { 200: ["The run.", "Run"] },
    refusals: BAD_RUN,
    handle: handlers.viewRun,
  },
  {
    id: "deleteRun",
    method: "DELETE",
    path: "/v1/runs/:id",
    summary: "Erase a run",
    description: "Stops it, and erases its problem, checkpoints and result.",
    answers: { 204: ["Erased."] },
    refusals: BAD_RUN,
    handle: handlers.deleteRun,
  },
  {
    id: "followRun",
    method: "GET",
    path: "/v1/runs/:id/events",
    summary: "Follow a run",
    description:
      "Server-sent events: `progress` for each checkpoint, then `result`. The data of each is a `Run`.",
    header: "Last-Event-ID",
    answers: { 200: ["The events.", "events"], 204: ["`Last-Event-ID` is that of the result."] },
    refusals: [...BAD_RUN, "bad-header"],
    handle: handlers.followRun,
  },
  {
    id: "pauseRun",
    method: "POST",
    path: "/v1/runs/:id/pause",
    summary: "Stop background work",
    description: "Answers once the slice under way has ended.",
    answers: { 200: ["The run.", "Run"] },
    refusals: BAD_RUN,
    handle: handlers.pauseRun,
  },
  {
    id: "continueRun",
    method: "POST",
    path: "/v1/runs/:id/continue",
    summary: "Start background work",
    description: "For a run that was paused, that `/v1/solve` began, or whose background work failed.",
    answers: { 200: ["The run was already over.", "Run"], 202: ["Running.", "Run"] },
    refusals: [...BAD_RUN, "too-many-runs"],
    handle: handlers.continueRun,
  },
  {
    id: "check",
    method: "POST",
    path: "/v1/check",
    summary: "Check a problem",
    description: "Validates it without solving it.",
    body: "Problem",
    answers: { 200: ["Its sizes, and the objective and constraints at the start.", "Check"] },
    refusals: [...BAD_BODY, "busy"],
    handle: handlers.check,
  },
  {
    id: "health",
    method: "GET",
    path: "/health",
    summary: "Check that the service is up",
    description: "Needs no key.",
    answers: { 200: ["It is.", "Health"] },
    refusals: [],
    handle: (c) => c.json({ status: "ok" }),
  },
];
