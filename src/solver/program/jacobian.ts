/** A program's first derivatives, at the point last evaluated, on patterns that are found once. */

import type { Meter } from "../../linalg/meter.ts";
import { SparseRows } from "../../linalg/sparse-rows.ts";
import { clamp } from "../../linalg/vector.ts";
import { Op, smoothOf } from "../../tape/operations.ts";
import { chosenSide, type Evaluator } from "./evaluator.ts";
import { DEFINITION, type Program } from "./program.ts";

/** Stands for an infinite slope where the value is finite, as the square root's at 0. */
const STEEPEST = 1e30;

export class Jacobian {
  /** The gradients in the columns: of the rows and then the objective, and of the nodes' arguments. */
  readonly rows: SparseRows;
  readonly arguments: SparseRows;
  /** By argument: its node's slope in it. */
  readonly partial: Float64Array;
  /** After `pullBack`: the Lagrangian's gradient by column, and then its slope in each node. */
  readonly adjoint: Float64Array;
  private readonly program: Program;
  private readonly evaluator: Evaluator;
  private readonly meter: Meter;
  /** The forms whose gradients vary, since they read nodes. */
  private readonly varyingRows: number[] = [];
  private readonly varyingArguments: number[] = [];
  private readonly sum: Float64Array;
  private readonly mostEntries: number;
  private cost = 0;

  /** Throws a `CapacityError` if either pattern has more than `mostEntries`. */
  constructor(program: Program, evaluator: Evaluator, meter: Meter, mostEntries: number) {
    this.mostEntries = mostEntries;
    this.program = program;
    this.evaluator = evaluator;
    this.meter = meter;
    this.partial = new Float64Array(program.arguments.terms.rows);
    this.adjoint = new Float64Array(evaluator.values.length);
    this.sum = new Float64Array(program.columns);
    this.arguments = this.findPatterns(program.arguments.terms, undefined, this.varyingArguments);
    this.rows = this.findPatterns(program.rows.terms, this.arguments, this.varyingRows);
    meter.work += 6.5 * this.cost;
  }

  /** Call when the program's coefficients have changed. */
  refresh(): void {
    const { rows, arguments: given } = this.program;
    for (const [forms, gradients] of [
      [rows.terms, this.rows],
      [given.terms, this.arguments],
    ])
      for (let form = 0; gradients !== forms && form < forms.rows; form++) this.chain(forms, gradients, form);
  }

  /** Takes the nodes' slopes and the gradients. */
  differentiate(): void {
    const { program } = this;
    this.takePartials();
    for (const a of this.varyingArguments) this.chain(program.arguments.terms, this.arguments, a);
    for (const r of this.varyingRows) this.chain(program.rows.terms, this.rows, r);
    this.meter.work += this.cost;
  }

  /**
   * The gradient of `weight` · objective + y · rows, by one reverse sweep with the given slopes. The
   * multiplier of each definition is set in y, so that the gradient in its column is 0. `visit` is told each
   * node's weight before its slopes are read.
   */
  pullBack(
    weight: number,
    y: Float64Array,
    partial = this.partial,
    visit?: (node: number, weight: number) => void,
  ): void {
    const { adjoint } = this;
    const { columns, rowCount, rows, nodes, defines } = this.program;
    const { terms } = this.program.arguments;
    const { start, index, value } = rows.terms;
    adjoint.fill(0);
    rows.terms.addTo(rowCount, weight, adjoint);
    for (let r = 0; r < rowCount; r++) {
      const multiplier = y[r];
      if (defines[r] >= 0 || multiplier === 0) continue;
      for (let k = start[r], end = start[r + 1]; k < end; k++) adjoint[index[k]] += multiplier * value[k];
    }
    for (let k = nodes.count - 1; k >= 0; k--) {
      visit?.(k, adjoint[columns + k]);
      if (nodes.op[k] === DEFINITION) {
        const r = nodes.parameter[k];
        y[r] = adjoint[defines[r]];
        rows.terms.addTo(r, y[r], adjoint);
      } else if (adjoint[columns + k] !== 0) {
        for (let a = nodes.first[k]; a < nodes.first[k + 1]; a++)
          if (partial[a] !== 0) terms.addTo(a, adjoint[columns + k] * partial[a], adjoint);
      }
    }
    this.meter.work += 2.5 * (rows.terms.entries + terms.entries) + 8 * (rowCount + terms.rows) + columns;
  }

