/** An answer takes memory until its client has read it, so a long one is on the account and is sent in pieces. */
import { Lease } from "./lease.ts";
import { Hold } from "./memory.ts";
import { waitFor } from "./wait.ts";

const PIECE_BYTES = 262_144;

/** A text's bytes, which a reader that stops for the length of a lease may lose. */
class Outgoing implements IterableIterator<Uint8Array> {
  readonly lease = new Lease();
  readonly hold = new Hold("answer", { lease: this.lease, evict: () => this.return() });
  bytes?: Uint8Array;
  private sent = 0;

  next(): IteratorResult<Uint8Array> {
    if (!this.bytes) throw new Error("The client stopped reading, and the rest of its answer was dropped.");
    if (this.sent >= this.bytes.length) return this.return();
    this.lease.renew();
    this.sent += PIECE_BYTES;
    return { value: this.bytes.slice(this.sent - PIECE_BYTES, this.sent) };
  }

  return(): IteratorResult<Uint8Array> {
    this.bytes = undefined;
    this.hold.release();
    return { done: true, value: undefined };
  }

  [Symbol.iterator](): this {
    return this;
  }
}

/**
 * A short text as it is, or a long one in pieces. If there is no room for it, it is dropped and written again
 * once there is, so `write` must be safe to repeat.
 */
export async function outgoing(
  write: () => string | Promise<string>,
  patienceMs: number,
): Promise<string | IterableIterator<Uint8Array>> {
  const answer = new Outgoing();
  const hasRoom = (bytes: number): boolean => {
    answer.lease.renew();
    return answer.hold.resize(bytes);
  };
  // The text lives only in here, so that it is not held while waiting.
  const attempt = async (): Promise<string | Outgoing | number> => {
    const text = await write();
    if (text.length <= PIECE_BYTES) return text;
    if (!hasRoom(text.length)) return text.length;
    answer.bytes = new TextEncoder().encode(text);
    return answer;
  };
  try {
    for (;;) {
      const written = await attempt();
      if (typeof written !== "number") return written;
      await waitFor(() => hasRoom(written), patienceMs);
    }
  } finally {
    if (!answer.bytes) answer.hold.release();
  }
}
