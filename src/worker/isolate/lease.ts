/**
 * A request that is cancelled, or an object that is reset, never runs its `finally`. So whatever it holds of
 * the isolate, it holds on a lease, which lapses unless it is renewed.
 *
 * Clocks alone cannot tell that. Deployed, each request has its own, and a timer moves it only to the time
 * that the timer was due. So a working slice's clock stands still, and to every other request its latest
 * renewal looks old. A lease therefore stands until the event loop has also come round many times without one.
 */

/** Far longer than any work that cannot yield, during which no lease can be renewed. */
export const LEASE_MS = 10_000;

/** A live holder whose clock is behind has a timer that is overdue, and so renews within a round or two. */
export const LEASE_ROUNDS = 100;

/** How often the event loop is known to have come round. */
let rounds = 0;

/** Lets the event loop come round. Waits that overlap count as one round, however many requests are waiting. */
export async function nextRound(waitMs: number): Promise<void> {
  const next = rounds + 1;
  await scheduler.wait(waitMs);
  rounds = Math.max(rounds, next);
}

export class Lease {
  private renewedAt = Date.now();
  private renewedInRound = rounds;

  get hasLapsed(): boolean {
    return rounds > this.renewedInRound + LEASE_ROUNDS && Date.now() > this.renewedAt + LEASE_MS;
  }

  renew(): void {
    this.renewedAt = Date.now();
    this.renewedInRound = rounds;
  }
}
