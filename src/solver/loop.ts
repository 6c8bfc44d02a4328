/** What ends any method from outside: the limits on counts and on memory, and the cutoff. */
import { CapacityError } from "../linalg/sparse-rows.ts";
import type { Outcome } from "./findings.ts";
import { provedBound } from "./judge.ts";
import type { Method, Phase, Task } from "./method.ts";
import { limited } from "./outcomes.ts";

/** Takes one step of a method, which may still have to be opened. Returns the outcome, if the attempt has ended. */
export function advance(open: () => Method, task: Task): Outcome | undefined {
  try {
    const method = open();
    return reachedLimit(method.phase, task) ?? method.step() ?? reachedCutoff(task);
  } catch (error) {
    if (!(error instanceof CapacityError)) throw error;
    return { status: "limit", message: `The problem has ${error.message}, which is past the memory limit.` };
  }
}

/** At a limit the last direction is still worked out, since it may certify the point. */
function reachedLimit(phase: Phase, { findings: { counts }, settings }: Task): Outcome | undefined {
  const { maxIterations, maxEvaluations } = settings;
  const moves = phase === "start" || phase === "restore" || phase === "search";
  const evaluates = phase === "start" || phase === "search" || phase === "probe";
  if (counts.iterations >= maxIterations + (moves ? 0 : 1)) return limited("maxIterations", maxIterations);
  if (counts.evaluations >= maxEvaluations + (evaluates ? 0 : 1))
    return limited("maxEvaluations", maxEvaluations);
  return undefined;
}

function reachedCutoff(task: Task): Outcome | undefined {
  const { cutoff } = task.settings;
  return cutoff !== undefined && provedBound(task) >= cutoff ? limited("the cutoff", cutoff) : undefined;
}
