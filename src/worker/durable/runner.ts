/** A run's life: its beginning, its slices and its end. Its object calls one method at a time. */

import { concat } from "../../checkpoint/bytes.ts";
import type { SliceOptions } from "../../problem/options.ts";
import type { Result } from "../../result/result.ts";
import { withClaim } from "../claim.ts";
import { unwrap } from "../handover.ts";
import { Job } from "../isolate/job.ts";
import { CacheSlot } from "../isolate/run-cache.ts";
import { admit, loadLarge, loadSmall } from "../loading.ts";
import { errorFields, type LogFields, log } from "../log.ts";
import { noSuchRun, Refusal } from "../refusal.ts";
import type { Env, Order, Resource, RunTerms } from "../run-object.ts";
import { settingsOf } from "../settings.ts";
import {
  type Allowance,
  allowance,
  firstSlice,
  isOver,
  type LiveRun,
  memoryOf,
  type Report,
  reportOn,
  resultOf,
  type SliceEnd,
  type Steps,
  sliceSteps,
  withinRunLimit,
} from "../slice.ts";
import { type Restored, restore } from "./restore.ts";
import { Spread } from "./spread.ts";
import { type Changes, type Deletion, type Store, type StoredRun, unlessDamaged } from "./store.ts";
import { termsOf } from "./terms.ts";
import { enterUsage, NO_RUN_BYTES, noteUsage, runBytes } from "./usage.ts";

/** A slice that died is tried again with this part of the budget, in case its size was the cause. */
export const SHRINK = 1 / 4;
/** Each slice that ends wins some back, since the cause is as often a restart. */
const REGROW = 1.25;

/** A deletion that its key has not heard of is told again after as long as it is old, within these limits. */
const RETELL_MS = { least: 5000, most: 3_600_000 };

/** What a run is made from. */
export interface Opening {
  phase: "paused" | "running";
  workMs: number;
  source: Uint8Array;
  first?: Changes;
}

/** How one slice is to be taken. */
export interface Request {
  asked?: SliceOptions;
  /** Whether no client is waiting for it. */
  background?: boolean;
  /** What the try before this one used too much of. */
  resetFor?: Resource;
  /** Takes the slice's figures, for a request's own log line. Without it, the slice has a line of its own. */
  onSlice?: (figures?: LogFields) => void;
}

export class Runner {
  private readonly ctx: DurableObjectState;
  private readonly env: Env;
  private readonly store: Store;
  private readonly spread: Spread;
  private readonly cache = new CacheSlot();

  constructor(ctx: DurableObjectState, env: Env, store: Store) {
    this.ctx = ctx;
    this.env = env;
    this.store = store;
    this.spread = new Spread(env.RUNS, ctx.id, store);
  }

  /** The run, unless there is none or it has expired. */
  current(): StoredRun {
    const record = this.store.record();
    if (!record || record.expiresAt <= Date.now()) throw noSuchRun();
    return record;
  }

  /**
   * Makes the run from its problem, unless an earlier try did. A `paused` one first gets a slice, and if that
   * ends it, its result is returned and nothing is stored. With a `claim`, it is stored only if that idempotency
   * key leads to no other run.
   */
  async begin(order: Order, request: Request, claim?: DurableObjectId): Promise<Result | undefined> {
    const { identity, phase, source: parcel, small, settings } = order;
    if (this.exists()) return;
    return Job.run(async (job) => {
      if (!small) {
        await job.becomeLarge();
        await job.holdWork(2 * settings.limits.bodyBytes);
      }
      const source = concat(await unwrap(parcel));
      const live =
        (small && (await loadSmall(job, source, settings.limits, admit))) ||
        (await loadLarge(job, source, settings.limits, admit));
      // With nothing stored, there is no count of the tries. So one cut does the work of two.
      const share = request.resetFor ? SHRINK ** 2 : 1;
      const first =
        phase === "paused"
          ? await this.work(job, live, firstSlice(live, settings, share), request)
          : { report: reportOn(live.run), workMs: 0 };
      if (isOver(first.report)) return resultOf(first.report);
      const terms = termsOf(identity, live, first.report, phase === "running");
      const store = async ({ runId } = identity): Promise<undefined> => {
        if (runId !== identity.runId) return;
        await this.create(terms, { phase, source, first, workMs: first.workMs });
        job.endWork();
        if (!terms.spread) this.cache.keep(0, live);
      };
      return claim ? withClaim(this.env.RUNS, claim, identity, source, store) : store();
    });
  }

