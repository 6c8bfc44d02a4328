import { solve } from "../../src/library/solve.ts";
import type { Result } from "../../src/result/result.ts";
import type { Fixture } from "../fixtures.ts";
import { FEASIBLE, judge, SOLVED } from "../judge.ts";
import { runApart } from "../memory.ts";
import { medianMs } from "../output.ts";
import { timeHighs } from "../peers/highs.ts";
import type { SampledSolve } from "./case.ts";
import { loadMedium } from "./families.ts";

/** What an isolate's 128 MB leave for one solve. */
const MOST_MB = 100;
const CASE = new URL("case.ts", import.meta.url);

export interface Measurement {
  name: string;
  /** Why it fails the benchmark. */
  faults: string[];
  status?: string;
  error?: number;
  violation?: number;
  iterations?: number;
  ms?: number;
  highsMs?: number;
  fitsWorker?: boolean;
  peakMb?: number;
  checkpointBytes?: number;
}

/** An objective below the optimum is wrong too: it would show that the optimum is. */
export function assess(fixture: Fixture, { result, refusal, ...use }: SampledSolve): Measurement {
  const { objective, violation } = judge(fixture, result);
  const optimum = fixture.expect.objective ?? NaN;
  const error = Math.abs(objective - optimum) / Math.max(1, Math.abs(optimum));
  const { status, counts } = result;
  const faults = [
    status !== "optimal" && `It ended ${status}.`,
    !(error <= SOLVED) && `Its objective is ${objective}, not ${optimum}.`,
    violation > FEASIBLE && `Its point violates a constraint by ${violation}.`,
    use.peakMb > MOST_MB && `It took over ${MOST_MB} MB.`,
    refusal !== undefined && `The Worker refuses it. ${refusal}`,
  ].filter((fault) => fault !== false);
  const { name } = fixture;
  return {
    name,
    faults,
    status,
    error,
    violation,
    iterations: counts.iterations,
    fitsWorker: !refusal,
    ...use,
  };
}

/** Solves a problem once for its memory and, if that ends optimal, again for its time. */
export async function measure(name: string, timing: boolean): Promise<Measurement> {
  const fixture = await loadMedium(name);
  const text = JSON.stringify(fixture.problem);
  let sampled: SampledSolve;
  try {
    sampled = runApart(CASE, MOST_MB, [], text);
  } catch (error) {
    return { name, faults: [(error as Error).message] };
  }
  const measured = assess(fixture, sampled);
  if (!timing || measured.status !== "optimal") return measured;

  let result: Result = sampled.result;
  const ms = await medianMs(async () => {
    const began = performance.now();
    result = await solve(text);
    return performance.now() - began;
  }, 3);
  const faults = new Set([...measured.faults, ...assess(fixture, { ...sampled, result }).faults]);
  const highsMs = fixture.restate && (await timeHighs(fixture.restate().programme));
  return { ...measured, faults: [...faults], ms, highsMs };
}