  /** After `pullBack`, by column: the sum of the magnitudes of what it added up. `sizes` must be zeros. */
  termSizes(y: Float64Array, partial: Float64Array, sizes: Float64Array): Float64Array {
    const { columns, rowCount, rows, nodes, arguments: given } = this.program;
    for (let r = 0; r <= rowCount; r++) rows.terms.addAbsTo(r, r < rowCount ? y[r] : 1, sizes);
    for (let k = 0; k < nodes.count; k++) {
      for (let a = nodes.first[k]; a < nodes.first[k + 1]; a++)
        if (this.adjoint[columns + k] !== 0)
          given.terms.addAbsTo(a, this.adjoint[columns + k] * partial[a] || 0, sizes);
    }
    return sizes;
  }

  /** Takes only the nodes' slopes, which is all that `pullBack` needs. */
  takePartials(): void {
    const { partial, evaluator } = this;
    const { values, arguments: given } = evaluator;
    const { columns, nodes } = this.program;
    this.meter.work += 50 * nodes.count;
    for (let k = 0; k < nodes.count; k++) {
      const op = nodes.op[k];
      const first = nodes.first[k];
      const last = nodes.first[k + 1] - 1;
      if (op === DEFINITION) continue;
      const round = op === Op.Norm ? nodes.round.get(k) : undefined;
      if (op === Op.Linear) partial[first] = 1;
      else if (op === Op.Square) partial[first] = clamp(2 * given[first], -STEEPEST, STEEPEST);
      else if (round) {
        partial.set(round.slopes(...evaluator.pointOf(k)), first);
        this.meter.work += round.work;
      } else if (op === Op.Norm) {
        const radius = evaluator.radius(k);
        for (let a = first; a <= last; a++) partial[a] = radius > 0 ? given[a] / radius : 0;
      } else if (op === Op.Where) {
        partial.fill(0, first, last + 1)[chosenSide(given, first, nodes.parameter[k])] = 1;
      } else if (op === Op.Largest) {
        const order = Array.from({ length: last + 1 - first }, (_, i) => first + i).sort(
          (a, b) => given[b] - given[a],
        );
        for (const [place, a] of order.entries()) partial[a] = place < nodes.parameter[k] ? 1 : 0;
      } else {
        const value = values[columns + k];
        const { da, db } = smoothOf(op);
        partial[first] = clamp(da(given[first], given[last], value), -STEEPEST, STEEPEST);
        if (db) partial[last] = clamp(db(given[first], given[last], value), -STEEPEST, STEEPEST);
      }
    }
  }

  /** The chain rule for one form, from the gradients of its nodes' arguments. */
  private chain({ start, index, value }: SparseRows, gradients: SparseRows, form: number): void {
    const { sum, partial } = this;
    const { columns, nodes } = this.program;
    for (let k = start[form]; k < start[form + 1]; k++) {
      const node = index[k] - columns;
      if (node < 0) sum[index[k]] += value[k];
      else {
        for (let a = nodes.first[node]; a < nodes.first[node + 1]; a++)
          if (partial[a] !== 0) this.arguments.addTo(a, value[k] * partial[a], sum);
      }
    }
    for (let k = gradients.start[form]; k < gradients.start[form + 1]; k++) {
      gradients.value[k] = sum[gradients.index[k]];
      sum[gradients.index[k]] = 0;
    }
  }

  /** Gradients with every entry that can be nonzero. Forms that read no node are their own gradients. */
  private findPatterns(forms: SparseRows, known: SparseRows | undefined, varying: number[]): SparseRows {
    const { columns, nodes } = this.program;
    const { start, index, value } = forms;
    if (nodes.count === 0 || index.every((term) => term < columns)) return forms;
    const gradients = new SparseRows(this.mostEntries);
    const inner = known ?? gradients;
    const mark = new Int32Array(columns).fill(-1);
    for (let form = 0; form < forms.rows; form++) {
      for (let k = start[form]; k < start[form + 1]; k++) {
        const node = index[k] - columns;
        if (node >= 0 && varying.at(-1) !== form) varying.push(form);
        const from = node < 0 ? 0 : inner.start[nodes.first[node]];
        const to = node < 0 ? 1 : inner.start[nodes.first[node + 1]];
        for (let p = from; p < to; p++) {
          const column = node < 0 ? index[k] : inner.index[p];
          if (mark[column] !== form) gradients.push(column, value[k]);
          mark[column] = form;
        }
        if (node >= 0) this.cost += 12 + 4 * (to - from);
      }
      gradients.closeRow();
    }
    return gradients.trim();
  }
}