  /** Stores a new run, if its key has room for it. False if an earlier try did. */
  async create(terms: RunTerms, { phase, workMs, source, first }: Opening): Promise<boolean> {
    if (this.exists()) return false;
    const record = { ...terms, phase, workMs, latest: 0, attempts: 0, budgetShare: 1 };
    await this.enter(record);
    this.store.create(record, source, first);
    await this.schedule(record);
    return true;
  }

  /** Works for one slice and saves the checkpoint after it. */
  async advance(before: StoredRun, request: Request): Promise<{ record: StoredRun; report: Report }> {
    const { asked, background, resetFor } = request;
    const record = resetFor ? { ...before, budgetShare: before.budgetShare * SHRINK } : before;
    if (resetFor) this.store.saveRecord(record);
    const settings = settingsOf(this.env);
    const allowed = allowance({ ...record.options, ...asked }, settings, record.workMs, record.budgetShare);
    const next = await Job.run(async (job) => {
      const { live, ...changes }: SliceEnd & Changes & { live?: LiveRun } = record.spread
        ? await this.spread.nextRound(job, record, record.spread, allowed)
        : await this.nextSlice(job, record, allowed, request);
      const { report, state, workMs } = withinRunLimit(changes, settings, record.workMs);
      const after: StoredRun = {
        ...record,
        phase: isOver(report) ? "finished" : record.phase === "running" ? "running" : "paused",
        latest: record.latest + 1,
        workMs: record.workMs + workMs,
        attempts: 0,
        budgetShare: Math.min(1, record.budgetShare * REGROW),
      };
      this.store.commit(after, { ...changes, report, state });
      job.endWork();
      if (live && after.phase !== "finished") this.cache.keep(after.latest, live);
      return { record: after, report };
    }, background);
    if (next.record.phase === "finished") await this.finish(next.record);
    return next;
  }

  /** Starts or stops background work. A finished run stays so, and only `running` revives a failed one. */
  async setPhase(phase: "paused" | "running"): Promise<StoredRun> {
    const record = this.current();
    const changes =
      phase === "paused" ? record.phase === "running" : ["paused", "failed"].includes(record.phase);
    return changes ? this.save({ ...record, phase, attempts: 0 }) : record;
  }

  /** Saves a change of phase. One that starts background work needs its key's leave. */
  async save(record: StoredRun): Promise<StoredRun> {
    if (record.phase === "running") await this.enter(record);
    this.store.saveRecord(record);
    await this.schedule(record);
    if (record.phase !== "running") await this.enter(record, noteUsage);
    return record;
  }

  /** Erases the run and its starts, even if it cannot be read. False if there was none. */
  async erase(): Promise<boolean> {
    if (this.store.isEmpty || this.store.isDeleted) return false;
    const record = unlessDamaged(() => this.store.record());
    if (record) {
      const { runId, expiresAt, usage, spread } = record;
      if (spread) await this.spread.erase(spread.starts);
      // The first release did not note whether an idempotency key leads to a run.
      await this.settle({ runId, expiresAt, usage, keyed: record.keyed !== false, deletedAt: Date.now() });
    } else {
      const claim = unlessDamaged(() => this.store.claim());
      if (claim) await noteUsage(this.env.RUNS, claim, 0);
      await this.forget();
    }
    return true;
  }

