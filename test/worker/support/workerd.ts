/** For the tests that run inside workerd: the app, and ways into its Durable Objects. */
import { listDurableObjectIds, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { runObject } from "../../../src/worker/addresses.ts";
import { Store } from "../../../src/worker/durable/store.ts";
import { app } from "../../../src/worker/index.ts";
import { apiOver } from "./api.ts";

/** The app with other variables or bindings, and with headers on every request. */
export function apiWith(overrides, headers = {}) {
  const bindings = { ...env, ...overrides };
  return apiOver(async (path, init) =>
    app.request(path, { ...init, headers: { ...headers, ...init.headers } }, bindings),
  );
}

export const api = apiWith({});

export const stubOf = (runId) => env.RUNS.get(runObject(env.RUNS, "anonymous", runId));

export const stubById = (id) => env.RUNS.get(env.RUNS.idFromString(id));

export const inStorage = (runId, use) => runInDurableObject(stubOf(runId), (_, { storage }) => use(storage));

export const query = (runId, sql, ...values) =>
  inStorage(runId, (storage) => storage.sql.exec(sql, ...values).toArray());

export const recordOf = (runId) => inStorage(runId, (storage) => new Store(storage).record());

export const changeRecord = (runId, changes) =>
  inStorage(runId, (storage) =>
    new Store(storage).saveRecord({ ...new Store(storage).record(), ...changes }),
  );

/** Replaces the first row of a blob. */
export function rewrite(runId, kind, serial, change) {
  return inStorage(runId, ({ sql }) => {
    const row = "kind = ? AND serial = ? AND part = 0";
    const { bytes } = sql.exec(`SELECT bytes FROM blobs WHERE ${row}`, kind, serial).one();
    sql.exec(`UPDATE blobs SET bytes = ? WHERE ${row}`, change(new Uint8Array(bytes)).buffer, kind, serial);
  });
}

export const flipBit = (bytes) => bytes.with(bytes.length >> 1, bytes[bytes.length >> 1] ^ 1);

export const objectIds = async () => (await listDurableObjectIds(env.RUNS)).map(String).sort();

export const holdsAnything = (stub) =>
  runInDurableObject(stub, async (_, { storage }) => {
    const tables = storage.sql.exec("SELECT name FROM sqlite_master WHERE name NOT GLOB '_cf_*'").toArray();
    return tables.length > 0 || (await storage.getAlarm()) !== null;
  });
