import type { RunProblem } from "./problem.ts";
import type { SolverName } from "./solvers.ts";

/** The methods to use, in order: each later one takes over from the best point if the one before fails. */
export function plan(_problem: RunProblem): SolverName[] {
  return ["dense"];
}
