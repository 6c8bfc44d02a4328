/** The methods that a run can use, by the name that its working state records. */
import type { Meter } from "../linalg/meter.ts";
import { denseSolver } from "../solver/dense/solver.ts";
import type { Solver } from "../solver/method.ts";
import { TapeOracle } from "../structure/tape-oracle.ts";
import { CallbackOracle } from "./callbacks.ts";
import type { RunProblem } from "./problem.ts";

/** Raise this with any change to what a method saves, or to what it then computes. */
export const REVISION = 1;

const SOLVERS = {
  dense(problem: RunProblem, meter: Meter): Solver {
    const { structure, method } = problem.options;
    const oracle =
      "tape" in problem
        ? new TapeOracle(problem, structure && method === "metric", meter)
        : new CallbackOracle(problem, meter);
    return denseSolver(oracle, method);
  },
};

export type SolverName = keyof typeof SOLVERS;

/** A problem's solvers, each made when it is first asked for. */
export class Solvers {
  private readonly made = new Map<SolverName, Solver>();
  private readonly problem: RunProblem;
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

  /** Call when something else may have evaluated the problem's tape. */
  forget(): void {
    for (const solver of this.made.values()) solver.forget();
  }
}
