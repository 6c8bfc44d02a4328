/** What one API key has stored and running. It is an object of its own, in which each run enters itself. */

import { errorFields, log } from "../log.ts";
import { Refusal } from "../refusal.ts";
import { callObject } from "../rpc.ts";
import type { RunIdentity, Runs, UsageEntry } from "../run-object.ts";
import type { Deployment } from "../settings.ts";

/** So that a run whose last word was lost does not hold its place until it expires. */
export const RUNNING_MS = 15 * 60_000;

/** The number in the name is the table's version. */
const CREATE_TABLE = `CREATE TABLE IF NOT EXISTS usage_1 (
  run TEXT PRIMARY KEY, bytes INTEGER NOT NULL, running_until INTEGER NOT NULL, expires_at INTEGER NOT NULL
) WITHOUT ROWID`;

type Totals = { bytes: number; running: number };

export class Usage {
  private readonly storage: DurableObjectStorage;
  /** No less than the true totals, so that the rows are summed only when a limit may be near. */
  private bound: Totals = { bytes: Infinity, running: Infinity };
  /** Whether the table and the alarm are known to be there. */
  private isSetUp = false;

  constructor(storage: DurableObjectStorage) {
    this.storage = storage;
  }

  get exists(): boolean {
    return !this.storage.sql.exec("SELECT 1 FROM sqlite_master WHERE name = 'usage_1'").next().done;
  }

  /** Refuses only what adds to a total and takes it past its limit. */
  async enter({ runId, bytes, running, expiresAt }: UsageEntry, settings: Deployment): Promise<void> {
    const { sql } = this.storage;
    if (!this.isSetUp) sql.exec(CREATE_TABLE);
    const own = this.totals("WHERE run = ?", runId);
    this.add({ bytes: bytes - own.bytes, running: Number(running) - own.running }, settings);
    if (bytes === 0) sql.exec("DELETE FROM usage_1 WHERE run = ?", runId);
    else {
      const values = [runId, bytes, running ? Date.now() + RUNNING_MS : 0, expiresAt];
      sql.exec("INSERT OR REPLACE INTO usage_1 VALUES (?, ?, ?, ?)", ...values);
    }
    if (!this.isSetUp && (await this.storage.getAlarm()) === null) await this.storage.setAlarm(expiresAt);
    this.isSetUp = true;
  }

  /** Forgets the runs that have expired, and itself with the last of them. */
  onAlarm(): Promise<void> {
    this.isSetUp = false;
    this.dropExpired();
    const last = this.expiry("max");
    return last === null ? this.storage.deleteAll() : this.storage.setAlarm(last);
  }

  private add(more: Totals, { maxStoredBytes, maxRunning }: Deployment): void {
    const storesTooMuch = (): boolean => more.bytes > 0 && this.bound.bytes + more.bytes > maxStoredBytes;
    const runsTooMany = (): boolean => more.running > 0 && this.bound.running + more.running > maxRunning;
    if (storesTooMuch() || runsTooMany()) {
      this.dropExpired();
      this.bound = this.totals();
    }
    if (storesTooMuch()) throw storageFull(this.bound.bytes, more.bytes, maxStoredBytes, this.expiry("min"));
    if (runsTooMany()) {
      throw new Refusal(
        "too-many-runs",
        `This key has ${this.bound.running} runs going on in the background, and the limit is ${maxRunning} (MAX_RUNNING). Wait for one to end, or pause or delete one.`,
      );
    }
    this.bound.bytes += more.bytes;
    this.bound.running += more.running;
  }

  private totals(where = "", ...values: string[]): Totals {
    const query = `SELECT total(bytes) AS bytes, total(running_until > ?) AS running FROM usage_1 ${where}`;
    return this.storage.sql.exec<Totals>(query, Date.now(), ...values).one();
  }

  private expiry(which: "min" | "max"): number | null {
    const query = `SELECT ${which}(expires_at) AS at FROM usage_1`;
    return this.storage.sql.exec<{ at: number | null }>(query).one().at;
  }

  private dropExpired(): void {
    this.storage.sql.exec("DELETE FROM usage_1 WHERE expires_at <= ?", Date.now());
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

/** As `enterUsage`, for a run that goes on whatever comes of it. A lost entry lapses, or expires with its run. */
export const noteUsage: typeof enterUsage = (...entry) =>
  enterUsage(...entry).catch((error) => log("warn", "usage-not-entered", errorFields(error)));
