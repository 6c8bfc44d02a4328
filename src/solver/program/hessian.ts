/**
 * The Lagrangian's Hessian, on a pattern that is found once. It is Gᵀ S G, where G has the gradients of
 * the nodes' arguments and S, block by block, each node's second derivatives times its weight.
 */

import type { Meter } from "../../linalg/meter.ts";
import { type SymmetricMatrix, transpose } from "../../linalg/sparse/pattern.ts";
import { SparseRows } from "../../linalg/sparse-rows.ts";
import { OPERATIONS, Op, type Smooth, smoothOf } from "../../tape/operations.ts";
import type { Evaluator } from "./evaluator.ts";
import type { Jacobian } from "./jacobian.ts";
import type { Program } from "./program.ts";

export class Hessian implements SymmetricMatrix {
  readonly rows: number;
  readonly start: Int32Array;
  readonly index: Int32Array;
  readonly value: Float64Array;
  readonly diagonal: Float64Array;
  /** By column: 1 if it can have second derivatives. */
  readonly curved: Uint8Array;
  /** S, by argument. */
  readonly blocks: SparseRows;
  /** G by columns. */
  private readonly users: ReturnType<typeof transpose>;
  private readonly sum: Float64Array;
  private readonly program: Program;
  private readonly evaluator: Evaluator;
  private readonly jacobian: Jacobian;
  private readonly meter: Meter;
  private cost = 0;
  /** Whether the values are computed and constant, as for a quadratic programme. */
  private settled = false;

  /** Throws a `CapacityError` if it has more than `mostEntries`. */
  constructor(program: Program, evaluator: Evaluator, jacobian: Jacobian, meter: Meter, mostEntries: number) {
    const { columns, nodes } = program;
    this.blocks = new SparseRows(2 * mostEntries);
    this.program = program;
    this.evaluator = evaluator;
    this.jacobian = jacobian;
    this.meter = meter;
    for (let k = 0; k < nodes.count; k++) {
      const op = nodes.op[k];
      const [first, end] = [nodes.first[k], nodes.first[k + 1]];
      const smooth = OPERATIONS[op]?.kind === "smooth";
      const curved = smooth || op === Op.Norm;
      // Half of a singular value's matrix is constant zeros, and pairs with those are left out.
      const varies = (a: number): boolean => !nodes.round.has(k) || !jacobian.arguments.isEmpty(a);
      for (let a = first; a < end; a++) {
        for (let b = first; curved && varies(a) && b < end; b++)
          if (smooth ? secondDerivative(op, a - first, b - first) : varies(b)) this.blocks.push(b, 0);
        this.blocks.closeRow();
      }
    }
    this.blocks.trim();
    this.users = transpose(jacobian.arguments, columns);
    this.rows = columns;
    this.curved = new Uint8Array(columns);
    this.diagonal = new Float64Array(columns);
    this.sum = new Float64Array(nodes.count > 0 ? columns : 0);
    ({ start: this.start, index: this.index, value: this.value } = this.findPattern(mostEntries));
    meter.work += 3 * this.cost;
  }

  /** Call when the program's coefficients have changed. */
  refresh(): void {
    this.settled = false;
  }

  /** Computes the values, with the nodes' weights from the last `pullBack`. Norms and cones are left out unless given `duals`. */
  take(duals?: Float64Array): void {
    const { blocks, users, sum, start, index, value, diagonal } = this;
    const gradients = this.jacobian.arguments;
    if (blocks.entries === 0 || this.settled) return;
    this.settled = this.program.quadratic;
    this.takeBlocks(duals);
    for (let i = 0; i < this.rows; i++) {
      for (let p = users.start[i]; p < users.start[i + 1]; p++) {
        const a = users.index[p];
        const slope = gradients.value[users.source[p]];
        for (let q = blocks.start[a]; q < blocks.start[a + 1]; q++) {
          const weight = slope * blocks.value[q];
          if (!(Math.abs(weight) > 0)) continue;
          const b = blocks.index[q];
          for (let k = gradients.start[b], end = gradients.start[b + 1]; k < end; k++) {
            const j = gradients.index[k];
            if (j <= i) sum[j] += weight * gradients.value[k];
          }
        }
      }
      for (let k = start[i]; k < start[i + 1]; k++) {
        value[k] = sum[index[k]];
        sum[index[k]] = 0;
      }
      diagonal[i] = sum[i];
      sum[i] = 0;
    }
    this.meter.work += this.cost + 30 * blocks.entries;
  }

