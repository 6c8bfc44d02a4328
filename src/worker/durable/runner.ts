/** A run's life: its slices, its background work and its end. Its object calls one method at a time. */
import type { SliceOptions } from "../../model/options.ts";
import type { Env } from "../env.ts";
import { errorFields, log } from "../log.ts";
import { noSuchRun, refusalFor } from "../refusal.ts";
import { CacheSlot } from "../run-cache.ts";
import { settingsOf } from "../settings.ts";
import { allowance, isOver, withinRunLimit } from "../slice.ts";
import { roomForSlice } from "../transit.ts";
import { type NextSlice, nextSlice } from "./restore.ts";
import { Spread } from "./spread.ts";
import { type Changes, type RunRecord, type RunTerms, type Store, unlessDamaged } from "./store.ts";

/** How many background slices may die in a row. Deploys and restarts kill some, so it is not small. */
export const MOST_ATTEMPTS = 10;

/** A slice that died is tried again with this part of the budget, in case its size was the cause. */
const SHRINK = 1 / 4;
/** Each slice that ends wins some back, since the cause is as often a restart. */
const REGROW = 1.25;

/** The wait before a dead slice is tried again doubles from the first of these to the second. */
const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 30_000;

/** What a run is made from. */
export interface Opening {
  phase: "paused" | "running";
  workMs: number;
  source: Uint8Array;
  first?: Changes;
}

export class Runner {
  private readonly ctx: DurableObjectState;
  private readonly env: Env;
  private readonly store: Store;
  private readonly spread: Spread;
  private readonly cache: CacheSlot;

  constructor(ctx: DurableObjectState, env: Env, store: Store) {
    this.ctx = ctx;
    this.env = env;
    this.store = store;
    this.spread = new Spread(env.RUNS, ctx.id, store);
    this.cache = new CacheSlot(ctx.id.toString());
  }

  /** The run, unless there is none or it has expired. */
  current(): RunRecord {
    const record = this.store.record();
    if (!record || record.expiresAt <= Date.now()) throw noSuchRun();
    return record;
  }

  /** Makes the run, unless an earlier try did. */
  async create(terms: RunTerms, { phase, workMs, source, first }: Opening): Promise<void> {
    if (this.store.record()) return;
    const record = { ...terms, phase, workMs, latest: 0, attempts: 0, budgetShare: 1 };
    this.store.create(record, source, first);
    await this.schedule(record);
  }

  /** Works for one slice and saves the checkpoint after it. */
  async advance(record: RunRecord, asked: SliceOptions, budgetShare = 1): Promise<RunRecord> {
    const settings = settingsOf(this.env);
    const allowed = allowance({ ...record.options, ...asked }, settings, record.workMs);
    allowed.budgetMs *= budgetShare;
    await roomForSlice();
    const { live, ...changes }: NextSlice = record.spread
      ? await this.spread.nextRound(record, record.spread, allowed)
      : nextSlice(this.store, record, allowed, this.cache.take(record.latest));
    const slice = withinRunLimit(changes, settings, record.workMs);
    const next: RunRecord = {
      ...record,
      phase: isOver(slice.report) ? "finished" : record.phase === "running" ? "running" : "paused",
      latest: record.latest + 1,
      workMs: record.workMs + slice.workMs,
      attempts: 0,
      budgetShare: Math.min(1, record.budgetShare * REGROW),
    };
    this.store.commit(next, { ...changes, report: slice.report, state: slice.state });
    if (slice.report.warning) this.log("warn", "checkpoint-damaged", next);
    if (next.phase === "finished") await this.finish(next);
    else if (live) this.cache.keep(next.latest, live);
    return next;
  }

  /** Starts or stops background work. A finished run stays so, and only `running` revives a failed one. */
  async setPhase(phase: "paused" | "running"): Promise<RunRecord> {
    const record = this.current();
    const changes =
      phase === "paused" ? record.phase === "running" : ["paused", "failed"].includes(record.phase);
    return changes ? this.save({ ...record, phase, attempts: 0 }) : record;
  }

  /** Does what is due. It looks only at what is stored, so an alarm that comes twice does no harm. */
  async onAlarm(): Promise<void> {
    const record = unlessDamaged(() => this.store.record());
    if (!record || record.expiresAt <= Date.now()) await this.forget();
    else if (record.phase !== "running") await this.schedule(record);
    else if (record.attempts < MOST_ATTEMPTS) await this.attempt(record);
    else
      await this.fail(
        record,
        `${MOST_ATTEMPTS} slices in a row were cut short, even with ever smaller budgets.`,
      );
  }

  /** Sets the alarm again if the platform has given up on it. */
  async keepAwake(): Promise<void> {
    const record = this.current();
    if (record.phase === "running" && (await this.ctx.storage.getAlarm()) === null)
      await this.schedule(record);
  }

  /** Erases the run and its starts, even if it cannot be read. False if there was none. */
  async erase(): Promise<boolean> {
    if (this.store.isEmpty) return false;
    const spread = unlessDamaged(() => this.store.record())?.spread;
    if (spread) await this.spread.erase(spread.starts);
    await this.forget();
    return true;
  }

  /**
   * A slice that runs out of CPU or memory takes its isolate with it, and nothing after it runs. So the
   * attempt is counted, and the next one scheduled, before it begins.
   */
  private async attempt(before: RunRecord): Promise<void> {
    const budgetShare = before.budgetShare * (before.attempts > 0 ? SHRINK : 1);
    const record = { ...before, attempts: before.attempts + 1, budgetShare };
    this.store.saveRecord(record);
    await this.ctx.storage.setAlarm(
      Date.now() + Math.min(FIRST_RETRY_MS * 2 ** before.attempts, LAST_RETRY_MS),
    );
    await this.ctx.storage.sync();
    try {
      await this.schedule(await this.advance(record, {}, budgetShare));
    } catch (error) {
      const refusal = refusalFor(error);
      if (refusal && refusal.code !== "unavailable") await this.fail(record, refusal.message);
      else this.log("error", "slice-died", record, errorFields(error));
    }
  }

  private async fail(record: RunRecord, cause: string): Promise<void> {
    const failure = `Background work has stopped. ${cause} This is the last good checkpoint.`;
    this.log("error", "run-failed", record);
    await this.save({ ...record, phase: "failed", failure });
  }

  private async finish(record: RunRecord): Promise<void> {
    if (record.only === undefined) this.log("info", "run-finished", record);
    if (!record.spread) return;
    await this.spread
      .erase(record.spread.starts)
      .catch((error) => this.log("warn", "starts-left-to-expire", record, errorFields(error)));
  }

  private forget(): Promise<void> {
    this.cache.clear();
    return this.ctx.storage.deleteAll();
  }

  private async save(record: RunRecord): Promise<RunRecord> {
    this.store.saveRecord(record);
    await this.schedule(record);
    return record;
  }

  /** An object has one alarm: for its next slice while it runs, and otherwise for its expiry. */
  private schedule({ phase, expiresAt }: RunRecord): Promise<void> {
    return this.ctx.storage.setAlarm(phase === "running" ? Date.now() : expiresAt);
  }

  private log(level: "info" | "warn" | "error", event: string, record: RunRecord, more = {}): void {
    const { latest, attempts, workMs } = record;
    log(level, event, {
      object: this.ctx.id.toString(),
      slices: latest,
      attempts,
      workMs: Math.round(workMs),
      ...more,
    });
  }
}
