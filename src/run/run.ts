import { countCuts } from "../solver/bundle.ts";
import type { Oracle } from "../solver/oracle.ts";
import { Solver } from "../solver/solver.ts";
import { init, type Settings, type SolverState } from "../solver/state.ts";
import { TapeOracle } from "../structure/tape-oracle.ts";
import { CallbackOracle } from "./callbacks.ts";
import { mergeStarts, startingPoint } from "./multistart.ts";
import { type RunProblem, report, variableNames } from "./report.ts";
import type { Result } from "./result.ts";

/** All of a run but its problem, as plain data. */
export interface RunState {
  /** The start being solved, and the one after the last that this run covers. */
  start: number;
  end: number;
  /** Whether the result is that of several starts. */
  merges: boolean;
  /** The results of the starts before this one. */
  earlier: Result[];
  solver: SolverState;
  slices: number;
  totalMs: number;
}

export interface Slice {
  /** Nominal milliseconds of work. */
  budgetMs?: number;
  sliceIterations?: number;
  /** What the caller has already used of the budget. */
  spentMs?: number;
}

const WORK_PER_MS = 1e6;
/** Setting a solver up, and encoding its state: a fixed cost, and one for each number held. */
const SETUP = { fixed: 4e4, perNumber: 3 };
const SAVING = { fixed: 1e5, perNumber: 8 };
/** However much restoring and saving take, this share of a budget goes to new work, so that every run ends. */
const LEAST_USEFUL_SHARE = 0.3;
/** A reload that costs more than this earns the same share of new work, even past the budget. */
const CHEAP_RELOAD = 2e7;

/** A solve, advanced a slice at a time. How it is sliced never changes its answer. */
export class Run {
  readonly state: RunState;
  /** The work of the last slice, in nominal milliseconds. */
  sliceMs = 0;
  private readonly problem: RunProblem;
  private readonly oracle: Oracle;
  private solver?: Solver;

  private constructor(problem: RunProblem, oracle: Oracle, state: RunState) {
    this.problem = problem;
    this.oracle = oracle;
    this.state = state;
  }

  /** A new run; with `only`, of just that one of the problem's starts. */
  static start(problem: RunProblem, only?: number): Run {
    const oracle = oracleFor(problem);
    const { starts } = problem.options;
    const start = only ?? 0;
    return new Run(problem, oracle, {
      start,
      end: only === undefined ? starts : only + 1,
      merges: only === undefined && starts > 1,
      earlier: [],
      solver: init(oracle, settingsFor(problem, start), startingPoint(problem, start)),
      slices: 0,
      totalMs: 0,
    });
  }

  /** Goes on from a saved state, which the run then owns. */
  static restore(problem: RunProblem, state: RunState): Run {
    const oracle = oracleFor(problem);
    const solver: Partial<SolverState> | undefined = state?.solver;
    const fits =
      solver?.point?.x?.length === oracle.size.variables &&
      solver.point.rows?.length === oracle.size.rows &&
      solver.weights?.kinks?.length === oracle.notes &&
      (solver.classic === null) === (problem.options.method === "metric");
    if (!fits) throw new Error("The saved state is not one of this problem, with these options.");
    return new Run(problem, oracle, state);
  }

  get finished(): boolean {
    return this.state.solver.phase === "done" && this.state.start + 1 === this.state.end;
  }

  /** The work of the whole run, in nominal milliseconds. */
  get totalMs(): number {
    return this.state.totalMs;
  }

