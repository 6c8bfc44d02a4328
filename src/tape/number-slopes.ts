/** The slopes of a weighted sum of a tape's slots in the tape's own numbers, which parameters may change. */
import { differentiate, pullBack } from "./differentiate.ts";
import { evaluate } from "./evaluate.ts";
import { isKink, OPERATIONS } from "./operations.ts";
import { Part, type Tape, type TapeSlopes, varies, withSlopes } from "./tape.ts";

export type NumberSlopes = Pick<Tape, "coefficient" | "constant">;

/** A kink is at a tie if moving the variables by this fraction changes one of its slopes by this much, or by this factor. */
const TIE = { move: 1e-7, change: 1e-3, steeper: 2 };

/** From the adjoints that `pullBack` has left, at the point last differentiated. */
export function numberSlopes(tape: TapeSlopes, adjoint: Float64Array): NumberSlopes {
  const { edgeStart, operand, value, variables, firstComputed } = tape;
  const coefficient = new Float64Array(operand.length);
  const constant = adjoint.slice(0, firstComputed).fill(0, 0, variables);
  for (const { op, from, to } of tape.entries) {
    const operation = OPERATIONS[op];
    for (let slot = from; slot < to; slot++) {
      const [first, last, weight] = [edgeStart[slot], edgeStart[slot + 1] - 1, adjoint[slot]];
      if (weight === 0) continue;
      if (operation.kind === "sum")
        for (let e = first; e <= last; e++) coefficient[e] = weight * value[operand[e]];
      if (operation.kind !== "smooth") continue;
      // Differentiating leaves out the constant operands of these.
      const at = [value[operand[first]], value[operand[last]], value[slot]] as const;
      if (!varies(tape, operand[first])) constant[operand[first]] += weight * operation.da(...at);
      if (!varies(tape, operand[last]) && operation.db)
        constant[operand[last]] += weight * operation.db(...at);
    }
  }
  return { coefficient, constant };
}

/** Those of f + y·c at x. Without the kinks' multipliers, whatever acts through a kink at a tie gets NaN. */
export function lagrangianSlopes(own: Tape, x: Float64Array, y: Float64Array): NumberSlopes {
  const tape = withSlopes(own);
  const partialsAt = (side: number): Float64Array => {
    const move = (value: number, j: number) =>
      side * TIE.move * Math.max(1, Math.abs(value)) * Math.sin(j * j + 1);
    evaluate(
      tape,
      x.map((value, j) => value + move(value, j)),
      Part.Both,
    );
    differentiate(tape, Part.Both);
    return tape.partial.slice();
  };
  const [above, below] = [1, -1, 0].map(partialsAt);
  for (const { op, from, to } of tape.entries) {
    const operation = OPERATIONS[op];
    const isSteep = operation.kind === "smooth" && operation.steepAt !== undefined;
    for (let slot = from; (isKink(operation) || isSteep) && slot < to; slot++) {
      const [first, end] = [tape.edgeStart[slot], tape.edgeStart[slot + 1]];
      // The square root of a square hides a kink, where its slope is far steeper than nearby.
      const isTied = isSteep
        ? Math.abs(tape.partial[first]) >
          TIE.steeper * Math.max(Math.abs(above[first]), Math.abs(below[first]))
        : above.subarray(first, end).some((slope, i) => Math.abs(slope - below[first + i]) > TIE.change);
      if (isTied) tape.partial.fill(NaN, first, end);
    }
  }
  const adjoint = new Float64Array(tape.slots);
  adjoint[tape.objective] = 1;
  for (let r = 0; r < y.length; r++) adjoint[tape.rows[r]] += y[r];
  pullBack(tape, adjoint, Part.Both);
  return numberSlopes(tape, adjoint);
}
