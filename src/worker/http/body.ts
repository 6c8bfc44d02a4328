import { type Job, SMALL_BODY_BYTES } from "../isolate/job.ts";
import { Refusal } from "../refusal.ts";

/** The room that is first made for a body of unknown length. */
const FIRST_GUESS_BYTES = 65_536;

/** A long body holds its room while it arrives, so one that brings nothing for this long is given up. */
export const STALL_MS = 30_000;

/** A request's body, whatever its content type. None of it is read until the job has room for it. */
export async function readBody(request: Request, mostBytes: number, job?: Job): Promise<Uint8Array> {
  const { headers, body } = request;
  if ((headers.get("Content-Encoding") ?? "identity") !== "identity") {
    throw new Refusal("unsupported-encoding", "Send the body as it is, with no `Content-Encoding`.");
  }
  const declared = Number(headers.get("Content-Length"));
  if (declared > mostBytes) throw tooLarge(mostBytes);
  const roomFor = async (bytes: number): Promise<Uint8Array> => {
    await job?.holdBody(bytes);
    return new Uint8Array(bytes);
  };
  let whole = await roomFor(declared > 0 ? declared : Math.min(FIRST_GUESS_BYTES, mostBytes));
  let size = 0;
  for await (const chunk of chunksOf(body, () => whole.length > SMALL_BODY_BYTES)) {
    const needed = size + chunk.length;
    if (needed > mostBytes) throw tooLarge(mostBytes);
    if (needed > whole.length) {
      // A long one takes all that it may need at once, so that two cannot each wait for the other's room.
      const room = needed <= SMALL_BODY_BYTES ? Math.min(SMALL_BODY_BYTES, mostBytes) : mostBytes;
      const larger = await roomFor(room);
      larger.set(whole);
      whole = larger;
    }
    whole.set(chunk, size);
    size = needed;
  }
  if (size === whole.length) return whole;
  await job?.holdBody(size);
  return whole.slice(0, size);
}

/** The body is never cancelled, which could cut the connection before a refusal is sent. */
async function* chunksOf(body: Request["body"], isLong: () => boolean): AsyncGenerator<Uint8Array> {
  if (!body) return;
  const reader = body.getReader();
  for (;;) {
    const { done, value } = await (isLong() ? within(STALL_MS, reader.read()) : reader.read()).catch(() => {
      throw refusal("unreadable", "The connection broke or stalled before the whole body had come.");
    });
    if (done) return;
    yield value;
  }
}

function within<T>(ms: number, promise: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(reject, ms);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

function tooLarge(mostBytes: number): Refusal {
  return refusal("body-too-large", `The body is past the limit of ${mostBytes.toLocaleString("en")} bytes.`);
}

function refusal(code: "unreadable" | "body-too-large", message: string): Refusal {
  return new Refusal(code, message, { errors: [{ pointer: "", message }] });
}
