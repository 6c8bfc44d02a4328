/** A program's values at a point. */

import type { Meter } from "../../linalg/meter.ts";
import { clamp } from "../../linalg/vector.ts";
import { Op, smoothOf } from "../../tape/operations.ts";
import { DEFINITION, Lift, type LiftStep, type Program } from "./program.ts";

/** A cone's column is at least t times the exponential of this, which is as good as 0 and still has a logarithm. */
const LEAST_EXPONENT = -36;

export class Evaluator {
  /** At the last point: the columns and then the nodes, and the nodes' arguments. */
  readonly values: Float64Array;
  readonly arguments: Float64Array;
  /** By node: the ν with which a norm is smoothed to √(‖v‖² + ν²) − ν, as a multiple of `smoothing`. */
  smoothingUnit: Float64Array;
  smoothing = 0;
  private readonly program: Program;
  private readonly meter: Meter;
  private readonly cost: number;

  constructor(program: Program, meter: Meter) {
    const { columns, nodes, rows } = program;
    this.program = program;
    this.meter = meter;
    this.values = new Float64Array(columns + nodes.count);
    this.arguments = new Float64Array(program.arguments.terms.rows);
    this.smoothingUnit = new Float64Array(program.smoothed ? nodes.count : 0).fill(1);
    const terms = rows.terms.entries + program.arguments.terms.entries;
    this.cost = 2 * terms + 6 * program.rowCount + 45 * nodes.count + columns;
    for (const { work } of nodes.round.values()) this.cost += work;
  }

  /** Fills `rows`, and returns the objective. The columns that rows define are set in z. */
  evaluate(z: Float64Array, smoothing: number, rows: Float64Array): number {
    this.values.set(z);
    this.smoothing = smoothing;
    this.evaluateNodes(0, this.program.nodes.count, z);
    return this.evaluateRows(rows);
  }

  /**
   * As `evaluate`, but first sets all the added columns from the problem's variables. With no `margin`
   * each kink has its true value. With one, by column, they keep that far from their bounds.
   */
  lift(z: Float64Array, smoothing: number, rows: Float64Array, margin?: Float64Array): number {
    const { values, program } = this;
    const { lifts } = program;
    values.set(z);
    values.fill(0, program.variables, program.columns);
    this.smoothing = smoothing;
    let done = 0;
    for (let k = 0; k < lifts.length; k++) {
      this.evaluateNodes(done, lifts[k].nodes, z);
      done = lifts[k].nodes;
      if (lifts[k].kind === Lift.Cone) this.liftCone(lifts[k], z[lifts[k].column]);
      else this.liftColumn(lifts[k], k, margin ? margin[lifts[k].column] : 0);
    }
    this.evaluateNodes(done, program.nodes.count, z);
    z.set(values.subarray(0, program.columns));
    this.meter.work += this.cost + 25 * lifts.length;
    return this.evaluateRows(rows);
  }

  /** A smoothed norm's √(‖v‖² + ν²). */
  radius(node: number): number {
    return this.values[this.program.columns + node] + this.smoothing * this.smoothingUnit[node];
  }

  /** A node's arguments and its ν, which is what a round kink takes. */
  pointOf(node: number, smoothing = this.smoothing): [Float64Array, number] {
    const { first } = this.program.nodes;
    return [this.arguments.subarray(first[node], first[node + 1]), smoothing * this.smoothingUnit[node]];
  }

  private row(r: number): number {
    const { terms, constant } = this.program.rows;
    return terms.dot(r, this.values) + constant[r];
  }

  private evaluateRows(out: Float64Array): number {
    const { rowCount, rows, defines } = this.program;
    const { start, index, value } = rows.terms;
    const { constant } = rows;
    const { values } = this;
    for (let r = 0, k = 0; r < rowCount; r++) {
      let sum = 0;
      for (const end = start[r + 1]; k < end; k++) sum += value[k] * values[index[k]];
      out[r] = defines[r] < 0 ? sum + constant[r] : 0;
    }
    this.meter.work += this.cost;
    return this.row(rowCount);
  }

