import { errorFields } from "../log.ts";
import { REFUSALS, Refusal, type RefusalCode, refusalFor } from "../refusal.ts";
import type { ProblemDetails } from "../schemas.ts";
import { settingsOf } from "../settings.ts";
import { mayList } from "./access.ts";
import { type AppContext, note } from "./context.ts";

export const PROBLEM_JSON = "application/problem+json";

const DAY_S = 86_400;

function headersFor(code: RefusalCode): Record<string, string> {
  const [status] = REFUSALS[code];
  if (status === 401) return { "WWW-Authenticate": "Bearer" };
  // The rate limiter's period in wrangler.toml, which its binding does not reveal.
  if (status === 429) return { "Retry-After": "10" };
  if (status !== 503) return {};
  const untilMidnight = DAY_S - (Math.floor(Date.now() / 1000) % DAY_S);
  return { "Retry-After": String(code === "daily-quota-spent" ? untilMidnight : 2) };
}

/** What the app can add to a refusal, from what only it knows of the deployment and the caller. */
function adviceFor(code: RefusalCode, c: AppContext): string | undefined {
  if (code === "limit" || code === "body-too-large") return settingsOf(c.env).whyLimited;
  if ((code === "storage-full" || code === "too-many-runs") && mayList(c))
    return "GET /v1/runs lists this key's runs, and so does `sgrg runs`.";
}

/** Answers any error in the form of RFC 9457. */
export function problemDetails(error: unknown, c: AppContext): Response {
  const known = refusalFor(error);
  const { code, message, facts } =
    known ??
    new Refusal("internal", "This is a fault of the service. Its logs have the cause under `requestId`.");
  note(c, { refusal: code, ...(known ? {} : errorFields(error)) });
  const [status, title] = REFUSALS[code];
  const advice = adviceFor(code, c);
  const body: ProblemDetails = {
    type: `urn:sgrg:error:${code}`,
    title,
    status,
    detail: advice ? `${message} ${advice}` : message,
    requestId: c.get("sgrgRequestId"),
    ...facts,
  };
  return c.body(JSON.stringify(body), status, { "Content-Type": PROBLEM_JSON, ...headersFor(code) });
}
