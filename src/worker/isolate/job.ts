/** One request's or one slice's share of its isolate: the memory that it holds, and its turns at the CPU. */
import { waitUntil } from "cloudflare:workers";
import { WORKER_LIMITS } from "../../problem/limits.ts";
import type { Steps } from "../slice.ts";
import { LEASE_MS, Lease, nextRound } from "./lease.ts";
import { freeBytes, Hold, maySmallWait, SMALL_BYTES, SMALL_SHARE } from "./memory.ts";
import { Turns } from "./turns.ts";
import { busy, outwaitLostLeases, PATIENCE_MS, waitFor } from "./wait.ts";

export const SMALL_BODY_BYTES = SMALL_SHARE * WORKER_LIMITS.bodyBytes;

/** A slice lets the event loop run after this much work, in nominal milliseconds. */
const YIELD_EVERY_MS = 3;

/** A small problem's slice does this much work without waiting, and as much again in each turn. */
const SMALL_TURN_MS = 100;

/** Large work keeps its turn to the end of its slice, since the next may need its memory. */
const largeTurns = new Turns<Job>();
const smallTurns = new Turns();

export class Job {
  readonly lease = new Lease();
  readonly background: boolean;
  private isWaiting = false;
  /** Set once the job is kept alive. */
  private end?: () => void;
  private body = new Hold("small", this);
  private work = new Hold("small", this);

  private constructor(background: boolean) {
    this.background = background;
  }

  /** Runs a task, and then frees all that it held. */
  static run<T>(task: (job: Job) => Promise<T>, background = false): Promise<T> {
    const job = new Job(background);
    return task(job).finally(() => {
      job.end?.();
      job.body.release();
      job.endWork();
    });
  }

  get isLarge(): boolean {
    return this.work.use === "large";
  }

  /** The most that large work could hold now, with no cached run evicted. */
  get freeBytes(): number {
    return freeBytes() + Hold.total("large");
  }

  /** Waits for room for a problem's text of this size. */
  async holdBody(bytes: number): Promise<void> {
    if (bytes > SMALL_BODY_BYTES && this.body.use === "small") {
      this.keepAlive();
      const larger = new Hold("body", this);
      await this.waitFor(() => larger.resize(bytes));
      this.body.release();
      this.body = larger;
    } else await this.waitFor(() => this.body.resize(bytes));
  }

  /** For a short text that turns out to be a large problem's, and so may have to wait: it leaves the room for small work. */
  holdBodyOfLarge(bytes: number): void {
    this.keepAlive();
    this.endWork();
    this.body.release();
    this.body = new Hold("body", this);
    if (this.body.resize(bytes)) return;
    // The room may be held by requests that are gone. If so, the client's next try gets it.
    waitUntil(outwaitLostLeases());
    throw busy();
  }

  /** Waits for the turn that large work needs. */
  async becomeLarge(): Promise<void> {
    if (this.isLarge) return;
    this.keepAlive();
    this.endWork();
    this.work = new Hold("large", this);
    await this.waitFor(() => largeTurns.take(this));
  }

  /** For small work that no client waits for: it queues before it holds anything. */
  takeSmallTurn(): Promise<void> {
    return this.waitFor(() => smallTurns.take(this));
  }

  /** Waits until the work may hold this much in all. More than a small problem's makes it large. */
  async holdWork(bytes: number): Promise<void> {
    if (bytes > SMALL_BYTES) await this.becomeLarge();
    await this.waitFor(() => this.tryHoldWork(bytes));
  }

  /** No work needs more than one problem may, whatever a rough estimate says. */
  tryHoldWork(bytes: number): boolean {
    return this.work.resize(Math.min(bytes, WORKER_LIMITS.memoryBytes));
  }

  /** Frees the work's memory and its turn, and keeps the body. */
  endWork(): void {
    this.work.release();
    if (this.isLarge) this.work = new Hold("small", this);
    largeTurns.leave(this);
    smallTurns.leave(this);
  }

  /**
   * Takes the steps of a slice, and lets others in between them. A small one ends early if others need its memory.
   * If the memory that it needs rises, it waits for that before its next step.
   */
  async pace<T>(steps: Steps<T>, neededBytes = (): number => 0): Promise<T> {
    let heldBytes = neededBytes();
    let [yieldedAt, turnBegan, mustStop] = [0, 0, false];
    for (;;) {
      const { done, value } = steps.next(mustStop);
      if (done) return value;
      if (neededBytes() > heldBytes) {
        heldBytes = neededBytes();
        await this.holdWork(heldBytes);
      }
      if (value < yieldedAt + YIELD_EVERY_MS) continue;
      yieldedAt = value;
      this.keepAlive();
      this.lease.renew();
      await nextRound(0);
      if (this.isLarge || value < turnBegan + SMALL_TURN_MS) continue;
      turnBegan = value;
      smallTurns.leave(this);
      mustStop = largeTurns.holder?.isWaiting === true || !maySmallWait();
      if (!mustStop) await waitFor(() => smallTurns.take(this), Infinity);
    }
  }

  /**
   * Renews the lease while the job waits, and lets the job end even if its client leaves. The timer does not
   * fire while it works, so `pace` renews too. A small solve that never waits is spared the cost.
   */
  private keepAlive(): void {
    if (this.end) return;
    const renewal = setInterval(() => this.lease.renew(), LEASE_MS / 10);
    waitUntil(
      new Promise<void>((resolve) => {
        this.end = () => {
          clearInterval(renewal);
          resolve();
        };
      }),
    );
  }

  private async waitFor(attempt: () => boolean): Promise<void> {
    this.lease.renew();
    if (attempt()) return;
    this.keepAlive();
    this.isWaiting = true;
    await waitFor(attempt, PATIENCE_MS);
    this.isWaiting = false;
  }
}
