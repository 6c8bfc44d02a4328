/**
 * Asks whether some of a problem's rows can hold together, by solving a problem of those rows alone. Linear rows go to
 * the simplex method, and one question's basis starts the next. Curved rows are each loosened by a multiple of one more
 * variable, which is minimised: below 0 they are met, and a minimum above 0 proves them in conflict.
 */
import type { CompiledProblem } from "../../problem/compiled.ts";
import type { Instance, Start } from "../../problem/instance.ts";
import { createFindings, type Findings } from "../../solver/findings.ts";
import { judgeFarkas } from "../../solver/judge.ts";
import type { Task } from "../../solver/method.ts";
import { Degree, findDegrees } from "../../tape/analysis.ts";
import { differentiate } from "../../tape/differentiate.ts";
import { evaluate } from "../../tape/evaluate.ts";
import { excerpt } from "../../tape/excerpt.ts";
import { sizesOfValues, sweepWork } from "../../tape/sizes.ts";
import { Part, withSlopes } from "../../tape/tape.ts";
import { Attempts, type AttemptsState, beginAttempts } from "../attempts.ts";
import type { Workspaces } from "../workspaces.ts";
import { plannedMethods, type SideProblem, workspacesOf } from "./side-problem.ts";

/** A question about curved rows is given up after this many iterations. */
const MOST_ITERATIONS = 300;
/** The least that the loosening may be. Any value below 0 would do. */
const LEAST_LOOSENING = -1;
/** About what a question costs, in sweeps of its tape: to begin and end it, and for each pivot or iteration. */
const SWEEPS = { linear: { question: 20, step: 0.3 }, curved: { question: 300, step: 60 } };

/** A point that meets the rows; or those of them that are proved in conflict; or neither. `x` is of the whole problem. */
export interface Answer {
  x: Float64Array;
  isMet: boolean;
  conflict?: Uint8Array | undefined;
}

export interface TrialsState {
  /** The rows that the problem is made of, and the point that it starts from. */
  rows: Int32Array;
  origin: Float64Array;
  /** The question at work: by row of that problem, 1 if it is asked about. */
  question: { isAsked: Uint8Array; findings: Findings; attempts: AttemptsState | null } | null;
  /** The last basis. */
  hint: Start["hint"];
  /** An estimate of the work so far. The meter will not do, since what it counts depends on the slicing. */
  effort: number;
}

export const createTrials = (origin: Float64Array): TrialsState => ({
  rows: new Int32Array(0),
  origin: origin.slice(),
  question: null,
  hint: undefined,
  effort: 0,
});

interface Prepared {
  problem: SideProblem;
  workspaces: Workspaces;
  variables: Int32Array;
  isLinear: boolean;
}

export class Trials {
  private readonly whole: Workspaces;
  private readonly problem: CompiledProblem;
  private readonly task: Task;
  private readonly state: TrialsState;
  private readonly degree: Uint8Array;
  private prepared: Prepared | undefined;
  private attempts: Attempts | undefined;

  constructor(whole: Workspaces, task: Task, state: TrialsState) {
    this.whole = whole;
    this.problem = whole.problem as CompiledProblem;
    this.task = task;
    this.state = state;
    this.degree = findDegrees(this.problem.tape);
  }

  isLinear(row: number): boolean {
    return this.degree[this.problem.tape.rows[row]] <= Degree.Affine;
  }

  get effort(): number {
    return this.state.effort;
  }

  /**
   * Begins on the question of some rows, less one. The last problem serves if it is linear and not twice as large. A new
   * linear one has all the rows, so that it serves the next question too.
   */
  ask(rows: Int32Array, without = -1): void {
    const { state } = this;
    const asked = new Set(rows);
    const areLinear = (some: Int32Array): boolean => some.every((r) => this.isLinear(r));
    const serves =
      2 * rows.length > state.rows.length &&
      areLinear(state.rows) &&
      state.rows.filter((r) => asked.has(r)).length === rows.length;
    if (!serves) {
      state.rows = areLinear(rows) ? rows : rows.filter((r) => r !== without);
      state.hint = this.prepared = undefined;
    }
    const isAsked = Uint8Array.from(state.rows, (r) => Number(asked.has(r) && r !== without));
    const findings = createFindings(this.prepare().problem.start, isAsked.length, false);
    state.question = { isAsked, findings, attempts: null };
    this.attempts = undefined;
  }

  /** Does a share of the question. It is given up once the effort passes `mostEffort`. */
  step(mostEffort: number): Answer | undefined {
    const { state } = this;
    const { problem, isLinear } = this.prepare();
    const attempts = this.open();
    if (!attempts) return this.answer(false);
    const { best, counts } = attempts.findings;
    const ending = attempts.step();
    const { question, step } = SWEEPS[isLinear ? "linear" : "curved"];
    const effort =
      sweepWork(problem.tape) * (question + step * (isLinear ? counts.basisChanges : counts.iterations));
    const { outcome } = attempts.findings;
    const isMet = best.hasObjective && best.value <= (outcome ? this.task.settings.tolerance : 0);
    if (!isMet && !outcome && state.effort + effort <= mostEffort) return undefined;
    state.effort += effort;
    if (isLinear && (isMet || ending?.global)) state.hint = attempts.hint();
    return this.answer(isMet);
  }

