/** A small client for the tests, over any `fetch`. */
import { createParser } from "eventsource-parser";
import { expect } from "vitest";

export { essence } from "./essence.ts";

const isRaw = (body) =>
  typeof body === "string" || body instanceof Uint8Array || body instanceof ReadableStream;

export function apiOver(fetchPath) {
  async function call(method, path, body, headers = {}) {
    const sent = body === undefined || isRaw(body) ? body : JSON.stringify(body);
    const response = await fetchPath(path, { method, headers, body: sent, duplex: "half" });
    const text = await response.text();
    const json =
      response.headers.get("Content-Type")?.includes("json") && text ? JSON.parse(text) : undefined;
    return { status: response.status, headers: response.headers, text, body: json };
  }
  const get = (path, headers) => call("GET", path, undefined, headers);
  const post = (path, body, headers) => call("POST", path, body, headers);
  const resume = (checkpointId, body) => post(`/v1/checkpoints/${checkpointId}/resume`, body);

  /** The body of a request that must have this status. */
  async function must(status, request) {
    const answer = await request;
    expect(answer.status, answer.text.slice(0, 500)).toBe(status);
    return answer.body;
  }

  /** Every answer from `first` to the run's end. `between` runs at each pause. */
  async function resumeAll(first, between = async (_paused) => {}, body = undefined) {
    const answers = [first];
    for (let last = first; last.status === "paused"; answers.push(last)) {
      await between(last);
      const next = await resume(last.checkpointId, body);
      expect(next.status, next.text.slice(0, 500)).toBe(next.body.status === "paused" ? 202 : 200);
      last = next.body;
    }
    return answers;
  }

  /** A run's events, as they come. */
  async function* events(runId, headers = {}) {
    const response = await fetchPath(`/v1/runs/${runId}/events`, { headers });
    expect(response.headers.get("Content-Type")).toBe("text/event-stream");
    const parsed = [];
    const parser = createParser({
      onEvent: (event) => parsed.push({ ...event, data: JSON.parse(event.data) }),
    });
    for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
      parser.feed(text);
      yield* parsed.splice(0);
    }
  }

  return {
    call,
    get,
    post,
    must,
    resume,
    resumeAll,
    events,
    /** The first answer of a solve that must pause. */
    pause: (problem) => must(202, post("/v1/solve", problem)),
    /** The answer of a solve that must finish in one slice. */
    solve: (problem) => must(200, post("/v1/solve", problem)),
    start: (problem, headers) => must(202, post("/v1/runs", problem, headers)),
    view: (runId) => must(200, get(`/v1/runs/${runId}`)),
    /** Waits for a background run's last event. */
    result: async (runId) => (await Array.fromAsync(events(runId))).at(-1).data,
  };
}

export const apiAt = (url) => apiOver((path, init) => fetch(url + path, init));
