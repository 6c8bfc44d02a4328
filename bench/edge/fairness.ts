/** How long a small solve takes on a server that has heavy background runs, beside an idle one. */
import { setTimeout as sleep } from "node:timers/promises";
import { Client } from "../../src/client/index.ts";
import { startServer } from "../../test/support/server.ts";
import { withOptions } from "../fixtures.ts";
import { quantile, type Table } from "../output.ts";
import { FAMILIES } from "../scale/families.ts";

export const MOST_ADDED_MS = 100;

const SMALL = { variables: { x: {} }, minimize: "abs(x - 1)" };
const SAMPLES = 60;
/** Spreads the samples over several slices, and over their beginnings and ends. */
const PAUSE_MS = 150;

/** Each is given 64 starts, and is run twice at once. The black box is dense, and keeps a slice busy for its whole budget. */
const BACKGROUND = {
  "two sparse runs of 1,000 variables and 64 starts": FAMILIES.spheres(1000).problem,
  "two black-box runs of 1,000 variables and 64 starts": withOptions(FAMILIES.spheres(1000).problem, {
    structure: false,
  }),
};

async function timeSmall(client: Client): Promise<number> {
  const began = performance.now();
  const { status } = await client.solve(SMALL);
  if (status !== "optimal") throw new Error(`The small problem ended ${status}.`);
  return performance.now() - began;
}

export async function measureFairness(): Promise<Table & { addedMs: number }> {
  const rows = [];
  for (const [name, problem] of Object.entries(BACKGROUND)) {
    const server = await startServer();
    try {
      const client = new Client({ url: server.url, retries: 0 });
      const [idle, beside]: number[][] = [[], []];
      while (idle.length < SAMPLES) idle.push(await timeSmall(client));
      const start = () => client.startRun(withOptions(problem, { starts: 64 }));
      let runs = [await start(), await start()];
      while (beside.length < SAMPLES) {
        await sleep(PAUSE_MS);
        const ms = await timeSmall(client);
        // A sample counts only if both runs outlasted it.
        const views = await Promise.all(runs.map(({ runId }) => client.getRun(runId)));
        if (views.every(({ status }) => status === "running")) beside.push(ms);
        runs = await Promise.all(views.map((view) => (view.status === "running" ? view : start())));
      }
      rows.push([name, quantile(idle, 0.5), quantile(beside, 0.5), quantile(beside, 1)] as const);
    } finally {
      await server.kill();
    }
  }
  return {
    head: ["`abs(x - 1)` beside", "idle median, ms", "median, ms", "worst, ms"],
    rows: rows.map((row) => [...row]),
    addedMs: Math.max(...rows.map(([, idle, beside]) => beside - idle)),
  };
}
