/** A run's server-sent events, across as many connections as it takes. */
import { createParser, type EventSourceMessage } from "eventsource-parser";
import type { RunView } from "../worker/schemas.ts";
import { sleep } from "./backoff.ts";
import type { Transport } from "./transport.ts";

/** The server closes a quiet stream. Should something close them all at once, this keeps the client from spinning. */
const LEAST_CONNECTION_MS = 1000;

/** The wait between two looks at a paused run doubles from the first of these to the second. */
const FIRST_POLL_MS = 2000;
const LAST_POLL_MS = 60_000;

async function* messagesIn(body: ReadableStream<Uint8Array>): AsyncGenerator<EventSourceMessage> {
  const messages: EventSourceMessage[] = [];
  const parser = createParser({ onEvent: (message) => messages.push(message) });
  const decoder = new TextDecoder();
  const reader = body.getReader();
  try {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      parser.feed(decoder.decode(chunk.value, { stream: true }));
      yield* messages.splice(0);
    }
  } finally {
    // Cancelling a broken stream rejects with the error that is already on its way out.
    await reader.cancel().catch(() => {});
  }
}

/** An open stream keeps the run's object awake and billed. So a run that stands still is polled until it moves. */
async function waitWhilePaused(
  transport: Transport,
  path: string,
  seen?: RunView,
  signal?: AbortSignal,
): Promise<void> {
  for (let waitMs = FIRST_POLL_MS; ; waitMs = Math.min(2 * waitMs, LAST_POLL_MS)) {
    const { status, checkpointId } = await transport.json<RunView>({ method: "GET", path, signal }, "runId");
    if (status !== "paused" || checkpointId !== seen?.checkpointId) return;
    await sleep(waitMs, signal);
  }
}

/** The data of each `progress` event of the run at `runPath`, then that of the `result`. */
export async function* follow(
  transport: Transport,
  runPath: string,
  signal?: AbortSignal,
): AsyncGenerator<RunView> {
  const path = `${runPath}/events`;
  let latest: RunView | undefined;
  const headers: Record<string, string> = { Accept: "text/event-stream" };
  for (let failures = 0; ; ) {
    const opened = Date.now();
    const body = await transport.send({ method: "GET", path, headers, signal }, async (response) => {
      if (response.body && response.headers.get("Content-Type")?.startsWith(headers.Accept))
        return response.body;
      await response.body?.cancel();
      throw transport.foreign(response);
    });
    try {
      for await (const { event, id, data } of messagesIn(body)) {
        if (event !== "progress" && event !== "result") continue;
        latest = JSON.parse(data) as RunView;
        yield latest;
        if (event === "result") return;
        if (id) headers["Last-Event-ID"] = id;
        failures = 0;
      }
      await sleep(Math.max(0, opened + LEAST_CONNECTION_MS - Date.now()), signal);
    } catch (error) {
      await transport.recover(error, failures++, signal);
      continue;
    }
    await waitWhilePaused(transport, runPath, latest, signal);
  }
}
