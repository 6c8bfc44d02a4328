/** The peak live memory of one isolate, which here holds the Worker and all its objects, under loads that strain it. */
import { setTimeout as sleep } from "node:timers/promises";
import { type Answer, Client } from "../../src/client/index.ts";
import { Run } from "../../src/run/run.ts";
import { bundleWorker } from "../../test/support/bundle.ts";
import { startServer } from "../../test/support/server.ts";
import { compileFixture } from "../fixtures.ts";
import { generate, FAMILIES as MEDIUM } from "../medium/families.ts";
import type { Table } from "../output.ts";
import { regression } from "../scale/families.ts";
import { inspect } from "./inspector.ts";

export const MOST_LIVE_MB = 110;

/** A sample stops the isolate for two collections, so it is then left to work for this many times as long. */
const WORK_PER_SAMPLE = 2;

/** The classic method would take minutes on its problem, and holds the same memory throughout. */
const CLASSIC_SLICES = 6;

const BODY_BYTES = 4_900_000;

/** Each gives a note on how it went, or throws. */
const LOADS: Record<string, (client: Client) => Promise<string>> = {
  "2 variables, 5,000 constraints, 256 starts": async (client) => {
    const subjectTo = Array.from(
      { length: 5000 },
      (_, k) => `${Math.cos(k).toFixed(6)} * x[0] + ${Math.sin(k).toFixed(6)} * x[1] <= 1`,
    );
    const problem = { variables: { x: { size: 2 } }, minimize: "norm(x - [2, 1], 1)", subjectTo };
    let bytes = 0;
    const last = await client.solve(
      { ...problem, options: { starts: 256, budgetMs: 300 } },
      {
        onProgress: async ({ checkpointId }) => {
          if (checkpointId) bytes = Math.max(bytes, (await client.getCheckpoint(checkpointId)).bytes);
        },
      },
    );
    const { runId } = await client.startRun({ ...problem, options: { starts: 256 } });
    const statuses = tally([last, await client.waitForRun(runId)]);
    return `${statuses}, resumed and in the background; checkpoints of at most ${(bytes / 1e6).toFixed(2)} MB`;
  },
  "1,100 variables by the classic method": async (client) => {
    const stopper = new AbortController();
    const last = await client.solve(
      {
        variables: { x: { size: 1100, start: 1 } },
        minimize: "norm(diff(x)-1,1)+norm(x)",
        options: { method: "classic", budgetMs: 50 },
      },
      {
        signal: stopper.signal,
        onProgress: ({ counts }) => counts.slices === CLASSIC_SLICES && stopper.abort(),
      },
    );
    const { bytes } = await client.getCheckpoint(last.checkpointId as string);
    return `${last.counts.slices} slices; a checkpoint of ${Math.round(bytes / 1e6)} MB`;
  },
  "twenty bodies of 4.9 MB at once": async (client) => {
    const body = JSON.stringify(regression(5000).problem).padEnd(BODY_BYTES);
    return tally(await Promise.all(Array.from({ length: 20 }, () => client.solve(body))));
  },
  "ten medium problems at once": async (client) => {
    const names = Object.entries(MEDIUM).map(([family, { sizes }]) => `${family}-${sizes.at(-1)}`);
    // The largest of each family, and of those the ten that need the most memory.
    const problems = names
      .map((name) => generate(name))
      .map((fixture) => ({
        text: JSON.stringify(fixture.problem),
        bytes: Run.start(compileFixture(fixture)).bytes,
      }))
      .sort((a, b) => b.bytes - a.bytes)
      .slice(0, 10)
      .map(({ text }) => text);
    const inBackground = async (problem: string) => client.waitForRun((await client.startRun(problem)).runId);
    return tally(
      await Promise.all(problems.map((text, k) => (k % 2 ? inBackground(text) : client.solve(text)))),
    );
  },
};

function tally(answers: Answer[]): string {
  const byStatus = Map.groupBy(answers, ({ status }) => status);
  return [...byStatus].map(([status, { length }]) => `${length} ${status}`).join(", ");
}

/** Each load has a new server. */
export async function measureMemory(): Promise<Table & { peakMb: number }> {
  const bundle = await bundleWorker();
  const rows = [];
  for (const [name, load] of Object.entries(LOADS)) {
    const server = await startServer({ bundle, v8Flags: ["--expose-gc"] });
    const inspector = await inspect(server.inspectorUrl as string);
    try {
      let [refused, isOver] = [0, false];
      const samples = [await inspector.liveMb()];
      const client = new Client({ url: server.url, retries: 50, onRetry: () => refused++ });
      const outcome = load(client).finally(() => {
        isOver = true;
      });
      const sampling = async (): Promise<void> => {
        while (!isOver) {
          const began = performance.now();
          samples.push(await inspector.liveMb());
          await sleep(WORK_PER_SAMPLE * (performance.now() - began));
        }
      };
      const [note] = await Promise.all([outcome, sampling()]);
      rows.push([name, Math.round(Math.max(...samples)), samples.length, refused, note]);
    } finally {
      inspector.close();
      await server.stop();
    }
  }
  return {
    head: ["load", "peak live MB", "samples", "retries", "outcome"],
    rows,
    peakMb: Math.max(...rows.map((row) => row[1] as number)),
  };
}
