/** Who may call `/v1`, how often, and from which pages. */
import type { MiddlewareHandler } from "hono";
import { cors } from "hono/cors";
import { hex, sha256 } from "../addresses.ts";
import { Refusal } from "../refusal.ts";
import { settingsOf } from "../settings.ts";
import type { AppContext, AppEnv } from "./context.ts";

const ANONYMOUS = "anonymous";

/** Cloudflare never reports these, so they mark a local server, which tests and benchmarks may hammer. */
const LOOPBACK = new Set(["127.0.0.1", "::1"]);

/** How long a browser may remember a preflight: the most that Chromium does. */
const PREFLIGHT_SECONDS = 7200;

/** Anonymous callers share one owner, so only a run's ID keeps it from the others. */
export const mayList = (c: AppContext): boolean => c.get("sgrgOwner") !== ANONYMOUS;

export const allowOrigins: MiddlewareHandler<AppEnv> = (c, next) => {
  const { corsOrigins } = settingsOf(c.env);
  if (corsOrigins.length === 0) return next();
  return cors({
    origin: corsOrigins.includes("*") ? "*" : corsOrigins,
    allowMethods: ["GET", "POST", "DELETE"],
    allowHeaders: ["Authorization", "Content-Type", "Idempotency-Key", "Last-Event-ID"],
    exposeHeaders: ["Location", "Retry-After", "X-Request-Id"],
    maxAge: PREFLIGHT_SECONDS,
  })(c, next);
};

export const authorise: MiddlewareHandler<AppEnv> = async (c, next) => {
  const { apiKeys, allowAnonymous } = settingsOf(c.env);
  if (apiKeys.length === 0 && !allowAnonymous) {
    throw new Refusal(
      "access-not-configured",
      'Set API keys with `wrangler secret put API_KEYS`, or set the variable ALLOW_ANONYMOUS = "true" to let anyone in.',
    );
  }
  const owner = apiKeys.length === 0 ? ANONYMOUS : await findOwner(c.req.header("Authorization"), apiKeys);
  await limitRate(c, owner);
  if (!owner)
    throw new Refusal("unauthorized", "Send one of this deployment's keys as `Authorization: Bearer KEY`.");
  c.set("sgrgOwner", owner);
  await next();
};

/** Compares digests, and with every key, so that the time taken tells nothing of a key or its length. */
async function findOwner(authorization: string | undefined, keys: string[]): Promise<string | undefined> {
  const given = /^Bearer +(.+)$/i.exec(authorization ?? "")?.[1];
  if (!given) return undefined;
  const [digest, ...known] = await Promise.all([given, ...keys].map(sha256));
  const matches = known.filter((key) => crypto.subtle.timingSafeEqual(key, digest));
  return matches.length > 0 ? hex(digest) : undefined;
}

/** Counts by key, or by address for a caller with none or a wrong one. */
async function limitRate(c: AppContext, owner: string | undefined): Promise<void> {
  const address = c.req.header("CF-Connecting-IP") ?? "unknown";
  if (!c.env.RATE_LIMITER || LOOPBACK.has(address)) return;
  const { success } = await c.env.RATE_LIMITER.limit({ key: owner && owner !== ANONYMOUS ? owner : address });
  if (!success) throw new Refusal("rate-limited", "Wait as long as `Retry-After` says, then try again.");
}
