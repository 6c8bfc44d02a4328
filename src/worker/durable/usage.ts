/** What one API key has stored and running. It is an object of its own, in which each run enters itself. */

import { errorFields, log } from "../log.ts";
import { Refusal } from "../refusal.ts";
import { callObject } from "../rpc.ts";
import type { ListPlace, RunIdentity, Runs, UsageEntry } from "../run-object.ts";
import type { Deployment } from "../settings.ts";
import { OBJECT_BYTES } from "./store.ts";
import { type Row, UsageTable } from "./usage-table.ts";

/** So that a run whose last word was lost does not hold its place until it expires. */
export const RUNNING_MS = 15 * 60_000;

/**
 * What an entry counts for when it has no run: an idempotency key's claim alone, or that and the mark of its
 * deleted run. In every release's entries, only these sizes tell them from runs.
 */
export const NO_RUN_BYTES = { claimed: OBJECT_BYTES, deleted: 2 * OBJECT_BYTES };

/** What a run of this size counts for: a byte more, if it would be taken for no run. */
export const runBytes = (bytes: number): number => (bytes === NO_RUN_BYTES.deleted ? bytes + 1 : bytes);

export class Usage {
  private readonly storage: DurableObjectStorage;
  private readonly table: UsageTable;
  /** Whether the table and the alarm are known to be there. */
  private isSetUp = false;

  constructor(storage: DurableObjectStorage) {
    this.storage = storage;
    this.table = new UsageTable(storage);
  }

  get exists(): boolean {
    return this.table.exists;
  }

  /** Refuses only what adds to a total and takes it past its limit. */
  async enter({ runId, bytes, running, expiresAt }: UsageEntry, settings: Deployment): Promise<void> {
    const { table } = this;
    const now = Date.now();
    if (!this.isSetUp) table.setUp();
    table.dropExpired(now);
    const before = table.get(runId);
    const moreBytes = bytes - (before?.bytes ?? 0);
    if (moreBytes > 0) this.checkStorage(moreBytes, settings);
    if (running && (before?.runningUntil ?? 0) <= now) this.checkRunning(now, settings);
    if (bytes === 0) table.remove(runId);
    else table.put({ runId, bytes, runningUntil: running ? now + RUNNING_MS : 0, expiresAt });
    if (!this.isSetUp && (await this.storage.getAlarm()) === null) await this.storage.setAlarm(expiresAt);
    this.isSetUp = true;
  }

  /** Stores nothing for a key that has no runs. */
  list(limit: number, after?: ListPlace): Omit<Row, "runningUntil">[] {
    if (!this.exists) return [];
    this.table.setUp();
    return this.table.page(Date.now(), Object.values(NO_RUN_BYTES), limit, after);
  }

  /** Forgets the runs that have expired, and itself with the last of them. */
  onAlarm(): Promise<void> {
    this.isSetUp = false;
    this.table.dropExpired(Date.now());
    const last = this.table.expiry("max");
    return last === null ? this.storage.deleteAll() : this.storage.setAlarm(last);
  }

  private checkStorage(moreBytes: number, { maxStoredBytes }: Deployment): void {
    const held = this.table.totalBytes();
    if (held + moreBytes > maxStoredBytes)
      throw storageFull(held, moreBytes, maxStoredBytes, this.table.expiry("min"));
  }

  private checkRunning(now: number, { maxRunning }: Deployment): void {
    const running = this.table.countRunning(now);
    if (running < maxRunning) return;
    throw new Refusal(
      "too-many-runs",
      `This key has ${running} runs going on in the background, and the limit is ${maxRunning} (MAX_RUNNING). Wait for one to end, or pause or delete one.`,
    );
  }
}

function storageFull(held: number, needed: number, limit: number, nextExpiry: number | null): Refusal {
  const mb = (bytes: number): string =>
    `${(bytes / 1e6).toLocaleString("en", { maximumFractionDigits: 2 })} MB`;
  const remedy =
    nextExpiry === null
      ? "Raise that limit, or solve the problem on your own machine with `sgrg solve`."
      : `Delete some with DELETE /v1/runs/:id, or wait: the next expires at ${new Date(nextExpiry).toISOString()}.`;
  return new Refusal(
    "storage-full",
    `This key's runs count for ${mb(held)} of storage and this one may need ${mb(needed)}, past the limit of ${mb(limit)} (MAX_STORED_MB). ${remedy}`,
  );
}

/**
 * A run's side of this: enters what it counts for. Throws a refusal if that is more than before, and past a limit.
 * Runs of the first release, and the starts of a spread run, count for nothing.
 */
export async function enterUsage(
  runs: Runs,
  { runId, expiresAt, usage }: Omit<RunIdentity, "keyed">,
  bytes: number,
  running = false,
): Promise<void> {
  if (usage)
    await callObject(runs, runs.idFromString(usage), "account", [{ runId, bytes, running, expiresAt }]);
}

/** As `enterUsage`, for a run that goes on whatever comes of it. False if the entry was not made. */
export async function noteUsage(...entry: Parameters<typeof enterUsage>): Promise<boolean> {
  try {
    await enterUsage(...entry);
    return true;
  } catch (error) {
    log("warn", "usage-not-entered", errorFields(error));
    return false;
  }
}
