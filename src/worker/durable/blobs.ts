import { rechunk } from "../../checkpoint/bytes.ts";

/** Half of Cloudflare's limit for a row, which local workerd does not enforce. */
const ROW_BYTES = 1_000_000;

const CREATE_TABLE = `CREATE TABLE IF NOT EXISTS blobs (
  kind TEXT NOT NULL, serial INTEGER NOT NULL, part INTEGER NOT NULL, bytes BLOB NOT NULL,
  PRIMARY KEY (kind, serial, part)
)`;

/** Byte strings of any length in a Durable Object's SQLite. Reading creates nothing, not even the table. */
export class Blobs<Kind extends string> {
  private readonly storage: DurableObjectStorage;

  constructor(storage: DurableObjectStorage) {
    this.storage = storage;
  }

  /** Whether anything was ever written, and not erased since. */
  get exist(): boolean {
    return !this.storage.sql.exec("SELECT 1 FROM sqlite_master WHERE name = 'blobs'").next().done;
  }

  /**
   * Makes all of the writes or, if `writes` throws, none. The first transaction says whether the blobs will be
   * `short`. Those are kept in their key's index, which halves the rows billed but would slow long ones.
   */
  transaction(writes: () => void, short = false): void {
    this.storage.transactionSync(() => {
      this.storage.sql.exec(short ? `${CREATE_TABLE} WITHOUT ROWID` : CREATE_TABLE);
      writes();
    });
  }

  /** Adds or replaces a blob, within a transaction. Taking over the rows of a `spare` one is billed less than both. */
  put(kind: Kind, serial: number, parts: readonly Uint8Array[], spare = serial): void {
    const { sql } = this.storage;
    const move =
      "UPDATE OR REPLACE blobs SET serial = ?, bytes = ? WHERE kind = ? AND serial = ? AND part = ?";
    const add = "INSERT INTO blobs VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET bytes = excluded.bytes";
    const trim = "DELETE FROM blobs WHERE kind = ? AND serial IN (?, ?) AND part >= ?";
    let part = 0;
    for (const { buffer } of rechunk(parts, ROW_BYTES)) {
      if (spare === serial || sql.exec(move, serial, buffer, kind, spare, part).rowsWritten === 0)
        sql.exec(add, kind, serial, part, buffer);
      part++;
    }
    sql.exec(trim, kind, serial, spare, part);
  }

  /** Empty if there is no such blob. The rows are joined one at a time, so that there is only one copy. */
  get(kind: Kind, serial: number): Uint8Array {
    const { sql } = this.storage;
    const rows = "FROM blobs WHERE kind = ?1 AND serial = ?2 AND typeof(bytes) = 'blob'";
    const query = `SELECT bytes, (SELECT total(length(bytes)) ${rows}) AS size ${rows} ORDER BY part`;
    let whole = new Uint8Array(0);
    let at = 0;
    for (const { bytes, size } of sql.exec<{ bytes: ArrayBuffer; size: number }>(query, kind, serial)) {
      if (bytes.byteLength === size) return new Uint8Array(bytes);
      if (at === 0) whole = new Uint8Array(size);
      whole.set(new Uint8Array(bytes), at);
      at += bytes.byteLength;
    }
    return whole;
  }

  /** The blobs of one kind, by falling serial. */
  list(kind: Kind): { serial: number; size: number }[] {
    const query =
      "SELECT serial, sum(length(bytes)) AS size FROM blobs WHERE kind = ? GROUP BY serial ORDER BY serial DESC";
    return this.storage.sql.exec<{ serial: number; size: number }>(query, kind).toArray();
  }

  /** The size of all the blobs together. */
  size(): number {
    return this.storage.sql.exec<{ size: number }>("SELECT total(length(bytes)) AS size FROM blobs").one()
      .size;
  }

  /** Removes the blobs of one kind whose serials lie in a range, ends included. */
  remove(kind: Kind, from = 0, to = Number.MAX_SAFE_INTEGER): void {
    this.storage.sql.exec("DELETE FROM blobs WHERE kind = ? AND serial BETWEEN ? AND ?", kind, from, to);
  }
}
