import { violationOf } from "../violation.ts";
import { type LocalModel, type ModelSize, ZERO_FORM } from "./local-model.ts";
import {
  type Flaws,
  type ModelSolution,
  type Multipliers,
  Oracle,
  type SlopeErrors,
  type Traits,
} from "./oracle.ts";

/** Each row's violation is the largest of 0, its excess over the upper limit, and its shortfall of the lower. */
const PIECES = 3;

/**
 * The elastic problem of another: minimise Σ weight · violation over the rows, or with no weights the
 * largest violation, within the bounds. The rows are still evaluated, but have no limits.
 */
export class ElasticOracle extends Oracle {
  readonly size: ModelSize;
  readonly traits: Traits;
  readonly memorySize: number;
  readonly slopeErrors: SlopeErrors = {
    any: () => this.inner.slopeErrors?.any() ?? false,
    objective: () => 0,
    variation: (_x, value) => value,
    rows: (x) => {
      const { inner, rows, weights } = this;
      if (!inner.slopeErrors) return 0;
      inner.evaluateRows(x, rows);
      return inner.slopeErrors.rows(
        x,
        rows.map((_, r) => (violationOf(inner, rows, r) > 0 ? (weights?.[r] ?? 1) : 0)),
      );
    },
  };
  private readonly rows: Float64Array;
  private readonly inner: Oracle;
  private readonly weights: Float64Array | null;

  constructor(inner: Oracle, weights: Float64Array | null) {
    const { size, traits } = inner;
    const rowLower = new Float64Array(size.rows).fill(-Infinity);
    const rowUpper = new Float64Array(size.rows).fill(Infinity);
    super({ lower: inner.lower, upper: inner.upper, rowLower, rowUpper }, inner.meter);
    this.inner = inner;
    this.weights = weights;
    this.counts = inner.counts;
    this.size = { ...size, kinks: size.kinks + size.rows, pieces: size.pieces + PIECES * size.rows };
    this.traits = {
      ...traits,
      structured: true,
      constant: false,
      exact: traits.polyhedralRows,
      linearEqualities: true,
    };
    this.memorySize = inner.memorySize;
    this.rows = new Float64Array(size.rows);
  }

  objective(x: Float64Array): number {
    const { inner, rows, weights } = this;
    inner.evaluateRows(x, rows);
    let value = 0;
    for (let r = 0; r < rows.length; r++) {
      const violation = violationOf(inner, rows, r);
      value = weights ? value + weights[r] * violation : Math.max(value, violation);
    }
    return value;
  }

  evaluateRows(x: Float64Array, out: Float64Array): void {
    this.inner.evaluateRows(x, out);
  }

  subgradient(): never {
    throw new Error("The elastic problem is never a black box.");
  }

  linearise(x: Float64Array, multipliers: Multipliers, _withObjective: boolean, model: LocalModel): void {
    const { inner, rows, weights } = this;
    const { rowLower, rowUpper } = inner;
    inner.evaluateRows(x, rows);
    inner.linearise(x, ofRows(multipliers), false, model);
    const first = model.kinks;
    for (let r = 0; r < rows.length; r++) {
      model.addPiece(ZERO_FORM, 1, rowLower[r] === rowUpper[r] ? -Infinity : 0);
      model.addPiece(model.rowForm[r], 1, rows[r] - rowUpper[r]);
      model.addPiece(model.rowForm[r], -1, rowLower[r] - rows[r]);
      if (weights || r === rows.length - 1) model.closeKink();
    }
    for (let r = 0; first + r < model.kinks; r++) model.nested.push(first + r, weights?.[r] ?? 1);
    model.objective = model.closeForm();
    model.rows = 0;
  }

  hessian(x: Float64Array, multipliers: Multipliers, out: Float64Array): boolean {
    return this.inner.hessian(x, ofRows(multipliers), out);
  }

  multiplyHessian(x: Float64Array, multipliers: Multipliers, v: Float64Array, out: Float64Array): void {
    this.inner.multiplyHessian(x, ofRows(multipliers), v, out);
  }

  rounding(x: Float64Array, multipliers: Multipliers): number {
    return this.inner.rounding(x, ofRows(multipliers));
  }

  /** A row's multiplier is its weight times the multiplier of its upper piece, less that of its lower. */
  learn(x: Float64Array, multipliers: Multipliers, solution: ModelSolution, next: Multipliers): Flaws {
    const { fractions } = solution;
    for (let r = 0; r < next.rows.length; r++) {
      const piece = this.inner.size.pieces + PIECES * r;
      next.rows[r] = (this.weights?.[r] ?? 1) * (fractions[piece + 1] - fractions[piece + 2]);
    }
    return this.inner.learn(x, ofRows(multipliers), solution, next);
  }
}

function ofRows(multipliers: Multipliers): Multipliers {
  return { ...multipliers, objective: 0 };
}
