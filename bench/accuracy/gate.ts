/** The comparison with the committed baseline. Time plays no part in it. */
import { isOurs, type Measurement } from "./measure.ts";

/** A count may grow by this share, plus this many, before the gate fails. */
export const MARGIN = { share: 0.25, extra: 5 };

export interface Standing {
  solved: boolean;
  rightStatus: boolean;
  iterations: number;
  evaluations: number;
  evaluationsToSolve?: number;
}

/** By "method/problem". */
export type Baseline = Record<string, Standing>;

const keyOf = ({ method, problem }: Measurement): string => `${method}/${problem}`;

function standingOf({ solved, rightStatus, counts, evaluations, evaluationsToSolve }: Measurement): Standing {
  return { solved, rightStatus, iterations: counts?.iterations ?? 0, evaluations, evaluationsToSolve };
}

export function baselineOf(runs: Measurement[]): Baseline {
  return Object.fromEntries(
    runs.filter(({ method }) => isOurs(method)).map((run) => [keyOf(run), standingOf(run)]),
  );
}

/** A line for each way in which our runs are worse than the baseline. */
export function regressions(baseline: Baseline, runs: Measurement[]): string[] {
  const found: string[] = [];
  for (const run of runs.filter(({ method }) => isOurs(method))) {
    const key = keyOf(run);
    const before = baseline[key];
    const now = standingOf(run);
    if (run.falseClaim) found.push(`${key}: a false claim of ${run.status}`);
    if (!before?.solved) continue;
    if (!now.solved) found.push(`${key}: no longer solved`);
    else if (before.rightStatus && !now.rightStatus) found.push(`${key}: now ends as ${run.status}`);
    // The totals of a run that was cut short say only where it was cut.
    const counts = before.rightStatus
      ? (["evaluationsToSolve", "evaluations", "iterations"] as const)
      : (["evaluationsToSolve"] as const);
    for (const count of now.solved ? counts : []) {
      const [was, is] = [before[count] ?? 0, now[count] ?? 0];
      if (is > was * (1 + MARGIN.share) + MARGIN.extra)
        found.push(`${key}: ${count} grew from ${was} to ${is}`);
    }
  }
  return found;
}
