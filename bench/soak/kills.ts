/** Kills a busy server again and again. No acknowledged checkpoint may be lost, and each run must end on the same bits. */
import { deepStrictEqual, ok } from "node:assert";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Answer, Client } from "../../src/client/index.ts";
import { startServer } from "../../test/support/server.ts";
import { essence } from "../../test/worker/support/essence.ts";
import { manyOptima, manyScenarios, REDUCED, valley } from "../../test/worker/support/problems.ts";
import { loadFixture, withOptions } from "../fixtures.ts";
import { generate } from "../medium/families.ts";
import { progress, type Table } from "../output.ts";
import { Random } from "../random.ts";

/** The lanes take turns to get a checkpoint further, so that all advance on any machine. Within this of that comes the kill. */
const LONGEST_WAIT_MS = 800;
/** A run that gets no further in this time is stuck. */
const STUCK_MS = 120_000;
const POLL_MS = 100;

const medium = (name: string, options = {}) =>
  withOptions(generate(name).problem, { budgetMs: 40, ...options });

/** Of each kind, one run is resumed by a client and one goes on in the background. The next begins when one ends. */
const KINDS: Record<string, object[]> = {
  small: [
    valley(20, { structure: false, sliceIterations: 2 }),
    withOptions(REDUCED, { method: "classic", maxIterations: 80, sliceIterations: 1, trace: true }),
  ],
  medium: ["pendulum-400", "trend-10000", "network-22x22", "grid-12x12"].map((name) => medium(name)),
  multistart: [manyOptima({ starts: 13, sliceIterations: 2 }), medium("obstacle-32x32", { starts: 3 })],
  search: ["unit-commitment", "facility-location", "best-subset"].map((name) =>
    withOptions(loadFixture(name).problem, { sliceIterations: 3 }),
  ),
  scenarios: [manyScenarios(10_000, { budgetMs: 100 })],
};

/** One client, with one run at a time. */
class Lane {
  ended = 0;
  /** How many kills found it with a run under way. */
  interrupted = 0;
  /** The latest answer acknowledged. */
  last?: Answer;
  readonly kind: string;
  readonly background: boolean;
  private readonly cases: { body: string; expected: object }[];

  constructor(kind: string, background: boolean, cases: Lane["cases"]) {
    this.kind = kind;
    this.background = background;
    this.cases = cases;
  }

  /** One request. It throws an `AssertionError` for a wrong answer, and another error for none. */
  async step(url: string): Promise<void> {
    const { body, expected } = this.cases[this.ended % this.cases.length];
    const response = await this.request(url, body);
    const answer = (await response.json()) as Answer;
    if (response.status === 503) return;
    ok(response.ok && !answer.warning, `${this.kind}: ${JSON.stringify(answer).slice(0, 500)}`);
    if (answer.checkpointId && this.last)
      ok(serialOf(answer) >= serialOf(this.last), "A checkpoint was lost.");
    this.last = answer;
    if (answer.status === "running") await sleep(POLL_MS);
    else if (answer.status !== "paused") {
      deepStrictEqual(essence(answer), expected);
      this.ended++;
      this.last = undefined;
    }
  }

  /** Resolves once it has got further than it is now. */
  async progress(): Promise<void> {
    const position = (): string => `${this.ended} ${this.last?.checkpointId}`;
    const [before, deadline] = [position(), performance.now() + STUCK_MS];
    for (; position() === before; await sleep(5, undefined, { ref: false }))
      ok(performance.now() < deadline, `A ${this.kind} run is stuck at ${before}.`);
  }

  private request(url: string, body: string): Promise<Response> {
    const { last } = this;
    if (last && this.background) return fetch(`${url}/v1/runs/${last.runId}`);
    if (last) return fetch(`${url}/v1/checkpoints/${last.checkpointId}/resume`, { method: "POST" });
    const headers = { "Idempotency-Key": `${this.kind}-${this.ended}` };
    return fetch(`${url}/v1/${this.background ? "runs" : "solve"}`, { method: "POST", body, headers });
  }
}

const serialOf = ({ checkpointId }: Answer): number => Number(checkpointId?.split("-")[1]);

/** The answers to compare with come from a server of the same runtime that nothing disturbs. */
async function makeLanes(bundle: string): Promise<Lane[]> {
  const server = await startServer({ bundle });
  try {
    const lanes = [];
    for (const [kind, problems] of Object.entries(KINDS)) {
      const cases = [];
      for (const problem of problems) {
        const unsliced = withOptions(problem, { budgetMs: 10_000, sliceIterations: undefined });
        const expected = essence(await new Client(server.url).solve(JSON.stringify(unsliced)));
        cases.push({ body: JSON.stringify(problem), expected });
      }
      lanes.push(new Lane(kind, false, cases), new Lane(kind, true, cases.toReversed()));
    }
    return lanes;
  } finally {
    await server.stop();
  }
}

/** Throws at the first thing lost or changed. */
export async function soakKills(bundle: string, kills: number, seed: number): Promise<Table> {
  const lanes = await makeLanes(bundle);
  const random = new Random(seed);
  const persistTo = mkdtempSync(join(tmpdir(), "sgrg-soak-"));
  try {
    for (let kill = 0; kill <= kills; kill++) {
      progress(kill, kills, "kills");
      const server = await startServer({ bundle, persistTo });
      let isKilled = false;
      // After the last kill, every run under way is taken to its end.
      const hasWork = (lane: Lane): boolean => (kill < kills ? !isKilled : lane.last !== undefined);
      const driving = Promise.all(
        lanes.map(async (lane) => {
          while (hasWork(lane)) {
            await lane.step(server.url).catch((error) => {
              if (!isKilled || error.name === "AssertionError") throw error;
            });
          }
        }),
      );
      try {
        if (kill === kills) await driving;
        else {
          await Promise.race([driving, lanes[kill % lanes.length].progress()]);
          await Promise.race([driving, sleep(random.between(0, LONGEST_WAIT_MS))]);
        }
      } finally {
        isKilled = true;
        for (const lane of lanes) if (lane.last) lane.interrupted++;
        await server.kill();
      }
      await driving;
    }
  } finally {
    rmSync(persistTo, { recursive: true, force: true });
  }
  return {
    head: ["runs", "driven by", "kills during a run", "runs ended, on the same bits"],
    rows: lanes.map(({ kind, background, interrupted, ended }) => [
      kind,
      background ? "alarms" : "resumes",
      interrupted,
      ended,
    ]),
  };
}
