/** Solvers that do not run under Node. recorded.json holds their results and how those were measured. */
import recorded from "./recorded.json" with { type: "json" };

export interface RecordedRun {
  solved: boolean;
  evaluationsToSolve: number | null;
}

const TITLES = {
  slsqp: "SciPy SLSQP",
  pygranso: "PyGRANSO",
  mpbngc: "MPBNGC",
  nonopt: "NonOpt",
  solvopt: "SolvOpt",
};

const results = new Map<string, Record<string, RecordedRun | undefined>>(Object.entries(recorded.results));

export const RECORDED_PEERS = Object.values(TITLES);

/** The peers that were run on a problem. None were on some. */
export function recordedRuns(problem: string): (RecordedRun & { peer: string })[] {
  return Object.entries(TITLES).flatMap(([key, peer]) => {
    const run = results.get(problem)?.[key];
    return run
      ? [{ peer, solved: run.solved, evaluationsToSolve: run.solved ? run.evaluationsToSolve : null }]
      : [];
  });
}

/** The peer that solved a problem in the fewest evaluations, if any solved it. */
export function bestRecorded(problem: string): { peer: string; evaluations: number } | undefined {
  return recordedRuns(problem)
    .flatMap(({ peer, evaluationsToSolve: evaluations }) =>
      evaluations === null ? [] : [{ peer, evaluations }],
    )
    .sort((a, b) => a.evaluations - b.evaluations)[0];
}
