/** Seeded mutations over every reader. Each must be read or refused: no crash, no 500 and no hang. */
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { startServer } from "../../test/support/server.ts";
import { progress, type Table } from "../output.ts";
import type { Order } from "./mutation-thread.ts";
import { READERS } from "./readers.ts";

/** Many times what the limits on work allow any input, on a busy machine too. */
const HANG_MS = 20_000;
/** A reader that needs more for a file of a few kB has crashed. */
const HEAP_MB = 512;

/** Runs to the order's end, or to a mutation that hangs or ends the thread, which is then passed over. */
async function runThread(order: Order, faults: string[]): Promise<void> {
  const { reader, seed, counters } = order;
  const thread = new Worker(new URL("mutation-thread.ts", import.meta.url), {
    workerData: order,
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
  });
  thread.on("message", (fault) => faults.push(fault));
  let seen = -1;
  const watch = setInterval(() => {
    if (counters[0] === seen) void thread.terminate();
    seen = counters[0];
  }, HANG_MS);
  const ending = await once(thread, "exit").then(() => "it hung", String);
  clearInterval(watch);
  if (counters[0] < order.count) faults.push(`${reader}, seed ${seed + counters[0]++}: ${ending}`);
}

export async function soakReaders(
  bundle: string,
  total: number,
  seed: number,
  only = "",
): Promise<Table & { faults: string[] }> {
  const server = await startServer({ bundle, vars: { MAX_RUN_MS: "1" } });
  const [rows, faults]: [Table["rows"], string[]] = [[], []];
  const readers = Object.entries(READERS).filter(([name]) => name.includes(only));
  try {
    for (const [reader, { share }] of readers) {
      progress(rows.length, readers.length, reader);
      const counters = new Int32Array(new SharedArrayBuffer(8));
      const order = { reader, seed, count: Math.ceil(share * total), url: server.url, counters };
      const before = faults.length;
      while (counters[0] < order.count) await runThread(order, faults);
      rows.push([reader, order.count, counters[1], faults.length - before]);
    }
  } finally {
    await server.stop();
  }
  return { head: ["reader", "mutations", "accepted", "crashes, 500s and hangs"], rows, faults };
}
