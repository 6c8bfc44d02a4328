/** The derivatives of a problem at its solution, one variable at a time. */
import { differentiate, pullBack, secondPartials } from "../../tape/differentiate.ts";
import { evaluate } from "../../tape/evaluate.ts";
import { OPERATIONS, Op } from "../../tape/operations.ts";
import { Part, type Tape, type TapeSlopes, withSlopes } from "../../tape/tape.ts";

export class LocalModel {
  readonly tape: TapeSlopes;
  /** By slot: the derivative in it of the Lagrangian f + y·c. */
  readonly adjoint: Float64Array;
  private readonly tangent: Float64Array;
  private readonly second = new Float64Array(3);

  constructor(tape: Tape, x: Float64Array, multipliers: Float64Array) {
    this.tape = withSlopes(tape);
    this.tangent = new Float64Array(tape.slots);
    this.adjoint = new Float64Array(tape.slots);
    evaluate(this.tape, x, Part.Both);
    differentiate(this.tape, Part.Both);
    this.adjoint[tape.objective] = 1;
    for (const [r, slot] of tape.rows.entries()) this.adjoint[slot] += multipliers[r];
    pullBack(this.tape, this.adjoint, Part.Both);
  }

  /** By slot: its derivative in variable j, until the next call. Zeros are skipped, as in `pullBack`. */
  slopesIn(j: number): Float64Array {
    const { tangent } = this;
    const { edgeStart, operand, partial, variables, firstComputed, slots } = this.tape;
    tangent.fill(0, 0, variables)[j] = 1;
    for (let slot = firstComputed; slot < slots; slot++) {
      let sum = 0;
      for (let e = edgeStart[slot], end = edgeStart[slot + 1]; e < end; e++)
        if (partial[e] !== 0 && tangent[operand[e]] !== 0) sum += partial[e] * tangent[operand[e]];
      tangent[slot] = sum;
    }
    return tangent;
  }

  /** The Hessian of the Lagrangian, by columns, each from a forward and a reverse sweep. */
  hessian(): Float64Array[] {
    const { tape, adjoint } = this;
    const change = new Float64Array(tape.slots);
    return Array.from({ length: tape.variables }, (_, j) => {
      this.slopesIn(j);
      change.fill(0);
      for (const { op, from, to, parameter } of tape.entries) {
        const isSmooth = OPERATIONS[op].kind === "smooth";
        for (let slot = from; (isSmooth || op === Op.Norm) && slot < to; slot++) {
          if (adjoint[slot] === 0) continue;
          if (isSmooth) this.addCurvature(slot, change);
          else this.addCurvatureOfNorm(slot, parameter || 2, change);
        }
      }
      pullBack(tape, change, Part.Both);
      return change.slice(0, tape.variables);
    });
  }

  private addCurvature(slot: number, change: Float64Array): void {
    const { tape, tangent, second } = this;
    const a = tape.operand[tape.edgeStart[slot]];
    const b = tape.operand[tape.edgeStart[slot + 1] - 1];
    if (tangent[a] === 0 && tangent[b] === 0) return;
    secondPartials(tape, slot, second);
    change[a] += this.adjoint[slot] * (second[0] * tangent[a] + second[1] * tangent[b]);
    change[b] += this.adjoint[slot] * (second[1] * tangent[a] + second[2] * tangent[b]);
  }

  /** The Hessian of v = ‖u‖ₚ, with gradient g, is (p − 1) / v · (diag(|u / v|ᵖ⁻²) − g gᵀ). */
  private addCurvatureOfNorm(slot: number, order: number, change: Float64Array): void {
    const { tangent } = this;
    const { edgeStart, operand, partial, value } = this.tape;
    const factor = (this.adjoint[slot] * (order - 1)) / value[slot];
    for (let e = edgeStart[slot]; value[slot] > 0 && e < edgeStart[slot + 1]; e++) {
      const u = operand[e];
      const own = tangent[u] && Math.abs(value[u] / value[slot]) ** (order - 2) * tangent[u];
      change[u] += factor * (own - partial[e] * tangent[slot]);
    }
  }
}
