import { type RunRecord, readRun, type SavedRun } from "../checkpoint/record.ts";
import type { Meter } from "../linalg/meter.ts";
import type { CompiledProblem } from "../problem/compiled.ts";
import { heldAt } from "../problem/discrete.ts";
import { type InstanceSolution, placeWithin, type Start } from "../problem/instance.ts";
import type { RunProblem } from "../problem/run-problem.ts";
import { report, variableNames } from "../result/report.ts";
import type { Result } from "../result/result.ts";
import { beginWarmAttempts } from "../search/attempts.ts";
import { keepBest, mergeStarts, type Summary, startingPoint } from "../search/multistart.ts";
import { openSolving, type SolvingState, solvingBytes } from "../search/open.ts";
import { optimumSlopes } from "../search/optimum-slopes.ts";
import type { Solving } from "../search/solving.ts";
import { Workspaces } from "../search/workspaces.ts";
import { estimateCovariance } from "../sensitivity/errors/covariance.ts";
import { admitSensitivity } from "../sensitivity/ranges/footprint.ts";
import { Study, type StudyState } from "../sensitivity/ranges/study.ts";
import type { Certificate } from "../solver/certificate.ts";
import { createFindings, type Findings } from "../solver/findings.ts";
import type { SolverSettings } from "../solver/method.ts";
import { createTrace } from "../solver/trace.ts";
import { refit } from "./changed.ts";
import { REVISION } from "./revision.ts";

/** All of a run but its problem, as plain data. */
export interface RunState extends SavedRun<Summary> {
  working: { revision: number; study?: StudyState } & SolvingState &
    Pick<Findings, "incumbent" | "certificate">;
}

/** The part of the record that is not about the start being solved. */
type Ledger = Omit<RunRecord<Summary>, keyof Findings>;

export interface Slice {
  /** Nominal milliseconds of work. */
  budgetMs?: number;
  sliceIterations?: number;
  /** What the caller has already used of the budget. */
  spentMs?: number;
}

export const WORK_PER_MS = 1e6;
/** Encoding a state: a fixed cost, and one for each number incumbent. */
const SAVING = { fixed: 1e5, perNumber: 8 };
/** However much restoring and saving take, this share of a budget goes to new work, so that every run ends. */
export const LEAST_USEFUL_SHARE = 0.3;
/** A slice stops short by its longest step, which the next may be as long as, but by no more than this share. */
const MOST_MARGIN = 0.25;
/** A reload that costs more than this earns the same share of new work, even past the budget. */
const CHEAP_RELOAD = 2e7;

export const CARRIED_OVER =
  "This run was saved by another version of the solver. It went on from its best point and kept its counts, so its answer may differ from an undisturbed run's.";

const STUDYING = {
  status: "paused",
  message: "This is the optimum. Its sensitivity report is not finished.",
};

/** A solve, advanced a slice at a time. How it is sliced never changes its answer. */
export class Run {
  /** The work of the last slice, in nominal milliseconds. */
  sliceMs = 0;
  /** About how much memory the run takes, with its problem. One that would take too much is refused. */
  readonly bytes: number;
  private readonly problem: RunProblem;
  private readonly ledger: Ledger;
  private readonly meter: Meter;
  private readonly workspaces: Workspaces;
  private solving: Solving<SolvingState>;
  /** After an optimum, until its sensitivity report is made. */
  private study: Study | undefined;
  private readonly studyEntries: number;
  /** Since the run was loaded. It moves only the pauses, so it is not saved. */
  private longestStep = 0;

  private constructor(
    problem: RunProblem,
    ledger: Ledger,
    findings?: Findings,
    working?: SolvingState,
    workspaces = new Workspaces(problem, { work: 0 }),
  ) {
    this.problem = problem;
    this.ledger = ledger;
    this.workspaces = workspaces;
    this.meter = workspaces.meter;
    const taken = solvingBytes(workspaces);
    const { bytes, mostEntries } = admitSensitivity(problem, taken);
    this.bytes = taken + bytes;
    this.studyEntries = mostEntries;
    this.solving = this.open(findings, working);
  }

  /** A new run; with `only`, of just that one of the problem's starts. A `warm` start takes the place of the first. */
  static start(
    problem: RunProblem,
    only?: number,
    workspaces = new Workspaces(problem, { work: 0 }),
    warm?: Start,
  ): Run {
    const { starts, trace } = problem.options;
    const ledger = {
      start: only ?? 0,
      end: only === undefined ? starts : only + 1,
      merges: only === undefined && starts > 1,
      earlier: [],
      slices: 0,
      totalMs: 0,
      carriedOver: false,
    };
    if (!warm) return new Run(problem, ledger, undefined, undefined, workspaces);
    const start = { ...warm, x: placeWithin(warm, problem), cold: problem.start.slice() };
    const findings = createFindings(start.x, problem.rowLower.length, trace);
    const attempts = beginWarmAttempts(workspaces.plan.methods, start);
    return new Run(problem, ledger, findings, { attempts }, workspaces);
  }

