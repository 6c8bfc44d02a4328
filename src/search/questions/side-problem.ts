/** A problem that is solved on the side, to answer a question about the user's. */
import type { CompiledProblem } from "../../problem/compiled.ts";
import { ProblemError } from "../../problem/errors.ts";
import type { Instance } from "../../problem/instance.ts";
import type { MethodName } from "../plan.ts";
import { Workspaces } from "../workspaces.ts";

/** It may take the memory that the user's was given, whose workspace is freed meanwhile, or at least this much. */
const LEAST_BYTES = 4e6;

export type SideProblem = Instance & Pick<CompiledProblem, "tape" | "start">;

export function workspacesOf(whole: Workspaces, side: SideProblem): Workspaces {
  const problem = whole.problem as CompiledProblem;
  const own: CompiledProblem = {
    ...problem,
    ...side,
    options: { ...problem.options, structure: true, method: "metric" },
    memoryBytes: Math.min(problem.memoryBytes, Math.max(whole.plan.bytes, LEAST_BYTES)),
    domainSearch: undefined,
    parameters: undefined,
    readout: undefined,
    reported: undefined,
  };
  return new Workspaces(own, whole.meter);
}

/** None, if no method fits in that memory. */
export function plannedMethods(workspaces: Workspaces): MethodName[] {
  try {
    return workspaces.plan.methods;
  } catch (error) {
    if (error instanceof ProblemError) return [];
    throw error;
  }
}
