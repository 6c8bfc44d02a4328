/** The methods that a run can use, by the name that its working state records. */

import type { Meter } from "../linalg/meter.ts";
import type { CompiledProblem } from "../problem/compiled.ts";
import type { RunProblem } from "../problem/run-problem.ts";
import { type Analysis, analyse } from "../solver/interior/analysis.ts";
import { interiorSolver } from "../solver/interior/solver.ts";
import type { Solver } from "../solver/method.ts";
import { callbackSolver } from "../solver/sqp/callbacks/callbacks.ts";
import { denseSolver } from "../solver/sqp/solver.ts";
import { mayHideKinks } from "../solver/sqp/tape-oracle/survey.ts";
import { TapeOracle } from "../solver/sqp/tape-oracle/tape-oracle.ts";
import { type Plan, plan, type SolverName } from "./plan.ts";

/** Raise this with any change to what a method saves, or to what it then computes. */
export const REVISION = 11;

/** With more variables than the bundle has cuts, it can seldom certify a kink. */
const MOST_BUNDLE_VARIABLES = 100;

function dense(problem: RunProblem, structure: boolean, meter: Meter): Solver {
  const { method } = problem.options;
  if (!("tape" in problem)) return callbackSolver(problem, meter);
  const oracle = new TapeOracle(problem, structure && method === "metric", meter);
  return denseSolver(oracle, method);
}

/** A problem's solvers. Each is made when it is asked for, and only the latest is kept, to bound the memory. */
export class Solvers {
  readonly problem: RunProblem;
  private readonly meter: Meter;
  private planned?: Plan;
  private analysis?: Analysis;
  private latest?: { name: SolverName; solver: Solver };

  constructor(problem: RunProblem, meter: Meter) {
    this.problem = problem;
    this.meter = meter;
  }

  /** Throws a `ProblemError` if no method fits in memory. */
  get plan(): Plan {
    this.planned ??= plan(this.problem, (relax) => this.analyse(relax));
    return this.planned;
  }

  /** The problem of finding a start within the domain, if there is one and the dense method can be afforded. */
  get entrance(): CompiledProblem | undefined {
    const { problem } = this;
    const wanted = "tape" in problem && problem.entrance && this.plan.methods.includes("dense");
    return wanted
      ? { ...problem, ...problem.entrance, options: { ...problem.options, method: "metric" } }
      : undefined;
  }

  get(name: SolverName): Solver {
    if (this.latest?.name !== name) {
      this.latest = undefined;
      this.latest = { name, solver: this.make(name) };
    }
    return this.latest.solver;
  }

  /** The method to try next, before the plan's, if `after` may have stalled at a kink that it cannot see. */
  forHiddenKinks(after: SolverName): SolverName[] {
    const { problem } = this;
    const { structure, method } = problem.options;
    const modelled = structure && method === "metric" && after === "dense";
    return modelled &&
      problem.start.length <= MOST_BUNDLE_VARIABLES &&
      "tape" in problem &&
      mayHideKinks(problem)
      ? ["bundle"]
      : [];
  }

  private make(name: SolverName): Solver {
    const { problem, meter } = this;
    if (name === "relaxation" || name === "interior")
      return interiorSolver(problem as CompiledProblem, this.analyse(name === "relaxation"), meter);
    this.analysis = undefined;
    if (name === "entrance") return dense(this.entrance as CompiledProblem, true, meter);
    // `bundle` takes the objective as a black box, whose cuts find the kinks that the tape hides.
    return dense(problem, name === "dense" && problem.options.structure, meter);
  }

  private analyse(relax: boolean): Analysis {
    // A relaxation that was asked for and did not apply left the problem's own analysis.
    if (this.analysis?.functions.program.relaxed !== relax) {
      this.analysis = undefined;
      this.analysis = analyse(this.problem as CompiledProblem, relax, this.meter);
    }
    return this.analysis;
  }
}
