/** The one account of an isolate's memory, which all its requests and objects share. */
import { WORKER_LIMITS } from "../../problem/limits.ts";
import type { Lease } from "./lease.ts";

/** What memory is held for. Small work is a small problem's body, solver and state. */
export type Use = "small" | "large" | "body" | "answer" | "cache";

/** A problem is small if it needs no more than this, and a like share of the limits on its size. */
export const SMALL_SHARE = 1 / 16;
export const SMALL_BYTES = SMALL_SHARE * WORKER_LIMITS.memoryBytes;

/** The most for each use that has a limit of its own. One hold alone may be larger. */
const MOST: Partial<Record<Use, number>> = { body: 10e6, answer: 16e6 };

/** A hold that is larger than this share of its use's limit counts as only that, so that lesser ones still pass. */
const MOST_COUNTED = 0.75;

/** Only small work may use this: one small solve, and some short bodies. */
const RESERVE_BYTES = SMALL_BYTES + 1e6;

/** The largest solver fits beside the bodies that wait for it, and beside a small solve. The code has the rest of 128 MB. */
export const ROOM_BYTES = WORKER_LIMITS.memoryBytes + (MOST.body as number) + RESERVE_BYTES;

/** With the least recently taken first. */
const holds = new Set<Hold>();

/** Some bytes on the account. */
export class Hold {
  readonly use: Use;
  private bytes = 0;
  private readonly lease?: Lease;
  private readonly evict?: () => void;

  /** A hold with no live lease makes way when room is needed, and `evict` must then let go of its memory. */
  constructor(use: Use, owner: { lease?: Lease; evict?: () => void }) {
    this.use = use;
    this.lease = owner.lease;
    this.evict = owner.evict;
  }

  /** Holds this many bytes from now on, if they fit. */
  resize(bytes: number): boolean {
    if (bytes > this.bytes && !this.fits(bytes)) return false;
    this.bytes = bytes;
    holds.add(this);
    let excess = Hold.total() - ROOM_BYTES;
    for (const other of holds) {
      if (excess <= 0) break;
      if (other === this || other.isPinned) continue;
      excess -= other.bytes;
      other.release();
      other.evict?.();
    }
    return true;
  }

  release(): void {
    this.bytes = 0;
    holds.delete(this);
  }

  /** The bytes held for one use, or for all. */
  static total(use?: Use): number {
    let sum = 0;
    for (const hold of holds) if (!use || hold.use === use) sum += hold.bytes;
    return sum;
  }

  /** The bytes that cannot be evicted. */
  static pinned(): number {
    let sum = 0;
    for (const hold of holds) if (hold.isPinned) sum += hold.bytes;
    return sum;
  }

  private get isPinned(): boolean {
    return this.lease !== undefined && !this.lease.hasLapsed;
  }

  private fits(bytes: number): boolean {
    const most = MOST[this.use] ?? Infinity;
    let all = 0;
    let alike = 0;
    for (const other of holds) {
      if (other === this || !other.isPinned) continue;
      all += other.bytes;
      if (other.use === this.use) alike += Math.min(other.bytes, MOST_COUNTED * most);
    }
    if (alike > 0 && alike + bytes > most) return false;
    // An answer exists already, and leaves by itself. It is work that waits for it.
    return this.use === "answer" || all + bytes <= ROOM_BYTES - (this.use === "small" ? 0 : RESERVE_BYTES);
  }
}

/** What large work could hold beyond what it does, with nothing evicted. */
export const freeBytes = (): number => ROOM_BYTES - RESERVE_BYTES - Hold.total();

/** The most that all small work may hold while some of it waits for a turn. */
const WAITING_SMALL_BYTES = 3 * SMALL_BYTES;

/** Small work may keep its memory while it waits for a turn, so long as that leaves room for the next small solve. */
export const maySmallWait = (): boolean =>
  Hold.total("small") <= WAITING_SMALL_BYTES && Hold.pinned() <= ROOM_BYTES - RESERVE_BYTES;
