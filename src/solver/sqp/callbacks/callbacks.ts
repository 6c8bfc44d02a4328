import type { Meter } from "../../../linalg/meter.ts";
import { absDot, clamp, copy } from "../../../linalg/vector.ts";
import { LOCAL_LIMITS } from "../../../problem/limits.ts";
import type { Options } from "../../../problem/options.ts";
import type { CallbackProblem, CheckedCallback } from "../../../problem/run-problem.ts";
import type { Method, Task, Workspace } from "../../method.ts";
import type { LocalModel, ModelSize } from "../local-model.ts";
import { iterateOf, type SqpState } from "../method.ts";
import {
  type Flaws,
  type ModelSolution,
  type Multipliers,
  Oracle,
  type SlopeErrors,
  type Traits,
} from "../oracle.ts";
import { sqpWorkspace } from "../workspace.ts";
import { sizesAt } from "./differences.ts";
import { RowCuts, type Sample } from "./row-cuts.ts";
import { Sampler, type Slopes } from "./sampler.ts";

export interface Callbacks {
  objective: CheckedCallback;
  /** Each must equal 0. */
  equalities: CheckedCallback[];
  /** Each must be at most 0. */
  inequalities: CheckedCallback[];
  lower: Float64Array;
  upper: Float64Array;
  /** Within the bounds. */
  start: Float64Array;
  options: Options;
}

/** Jacobians are cached at the iterate, the previous iterate, the end of the step, and the restored trial point. */
const KEPT_ROW_SLOPES = 4;
/** A finite-difference cut of a row is kept only if its error is at most this fraction of Σ |g_j| · size_j. */
const MOST_CUT_ERROR = 1e-7;

export function callbackProblem({ equalities, inequalities, ...rest }: Callbacks): CallbackProblem {
  const rows = [...equalities, ...inequalities];
  const constraints = [
    { name: "equalities", shape: [equalities.length], offset: 0 },
    { name: "inequalities", shape: [inequalities.length], offset: equalities.length },
  ];
  return {
    ...rest,
    rows,
    maximize: false,
    variables: [{ name: "x", shape: [rest.start.length], offset: 0 }],
    constraints: constraints.filter(({ shape }) => shape[0] > 0),
    rowLower: Float64Array.from(rows, (_, r) => (r < equalities.length ? 0 : -Infinity)),
    rowUpper: new Float64Array(rows.length),
    work: 0,
    memoryBytes: LOCAL_LIMITS.memoryBytes,
  };
}

/** The SQP method on callbacks. Estimated slopes are saved with its state, so that no resume takes them again. */
export function callbackWorkspace(problem: CallbackProblem, meter: Meter): Workspace<CallbackState> {
  const oracle = new CallbackOracle(problem, meter);
  const workspace = sqpWorkspace(oracle, problem.options.method);
  const resume = (task: Task, state: CallbackState): Method<SqpState> => {
    state.slopes ??= { objective: [], rows: [] };
    oracle.attachCaches(state.slopes, () => iterateOf(state.stage).x);
    return workspace.resume(task, state);
  };
  return { begin: (task, start) => resume(task, workspace.begin(task, start).save()), resume };
}

type KeptSlopes = Record<"objective" | "rows", Slopes[]>;
type CallbackState = SqpState & { slopes?: KeptSlopes };

/** The oracle for callbacks: a black-box objective, smooth equalities, and inequalities that may have kinks. */
class CallbackOracle extends Oracle {
  readonly size: ModelSize;
  readonly traits: Traits;
  readonly memorySize: number;
  readonly slopeErrors: SlopeErrors = {
    any: () => this.objectiveSampler.cache.kept.length + this.rows.cache.kept.length > 0,
    objective: (x) => this.objectiveSampler.slopesAt(x).errors[0],
    variation: (x, value) => this.objectiveSampler.variationAt(x, value),
    rows: (x, weights) =>
      weights.reduce(
        (sum, weight, r) => (weight === 0 ? sum : sum + Math.abs(weight) * this.rows.slopesAt(x).errors[r]),
        0,
      ),
  };
  private readonly objectiveSampler: Sampler;
  private readonly rows: Sampler;
  private readonly cuts: RowCuts;
  /** The rows from this one on are inequalities. */
  private readonly equalities: number;

