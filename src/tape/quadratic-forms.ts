/** Multiplies out the products in a sum on the tape, and tests the matrix that they make. */
import type { Meter } from "../linalg/meter.ts";
import { isSemidefinite, Triplets } from "../linalg/sparse/semidefinite.ts";
import { Degree, isProduct } from "./analysis.ts";
import type { Tape } from "./tape.ts";
import { ONE, type Terms } from "./terms.ts";

export class QuadraticForms {
  private readonly tape: Tape;
  private readonly degree: Uint8Array;
  private readonly terms: Terms;
  private readonly meter: Meter;

  constructor(tape: Tape, degree: Uint8Array, terms: Terms, meter: Meter) {
    this.tape = tape;
    this.degree = degree;
    this.terms = terms;
    this.meter = meter;
  }

  /** Whether the products of affine factors in `sign` times a sum add up to a convex function. */
  isSemidefinite(sum: number, sign: number): boolean {
    return this.test(sum, sign, false);
  }

  /** Whether a slot is the square of a norm: a semidefinite form in the variables and the constant 1. */
  isSquaredNorm(sum: number): boolean {
    return this.degree[sum] === Degree.Quadratic && this.test(sum, 1, true);
  }

  private test(sum: number, sign: number, withConstant: boolean): boolean {
    const { terms } = this;
    const { op, edgeStart, operand, variables } = this.tape;
    const matrix = new Triplets();
    const add = (i: number, j: number, value: number): void => {
      if (withConstant || (i !== ONE && j !== ONE))
        matrix.add(i === ONE ? variables : i, j === ONE ? variables : j, value);
    };
    const all = terms.of(sum, sign);
    for (const [term, weight] of all ?? []) {
      if (term < variables) add(term, ONE, weight);
      else if (isProduct(op[term]) && this.degree[term] === Degree.Quadratic) {
        const first = [...(terms.of(operand[edgeStart[term]], weight) ?? [])];
        const isWhole = terms.each(operand[edgeStart[term + 1] - 1], 1, (j, q) => {
          if (terms.spend(first.length)) for (const [i, p] of first) add(i, j, p * q);
        });
        if (!isWhole) return false;
      } else if (withConstant) return false;
    }
    return terms.spend(0) && isSemidefinite(matrix, this.meter);
  }
}
