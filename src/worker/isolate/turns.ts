import type { Lease } from "./lease.ts";

/** One who waits for a turn. */
export interface Ticket {
  lease: Lease;
  /** Whether no client is waiting for it. */
  background: boolean;
}

/** Lets one ticket work at a time. Clients and background work alternate, each in their order of arrival. */
export class Turns<Holder extends Ticket = Ticket> {
  private readonly waiting = new Set<Holder>();
  private current?: Holder;
  private lastWasBackground = true;

  /** Whose turn it is. */
  get holder(): Holder | undefined {
    return this.current?.lease.hasLapsed ? undefined : this.current;
  }

  /** Joins the queue if need be, and returns whether the turn is now this ticket's. */
  take(ticket: Holder): boolean {
    if (this.current === ticket) return true;
    this.waiting.add(ticket);
    if (this.holder) return false;
    for (const other of this.waiting)
      if (other !== ticket && other.lease.hasLapsed) this.waiting.delete(other);
    const queue = [...this.waiting];
    if (ticket !== (queue.find(({ background }) => background !== this.lastWasBackground) ?? queue[0]))
      return false;
    this.waiting.delete(ticket);
    this.current = ticket;
    this.lastWasBackground = ticket.background;
    return true;
  }

  /** Gives up the turn, or the place in the queue. */
  leave(ticket: Holder): void {
    this.waiting.delete(ticket);
    if (this.current === ticket) this.current = undefined;
  }
}
