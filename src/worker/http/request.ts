/** The parts of a request, checked. */
import { z } from "zod";
import { openFile } from "../../input/file.ts";
import { formatOf } from "../../input/format.ts";
import { readKeywords } from "../../input/keywords.ts";
import { readProblem } from "../../input/problem.ts";
import { attach, FILE_SETTINGS, settingsIn } from "../../input/settings.ts";
import { WORKER_LIMITS } from "../../problem/limits.ts";
import { FILE_OPTIONS, SLICE_OPTIONS, type SliceOptions } from "../../problem/options.ts";
import { readSettings, UNREAD } from "../../problem/setting.ts";
import { parseCheckpointId } from "../ids.ts";
import type { Job } from "../isolate/job.ts";
import { noSuchRun, Refusal } from "../refusal.ts";
import { RESUME_BODY_BYTES } from "../schemas.ts";
import { settingsOf } from "../settings.ts";
import { readBody } from "./body.ts";
import type { AppContext } from "./context.ts";

export const HEADERS = {
  "Idempotency-Key": {
    schema: z.string().min(1).max(255),
    rule: "must have 1 to 255 characters",
    description: "Sending the same key and body again gives the same run, not a second one.",
  },
  "Last-Event-ID": {
    schema: z.string().regex(/^\d*$/),
    rule: "must be the `id` of an event",
    description: "Only later events are sent.",
  },
};

export function readHeader(c: AppContext, name: keyof typeof HEADERS): string | undefined {
  const value = c.req.header(name);
  if (value === undefined || HEADERS[name].schema.safeParse(value).success) return value;
  throw new Refusal("bad-header", `\`${name}\` ${HEADERS[name].rule}.`);
}

/** The query of a request that sends plain lines, or an .nl, MPS or LP file. */
export const QUERY = {
  ...FILE_OPTIONS,
  objective: FILE_SETTINGS.objective,
  maximize: FILE_SETTINGS.maximize,
};

/** A problem, as the bytes that were sent. A file's query is attached to it, and so is stored with it. */
export async function readSource(c: AppContext, job: Job): Promise<Uint8Array> {
  const { limits } = settingsOf(c.env);
  const body = await readBody(c.req.raw, limits.bodyBytes, job);
  const pairs = c.req.url.includes("?") ? [...new URL(c.req.url).searchParams] : [];
  if (pairs.length === 0 || formatOf(body) === "json") return body;
  const { objective, maximize, ...options } = readKeywords(pairs, QUERY);
  const { file, settings } = openFile(body, limits, settingsIn({ options, objective, maximize }));
  return attach(file, settings);
}

export async function readSliceOptions(c: AppContext): Promise<SliceOptions> {
  const body = await readBody(c.req.raw, RESUME_BODY_BYTES);
  if (body.length === 0) return {};
  const { options = {} } = readSettings({ options: UNREAD }, readProblem(body, WORKER_LIMITS));
  return readSettings(SLICE_OPTIONS, options, "/options");
}

export const idOf = (c: AppContext): string => c.req.param("id") ?? "";

export function checkpointOf(c: AppContext): { runId: string; serial: number } {
  const parsed = parseCheckpointId(idOf(c));
  if (!parsed) throw noSuchRun();
  return parsed;
}
