/** The process that solves, so that a crash or a hang costs one problem and not the benchmark. */
import { readFileSync } from "node:fs";
import { compileFile } from "../../src/input/file.ts";
import { attach } from "../../src/input/settings.ts";
import { LOCAL_LIMITS } from "../../src/problem/limits.ts";
import { Run } from "../../src/run/run.ts";
import { rowsInConflict } from "../conflict.ts";
import { flatten } from "../point.ts";
import { type Attempt, measureAt } from "./judge.ts";
import { medianSeconds } from "./timing.ts";

export interface Task {
  path: string;
  seconds: number;
  /** Whether to repeat an optimal run, for a warm time. */
  timed: boolean;
  standardErrors?: boolean;
}

/** The clock is read between slices of this much counted work. */
const SLICE_MS = 100;

/** A process that has run for less than this has not yet compiled the solver's hot loops. */
const WARM_SECONDS = 3;

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

function solveOnce(source: Uint8Array | string, limit: number) {
  const began = cpuSeconds();
  const problem = compileFile(source, LOCAL_LIMITS);
  const run = Run.start(problem);
  while (!run.finished && cpuSeconds() - began < limit) run.advance({ budgetMs: SLICE_MS });
  const result = run.result();
  return { problem, result, seconds: cpuSeconds() - began };
}

async function attempt({ path, seconds: limit, timed, standardErrors }: Task): Promise<Attempt> {
  const bytes = readFileSync(path);
  const file = path.endsWith(".json") ? JSON.stringify(JSON.parse(bytes.toString()).problem) : bytes;
  const source = standardErrors ? attach(file, { options: { standardErrors } }) : file;
  const { problem, result, seconds } = solveOnce(source, limit);
  const { status, global, message, counts } = result;
  const x = flatten(problem, result.variables);
  const repeats = timed && status === "optimal";
  while (repeats && cpuSeconds() < WARM_SECONDS) solveOnce(source, limit);
  return {
    status,
    global,
    conflict: rowsInConflict(problem, result),
    message,
    iterations: counts.iterations,
    nodes: counts.nodes,
    bound: result.bound,
    x,
    standardErrors: result.standardErrors && Object.values(result.standardErrors).flat(2),
    ...measureAt(problem, x),
    firstSeconds: seconds,
    seconds: repeats ? await medianSeconds(seconds, () => solveOnce(source, limit).seconds) : seconds,
  };
}

process.on("message", (task: Task) => {
  attempt(task).then(
    (answer) => process.send?.(answer),
    (error) => process.send?.(`${error.name}: ${error.message}`),
  );
});
