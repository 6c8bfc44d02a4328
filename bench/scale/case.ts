/** One size of one family, in a process of its own. Prints a `ScaleCase`. */
import { compile } from "../../src/language/compile.ts";
import { Run } from "../../src/run/run.ts";
import { judge } from "../judge.ts";
import { advanceSampling, type MemoryUse } from "../memory.ts";
import { medianMs, milliseconds } from "../output.ts";
import { FAMILIES } from "./families.ts";

export interface ScaleCase extends MemoryUse {
  verdict: string;
  iterations: number;
  ms: number;
}

const fixture = FAMILIES[process.argv[2]](Number(process.argv[3]));
const problem = compile(fixture.problem);

/** A function, so that this run is let go before the timed ones. */
function solveSampling(): Omit<ScaleCase, "ms"> {
  const run = Run.start(problem);
  const use = advanceSampling(run);
  const result = run.result();
  const { rightStatus, error } = judge(fixture, result);
  const verdict = rightStatus ? "solved" : `${result.status}, error ${error.toExponential(0)}`;
  return { verdict, iterations: result.counts.iterations, ...use };
}

const measured: ScaleCase = {
  ...solveSampling(),
  ms: await medianMs(() => milliseconds(() => Run.start(problem).advance())),
};
console.log(JSON.stringify(measured));
