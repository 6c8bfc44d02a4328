import type { Meter } from "../linalg/meter.ts";
import { clamp, copy } from "../linalg/vector.ts";
import type { CompiledProblem } from "../model/compiled.ts";
import { LOCAL_LIMITS } from "../model/limits.ts";
import type { Options } from "../model/options.ts";
import type { LocalModel, ModelSize } from "../solver/local-model.ts";
import type { Flaws, ModelSolution, Multipliers, Oracle, Traits } from "../solver/oracle.ts";
import { RowCuts, type Sample } from "./row-cuts.ts";

export type Callback = (x: Float64Array) => { value: number; subgradient: ArrayLike<number> };

export interface Callbacks {
  objective: Callback;
  /** Each is held at 0. */
  equalities: Callback[];
  /** Each is held at or below 0. */
  inequalities: Callback[];
  lower: Float64Array;
  upper: Float64Array;
  /** Within the bounds. */
  start: Float64Array;
  options: Options;
}

/** A problem stated by functions instead of a tape. */
export interface CallbackProblem extends Omit<CompiledProblem, "tape" | "locate"> {
  objective: Callback;
  rows: Callback[];
}

/** Nothing is known of what a call costs; this keeps slices finite. */
const CALL_WORK = 1000;

export function callbackProblem({
  objective,
  equalities,
  inequalities,
  ...rest
}: Callbacks): CallbackProblem {
  const rows = [...equalities, ...inequalities];
  const constraints = [
    { name: "equalities", shape: [equalities.length], offset: 0 },
    { name: "inequalities", shape: [inequalities.length], offset: equalities.length },
  ];
  return {
    ...rest,
    objective,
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

/** Some functions' values and subgradients at the last point they were asked about. */
class Memo {
  readonly values: Float64Array;
  readonly gradients: Float64Array;
  private readonly point: Float64Array;
  private known = false;
  private readonly functions: Callback[];
  private readonly meter: Meter;

  constructor(functions: Callback[], n: number, meter: Meter) {
    this.functions = functions;
    this.meter = meter;
    this.values = new Float64Array(functions.length);
    this.gradients = new Float64Array(functions.length * n);
    this.point = new Float64Array(n);
  }

  at(x: Float64Array): this {
    if (this.known && x.every((value, j) => Object.is(value, this.point[j]))) return this;
    this.known = false;
    this.functions.forEach((callback, i) => {
      // Each gets a copy, so one that writes to its argument, or keeps it, does no harm.
      const { value, subgradient } = callback(x.slice());
      this.values[i] = value;
      this.gradients.set(subgradient, i * x.length);
    });
    this.meter.work += this.functions.length * (CALL_WORK + 10 * x.length);
    copy(x, this.point);
    this.known = true;
    return this;
  }

  sample(i: number): Sample {
    const n = this.point.length;
    return {
      x: this.point.slice(),
      value: this.values[i],
      gradient: this.gradients.slice(i * n, (i + 1) * n),
    };
  }
}

/** The oracle for callbacks: a black-box objective, smooth equalities, and inequalities that may have kinks. */
export class CallbackOracle implements Oracle {
  readonly size: ModelSize;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly rowLower: Float64Array;
  readonly rowUpper: Float64Array;
  readonly traits: Traits;
  readonly memorySize: number;
  readonly meter: Meter;
  private readonly goal: Memo;
  private readonly rows: Memo;
  private readonly cuts: RowCuts;
  /** The rows from this one on are inequalities. */
  private readonly equalities: number;

  constructor(problem: CallbackProblem, meter: Meter) {
    this.meter = meter;
    const n = problem.start.length;
    const none = problem.rows.length === 0;
    this.equalities = problem.rowLower.filter(Number.isFinite).length;
    const kinks = problem.rows.length - this.equalities;
    this.cuts = new RowCuts(n, kinks);
    this.memorySize = kinks * this.cuts.memorySize;
    this.size = { variables: n, rows: problem.rows.length, kinks, pieces: kinks * (this.cuts.capacity + 1) };
    this.lower = problem.lower;
    this.upper = problem.upper;
    this.rowLower = problem.rowLower;
    this.rowUpper = problem.rowUpper;
    this.traits = {
      structured: false,
      linearRows: none,
      linearEqualities: none,
      polyhedralRows: none,
      constant: false,
      exact: false,
    };
    this.goal = new Memo([problem.objective], n, this.meter);
    this.rows = new Memo(problem.rows, n, this.meter);
  }

  objective(x: Float64Array): number {
    return this.goal.at(x).values[0];
  }

  constraints(x: Float64Array, out: Float64Array): void {
    copy(this.rows.at(x).values, out);
  }

  subgradient(x: Float64Array, out: Float64Array): void {
    copy(this.goal.at(x).gradients, out);
  }

  linearise(x: Float64Array, multipliers: Multipliers, _withObjective: boolean, model: LocalModel): void {
    const rows = this.rows.at(x);
    model.rows = this.size.rows;
    for (let r = 0; r < model.rows; r++) {
      model.rowForm[r] =
        r < this.equalities
          ? model.denseForm(rows.gradients, r * x.length, x.length)
          : this.cuts.linearise(this.memoryOf(multipliers, r), rows.sample(r), model);
    }
    this.meter.work += 10 * rows.gradients.length + 2 * this.memorySize;
  }

  hessian(): boolean {
    return false;
  }

  multiplyHessian(_x: Float64Array, _multipliers: Multipliers, _v: Float64Array, out: Float64Array): void {
    out.fill(0);
  }

  rounding(): number {
    return 0;
  }

  isOnPlateau(): boolean {
    return false;
  }

  /** Looks at each inequality at the end of the step, for a kink on the way. */
  learn(
    x: Float64Array,
    multipliers: Multipliers,
    { step, fractions }: ModelSolution,
    next: Multipliers,
  ): Flaws {
    const { rows, cuts, equalities } = this;
    copy(multipliers.kinks, next.kinks);
    const here = Array.from({ length: this.size.kinks }, (_, k) => rows.at(x).sample(equalities + k));
    const end = x.map((value, j) => clamp(value + step[j], this.lower[j], this.upper[j]));
    for (let k = 0; k < here.length && end.every(Number.isFinite); k++) {
      const there = rows.at(end).sample(equalities + k);
      const shares = fractions.subarray(k * (cuts.capacity + 1));
      if (there.value > 0) cuts.learn(this.memoryOf(next, equalities + k), here[k], there, shares);
    }
    return { excess: 0, unseen: 0, steep: false };
  }

  private memoryOf({ kinks }: Multipliers, row: number): Float64Array {
    const first = (row - this.equalities) * this.cuts.memorySize;
    return kinks.subarray(first, first + this.cuts.memorySize);
  }
}
