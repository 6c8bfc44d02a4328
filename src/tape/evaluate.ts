import { OPERATIONS, Op } from "./operations.ts";
import { type Entry, Part, type Tape, type TapeValues, withValues } from "./tape.ts";

/** Computes at x the slots that `part` needs. Allocates nothing, but for decompositions and sums of the largest. */
export function evaluate(tape: TapeValues, x: ArrayLike<number>, part: number): void {
  const { value, entries } = tape;
  for (let j = 0; j < tape.variables; j++) value[j] = x[j];
  for (let k = 0; k < entries.length; k++) if (entries[k].parts & part) evaluateEntry(tape, entries[k]);
}

/** The tape's values at x, in room of their own. */
export function valuesAt(tape: Tape, x: ArrayLike<number>, part: number = Part.Both): TapeValues {
  const values = withValues(tape);
  evaluate(values, x, part);
  return values;
}

export function evaluateEntry(tape: TapeValues, { op, from, to, parameter }: Entry): void {
  const { value, edgeStart, operand, coefficient } = tape;
  const operation = OPERATIONS[op];
  let e = edgeStart[from];
  if (operation.kind === "sum") {
    for (let slot = from; slot < to; slot++) {
      let sum = 0;
      for (const end = edgeStart[slot + 1]; e < end; e++) sum += coefficient[e] * value[operand[e]];
      value[slot] = sum;
    }
  } else if (op === Op.Multiply || op === Op.Square) {
    // Products are so common that a call for each would show.
    for (let slot = from; slot < to; slot++)
      value[slot] = value[operand[edgeStart[slot]]] * value[operand[edgeStart[slot + 1] - 1]];
  } else if (operation.kind === "smooth") {
    for (let slot = from; slot < to; slot++)
      value[slot] = operation.value(value[operand[edgeStart[slot]]], value[operand[edgeStart[slot + 1] - 1]]);
  } else for (let slot = from; slot < to; slot++) value[slot] = operation.value(tape, slot, parameter);
}

/** The nominal nanoseconds of one value of an operation, beyond reading its operands. */
export function operationWork(op: number, operands: number, parameter: number): number {
  const operation = OPERATIONS[op];
  if (operation.kind === "sum") return 3;
  return operation.kind === "smooth" ? operation.work : operation.work(operands, parameter);
}

/** The nominal nanoseconds of evaluating a part. */
export function workOf({ variables, entries, edgeStart }: Tape, part: number): number {
  let work = variables;
  for (const { op, from, to, parameter, parts } of entries) {
    const edges = edgeStart[to] - edgeStart[from];
    if (parts & part)
      work += 15 + 1.3 * edges + (to - from) * operationWork(op, edges / (to - from), parameter);
  }
  return work;
}
