/** Solves the problem whose text is on standard input, in a process of its own. Prints a `SampledSolve`. */

import { buffer } from "node:stream/consumers";
import { compileFile } from "../../src/input/file.ts";
import { ProblemError } from "../../src/problem/errors.ts";
import { type Limits, LOCAL_LIMITS, WORKER_LIMITS } from "../../src/problem/limits.ts";
import type { Result } from "../../src/result/result.ts";
import { Run } from "../../src/run/run.ts";
import { advanceSampling, type MemoryUse } from "../memory.ts";

export interface SampledSolve extends MemoryUse {
  result: Result;
  /** Why the Worker's limits refuse the problem, if they do. */
  refusal?: string;
}

/** Of counted work, so that a run that is lost still ends, at the same point on any machine. */
const MOST_MS = 120_000;

const source = await buffer(process.stdin);

function solveWithin(limits: Limits): SampledSolve {
  const run = Run.start(compileFile(source, limits));
  return { ...advanceSampling(run, MOST_MS), result: run.result() };
}

function solveSampling(): SampledSolve {
  try {
    return solveWithin(WORKER_LIMITS);
  } catch (error) {
    if (!(error instanceof ProblemError && error.kind === "limit")) throw error;
    return { ...solveWithin(LOCAL_LIMITS), refusal: error.message };
  }
}

console.log(JSON.stringify(solveSampling()));
