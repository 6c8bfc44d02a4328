/** Times a loop's ticks beside fresh solves and beside HiGHS, by turns and on the same data. */
import { type PreparedModel, prepare, type Result, solve } from "../../src/index.ts";
import { quantile } from "../output.ts";
import { keepWithHighs } from "../peers/highs.ts";
import { type Data, FRONTIER_POINTS, type Loop } from "./loops.ts";

/** A round has this many ticks, and a fresh solve of one in so many. The first rounds only warm the code up. */
const ROUND = { ticks: 2 * FRONTIER_POINTS, freshEvery: 12, unmeasured: 4, measured: 7 };

export interface Timing {
  /** The median over the rounds of the mean time, in ms. */
  tickMs: number;
  freshMs: number;
  highsMs: number | undefined;
  /** The median of the rounds' own ratios. */
  overFresh: number;
  overHighs: number | undefined;
  /** The most that a tick's objective differs from a fresh solve's or HiGHS's, relative to 1 or to itself. Infinity if one is not optimal. */
  error: number;
}

/** The thread's own time, which other processes do not disturb. */
async function cpuMs(act: () => unknown): Promise<number> {
  const before = process.threadCpuUsage();
  await act();
  const { user, system } = process.threadCpuUsage(before);
  return (user + system) / 1000;
}

export function prepareLoop({ problem, dataAt }: Loop): PreparedModel {
  const data = dataAt(0);
  return prepare(problem, { data, parameters: Object.keys(data) });
}

const errorOf = (one: number, other: number): number =>
  Number.isNaN(one - other) ? Infinity : Math.abs(one - other) / Math.max(Math.abs(other), 1e-3);
const optimumOf = ({ status, objective = NaN }: Result): number => (status === "optimal" ? objective : NaN);

/** With `checksAll`, each tick that is not timed afresh is solved afresh all the same, to be compared. */
export async function timeLoop(loop: Loop, checksAll: boolean): Promise<Timing> {
  const [plant, model] = [prepareLoop(loop), prepareLoop(loop)];
  const highs = loop.programme && (await keepWithHighs(loop.programme(loop.dataAt(0))));
  const rounds: Record<"tick" | "fresh" | "highs", number>[] = [];
  let [error, last]: [number, Result | undefined] = [0, undefined];
  for (let round = 0; round < ROUND.unmeasured + ROUND.measured; round++) {
    // One model closes the loop, so that making the data is no part of what is timed.
    const ticks: Data[] = [];
    for (let k = 0; k < ROUND.ticks; k++) {
      ticks.push(loop.dataAt(round * ROUND.ticks + k, last));
      last = await plant.solve({ data: ticks[k] });
    }
    const optima: number[] = [];
    const compare = (k: number, optimum: number): void => {
      error = Math.max(error, errorOf(optima[k], optimum));
    };
    const solveAfresh = async (sampled: boolean): Promise<void> => {
      for (const [k, data] of ticks.entries())
        if ((k % ROUND.freshEvery === 0) === sampled)
          compare(k, optimumOf(await solve(loop.problem, { data })));
    };
    const programmes = ticks.flatMap((data) => loop.programme?.(data) ?? []);
    const tick = await cpuMs(async () => {
      for (const data of ticks) optima.push(optimumOf(await model.solve({ data })));
    });
    const peer = await cpuMs(() => {
      for (const [k, programme] of programmes.entries()) compare(k, highs?.solve(programme) ?? NaN);
    });
    const fresh = await cpuMs(() => solveAfresh(true));
    if (checksAll) await solveAfresh(false);
    if (round >= ROUND.unmeasured)
      rounds.push({
        tick: tick / ROUND.ticks,
        fresh: (fresh * ROUND.freshEvery) / ROUND.ticks,
        highs: peer / ROUND.ticks,
      });
  }
  highs?.dispose();
  const median = (of: (round: (typeof rounds)[number]) => number): number => quantile(rounds.map(of), 0.5);
  return {
    tickMs: median(({ tick }) => tick),
    freshMs: median(({ fresh }) => fresh),
    highsMs: highs && median((round) => round.highs),
    overFresh: median(({ tick, fresh }) => tick / fresh),
    overHighs: highs && median((round) => round.tick / round.highs),
    error,
  };
}

/** The first rounds only warm the code up. */
const SWEEP_ROUNDS = { unmeasured: 1, measured: 3 };

/** Times one solve with a frontier's points as its scenarios, beside a solve of each. Each time is for a point. */
export async function timeScenarios({ problem, dataAt }: Loop): Promise<Timing> {
  const scenarios = Array.from({ length: FRONTIER_POINTS }, (_, k) => dataAt(k));
  const rounds: { together: number; apart: number }[] = [];
  let error = 0;
  for (let round = 0; round < SWEEP_ROUNDS.unmeasured + SWEEP_ROUNDS.measured; round++) {
    let results: Result[] = [];
    const together = await cpuMs(async () => {
      results = (await solve({ ...problem, scenarios })).scenarios ?? [];
    });
    const apart = await cpuMs(async () => {
      for (const [k, data] of scenarios.entries())
        error = Math.max(error, errorOf(optimumOf(results[k]), optimumOf(await solve(problem, { data }))));
    });
    if (round >= SWEEP_ROUNDS.unmeasured) rounds.push({ together, apart });
  }
  const median = (of: (round: (typeof rounds)[number]) => number): number => quantile(rounds.map(of), 0.5);
  return {
    tickMs: median(({ together }) => together / FRONTIER_POINTS),
    freshMs: median(({ apart }) => apart / FRONTIER_POINTS),
    overFresh: median(({ together, apart }) => together / apart),
    highsMs: undefined,
    overHighs: undefined,
    error,
  };
}