  constructor(problem: CallbackProblem, meter: Meter) {
    super(problem, meter);
    const n = problem.start.length;
    const none = problem.rows.length === 0;
    this.equalities = problem.rowLower.filter(Number.isFinite).length;
    const kinks = problem.rows.length - this.equalities;
    this.cuts = new RowCuts(n, kinks);
    this.memorySize = kinks * this.cuts.memorySize;
    this.size = { variables: n, rows: problem.rows.length, kinks, pieces: kinks * (this.cuts.capacity + 1) };
    this.traits = {
      structured: false,
      linearRows: none,
      linearEqualities: none,
      polyhedralRows: none,
      constant: false,
      exact: false,
    };
    this.objectiveSampler = new Sampler([problem.objective], 0, problem, meter);
    this.rows = new Sampler(problem.rows, this.equalities, problem, meter);
  }

  attachCaches(kept: KeptSlopes, iterate: () => Float64Array): void {
    const countAs = (kind: "evaluations" | "constraintEvaluations") => (calls: number) => {
      const { counts } = this;
      counts[kind] += calls;
      counts.differences = (counts.differences ?? 0) + calls;
    };
    this.objectiveSampler.cache = { kept: kept.objective, capacity: 1, count: countAs("evaluations") };
    const count = countAs("constraintEvaluations");
    this.rows.cache = { kept: kept.rows, capacity: KEPT_ROW_SLOPES, iterate, count };
  }

  objective(x: Float64Array): number {
    this.counts.evaluations++;
    return this.objectiveSampler.valuesAt(x)[0];
  }

  evaluateRows(x: Float64Array, out: Float64Array): void {
    copy(this.rows.valuesAt(x), out);
  }

  subgradient(x: Float64Array, out: Float64Array): void {
    copy(this.objectiveSampler.slopesAt(x).gradients, out);
  }

  linearise(x: Float64Array, multipliers: Multipliers, _withObjective: boolean, model: LocalModel): void {
    const rows = this.rows.slopesAt(x);
    model.reset();
    model.rows = this.size.rows;
    for (let r = 0; r < model.rows; r++) {
      model.rowForm[r] =
        r < this.equalities
          ? model.denseForm(rows.gradients, r * x.length, x.length)
          : this.cuts.linearise(this.memoryOf(multipliers, r), this.sample(x, r), model);
    }
    this.meter.work += 10 * rows.gradients.length + 2 * this.memorySize;
  }

  /** Adds cuts for each inequality that is violated at the end of the step, in case a kink lies on the way. */
  learn(x: Float64Array, multipliers: Multipliers, solution: ModelSolution, next: Multipliers): Flaws {
    const { step, fractions } = solution;
    const { rows, cuts, equalities } = this;
    copy(multipliers.kinks, next.kinks);
    const here = Array.from({ length: this.size.kinks }, (_, k) => this.sample(x, equalities + k));
    const end = x.map((value, j) => clamp(value + step[j], this.lower[j], this.upper[j]));
    for (let k = 0; k < here.length && end.every(Number.isFinite); k++) {
      if (!(rows.valuesAt(end)[equalities + k] > 0)) continue;
      const there = this.sample(end, equalities + k);
      const shares = fractions.subarray(k * (cuts.capacity + 1));
      if (this.isAccurate(here[k]) && this.isAccurate(there))
        cuts.learn(this.memoryOf(next, equalities + k), here[k], there, shares);
    }
    return { excess: 0, unseen: 0, steep: false };
  }

  private sample(x: Float64Array, r: number): Sample {
    const { gradients, errors } = this.rows.slopesAt(x);
    const gradient = gradients.slice(r * x.length, (r + 1) * x.length);
    return { x: x.slice(), value: this.rows.valuesAt(x)[r], gradient, error: errors[r] };
  }

  private isAccurate({ x, gradient, error }: Sample): boolean {
    return error === 0 || error <= MOST_CUT_ERROR * absDot(gradient, sizesAt(x, this));
  }

  private memoryOf({ kinks }: Multipliers, row: number): Float64Array {
    const first = (row - this.equalities) * this.cuts.memorySize;
    return kinks.subarray(first, first + this.cuts.memorySize);
  }
}
