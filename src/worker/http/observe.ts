import type { MiddlewareHandler } from "hono";
import { routePath } from "hono/route";
import { log } from "../log.ts";
import type { AppEnv } from "./context.ts";

/** Gives a request its ID and its one log line. That has the route's pattern, since a path may hold a run's ID. */
export const observe: MiddlewareHandler<AppEnv> = async (c, next) => {
  const requestId = crypto.randomUUID();
  c.set("sgrgRequestId", requestId);
  c.header("X-Request-Id", requestId);
  c.header("Cache-Control", "no-store");
  c.header("X-Content-Type-Options", "nosniff");
  await next();
  const { status } = c.res;
  const { method } = c.req;
  log(status < 500 ? "info" : "error", "request", {
    requestId,
    method,
    route: routePath(c),
    status,
    ...c.get("sgrgLog"),
  });
};