  /** Goes on from a decoded state of any format, which the run then owns. Throws if it is not of this problem. */
  static restore(problem: RunProblem, saved: unknown, workspaces?: Workspaces): Run {
    const { record, working } = readRun<Summary>(saved, problem, "tape" in problem ? REVISION : undefined);
    const { best, certificate, counts, trace, outcome, covariance, bound, sensitivity, ...ledger } = record;
    const { scored: hasObjective, ...point } = best;
    const findings: Findings = {
      best: { ...point, hasObjective },
      certificate,
      counts,
      trace,
      outcome,
      incumbent: null,
      ...(covariance && { covariance }),
      ...(sensitivity && { sensitivity }),
      ...(bound !== undefined && { bound }),
    };
    if (working.revision === REVISION) {
      const { incumbent, certificate: latest, study, ...state } = working as RunState["working"];
      const run = new Run(
        problem,
        ledger,
        { ...findings, incumbent, certificate: incumbent ? latest : certificate },
        state,
        workspaces,
      );
      if (study) run.study = run.openStudy(study);
      return run;
    }
    if (problem.options.trace) findings.trace ??= createTrace();
    const fitting = "tape" in problem ? refit(problem, findings) : findings;
    // What the earlier starts found is then no truer.
    if (fitting !== findings && ledger.merges) Object.assign(ledger, { start: 0, earlier: [] });
    const run = new Run(problem, ledger, fitting, undefined, workspaces);
    ledger.carriedOver ||= !run.finished;
    return run;
  }

  /** What to save. It shares arrays with the run, so encode it before the run goes on. */
  get state(): RunState {
    const { incumbent, certificate, best, ...findings } = this.solving.findings;
    const { hasObjective: scored, ...point } = best;
    return {
      record: {
        ...this.ledger,
        ...findings,
        best: { ...point, scored },
        certificate: incumbent ? incumbent.certificate : certificate,
      },
      working: {
        revision: REVISION,
        incumbent,
        certificate: incumbent && certificate,
        ...this.solving.save(),
        ...(this.study && { study: this.study.save() }),
      },
    };
  }

  get finished(): boolean {
    return (
      this.solving.findings.outcome !== null && !this.isStudying && this.ledger.start + 1 === this.ledger.end
    );
  }

  /** The work of the whole run, in nominal milliseconds. */
  get totalMs(): number {
    return this.ledger.totalMs;
  }

  /** Works until the run ends or the slice does. Always takes at least one step. */
  advance(slice?: Slice): void {
    for (const _ of this.steps(slice));
  }

  /**
   * As `advance`, for a caller with other things to do. After each step it yields the slice's work so far, in ms,
   * and `next(true)` ends the slice there.
   */
  *steps({
    budgetMs = Infinity,
    sliceIterations = Infinity,
    spentMs = 0,
  }: Slice = {}): Generator<number, void, boolean | undefined> {
    const { ledger, meter } = this;
    if (this.finished) return;
    const budget = budgetMs * WORK_PER_MS;
    let iterations = this.step();
    const reload = meter.work;
    // The second limit is worked out only if the first is reached, since it takes a look at the whole state.
    const limits = [() => LEAST_USEFUL_SHARE * budget, () => this.workLimit(budget, spentMs, reload)];
    let isStopped = false;
    for (const limit of limits) {
      const allowed = this.finished ? 0 : limit();
      while (!isStopped && !this.finished && meter.work < allowed && iterations < sliceIterations) {
        isStopped = Boolean(yield meter.work / WORK_PER_MS);
        if (!isStopped) iterations += this.step();
      }
    }
    ledger.slices++;
    this.sliceMs = meter.work / WORK_PER_MS;
    ledger.totalMs += this.sliceMs;
    meter.work = 0;
  }

  result(): Result {
    const { problem, ledger } = this;
    const current = report(problem, this.solving.findings, ledger.slices);
    if (ledger.carriedOver) current.warning = CARRIED_OVER;
    if (this.isStudying) Object.assign(current, STUDYING);
    if (!ledger.merges) return current;
    if (!this.finished) current.status = "paused";
    return mergeStarts(problem, [...ledger.earlier, current]);
  }

  /** The best point of the start that is being solved, or was solved last. */
  solution(): InstanceSolution {
    return this.solving.solution();
  }

