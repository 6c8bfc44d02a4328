/** `npm run bench:free`: whether what the `free` environment admits fits that plan's 10 ms, cold code included. */
import { startServer } from "../../test/support/server.ts";
import { loadFixtures } from "../fixtures.ts";
import { markdownTable, progress, publish, quantile } from "../output.ts";
import { cpuClock } from "../server-cpu.ts";

const LIMIT_MS = 10;
const SERVERS = 5;
/** These also warm wrangler's own Workers, which share the process and are no part of a deployment. */
const HEALTH_CALLS = 100;

const bodies = loadFixtures().map(({ problem }) => JSON.stringify(problem));
const costs = { first: [] as number[], solves: [] as number[], resumes: [] as number[] };
const admitted = new Set<string>();

for (let round = 0; round < SERVERS; round++) {
  progress(round, SERVERS, "new servers");
  const server = await startServer({ env: "free" });
  try {
    const clock = cpuClock(server.pid);
    const call = async (path: string, body?: string) => {
      const began = clock();
      const response = await fetch(server.url + path, { method: body === undefined ? "GET" : "POST", body });
      const { checkpointId } = (await response.json()) as { checkpointId?: string };
      return { ms: clock() - began, status: response.status, checkpointId };
    };
    const health: number[] = [];
    for (let i = 0; i < HEALTH_CALLS; i++) health.push((await call("/health")).ms);
    const overhead = quantile(health, 0.5);
    // Each server begins at another fixture, and meets each only once.
    const from = Math.floor((round * bodies.length) / SERVERS);
    for (const body of [...bodies.slice(from), ...bodies.slice(0, from)]) {
      const solve = await call("/v1/solve", body);
      if (solve.status >= 400) continue;
      admitted.add(body);
      (costs.first.length === round ? costs.first : costs.solves).push(solve.ms - overhead);
      if (solve.status === 202)
        costs.resumes.push((await call(`/v1/checkpoints/${solve.checkpointId}/resume`, "")).ms - overhead);
    }
  } finally {
    await server.stop();
  }
}

const row = (name: string, times: number[]) => [
  name,
  times.length,
  quantile(times, 0.5),
  quantile(times, 1),
  `${((100 * times.filter((ms) => ms <= LIMIT_MS).length) / times.length).toFixed(1)}%`,
];
publish("free", [
  markdownTable({
    head: ["request", "count", "median CPU, ms", "worst", `within ${LIMIT_MS} ms`],
    rows: [
      row("a server's first solve", costs.first),
      row("a later solve, of a problem it has not met", costs.solves),
      row("a resume", costs.resumes),
    ],
  }),
  `The environment admits ${admitted.size} of the ${bodies.length} fixtures.`,
]);
