/** How long to wait before trying again. */

/** Doubling stops here, so that a server that is back is noticed soon. */
const LONGEST_BACKOFF_MS = 30_000;

/** A server that asks for more than this is better reported than waited for. */
const LONGEST_RETRY_AFTER_MS = 300_000;

/** `Retry-After` in milliseconds from now, whether it is given as seconds or as a date. */
function askedFor(retryAfter: string | null): number {
  if (!retryAfter) return 0;
  const ms = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now();
  return Number.isNaN(ms) ? 0 : Math.max(ms, 0);
}

/**
 * The wait after `failures` earlier failures in a row, or undefined if it is too long to sit out.
 * It is partly random, so that clients that failed together do not come back together.
 */
export function backoff(firstMs: number, failures: number, retryAfter: string | null): number | undefined {
  const asked = askedFor(retryAfter);
  if (asked > LONGEST_RETRY_AFTER_MS) return undefined;
  return asked + (Math.min(firstMs * 2 ** failures, LONGEST_BACKOFF_MS) * (1 + Math.random())) / 2;
}

/** Rejects with the signal's reason as soon as it is aborted. */
export function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const timer = setTimeout(() => {
      signal?.removeEventListener("abort", abort);
      resolve();
    }, ms);
    function abort(): void {
      clearTimeout(timer);
      reject(signal?.reason);
    }
    signal?.addEventListener("abort", abort, { once: true });
  });
}
