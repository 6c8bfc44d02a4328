import type { ContentfulStatusCode } from "hono/utils/http-status";
import { byteStream } from "../byte-stream.ts";
import { outgoing } from "../isolate/outgoing.ts";
import { PATIENCE_MS } from "../isolate/wait.ts";
import type { Answer } from "../schemas.ts";
import { type AppContext, note } from "./context.ts";

/** Answers with JSON, within the isolate's memory. `produce` must be safe to repeat. */
export async function respond<Body>(
  c: AppContext,
  produce: () => Body | Promise<Body>,
  statusOf: (body: Body) => ContentfulStatusCode = () => 200,
): Promise<Response> {
  let status: ContentfulStatusCode = 200;
  const text = await outgoing(async () => {
    const body = await produce();
    status = statusOf(body);
    return JSON.stringify(body);
  }, PATIENCE_MS);
  return c.body(typeof text === "string" ? text : byteStream(text), status, {
    "Content-Type": "application/json",
  });
}

/** Answers with a run's result: 202 if it has more to do. */
export function answer(c: AppContext, produce: () => Answer | Promise<Answer>): Promise<Response> {
  return respond(c, produce, ({ status }) => {
    note(c, { outcome: status });
    return status === "paused" || status === "running" ? 202 : 200;
  });
}
