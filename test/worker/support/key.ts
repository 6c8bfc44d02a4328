import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { vi } from "vitest";
import { hex, runObject, sha256, usageObject } from "../../../src/worker/addresses.ts";
import { Usage } from "../../../src/worker/durable/usage.ts";
import { apiWith } from "./workerd.ts";

const { enter } = Usage.prototype;

/** A key of its own, and its usage. Its object gets these limits as if they were its variables. */
export async function keyWith(limits = {}) {
  const key = crypto.randomUUID();
  vi.spyOn(Usage.prototype, "enter").mockImplementation(function (entry, settings) {
    return enter.call(this, entry, { ...settings, ...limits });
  });
  const own = apiWith({ API_KEYS: key }, { Authorization: `Bearer ${key}` });
  const owner = hex(await sha256(key));
  const stub = env.RUNS.get(usageObject(env.RUNS, owner));
  const sql = (text) => runInDurableObject(stub, (_, { storage }) => storage.sql.exec(text).toArray());
  const erase = ({ runId }) => own.must(204, own.call("DELETE", `/v1/runs/${runId}`));
  const objectOf = ({ runId }) => env.RUNS.get(runObject(env.RUNS, owner, runId));
  const list = (query = "") => own.must(200, own.get(`/v1/runs?${query}`));
  return { own, stub, sql, erase, objectOf, list };
}
