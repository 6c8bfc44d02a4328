import { CheckpointError, damaged } from "../checkpoint/errors.ts";
import type { SavedScenarios, ScenariosRecord } from "../checkpoint/record.ts";
import type { CompiledProblem, Scenarios } from "../problem/compiled.ts";
import { describeIssue, ProblemError } from "../problem/errors.ts";
import { bytesIn, STATED } from "../problem/scenarios.ts";
import { numberIfQuoted } from "../problem/text.ts";
import type { Result } from "../result/result.ts";
import { emptyResult, type Page, unsolved, withProgress, withScenarios } from "../result/scenarios.ts";
import { solvingBytes } from "../search/open.ts";
import { type Carried, Prepared } from "../search/prepared.ts";
import { batchesOf, RESULT_COPIES, resultBytes, withinShare } from "../search/scenarios.ts";
import { REVISION } from "./revision.ts";
import { CARRIED_OVER, LEAST_USEFUL_SHARE, Run, type Slice, WORK_PER_MS } from "./run.ts";

/** Nominal nanoseconds to begin a scenario's run, and for each byte of its result to be made, stored and sent. */
const WORK = { scenario: 5e4, resultByte: 30 };

export interface ScenarioState extends SavedScenarios<Result> {
  working: SavedScenarios["working"] & { last?: Carried | undefined };
}

type Steps<Value> = Generator<number, Value, boolean | undefined>;

/**
 * Solves a problem as stated and then for each of its scenarios, a slice at a time. Each gets a `Run` of its own,
 * so whatever a solve does, a scenario does too.
 */
export class ScenarioRun {
  /** The work of the last slice, in nominal milliseconds. */
  sliceMs = 0;
  /** About the size of one scenario's result, as JSON. */
  readonly resultBytes: number;
  private readonly problem: CompiledProblem;
  private readonly scenarios: Scenarios;
  private readonly ledger: ScenariosRecord<Result>;
  private readonly prepared: Prepared;
  /** The run of scenario `ledger.next`, once its data is loaded; and until then its saved state, if it has begun. */
  private run: Run | undefined;
  private saved: unknown;
  /** The batch's latest optimum, which the next scenario starts from. */
  private last: Carried | undefined;
  /** The memory of a solve of the problem as it was compiled, of the scenario at work, and of the results in hand. */
  private readonly memory: { compiled: number; solving: number; results: number };

  private constructor(
    problem: CompiledProblem,
    ledger: ScenariosRecord<Result>,
    saved?: unknown,
    last?: Carried,
  ) {
    this.problem = problem;
    this.scenarios = problem.scenarios as Scenarios;
    this.ledger = ledger;
    this.saved = saved;
    this.last = last;
    this.prepared = new Prepared(() => problem);
    const { workspaces } = this.prepared;
    this.resultBytes = resultBytes(problem, this.scenarios, this.scenarios.bytes + workspaces.plan.bytes);
    const bytes = solvingBytes(workspaces);
    this.memory = { compiled: bytes, solving: bytes, results: bytesIn(ledger.results) };
    // A result shows the best point of the problem as stated, even before any slice.
    const { first, dataAt } = this.scenarios;
    if (ledger.next === first && this.prepared.update(dataAt(first))) this.run = this.open();
  }

  /** A new run; with `only`, of just that batch. */
  static start(problem: CompiledProblem, only?: number): ScenarioRun {
    const { count, first } = problem.scenarios as Scenarios;
    const { size } = batchesOf(count);
    const begin = size * (only ?? 0);
    return new ScenarioRun(problem, {
      begin,
      next: begin || first,
      end: only === undefined ? count : Math.min(begin + size, count),
      first: null,
      results: [],
      slices: 0,
      totalMs: 0,
      carriedOver: false,
    });
  }

  /** Goes on from a decoded state, which the run then owns. Throws if it is not of this problem. */
  static restore(problem: CompiledProblem, saved: unknown): ScenarioRun {
    const { record, working } = Object(saved) as Partial<ScenarioState>;
    const ledger = record?.scenarios;
    if (!ledger || !working || !(ledger.end <= (problem.scenarios as Scenarios).count))
      throw damaged("its state does not fit its problem");
    const isOwn = working.revision === REVISION;
    ledger.carriedOver ||= !isOwn && ledger.next < ledger.end;
    const current = record.current && {
      record: record.current,
      working: isOwn ? working.current : { revision: working.revision },
    };
    return new ScenarioRun(problem, ledger, current ?? undefined, isOwn ? working.last : undefined);
  }

