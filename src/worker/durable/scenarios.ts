/**
 * A run's scenarios are stored apart from its checkpoints, each slice's as one page. So no slice writes an earlier
 * one's results again, and they are gathered only for a run that has stopped.
 */
import type { Result } from "../../result/result.ts";
import { withScenarios } from "../../result/scenarios.ts";
import { RESULT_COPIES } from "../../search/scenarios.ts";
import { Job } from "../isolate/job.ts";
import type { Store } from "./store.ts";

/** Adds `scenarios` to a run's result, unless it has one of these statuses. */
export async function withStoredScenarios<Own extends Result>(
  store: Store,
  result: Own,
  unless: Result["status"][] = ["running", "paused"],
): Promise<Own> {
  // Whoever asks for a batch's result takes its pages by themselves.
  if (!result.scenarioCounts || unless.includes(result.status) || store.record()?.only !== undefined)
    return result;
  const { done } = result.scenarioCounts;
  return Job.run(async (job) => {
    await job.holdWork(RESULT_COPIES * store.pageBytes());
    const whole = withScenarios(result, store.pages());
    const lost = done - (whole.scenarios?.filter(({ status }) => status !== "paused").length ?? 0);
    if (lost <= 0) return whole;
    const warning = `The stored results of ${lost} scenarios are damaged, and show as not solved. Solve those again.`;
    return { ...whole, warning };
  });
}
