/** The methods that a run can use, by the name that its working state records. */
import type { Meter } from "../linalg/meter.ts";
import { denseSolver } from "../solver/dense/solver.ts";
import type { Solver } from "../solver/method.ts";
import { mayHideKinks } from "../structure/survey.ts";
import { TapeOracle } from "../structure/tape-oracle.ts";
import { CallbackOracle } from "./callbacks.ts";
import type { RunProblem } from "./problem.ts";

/** Raise this with any change to what a method saves, or to what it then computes. */
export const REVISION = 2;

/** With more variables than the bundle has cuts, it can seldom certify a kink. */
const MOST_BUNDLE_VARIABLES = 100;

const SOLVERS = {
  dense: (problem: RunProblem, meter: Meter): Solver => dense(problem, problem.options.structure, meter),
  /** The dense method with the objective as a black box, whose cuts find the kinks that the tape hides. */
  bundle: (problem: RunProblem, meter: Meter): Solver => dense(problem, false, meter),
};

function dense(problem: RunProblem, structure: boolean, meter: Meter): Solver {
  const { method } = problem.options;
  if (!("tape" in problem)) return denseSolver(new CallbackOracle(problem, meter), method, () => {});
  const oracle = new TapeOracle(problem, structure && method === "metric", meter);
  return denseSolver(oracle, method, () => oracle.forget());
}

export type SolverName = keyof typeof SOLVERS;

/** A problem's solvers, each made when it is first asked for. */
export class Solvers {
  private readonly made = new Map<SolverName, Solver>();
  readonly problem: RunProblem;
  private readonly meter: Meter;

  constructor(problem: RunProblem, meter: Meter) {
    this.problem = problem;
    this.meter = meter;
  }

  get(name: SolverName): Solver {
    const solver = this.made.get(name) ?? SOLVERS[name](this.problem, this.meter);
    this.made.set(name, solver);
    return solver;
  }

  /** The methods left to try when the plan's last, `after`, has stalled at a feasible point. */
  lastResort(after: SolverName): SolverName[] {
    const { problem } = this;
    const { structure, method } = problem.options;
    const modelled = structure && method === "metric" && after !== "bundle";
    return modelled &&
      problem.start.length <= MOST_BUNDLE_VARIABLES &&
      "tape" in problem &&
      mayHideKinks(problem)
      ? ["bundle"]
      : [];
  }

  /** Call when something else may have evaluated the problem's tape. */
  forget(): void {
    for (const solver of this.made.values()) solver.forget();
  }
}