  /** What to save. It shares arrays with the run, so encode it before the run goes on. */
  get state(): ScenarioState {
    const current = this.run?.state ?? (this.saved as Run["state"] | undefined);
    return {
      record: { scenarios: this.ledger, current: current?.record ?? null },
      working: { revision: REVISION, current: current?.working, last: this.last },
    };
  }

  get finished(): boolean {
    return this.ledger.next === this.ledger.end;
  }

  /** The work of the whole run, in nominal milliseconds. */
  get totalMs(): number {
    return this.ledger.totalMs;
  }

  /** About how much memory the run takes. It may rise at any step, and does so before the memory is used. */
  get bytes(): number {
    const { ledger, memory, scenarios } = this;
    const results = Math.max(memory.results, (ledger.end - ledger.begin) * this.resultBytes);
    const replaced = this.prepared.problem === this.problem ? 0 : memory.compiled;
    return scenarios.bytes + replaced + memory.solving + RESULT_COPIES * results;
  }

  /** The part of that which solving takes. */
  get solvingBytes(): number {
    return this.memory.solving;
  }

  /** Works until the run ends or the slice does. Always takes at least one step. */
  advance(slice?: Slice): void {
    for (const _ of this.steps(slice));
  }

  /** As `Run.steps`. A scenario counts as at least one iteration. */
  *steps({ budgetMs = Infinity, sliceIterations = Infinity, spentMs = 0 }: Slice = {}): Steps<void> {
    if (this.finished) return;
    const allowedMs = Math.max(LEAST_USEFUL_SHARE * budgetMs, budgetMs - spentMs);
    let iterationsLeft = sliceIterations;
    this.sliceMs = 0;
    for (let isFirst = true; ; isFirst = false) {
      const isResumed = (this.run ?? this.saved) !== undefined;
      const run = this.run ?? (yield* this.load());
      if (run) {
        const before = isResumed && sliceIterations < Infinity ? run.inspect().iteration : 0;
        const slice = { budgetMs, sliceIterations: iterationsLeft, spentMs: spentMs + this.sliceMs };
        // The slice's first run knows what its reload cost, and so when to stop.
        const isStopped = yield* this.solve(run, slice, isFirst ? Infinity : allowedMs);
        if (!run.finished) break;
        const result = run.result();
        iterationsLeft -= Math.max(1, result.counts.iterations - before);
        if (result.status === "optimal" && this.startsWarm) this.last = this.prepared.carry(run.solution());
        this.record(result);
        if (isStopped) break;
      }
      if (this.finished || this.sliceMs >= allowedMs || iterationsLeft <= 0 || (yield this.sliceMs)) break;
    }
    this.ledger.slices++;
    this.ledger.totalMs += this.sliceMs;
  }

  result(): Result {
    return withScenarios(this.head(), [this.page()]);
  }

  /** The result without its `scenarios`. For a later batch, its first scenario stands for the problem. */
  head(): Result {
    const { first, begin, next, slices, carriedOver } = this.ledger;
    const own = first ?? this.run?.result() ?? unsolved();
    const warnings = [
      ...new Set([...(this.problem.warnings ?? []).map(describeIssue), ...(own.warnings ?? [])]),
    ];
    const stated = {
      ...own,
      ...(warnings.length > 0 && { warnings }),
      ...(carriedOver && { warning: CARRIED_OVER }),
      counts: { ...own.counts, slices },
    };
    return withProgress(stated, Math.max(0, next - begin), this.scenarios.count, this.finished);
  }

  /** Hands over the results in hand, for a caller that stores them. Later states and results are without them. */
  takePage(): Page {
    const page = this.page();
    this.ledger.results = [];
    this.memory.results = 0;
    return page;
  }