  save(): TrialsState {
    const { state, attempts } = this;
    return state.question && attempts
      ? { ...state, question: { ...state.question, attempts: attempts.save() } }
      : state;
  }

  private answer(isMet: boolean): Answer {
    const { state, task } = this;
    const { best, outcome, certificate } = (state.question as NonNullable<TrialsState["question"]>).findings;
    const x = state.origin.slice();
    for (const [k, j] of this.prepare().variables.entries()) x[j] = best.x[k];
    const byRow = (values: ArrayLike<number>): Float64Array => {
      const all = new Float64Array(task.instance.rowLower.length);
      for (const [k, r] of state.rows.entries()) all[r] = values[k];
      return all;
    };
    state.question = null;
    this.attempts = undefined;
    if (isMet) return { x, isMet };
    if (outcome?.global && outcome.conflict)
      return { x, isMet, conflict: Uint8Array.from(byRow(outcome.conflict)) };
    if (outcome?.status !== "optimal" || !certificate) return { x, isMet };
    const farkas = { x, multipliers: byRow(certificate.multipliers), least: certificate.lowerBound };
    return { x, isMet, conflict: judgeFarkas(task, farkas)?.conflict };
  }

  /** The solve of the question, if one fits in memory. */
  private open(): Attempts | undefined {
    const { question, hint } = this.state;
    if (this.attempts || !question) return this.attempts;
    const { problem, workspaces, isLinear } = this.prepare();
    const planned = plannedMethods(workspaces);
    const methods = isLinear ? planned.filter((name) => name === "simplex") : planned;
    if (methods.length === 0) return undefined;
    const instance: Instance = {
      lower: problem.lower,
      upper: problem.upper,
      rowLower: problem.rowLower.map((limit, k) => (question.isAsked[k] ? limit : -Infinity)),
      rowUpper: problem.rowUpper.map((limit, k) => (question.isAsked[k] ? limit : Infinity)),
    };
    const most = isLinear ? Infinity : MOST_ITERATIONS;
    const settings = {
      ...this.task.settings,
      maxIterations: most,
      maxEvaluations: Infinity,
      cutoff: undefined,
      isVerdictEnough: question.isAsked.includes(0),
    };
    question.attempts ??= beginAttempts(methods, { x: problem.start, hint });
    this.attempts = new Attempts(workspaces, instance, settings, question.findings, question.attempts);
    return this.attempts;
  }

  private prepare(): Prepared {
    if (this.prepared) return this.prepared;
    const { problem: whole, state } = this;
    const { meter } = this.whole;
    const { lower, upper, rowLower, rowUpper } = this.task.instance;
    const give = this.loosening();
    const { tape, variables } = excerpt(whole.tape, state.rows, give);
    const isLoosened = give.some((coefficient) => coefficient !== 0);
    const byVariable = (all: Float64Array, last: number): Float64Array =>
      new Float64Array(tape.variables).map((_, k) => (k < variables.length ? all[variables[k]] : last));
    const problem: SideProblem = {
      tape,
      lower: byVariable(lower, isLoosened ? LEAST_LOOSENING : 0),
      upper: byVariable(upper, isLoosened ? Infinity : 0),
      start: byVariable(state.origin, 0),
      rowLower: Float64Array.from(state.rows, (r) => rowLower[r]),
      rowUpper: Float64Array.from(state.rows, (r) => rowUpper[r]),
    };
    meter.work += 10 * sweepWork(whole.tape);
    const isLinear = state.rows.every((r) => this.isLinear(r));
    this.prepared = { problem, workspaces: workspacesOf(this.whole, problem), variables, isLinear };
    return this.prepared;
  }

  /** By row: how it moves with the loosening. A curved row of one limit gives way by the size of its terms. */
  private loosening(): Float64Array {
    const { rows, origin } = this.state;
    const { rowLower, rowUpper } = this.task.instance;
    if (rows.every((r) => this.isLinear(r))) return new Float64Array(rows.length);
    const tape = withSlopes(this.problem.tape);
    evaluate(tape, origin, Part.Constraints);
    differentiate(tape, Part.Constraints);
    const sizes = sizesOfValues(tape, Part.Constraints, 1);
    return Float64Array.from(rows, (r) => {
      const side = Number(rowLower[r] > -Infinity) - Number(rowUpper[r] < Infinity);
      const size = Math.abs((side > 0 ? rowLower : rowUpper)[r]) || sizes[tape.rows[r]];
      return side === 0 || this.isLinear(r) ? 0 : side * (size > 0 && size < Infinity ? size : 1);
    });
  }
}
