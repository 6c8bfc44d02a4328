/** One size of one family, in a process of its own so that its memory is its own. Prints a `ScaleCase`. */
import { encodeParts } from "../../src/checkpoint/codec.ts";
import { compile } from "../../src/model/compile.ts";
import { Run } from "../../src/run/run.ts";
import { judge } from "../judge.ts";
import { milliseconds, quantile } from "../output.ts";
import { FAMILIES } from "./families.ts";

export interface ScaleCase {
  verdict: string;
  iterations: number;
  ms: number;
  peakMb: number;
  checkpointBytes: number;
}

/** Short, so that memory is sampled in every phase. */
const SAMPLE_MS = 100;

const fixture = FAMILIES[process.argv[2]](Number(process.argv[3]));
const problem = compile(fixture.problem);
let peak = 0;
let checkpointBytes = 0;

function solveSampling(): Run {
  const run = Run.start(problem);
  while (!run.finished) {
    run.advance({ budgetMs: SAMPLE_MS });
    const parts = encodeParts(run.state);
    // The second collection finishes freeing what the first found.
    globalThis.gc?.();
    globalThis.gc?.();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    peak = Math.max(peak, heapUsed + arrayBuffers);
    checkpointBytes = parts.reduce((bytes, part) => bytes + part.length, 0);
  }
  return run;
}

const result = solveSampling().result();
const times: number[] = [];
for (let spent = 0; spent < 1500 && times.length < 50; spent += times[times.length - 1]) {
  times.push(milliseconds(() => Run.start(problem).advance()));
}
const { rightStatus, error } = judge(fixture, result);
const measured: ScaleCase = {
  verdict: rightStatus ? "solved" : `${result.status}, error ${error.toExponential(0)}`,
  iterations: result.counts.iterations,
  ms: quantile(times, 0.5),
  peakMb: peak / 1e6,
  checkpointBytes,
};
console.log(JSON.stringify(measured));
