/** Multiplies out the products in a sum on the tape, and tests the matrix that they make. */
import type { Meter } from "../linalg/meter.ts";
import { isSemidefinite, type Triplets } from "../linalg/sparse/semidefinite.ts";
import { Degree, isProduct, isSum } from "./analysis.ts";
import { Op } from "./operations.ts";
import { type Tape, varies } from "./tape.ts";

/** Multiplying out is given up, with no proof, past this many terms for each operand on the tape, and so many more. */
const MOST_TERMS = { perOperand: 2, fixed: 200_000 };

export class QuadraticForms {
  private readonly tape: Tape;
  private readonly degree: Uint8Array;
  private readonly meter: Meter;
  private termsLeft: number;

  constructor(tape: Tape, degree: Uint8Array, meter: Meter) {
    this.tape = tape;
    this.degree = degree;
    this.meter = meter;
    this.termsLeft = MOST_TERMS.perOperand * tape.operand.length + MOST_TERMS.fixed;
  }

  /** Whether the products of affine factors in `sign` times a sum add up to a convex function. */
  isSemidefinite(sum: number, sign: number): boolean {
    return this.test(sum, sign, false);
  }

  /** Whether a sum is a quadratic that is never negative: a semidefinite form in the variables and the constant 1. */
  isNonnegative(sum: number): boolean {
    return this.degree[sum] === Degree.Quadratic && this.test(sum, 1, true);
  }

  private test(sum: number, sign: number, withConstant: boolean): boolean {
    const { op, edgeStart, operand, variables: one } = this.tape;
    const matrix: Triplets = { row: [], column: [], value: [] };
    const add = (i: number, j: number, value: number): void => {
      if (!withConstant && (i === one || j === one)) return;
      matrix.row.push(i);
      matrix.column.push(j);
      matrix.value.push(value);
    };
    for (const [term, weight] of this.termsOf(sum, sign)) {
      if (term < one) add(term < 0 ? one : term, one, weight);
      else if (isProduct(op[term]) && this.degree[term] === Degree.Quadratic) {
        const [a, b] = [edgeStart[term], edgeStart[term + 1] - 1].map((e) => this.termsOf(operand[e], 1));
        this.termsLeft -= a.length * b.length;
        if (this.termsLeft < 0) return false;
        for (const [i, p] of a) for (const [j, q] of b) add(i < 0 ? one : i, j < 0 ? one : j, weight * p * q);
      } else if (withConstant) return false;
    }
    return this.termsLeft >= 0 && isSemidefinite(matrix, this.meter);
  }

  /** A multiple of a slot as a list of terms with their weights: variables, other operations, and −1 for the constant 1. */
  private termsOf(root: number, factor: number): [slot: number, weight: number][] {
    const { tape } = this;
    const { op, edgeStart, operand, coefficient, constant } = tape;
    const terms: [number, number][] = [];
    const pending: [number, number][] = [[root, factor]];
    for (let next = pending.pop(); next && this.termsLeft >= 0; next = pending.pop()) {
      const [slot, weight] = next;
      const first = edgeStart[slot];
      if (!varies(tape, slot)) terms.push([-1, weight * constant[slot]]);
      else if (!isSum(tape, slot)) terms.push(next);
      else if (op[slot] === Op.Divide) pending.push([operand[first], weight / constant[operand[first + 1]]]);
      else {
        for (let e = first; e < edgeStart[slot + 1]; e++) pending.push([operand[e], weight * coefficient[e]]);
        this.termsLeft -= edgeStart[slot + 1] - first;
      }
      this.meter.work += 40;
    }
    return terms;
  }
}
