/** The loop that every method runs in, a step at a time so that a run can pause anywhere. */
import { CapacityError } from "../linalg/sparse-rows.ts";
import type { Counts, Findings, Outcome } from "./findings.ts";
import type { Found, Method } from "./method.ts";
import { limited } from "./outcomes.ts";
import type { Settings } from "./problem.ts";

export type Phase = "start" | "linearise" | "direction" | "restore" | "search" | "probe" | "done";

const NEXT = {
  iterate: "linearise",
  model: "direction",
  trial: "restore",
  candidate: "search",
  stationary: "probe",
} as const;

/** Does a bounded share of a phase, and returns the phase of the next step. */
export function step(phase: Phase, method: Method, findings: Findings, settings: Settings): Phase {
  if (phase === "done") return phase;
  const found = reachedLimit(phase, findings.counts, settings) ?? withinMemory(method, phase);
  if (typeof found === "string") return found === "unfinished" ? phase : NEXT[found];
  findings.outcome = found;
  return "done";
}

/** At a limit the last direction is still worked out, since it may certify the point. */
function reachedLimit(phase: Phase, counts: Counts, settings: Settings): Outcome | undefined {
  const { maxIterations, maxEvaluations } = settings;
  const moves = phase === "start" || phase === "restore" || phase === "search";
  const evaluates = phase === "start" || phase === "search" || phase === "probe";
  if (counts.iterations >= maxIterations + (moves ? 0 : 1)) return limited("maxIterations", maxIterations);
  if (counts.evaluations >= maxEvaluations + (evaluates ? 0 : 1))
    return limited("maxEvaluations", maxEvaluations);
  return undefined;
}

function withinMemory(method: Method, phase: Exclude<Phase, "done">): Found {
  try {
    return method[phase]();
  } catch (error) {
    if (!(error instanceof CapacityError)) throw error;
    return { status: "limit", message: `The problem has ${error.message}, which is past the memory limit.` };
  }
}
