/** A run's background work: one slice for each alarm, and what is done about those that die. */

import { errorFields } from "../log.ts";
import { isPassing, type RefusalCode, refusalFor } from "../refusal.ts";
import { type Runner, SHRINK } from "./runner.ts";
import { type Store, type StoredRun, unlessDamaged } from "./store.ts";
import { noteUsage, RUNNING_MS } from "./usage.ts";

/** How many background slices may die in a row. Deploys and restarts kill some, so it is not small. */
export const MOST_ATTEMPTS = 10;

/** The wait before a dead slice is tried again doubles from the first of these to the second. */
const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 30_000;

/** These are no fault of the slice, and may outlast all its attempts. So they are not counted, and only put it off. */
const POSTPONED_MS: Partial<Record<RefusalCode, number>> = { busy: 0, deploying: LAST_RETRY_MS };

export class Background {
  private readonly storage: DurableObjectStorage;
  private readonly store: Store;
  private readonly runner: Runner;
  /** Whether this instance has seen the latest background slice end. */
  private isSound = false;
  /** When the run last told its key that it is running. */
  private enteredAt = 0;

  constructor(storage: DurableObjectStorage, store: Store, runner: Runner) {
    this.storage = storage;
    this.store = store;
    this.runner = runner;
  }

  /** Does what is due. It looks only at what is stored, so an alarm that comes twice does no harm. */
  async onAlarm(): Promise<void> {
    const record = unlessDamaged(() => this.store.record());
    if (!record || record.expiresAt <= Date.now()) await this.runner.forget();
    else if (record.phase !== "running") await this.runner.schedule(record);
    else if (record.attempts < MOST_ATTEMPTS) await this.attempt(record);
    else {
      const cause = `${MOST_ATTEMPTS} slices in a row were cut short, even with ever smaller budgets, most likely at Cloudflare's limit on memory or CPU time.`;
      await this.fail(record, cause);
    }
  }

  /** Sets the alarm again if the platform has given up on it. */
  async keepAwake(): Promise<void> {
    const record = this.runner.current();
    if (record.phase === "running" && (await this.storage.getAlarm()) === null)
      await this.runner.schedule(record);
  }

  private async attempt(before: StoredRun): Promise<void> {
    const record = this.isSound ? before : await this.count(before);
    this.isSound = false;
    try {
      if (Date.now() > this.enteredAt + RUNNING_MS / 3) {
        this.enteredAt = Date.now();
        await this.runner.enter(record, noteUsage);
      }
      const next = await this.runner.advance(record, { background: true });
      await this.runner.schedule(next.record);
      this.isSound = true;
    } catch (error) {
      const refusal = refusalFor(error);
      if (refusal && !isPassing(refusal.code)) return this.fail(record, refusal.message);
      const postponedMs = refusal && POSTPONED_MS[refusal.code];
      if (postponedMs === undefined)
        this.runner.log("error", "slice-died", record, { refusal: refusal?.code, ...errorFields(error) });
      else if (record !== before) this.store.saveRecord(before);
      this.isSound = postponedMs !== undefined;
      await this.storage.setAlarm(Date.now() + (postponedMs ?? retryMs(before.attempts)));
    }
  }

  /**
   * A slice that runs out of CPU or memory takes its isolate with it, and nothing after it runs. So the attempt
   * is counted, and the next one scheduled, before it begins. That writes two rows, which are saved while slices
   * keep ending: after one that dies, the platform rings again, and a new instance counts.
   */
  private async count(before: StoredRun): Promise<StoredRun> {
    const budgetShare = before.budgetShare * (before.attempts > 0 ? SHRINK : 1);
    const record = { ...before, attempts: before.attempts + 1, budgetShare };
    this.store.saveRecord(record);
    await this.storage.setAlarm(Date.now() + retryMs(before.attempts));
    await this.storage.sync();
    return record;
  }

  private async fail(record: StoredRun, cause: string): Promise<void> {
    const failure = `Background work has stopped. ${cause} This is the last good checkpoint.`;
    this.runner.log("error", "run-failed", record);
    await this.runner.save({ ...record, phase: "failed", failure });
  }
}

const retryMs = (attempts: number): number => Math.min(FIRST_RETRY_MS * 2 ** attempts, LAST_RETRY_MS);