  private evaluateNodes(from: number, to: number, z: Float64Array): void {
    const { values, arguments: given } = this;
    const { columns, nodes, defines } = this.program;
    const { terms, constant } = this.program.arguments;
    const { start, index, value } = terms;
    for (let k = from; k < to; k++) {
      const op = nodes.op[k];
      const first = nodes.first[k];
      const end = nodes.first[k + 1];
      for (let a = first; a < end; a++) {
        let sum = 0;
        for (let p = start[a], stop = start[a + 1]; p < stop; p++) sum += value[p] * values[index[p]];
        given[a] = sum + constant[a];
      }
      // Products are so common that a call for each would show.
      if (op === Op.Square || op === Op.Multiply) values[columns + k] = given[first] * given[end - 1];
      else if (op === DEFINITION) {
        const column = defines[nodes.parameter[k]];
        values[column] = 0;
        z[column] = values[column] = this.row(nodes.parameter[k]);
      } else if (op === Op.Linear) values[columns + k] = given[first];
      else if (op === Op.Norm) values[columns + k] = this.smoothedNorm(k, first, end);
      else if (op === Op.Where) values[columns + k] = given[chosenSide(given, first, nodes.parameter[k])];
      else if (op === Op.Largest)
        values[columns + k] = sumOfLargest(given.slice(first, end), nodes.parameter[k]);
      else values[columns + k] = smoothOf(op).value(given[first], given[end - 1]);
    }
  }

  private smoothedNorm(node: number, first: number, end: number): number {
    const round = this.program.nodes.round.get(node);
    if (round) return round.value(...this.pointOf(node));
    const nu = this.smoothing * this.smoothingUnit[node];
    let square = 0;
    for (let a = first; a < end; a++) square += this.arguments[a] * this.arguments[a];
    return square === 0 ? 0 : square / (Math.sqrt(square + nu * nu) + nu);
  }

  /**
   * Near the apex x / t is mostly rounding error, while t / v keeps all its digits and says which subgradient is meant.
   * So a column that has been `given` a value keeps it.
   */
  private liftCone({ row, column, nodes: node }: LiftStep, given: number): void {
    const { values } = this;
    const { columns, nodes, arguments: forms } = this.program;
    const t = forms.terms.dot(nodes.first[node], values) + forms.constant[nodes.first[node]];
    values[columns + node] = 0;
    values[column] = given > 0 ? given : t && t * Math.exp(Math.max(this.row(row) / t, LEAST_EXPONENT));
  }

  /** The added columns not yet set are 0, so a row's value is that of what it lifts. */
  private liftColumn({ kind, row, column, count, rank }: LiftStep, k: number, margin: number): void {
    const { values } = this;
    const { lower, upper, lifts } = this.program;
    if (kind === Lift.Threshold) {
      const pieces = new Float64Array(count);
      for (let i = 0; i < count; i++) pieces[i] = this.row(lifts[k + 1 + i].row);
      const level =
        rank === 1 ? pieces.reduce((a, b) => Math.max(a, b)) + margin : pieces.sort()[count - rank];
      values[column] = level;
      return;
    }
    const value = this.row(row);
    if (kind === Lift.Slack) values[column] = clamp(value, lower[column] + margin, upper[column] - margin);
    else {
      values[column] = Math.max(value, 0) + margin;
      values[column + 1] = Math.max(-value, 0) + margin;
    }
  }
}

/** The argument that a `Where` with its arguments from `first` takes. */
export function chosenSide(given: Float64Array, first: number, orEqual: number): number {
  const holds = given[first] < given[first + 1] || (orEqual === 1 && given[first] === given[first + 1]);
  return first + (holds ? 2 : 3);
}

function sumOfLargest(pieces: Float64Array, rank: number): number {
  return pieces
    .sort()
    .subarray(-rank)
    .reduce((sum, piece) => sum + piece);
}
