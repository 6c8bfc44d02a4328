import type { Context } from "hono";
import type { Env } from "../env.ts";
import type { LogFields } from "../log.ts";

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
