/** One problem, given to sgrg and to Ipopt. */
import { readFileSync } from "node:fs";
import { compileFile } from "../../src/input/file.ts";
import { LOCAL_LIMITS } from "../../src/problem/limits.ts";
import { solveWithIpopt } from "../peers/ipopt.ts";
import {
  type Attempt,
  errorOfErrors,
  isSolved,
  judgeAttempt,
  judgeInfeasible,
  reaches,
  type Verdict,
} from "./judge.ts";
import { type PublicProblem, SETS } from "./sets.ts";
import type { SolverProcess } from "./solver-process.ts";
import { medianSeconds } from "./timing.ts";

export interface Score
  extends Pick<PublicProblem, "set" | "name" | "variables" | "band" | "best">,
    Partial<Omit<Attempt, "x" | "sense" | "conflict" | "standardErrors">> {
  verdict: Verdict;
  /** The largest relative error in a fit's standard errors. */
  errorOfErrors?: number | undefined;
  ipopt?: { solved: boolean; objective: number; seconds: number };
}

/** `check` uses Ipopt to examine claims, and `race` also as a rival. */
export type IpoptUse = "none" | "check" | "race";

/** A solve has hung when the clock on the wall shows this many times its limit of CPU time. */
const PATIENCE = 4;
/** Whatever the limit, a busy machine may take this long to start a process and read a file. */
const LEAST_PATIENCE_MS = 30_000;

export async function score(problem: PublicProblem, solver: SolverProcess, use: IpoptUse): Promise<Score> {
  const { set, name, variables, band, best, path, nlPath } = problem;
  const { seconds } = SETS[set];
  const limit = { seconds, patienceMs: Math.max(LEAST_PATIENCE_MS, PATIENCE * 1000 * seconds) };
  const racing = use === "race" && nlPath !== undefined;
  const attempt = await solver.solve(
    { path, seconds, timed: racing, standardErrors: problem.standardErrors !== undefined },
    limit.patienceMs,
  );
  const entry: Score = { set, name, variables, band, best, verdict: "no answer" };
  if (typeof attempt === "string") entry.message = attempt;
  else {
    const { x, sense: _sense, conflict: _conflict, standardErrors, ...figures } = attempt;
    const searchNearby = async () => {
      // Only in the file that we read are the variables in our order.
      const nearby = use !== "none" && nlPath === path ? await solveWithIpopt(path, limit, x) : undefined;
      return nearby?.solved ? nearby : undefined;
    };
    entry.verdict =
      set === "infeasible"
        ? await judgeInfeasible(compileFile(readFileSync(path), LOCAL_LIMITS), attempt)
        : await judgeAttempt(problem, attempt, searchNearby);
    Object.assign(entry, figures, { errorOfErrors: errorOfErrors(problem, standardErrors) });
  }
  if (racing) {
    const run = await solveWithIpopt(nlPath, limit);
    const solved =
      run.solved && reaches(problem, run.objective, typeof attempt === "string" ? 1 : attempt.sense);
    const again = async () => (await solveWithIpopt(nlPath, limit)).seconds;
    const time = solved && isSolved(entry.verdict) ? await medianSeconds(run.seconds, again) : run.seconds;
    entry.ipopt = { solved, objective: run.objective, seconds: time };
  }
  return entry;
}
