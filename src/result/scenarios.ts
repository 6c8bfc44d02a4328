/** A result with those of its scenarios. */
import { createCounts } from "../solver/findings.ts";
import type { Result, ScenarioResult, Status } from "./result.ts";

/** The results of consecutive scenarios. */
export interface Page {
  from: number;
  results: ScenarioResult[];
}

/** For a scenario that has no point: one that is not solved yet, or whose data is refused. */
export function emptyResult(status: Status, message: string): Result {
  const counts = { ...createCounts(), slices: 0 };
  return { status, message, global: false, variables: {}, feasible: false, constraints: [], counts };
}

export const unsolved = (): Result => emptyResult("paused", "This scenario is not solved yet.");

/** The result of the problem as stated, as that of a run with so many scenarios done. */
export function withProgress(stated: Result, done: number, total: number, isFinished: boolean): Result {
  const result = { ...stated, scenarioCounts: { done, total } };
  if (isFinished) return result;
  const message = `Not finished: ${done} of the ${total} scenarios are done.`;
  return { ...result, status: "paused", global: false, message };
}

/** Gives a result its `scenarios`, if it is to have any. The pages may overlap, and leave gaps. */
export function withScenarios<Own extends Result>(result: Own, pages: Iterable<Page>): Own {
  if (!result.scenarioCounts) return result;
  const scenarios = new Array<ScenarioResult>(result.scenarioCounts.total).fill(unsolved());
  for (const { from, results } of pages)
    for (const [k, each] of results.entries()) scenarios[from + k] = each;
  return { ...result, scenarios };
}