  /** Of the scenario at work. Between two there is nothing to see. */
  inspect(): ReturnType<Run["inspect"]> {
    return this.run?.inspect() ?? { iteration: 0, epsilon: Number.MAX_VALUE, basis: [], bundleSize: 0 };
  }

  /** Whoever asks for several starts, or varies the start, is to get just those. */
  private get startsWarm(): boolean {
    return this.problem.options.starts === 1 && !this.scenarios.varyStart;
  }

  private page(): Page {
    const { next, results } = this.ledger;
    return { from: Math.max(0, next) - results.length, results };
  }

  /** The run of the next scenario. If its data is refused, that is its result, and there is no run. */
  private *load(): Steps<Run | undefined> {
    const { prepared, scenarios, memory, ledger } = this;
    const solving = memory.solving;
    try {
      if (!prepared.update(scenarios.dataAt(ledger.next))) {
        // Its size shows only in the compiling.
        memory.solving = this.problem.memoryBytes;
        yield this.sliceMs;
        prepared.replace(scenarios.compile(ledger.next, scenarios.limits));
      }
      this.run = this.open();
      memory.solving = this.run.bytes;
    } catch (error) {
      if (!(error instanceof ProblemError)) throw error;
      memory.solving = solving;
      this.sliceMs += (this.problem.work + prepared.meter.work) / WORK_PER_MS;
      prepared.meter.work = 0;
      this.record(emptyResult("failed", error.message));
    }
    return this.run;
  }

  /** Call with the scenario's data loaded. A saved state that no longer fits costs only that scenario's progress. */
  private open(): Run {
    const { prepared, saved, last } = this;
    const { problem, workspaces } = prepared;
    this.saved = undefined;
    try {
      if (saved) return Run.restore(problem, saved, workspaces);
    } catch (error) {
      if (!(error instanceof CheckpointError)) throw error;
    }
    return Run.start(problem, undefined, workspaces, last && prepared.startFrom(last));
  }

  /** One scenario's part of a slice. Returns whether the slice must end. */
  private *solve(run: Run, slice: Slice, allowedMs: number): Steps<boolean> {
    const steps = run.steps(slice);
    let isStopped = false;
    for (let step = steps.next(); !step.done; step = steps.next(isStopped)) {
      const ms = this.sliceMs + step.value;
      isStopped = ms >= allowedMs || Boolean(yield ms);
    }
    this.sliceMs += run.sliceMs;
    return isStopped;
  }

  /** Ends the scenario at work. */
  private record({ warning, ...own }: Result): void {
    const { ledger, scenarios, problem } = this;
    // Slices belong to the whole run, as do the compiler's warnings: no result depends on where it was solved.
    const result = { ...withoutWarningsOf(this.prepared.problem, own), counts: { ...own.counts, slices: 0 } };
    ledger.first ??= result;
    ledger.carriedOver ||= warning !== undefined;
    if (ledger.next !== STATED) {
      const data = numbersAmong(scenarios.dataAt(ledger.next));
      const kept = withinShare({ data, ...result }, scenarios.count, problem.memoryBytes);
      const bytes = bytesIn(kept);
      ledger.results.push(kept);
      this.memory.results += bytes;
      this.sliceMs += (WORK.scenario + WORK.resultByte * bytes) / WORK_PER_MS;
    }
    this.run = this.saved = undefined;
    if (++ledger.next > 0 && ledger.next % batchesOf(scenarios.count).size === 0) this.last = undefined;
  }
}

function withoutWarningsOf({ warnings: issues = [] }: CompiledProblem, result: Result): Result {
  if (issues.length === 0) return result;
  const { warnings: all = [], ...rest } = result;
  const warnings = all.filter((text) => !issues.some((issue) => describeIssue(issue) === text));
  return warnings.length > 0 ? { ...rest, warnings } : rest;
}

/** Adding 0 turns −0 into 0, as JSON does. A checkpoint has it in quotes. */
function numbersAmong(data: Record<string, unknown>): Record<string, number> {
  const entries = Object.entries(data).map(([name, value]) => [name, numberIfQuoted(value)] as const);
  return Object.fromEntries(
    entries.flatMap(([name, value]) => (Number.isFinite(value) ? [[name, (value as number) + 0]] : [])),
  );
}
