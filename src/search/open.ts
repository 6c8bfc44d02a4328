/** Which kind of solve a problem takes. */
import type { CompiledProblem } from "../problem/compiled.ts";
import { needsSearch } from "../problem/discrete.ts";
import type { Start } from "../problem/instance.ts";
import type { Findings } from "../solver/findings.ts";
import type { SolverSettings } from "../solver/method.ts";
import { Attempts, type AttemptsState, beginAttempts } from "./attempts.ts";
import { searchFootprint } from "./branch/footprint.ts";
import { Search, type SearchState } from "./branch/search.ts";
import { Inquiry, type InquiryState } from "./inquiry.ts";
import type { Solving } from "./solving.ts";
import type { Workspaces } from "./workspaces.ts";

/** Each kind reads its own part, and without one begins at the findings' best point. */
export interface SolvingState {
  attempts?: AttemptsState;
  inquiry?: InquiryState;
  search?: SearchState;
}

export function openSolving(
  workspaces: Workspaces,
  settings: SolverSettings,
  findings: Findings,
  saved: SolvingState = {},
  unstarted?: Start["unstarted"],
): Solving<SolvingState> {
  const { problem, plan } = workspaces;
  if (needsSearch(problem)) return new Search(workspaces, settings, findings, saved.search);
  const state = saved.attempts ?? beginAttempts(plan.methods, { x: findings.best.x.slice(), unstarted });
  const attempts = new Attempts(workspaces, problem, settings, findings, state);
  const inquiry = new Inquiry(workspaces, attempts, saved.inquiry);
  return {
    findings,
    step: () => inquiry.step(),
    save: () => ({ attempts: attempts.save(), inquiry: inquiry.save() }),
    solution: () => attempts.solution(),
    inspect: () => attempts.inspect(),
  };
}

/** About how much memory it takes. Throws a `ProblemError` if no method fits. */
export function solvingBytes({ problem, plan }: Workspaces): number {
  return needsSearch(problem) ? searchFootprint(problem as CompiledProblem, plan.bytes).bytes : plan.bytes;
}