  inspect(): { iteration: number; epsilon: number; basis: string[]; bundleSize: number } {
    const { epsilon, basic, bundleSize } = this.solving.inspect();
    const { iterations } = this.solving.findings.counts;
    return {
      iteration: this.ledger.earlier.reduce((sum, { counts }) => sum + counts.iterations, iterations),
      epsilon: Number.isFinite(epsilon) ? epsilon : Number.MAX_VALUE,
      basis: variableNames(this.problem, basic),
      bundleSize,
    };
  }

  /** The work that leaves enough of the budget to save the run. */
  private workLimit(budget: number, spentMs: number, reload: number): number {
    const overhead = spentMs * WORK_PER_MS + SAVING.fixed + SAVING.perNumber * this.countNumbers();
    const margin = Math.min(this.longestStep, MOST_MARGIN * budget);
    // The first step rebuilt what is not saved. If that was dear, the slice is worth more than one step.
    return Math.max(
      budget - overhead - margin,
      reload + LEAST_USEFUL_SHARE * (overhead + reload - CHEAP_RELOAD),
    );
  }

  /** Returns how many iterations the step ended. */
  private step(): number {
    if (this.isStudying) return this.stepStudy();
    if (this.solving.findings.outcome) this.nextStart();
    const { problem } = this;
    const { findings } = this.solving;
    const { counts } = findings;
    const [before, work] = [counts.iterations, this.meter.work];
    this.solving.step();
    if (findings.outcome && problem.options.standardErrors && "tape" in problem)
      findings.covariance = estimateCovariance(heldAt(problem, findings.best.x), findings, this.meter);
    this.longestStep = Math.max(this.longestStep, this.meter.work - work);
    return counts.iterations - before;
  }

  private get isStudying(): boolean {
    const { outcome, sensitivity } = this.solving.findings;
    return Boolean(this.problem.options.sensitivity) && outcome?.status === "optimal" && !sensitivity;
  }

  private stepStudy(): number {
    const { work } = this.meter;
    this.study ??= this.openStudy();
    const found = this.study.step();
    this.longestStep = Math.max(this.longestStep, this.meter.work - work);
    if (found) [this.solving.findings.sensitivity, this.study] = [found, undefined];
    return 0;
  }

  private openStudy(state?: StudyState): Study {
    const { solving, workspaces } = this;
    const { findings } = solving;
    const certificate = (findings.incumbent ?? findings).certificate as Certificate;
    const slopes = () => optimumSlopes(workspaces, solving.solution(), certificate);
    const optimum = { x: findings.best.x, certificate, slopes };
    return new Study(this.problem as CompiledProblem, optimum, this.meter, this.studyEntries, state);
  }

  private nextStart(): void {
    const { problem, ledger } = this;
    ledger.earlier = keepBest(problem, [...ledger.earlier, report(problem, this.solving.findings, 0)]);
    ledger.start++;
    this.solving = this.open();
  }

  /** The current start: from its saved state, or else from the best point found, or else from the beginning. */
  private open(findings?: Findings, working?: SolvingState): Solving<SolvingState> {
    const { problem } = this;
    const { start } = this.ledger;
    findings ??= createFindings(
      startingPoint(problem, start),
      problem.rowLower.length,
      problem.options.trace,
    );
    const unstarted = start === 0 ? problem.unstarted : undefined;
    return openSolving(this.workspaces, settingsFor(problem, start), findings, working, unstarted);
  }

  /** About how many numbers a checkpoint holds. */
  private countNumbers(): number {
    const { best, trace } = this.solving.findings;
    const results = 10 * (1 + this.ledger.earlier.length) * best.x.length;
    return (
      numbersIn([this.solving.save(), this.study?.save()]) + 100 * (trace?.records.length ?? 0) + results
    );
  }
}

function numbersIn(tree: unknown): number {
  if (ArrayBuffer.isView(tree)) return tree.byteLength / Float64Array.BYTES_PER_ELEMENT;
  if (typeof tree !== "object" || tree === null) return 1;
  return Object.values(tree).reduce((sum: number, branch) => sum + numbersIn(branch), 0);
}

/** The limits are shared evenly among the starts, so that a start does not depend on the others. */
function settingsFor({ options }: RunProblem, start: number): SolverSettings {
  const share = (limit: number): number => Math.max(1, Math.floor(limit / options.starts));
  return {
    tolerance: options.tolerance,
    feasibilityTolerance: options.feasibilityTolerance,
    maxIterations: share(options.maxIterations),
    maxEvaluations: share(options.maxEvaluations),
    seed: options.seed + start,
  };
}