  /**
   * Tells the run's key of its deletion, and erases the run whether or not the key hears. A mark stays for as
   * long as the key has not, or an idempotency key leads here.
   */
  async settle(deletion: Deletion): Promise<void> {
    const { keyed, expiresAt, deletedAt } = deletion;
    const isEntered = await noteUsage(this.env.RUNS, deletion, keyed ? NO_RUN_BYTES.deleted : 0);
    if (isEntered && !keyed) return this.forget();
    this.cache.clear();
    this.store.markDeleted(expiresAt, isEntered ? undefined : deletion);
    const waitMs = Math.min(Math.max(Date.now() - deletedAt, RETELL_MS.least), RETELL_MS.most);
    await this.ctx.storage.setAlarm(isEntered ? expiresAt : Math.min(Date.now() + waitMs, expiresAt));
  }

  forget(): Promise<void> {
    this.cache.clear();
    return this.ctx.storage.deleteAll();
  }

  /** An object has one alarm: for its next slice while it runs, and otherwise for its expiry. */
  schedule({ phase, expiresAt }: StoredRun): Promise<void> {
    return this.ctx.storage.setAlarm(phase === "running" ? Date.now() : expiresAt);
  }

  /** Tells the run's key how it stands. */
  async enter(record: StoredRun, send: typeof enterUsage | typeof noteUsage = enterUsage): Promise<void> {
    const { phase, mostBytes = 0 } = record;
    const bytes = phase === "finished" ? this.store.bytes() : mostBytes;
    await send(
      this.env.RUNS,
      record,
      runBytes(bytes + (record.keyed ? NO_RUN_BYTES.claimed : 0)),
      phase === "running",
    );
  }

  log(level: "info" | "warn" | "error", event: string, record: StoredRun, more: LogFields = {}): void {
    const { latest, attempts, workMs } = record;
    const object = this.ctx.id.toString();
    log(level, event, { object, slices: latest, attempts, workMs: Math.round(workMs), ...more });
  }

  /** Throws for a run that was deleted, so that a replayed idempotency key does not start it again. */
  private exists(): boolean {
    if (this.store.isEmpty) return false;
    if (!this.store.isDeleted) return this.store.record() !== undefined;
    throw new Refusal(
      "run-deleted",
      "The run that this `Idempotency-Key` made has been deleted. Use a new key to solve the problem again.",
    );
  }

  /** Goes on with the run if it is still in memory once its turn has come, and otherwise from storage. */
  private async nextSlice(
    job: Job,
    record: StoredRun,
    allowed: Allowance,
    request: Request,
  ): Promise<SliceEnd & Changes & { live: LiveRun }> {
    if (!record.small) await job.becomeLarge();
    else if (job.background) await job.takeSmallTurn();
    const cached = this.cache.take(record.latest, job);
    const { live, serial, loadedMs, warning }: Restored = cached
      ? { live: cached, serial: record.latest, loadedMs: 0 }
      : await restore(job, this.store, record);
    const slice = await this.work(job, live, sliceSteps(live, allowed, loadedMs), request);
    if (warning) {
      slice.report.warning = warning;
      this.log("warn", "checkpoint-damaged", record);
    }
    return { ...slice, restoredFrom: serial, live };
  }

  private async work(
    job: Job,
    live: LiveRun,
    steps: Steps<SliceEnd>,
    { resetFor, onSlice }: Request,
  ): Promise<SliceEnd> {
    const slice = await job.pace(steps, () => memoryOf(live));
    if (onSlice) onSlice(slice.figures);
    else log("info", "slice", { object: this.ctx.id.toString(), ...slice.figures });
    if (resetFor)
      slice.report.warning = `Cloudflare reset the run's object for using too much ${resetFor}, so this slice was done again with a smaller budget.`;
    return slice;
  }

  private async finish(record: StoredRun): Promise<void> {
    if (record.only === undefined) this.log("info", "run-finished", record);
    if (record.spread) {
      await this.spread
        .erase(record.spread.starts)
        .catch((error) => this.log("warn", "starts-left-to-expire", record, errorFields(error)));
    }
    await this.enter(record, noteUsage);
  }
}