  /** Works until the run ends or the slice does. Always takes at least one step. */
  advance({ budgetMs = Infinity, sliceIterations = Infinity, spentMs = 0 }: Slice = {}): void {
    const { state, oracle } = this;
    const { meter } = oracle;
    if (this.finished) return;
    if (oracle instanceof TapeOracle) oracle.forget();
    const numbers = this.countNumbers();
    const budget = budgetMs * WORK_PER_MS;
    const overhead = spentMs * WORK_PER_MS + SAVING.fixed + SAVING.perNumber * numbers;
    let allowed = Math.max(budget - overhead, LEAST_USEFUL_SHARE * budget);
    const solver = (): Solver => {
      if (!this.solver) meter.work += SETUP.fixed + SETUP.perNumber * numbers;
      this.solver ??= new Solver(oracle, settingsFor(this.problem, state.start), state.solver);
      return this.solver;
    };
    let iterations = 0;
    let first = true;
    do {
      if (state.solver.phase === "done") this.nextStart();
      const { counts } = state.solver;
      const before = counts.iterations;
      solver().step();
      iterations += counts.iterations - before;
      // The first step rebuilt what is not saved. If that was dear, the slice is worth more than one step.
      if (first)
        allowed = Math.max(allowed, meter.work + LEAST_USEFUL_SHARE * (overhead + meter.work - CHEAP_RELOAD));
      first = false;
    } while (!this.finished && meter.work < allowed && iterations < sliceIterations);
    state.slices++;
    this.sliceMs = meter.work / WORK_PER_MS;
    state.totalMs += this.sliceMs;
    meter.work = 0;
  }

  result(): Result {
    const { problem, oracle, state } = this;
    if (oracle instanceof TapeOracle) oracle.forget();
    const current = report(problem, oracle, state.solver, state.slices);
    if (!state.merges) return current;
    if (!this.finished) current.status = "paused";
    return mergeStarts(problem, [...state.earlier, current]);
  }

  inspect(): { iteration: number; epsilon: number; basis: string[]; bundleSize: number } {
    const { solver, earlier } = this.state;
    const { working } = solver.subproblem;
    const firstTie = solver.basic.length;
    // With structure, the cuts in use are the objective's own linearisation and the pieces tied with it.
    const ties = working.members.subarray(0, working.count).filter((member) => member >= firstTie).length;
    return {
      iteration: earlier.reduce((sum, { counts }) => sum + counts.iterations, solver.counts.iterations),
      epsilon: Number.isFinite(solver.epsilon) ? solver.epsilon : Number.MAX_VALUE,
      basis: variableNames(this.problem, solver.basic),
      bundleSize:
        this.oracle.traits.structured || solver.goal === "feasibility" ? 1 + ties : countCuts(solver.bundle),
    };
  }

  private nextStart(): void {
    const { problem, oracle, state } = this;
    state.earlier.push(report(problem, oracle, state.solver, 0));
    state.start++;
    state.solver = init(oracle, settingsFor(problem, state.start), startingPoint(problem, state.start));
    this.solver = undefined;
  }

  /** About how many numbers the state holds. */
  private countNumbers(): number {
    const { subproblem, classic, bundle, weights, trace, point } = this.state.solver;
    const frames = subproblem.frame.vectors.length + (classic?.subproblem.frame.vectors.length ?? 0);
    const records = 100 * trace.records.length + 10 * this.state.earlier.length * point.x.length;
    return (
      1.5 * frames +
      2 * (bundle.gradients.length + weights.kinks.length) +
      16 * subproblem.stuck.length +
      records
    );
  }
}

function oracleFor(problem: RunProblem): Oracle {
  const { structure, method } = problem.options;
  return "tape" in problem
    ? new TapeOracle(problem, structure && method === "metric")
    : new CallbackOracle(problem);
}

/** The limits are shared evenly among the starts, so that a start does not depend on the others. */
function settingsFor({ options }: RunProblem, start: number): Settings {
  const share = (limit: number): number => Math.max(1, Math.floor(limit / options.starts));
  return {
    method: options.method,
    tolerance: options.tolerance,
    feasibilityTolerance: options.feasibilityTolerance,
    maxIterations: share(options.maxIterations),
    maxEvaluations: share(options.maxEvaluations),
    seed: options.seed + start,
    trace: options.trace,
  };
}
