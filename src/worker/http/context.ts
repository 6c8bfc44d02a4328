import type { Context, MiddlewareHandler } from "hono";
import { matchedRoutes } from "hono/route";
import { type LogFields, log } from "../log.ts";
import type { Env } from "../run-object.ts";

/** The variables have a prefix because a host app shares them. */
export interface AppEnv {
  Bindings: Env;
  Variables: {
    sgrgRequestId: string;
    /** Whose runs this request may touch: a key's digest, or "anonymous". */
    sgrgOwner: string;
    /** What the handler adds to the request's log line. */
    sgrgLog?: LogFields;
  };
}

export type AppContext = Context<AppEnv>;

/** Adds fields to the request's log line. */
export function note(c: AppContext, fields: LogFields): void {
  c.set("sgrgLog", { ...c.get("sgrgLog"), ...fields });
}

/** The path under which a host app has mounted this one, given the path that the route has here. */
export function mountPath(c: AppContext, ownPath: string): string {
  return new URL(c.req.url).pathname.slice(0, -ownPath.length);
}

export function identify(c: AppContext): string {
  const requestId = crypto.randomUUID();
  c.set("sgrgRequestId", requestId);
  c.header("X-Request-Id", requestId);
  return requestId;
}

/** Gives a request its ID and its one log line. That has the route's pattern, since a path may hold a run's ID. */
export const observe: MiddlewareHandler<AppEnv> = async (c, next) => {
  const requestId = identify(c);
  c.header("Cache-Control", "no-store");
  c.header("X-Content-Type-Options", "nosniff");
  await next();
  const { status } = c.res;
  const { method } = c.req;
  log(status < 500 ? "info" : "error", "request", {
    requestId,
    method,
    route: matchedRoutes(c).findLast(({ path }) => !path.endsWith("*"))?.path,
    status,
    ...c.get("sgrgLog"),
  });
};
