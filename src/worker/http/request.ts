/** The parts of a request, checked. */
import { readProblem } from "../../input/problem.ts";
import { WORKER_LIMITS } from "../../model/limits.ts";
import type { SliceOptions } from "../../model/options.ts";
import { validate } from "../../model/validate.ts";
import { parseCheckpointId } from "../ids.ts";
import { noSuchRun, Refusal } from "../refusal.ts";
import { idempotencyKeySchema, lastEventIdSchema, resumeSchema } from "../schemas.ts";
import { settingsOf } from "../settings.ts";
import { readBody } from "./body.ts";
import type { AppContext } from "./context.ts";

/** Room for the options of a resume, with more comment than anyone would write. */
const RESUME_BODY_BYTES = 16_384;

export const HEADERS = {
  "Idempotency-Key": { schema: idempotencyKeySchema, rule: "must have 1 to 255 characters" },
  "Last-Event-ID": { schema: lastEventIdSchema, rule: "must be the `id` of an event" },
};

export function readHeader(c: AppContext, name: keyof typeof HEADERS): string | undefined {
  const value = c.req.header(name);
  if (value === undefined || HEADERS[name].schema.safeParse(value).success) return value;
  throw new Refusal("bad-header", `\`${name}\` ${HEADERS[name].rule}.`);
}

/** A problem, as the bytes that were sent. */
export function readSource(c: AppContext): Promise<Uint8Array> {
  return readBody(c.req.raw, settingsOf(c.env).limits.bodyBytes);
}

export async function readSliceOptions(c: AppContext): Promise<SliceOptions> {
  const body = await readBody(c.req.raw, RESUME_BODY_BYTES);
  if (body.length === 0) return {};
  return validate(resumeSchema, readProblem(body, WORKER_LIMITS)).options ?? {};
}

export const idOf = (c: AppContext): string => c.req.param("id") ?? "";

export function checkpointOf(c: AppContext): { runId: string; serial: number } {
  const parsed = parseCheckpointId(idOf(c));
  if (!parsed) throw noSuchRun();
  return parsed;
}
