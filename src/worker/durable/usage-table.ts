/** The rows of a usage object. Rows read are billed, so no query here reads more than it is about. */
import type { ListPlace } from "../run-object.ts";

/** The number in the name is the table's version. */
const CREATE_TABLE = `CREATE TABLE IF NOT EXISTS usage_1 (
  run TEXT PRIMARY KEY, bytes INTEGER NOT NULL, running_until INTEGER NOT NULL, expires_at INTEGER NOT NULL
) WITHOUT ROWID`;

/**
 * What the second release's table lacks. Triggers keep the total, so that it stays right if that release is
 * deployed again. It writes with INSERT OR REPLACE, which fires no trigger for the row that it replaces.
 */
const ADD_TOTAL_AND_INDEXES = `
  CREATE TABLE usage_total (bytes INTEGER NOT NULL);
  INSERT INTO usage_total SELECT total(bytes) FROM usage_1;
  CREATE TRIGGER usage_inserted BEFORE INSERT ON usage_1 BEGIN
    UPDATE usage_total SET bytes = bytes + new.bytes - (SELECT total(bytes) FROM usage_1 WHERE run = new.run);
  END;
  CREATE TRIGGER usage_updated AFTER UPDATE OF bytes ON usage_1 WHEN new.bytes != old.bytes BEGIN
    UPDATE usage_total SET bytes = bytes + new.bytes - old.bytes;
  END;
  CREATE TRIGGER usage_deleted AFTER DELETE ON usage_1 BEGIN
    UPDATE usage_total SET bytes = bytes - old.bytes;
  END;
  CREATE INDEX usage_by_expiry ON usage_1 (expires_at);
  CREATE INDEX usage_running ON usage_1 (running_until) WHERE running_until > 0`;

const BEFORE_ALL: ListPlace = { expiresAt: Number.MAX_SAFE_INTEGER, runId: "" };

export type Row = { runId: string; bytes: number; runningUntil: number; expiresAt: number };

export class UsageTable {
  private readonly storage: DurableObjectStorage;

  constructor(storage: DurableObjectStorage) {
    this.storage = storage;
  }

  get exists(): boolean {
    return this.has("usage_1");
  }

  /** Makes the table, or brings an earlier release's up to date. */
  setUp(): void {
    if (this.has("usage_total")) return;
    this.storage.transactionSync(() => this.storage.sql.exec(`${CREATE_TABLE}; ${ADD_TOTAL_AND_INDEXES}`));
  }

  get(runId: string): Pick<Row, "bytes" | "runningUntil"> | undefined {
    const query = "SELECT bytes, running_until AS runningUntil FROM usage_1 WHERE run = ?";
    return this.storage.sql.exec<Row>(query, runId).toArray()[0];
  }

  /** A run's expiry never changes, so an update spares its index a write. */
  put({ runId, bytes, runningUntil, expiresAt }: Row): void {
    const { sql } = this.storage;
    const update = "UPDATE usage_1 SET bytes = ?, running_until = ? WHERE run = ?";
    if (sql.exec(update, bytes, runningUntil, runId).rowsWritten === 0)
      sql.exec("INSERT INTO usage_1 VALUES (?, ?, ?, ?)", runId, bytes, runningUntil, expiresAt);
  }

  remove(runId: string): void {
    this.storage.sql.exec("DELETE FROM usage_1 WHERE run = ?", runId);
  }

  dropExpired(now: number): void {
    this.storage.sql.exec("DELETE FROM usage_1 WHERE expires_at <= ?", now);
  }

  totalBytes(): number {
    return this.value("SELECT bytes FROM usage_total");
  }

  /** Running lapses with time, so it has no total. The query repeats its index's condition, or SQLite would not use it. */
  countRunning(now: number): number {
    return this.value("SELECT count(*) FROM usage_1 WHERE running_until > ? AND running_until > 0", now);
  }

  expiry(which: "min" | "max"): number | null {
    return this.value(`SELECT ${which}(expires_at) FROM usage_1`);
  }

  /** The rows that have not expired, but for those of some sizes, by falling expiry. */
  page(now: number, exceptBytes: number[], limit: number, after = BEFORE_ALL): Omit<Row, "runningUntil">[] {
    const query = `SELECT run AS runId, bytes, expires_at AS expiresAt FROM usage_1
      WHERE expires_at > ? AND (expires_at, run) < (?, ?) AND bytes NOT IN (${exceptBytes.map(() => "?")})
      ORDER BY expires_at DESC, run DESC LIMIT ?`;
    return this.storage.sql
      .exec<Row>(query, now, after.expiresAt, after.runId, ...exceptBytes, limit)
      .toArray();
  }

  private has(table: string): boolean {
    return !this.storage.sql.exec("SELECT 1 FROM sqlite_master WHERE name = ?", table).next().done;
  }

  private value<T extends SqlStorageValue>(query: string, ...values: number[]): T {
    return Object.values(this.storage.sql.exec<Record<string, T>>(query, ...values).one())[0];
  }
}
