import type { Meter } from "../linalg/meter.ts";
import { copy } from "../linalg/vector.ts";
import type { CompiledProblem } from "../model/compiled.ts";
import type { Options } from "../model/options.ts";
import type { LocalModel, ModelSize } from "../solver/local-model.ts";
import type { Flaws, Oracle, Traits, Weights } from "../solver/oracle.ts";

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
}

/** The oracle for callbacks: a black-box objective, and rows taken to be smooth. */
export class CallbackOracle implements Oracle {
  readonly size: ModelSize;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly start: Float64Array;
  readonly rowLower: Float64Array;
  readonly rowUpper: Float64Array;
  readonly traits: Traits;
  readonly notes = 0;
  readonly meter: Meter = { work: 0 };
  private readonly goal: Memo;
  private readonly rows: Memo;

  constructor(problem: CallbackProblem) {
    const n = problem.start.length;
    const none = problem.rows.length === 0;
    this.size = { variables: n, rows: problem.rows.length, kinks: 0, pieces: 0 };
    this.lower = problem.lower;
    this.upper = problem.upper;
    this.start = problem.start;
    this.rowLower = problem.rowLower;
    this.rowUpper = problem.rowUpper;
    this.traits = {
      structured: false,
      hiddenKinks: true,
      linearRows: none,
      linearEqualities: none,
      polyhedralRows: none,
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

  linearise(x: Float64Array, _weights: Weights, _withObjective: boolean, model: LocalModel): void {
    const { gradients } = this.rows.at(x);
    model.rows = this.size.rows;
    for (let r = 0; r < model.rows; r++)
      model.rowForm[r] = model.denseForm(gradients, r * x.length, x.length);
    this.meter.work += 4 * gradients.length;
  }

  hessian(): boolean {
    return false;
  }

  learn(): Flaws {
    return { excess: 0, unseen: 0 };
  }
}
