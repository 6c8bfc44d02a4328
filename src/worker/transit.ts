/**
 * An isolate's 128 MB are shared by its requests and objects. Slices never overlap, being synchronous,
 * but a state on its way from the Worker to an object outlives its slice. So slices wait for those.
 */

/** What may be in transit beside the largest slice: a solver of 60 MB, its problem and its last state. */
const ROOM_BYTES = 12_000_000;

/** A request that is cancelled never runs its `finally`, so a hold also lapses by itself. */
const HOLD_MS = 10_000;

/** One request may not wait on another's promise, so waiting is by polling. */
const POLL_MS = 20;

const holds = new Set<{ bytes: number; until: number }>();

/** Resolves when a slice may start. Start it at once. */
export async function roomForSlice(): Promise<void> {
  while (bytesInTransit() > ROOM_BYTES) await scheduler.wait(POLL_MS);
}

/** Counts `bytes` as in transit while `send` runs. */
export async function inTransit<T>(bytes: number, send: () => Promise<T>): Promise<T> {
  const hold = { bytes, until: Date.now() + HOLD_MS };
  holds.add(hold);
  try {
    return await send();
  } finally {
    holds.delete(hold);
  }
}

function bytesInTransit(): number {
  let bytes = 0;
  for (const hold of holds) {
    if (hold.until < Date.now()) holds.delete(hold);
    else bytes += hold.bytes;
  }
  return bytes;
}
