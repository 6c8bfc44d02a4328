/**
 * A request that is cancelled, or an object that is reset, never runs its `finally`. So whatever it holds of
 * the isolate, it holds on a lease, which lapses unless it is renewed.
 */

/** Far longer than any work that cannot yield, during which no lease can be renewed. */
export const LEASE_MS = 10_000;

export class Lease {
  /** The clock moves only across I/O, so a lease is renewed from a timer, or as data flows. */
  private renewedAt = Date.now();

  get hasLapsed(): boolean {
    return Date.now() > this.renewedAt + LEASE_MS;
  }

  renew(): void {
    this.renewedAt = Date.now();
  }
}
