import type { MiddlewareHandler } from "hono";
import { matchedRoutes } from "hono/route";
import { log } from "../log.ts";
import type { AppContext, AppEnv } from "./context.ts";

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
