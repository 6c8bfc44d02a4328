/** `npm run bench:edge`: latency, throughput, accuracy, fairness and memory of the real Worker in local workerd. */
import { Command } from "commander";
import type { Result } from "../../src/result/result.ts";
import { startServer } from "../../test/support/server.ts";
import { MOST_ADDED_MS, measureFairness } from "../edge/fairness.ts";
import { MOST_LIVE_MB, measureMemory } from "../edge/memory.ts";
import { compileFixture, loadFixture, loadFixtures, withOptions } from "../fixtures.ts";
import { judge } from "../judge.ts";
import { type Cell, markdownTable, progress, publish, quantile, show } from "../output.ts";

const flags = new Command("npm run bench:edge --")
  .option("--clients <count>", "concurrent clients", Number, 50)
  .option("--seconds <count>", "how long they run", Number, 60)
  .parse()
  .opts<{ clients: number; seconds: number }>();

const SMALL = 20;
const ROUNDS = 9;
/** Under load, one request in this many is paused and resumed, so that Durable Objects take part. */
const PAUSED_EVERY = 10;

type Answer = Result & { checkpointId?: string };

const server = await startServer();
const statuses = new Map<number, number>();

async function call(path: string, body?: string): Promise<{ ms: number; answer: Answer }> {
  const began = performance.now();
  const response = await fetch(server.url + path, { method: body === undefined ? "GET" : "POST", body });
  const text = await response.text();
  const ms = performance.now() - began;
  statuses.set(response.status, (statuses.get(response.status) ?? 0) + 1);
  return { ms, answer: response.ok ? JSON.parse(text) : { status: "failed" } };
}

/** Every request of a solve, resumed to its end. */
async function solve(body: string): Promise<{ ms: number; answer: Answer }[]> {
  const calls = [await call("/v1/solve", body)];
  for (let last = calls[0]; last.answer.status === "paused"; calls.push(last)) {
    last = await call(`/v1/checkpoints/${last.answer.checkpointId}/resume`, "");
  }
  return calls;
}

const spread = (name: string, times: number[]): Cell[] => [
  name,
  times.length,
  quantile(times, 0.5),
  quantile(times, 0.99),
];

try {
  const fixtures = loadFixtures();
  const small = fixtures
    .filter((fixture) => compileFixture(fixture).start.length <= SMALL)
    .map(({ problem }) => JSON.stringify(problem));
  const typical = loadFixture("hs071").problem;
  const sliced = JSON.stringify(withOptions(typical, { sliceIterations: 2 }));
  const cold = await call("/v1/solve", JSON.stringify(typical));

  progress(0, 3, "accuracy");
  const verdicts = [];
  for (const fixture of fixtures) {
    const calls = await solve(JSON.stringify(fixture.problem));
    verdicts.push(judge(fixture, calls[calls.length - 1].answer));
  }

  progress(1, 3, "latency");
  const health: number[] = [];
  const byProblem = small.map((): number[] => []);
  const pauses: number[] = [];
  const resumes: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    for (const [i, body] of small.entries()) {
      health.push((await call("/health")).ms);
      byProblem[i].push((await call("/v1/solve", body)).ms);
      if (i % PAUSED_EVERY !== 0) continue;
      const [first, ...later] = await solve(sliced);
      pauses.push(first.ms);
      resumes.push(...later.map(({ ms }) => ms));
    }
  }
  const added =
    quantile(
      byProblem.map((times) => quantile(times, 0.5)),
      0.5,
    ) - quantile(health, 0.5);

  progress(2, 3, "load");
  const loaded: number[] = [];
  const until = performance.now() + 1000 * flags.seconds;
  let sent = 0;
  await Promise.all(
    Array.from({ length: flags.clients }, async () => {
      while (performance.now() < until) {
        const calls = await solve(++sent % PAUSED_EVERY === 0 ? sliced : small[sent % small.length]);
        loaded.push(...calls.map(({ ms }) => ms));
      }
    }),
  );
  const errors = [...statuses].reduce((count, [status, times]) => count + (status >= 400 ? times : 0), 0);
  const rows = [
    spread("`/health`", health),
    spread(`a solve with n ≤ ${SMALL}`, byProblem.flat()),
    spread("a solve that pauses, making its Durable Object", pauses),
    spread("a resume", resumes),
    spread(`any request, with ${flags.clients} clients`, loaded),
  ];
  publish("edge", [
    markdownTable({ head: ["request", "count", "p50, ms", "p99, ms"], rows }),
    [
      `- The median small fixture adds ${show(added)} ms to \`/health\`. The first solve on a new server takes ${show(cold.ms)} ms.`,
      `- ${flags.clients} clients for ${flags.seconds} s make ${Math.round(loaded.length / flags.seconds)} requests a second. In the whole run ${errors} answers were 4xx or 5xx.`,
      `- Over HTTP, ${verdicts.filter(({ solved }) => solved).length} of the ${fixtures.length} fixtures are solved, with ${verdicts.filter(({ falseClaim }) => falseClaim).length} false claims.`,
    ].join("\n"),
  ]);
  process.exitCode = errors > 0 ? 1 : 0;
} finally {
  await server.stop();
}

const fairness = await measureFairness();
const memory = await measureMemory();
publish("isolate", [
  markdownTable(memory),
  markdownTable(fairness),
  `The peak is ${memory.peakMb} MB, of ${MOST_LIVE_MB} allowed. Background runs add at most ${show(fairness.addedMs)} ms to a small solve's median, of ${MOST_ADDED_MS} allowed.`,
]);
if (memory.peakMb > MOST_LIVE_MB || fairness.addedMs > MOST_ADDED_MS) process.exitCode = 1;
