/** The run that a problem needs: of its scenarios if it has any, and else of one solve. */
import type { RunProblem } from "../problem/run-problem.ts";
import { Run } from "./run.ts";
import { ScenarioRun } from "./scenario-run.ts";

export type AnyRun = Run | ScenarioRun;

/** With `only`, of just that part: a batch of the scenarios, or else one of the starts. */
export const startRun = (problem: RunProblem, only?: number): AnyRun =>
  "tape" in problem && problem.scenarios ? ScenarioRun.start(problem, only) : Run.start(problem, only);

export const restoreRun = (problem: RunProblem, saved: unknown): AnyRun =>
  "tape" in problem && problem.scenarios ? ScenarioRun.restore(problem, saved) : Run.restore(problem, saved);