  private takeBlocks(duals?: Float64Array): void {
    const { columns, nodes } = this.program;
    const { values, arguments: given } = this.evaluator;
    const { start, index, value } = this.blocks;
    for (let k = 0; k < nodes.count; k++) {
      const op = nodes.op[k];
      const first = nodes.first[k];
      const last = nodes.first[k + 1] - 1;
      const weight = this.jacobian.adjoint[columns + k];
      const round = op === Op.Norm && duals ? nodes.round.get(k) : undefined;
      const dual = duals && weight > 0 ? duals : this.jacobian.partial;
      const isLeftOut = !duals && this.isCone(k);
      const times = round?.hessian(...this.evaluator.pointOf(k), dual.subarray(first, last + 1));
      for (let a = first; a <= last; a++) {
        const column =
          start[a] < start[a + 1] &&
          times?.(new Float64Array(last + 1 - first).fill(1, a - first, a - first + 1));
        if (round && column) this.meter.work += round.productWork;
        for (let q = start[a]; q < start[a + 1]; q++) {
          const b = index[q];
          let second: number;
          if (column) second = column[b - first];
          else if (op === Op.Norm) second = duals ? this.normCurvature(k, a, b, dual) : 0;
          else if (isLeftOut) second = 0;
          else
            second =
              secondDerivative(op, a - first, b - first)?.(given[first], given[last], values[columns + k]) ??
              0;
          value[q] = Number.isFinite(second) ? weight * second : 0;
        }
      }
    }
  }

  /** With a constant operand, as in x log x, it has no apex. */
  private isCone(node: number): boolean {
    const { op, first } = this.program.nodes;
    const operation = OPERATIONS[op[node]];
    const { arguments: gradients } = this.jacobian;
    return (
      operation?.kind === "smooth" &&
      !!operation.isCone &&
      !gradients.isEmpty(first[node]) &&
      !gradients.isEmpty(first[node] + 1)
    );
  }

  /**
   * A smoothed norm's Hessian is (I − u uᵀ) / radius, with u its gradient. Taking one u from a dual vector
   * keeps Newton's steps long near the apex (Chan, Golub and Mulet, SIAM J. Sci. Comput. 20(6), 1999).
   */
  private normCurvature(node: number, a: number, b: number, dual: Float64Array): number {
    const { partial } = this.jacobian;
    return (
      ((a === b ? 1 : 0) - (dual[a] * partial[b] + dual[b] * partial[a]) / 2) / this.evaluator.radius(node)
    );
  }

  private findPattern(mostEntries: number): SparseRows {
    const { blocks, users } = this;
    const gradients = this.jacobian.arguments;
    const pattern = new SparseRows(mostEntries);
    const mark = new Int32Array(this.sum.length).fill(-1);
    for (let i = 0; i < this.rows; i++) {
      for (let p = users.start[i]; p < users.start[i + 1]; p++) {
        for (let q = blocks.start[users.index[p]]; q < blocks.start[users.index[p] + 1]; q++) {
          const [from, to] = [gradients.start[blocks.index[q]], gradients.start[blocks.index[q] + 1]];
          if (to > from) this.curved[i] = 1;
          for (let k = from; k < to; k++) {
            const j = gradients.index[k];
            if (j < i && mark[j] !== i) pattern.push(j, 0);
            mark[j] = i;
          }
          this.cost += 6 + 2 * (to - from);
        }
      }
      pattern.closeRow();
    }
    return pattern.trim();
  }
}

/** The formula for a smooth operation's second derivative in its operands i and j, unless that is 0. */
function secondDerivative(op: number, i: number, j: number): Smooth["daa"] {
  const operation = smoothOf(op);
  return i !== j ? operation.dab : i === 0 ? operation.daa : operation.dbb;
}
