/**
 * Which way each slot of a tape counts. A kink is in *convex position* if raising it can only raise the
 * objective and tighten the constraints. Then "at least each of its pieces" can stand in for it exactly.
 */
import type { CompiledProblem } from "../../problem/compiled.ts";
import { NEVER_NEGATIVE, Op, RISING, type Tape } from "../../tape/tape.ts";

/** Whether raising a slot can do harm, or good; a bit mask. */
const Effect = { Harms: 1, Helps: 2, Either: 3 } as const;

export interface Monotonicity {
  /** By slot: bounds on its value, which also hold if the kinks within it are raised. */
  least: Float64Array;
  most: Float64Array;
  isConvexPosition(slot: number): boolean;
}

export function surveyMonotonicity(problem: CompiledProblem): Monotonicity {
  const { tape, rowLower, rowUpper } = problem;
  const { edgeStart, operand } = tape;
  const { least, most } = bound(problem);
  const effect = new Uint8Array(tape.value.length);
  effect[tape.objective] = Effect.Harms;
  for (let r = 0; r < tape.rows.length; r++)
    effect[tape.rows[r]] |=
      (rowUpper[r] < Infinity ? Effect.Harms : 0) | (rowLower[r] > -Infinity ? Effect.Helps : 0);
  for (let slot = tape.value.length - 1; slot >= tape.firstComputed; slot--) {
    const same = effect[slot];
    const opposite = same === Effect.Harms || same === Effect.Helps ? same ^ Effect.Either : same;
    for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++) {
      if (operand[e] < tape.firstComputed) continue;
      const slope = slopeSign(tape, slot, e, least, most);
      effect[operand[e]] |= slope > 0 ? same : slope < 0 ? opposite : Effect.Either;
    }
  }
  return { least, most, isConvexPosition: (slot) => !(effect[slot] & Effect.Helps) };
}

const signOf = (least: number, most: number): number => (least >= 0 ? 1 : most <= 0 ? -1 : 0);

/**
 * The sign that a slot's slope along one edge has everywhere, or 0. A product gives 0 even so: lifting the
 * kink in x² · |x| would make a convex function a nonconvex one.
 */
function slopeSign(tape: Tape, slot: number, e: number, least: Float64Array, most: Float64Array): number {
  const first = tape.edgeStart[slot];
  const sign = (edge: number): number => signOf(least[tape.operand[edge]], most[tape.operand[edge]]);
  switch (tape.op[slot]) {
    case Op.Linear:
      return Math.sign(tape.partial[e]);
    case Op.Divide:
      return e === first && tape.operand[e + 1] < tape.firstComputed ? sign(e + 1) : 0;
    case Op.Power:
      return e === first && sign(e) > 0 ? sign(e + 1) : 0;
    case Op.Square:
    case Op.Abs:
    case Op.Norm:
    case Op.Cosh:
      return sign(e);
    case Op.Huber:
      return e === first ? sign(e) : 0;
    case Op.InvPos:
      return -1;
    case Op.Largest:
      return 1;
    default:
      return RISING.includes(tape.op[slot]) ? 1 : 0;
  }
}

/** Interval arithmetic, exact for sums and otherwise only as far as signs go. */
function bound({
  tape,
  lower,
  upper,
  rowLower,
  rowUpper,
}: CompiledProblem): Pick<Monotonicity, "least" | "most"> {
  const { edgeStart, operand, partial, value, firstComputed } = tape;
  const least = value.slice().fill(-Infinity, firstComputed);
  const most = value.slice().fill(Infinity, firstComputed);
  least.set(lower);
  most.set(upper);
  // CVXPY's users write their bounds as constraints.
  for (const [r, slot] of tape.rows.entries()) {
    if (slot >= tape.variables) continue;
    least[slot] = Math.max(least[slot], rowLower[r]);
    most[slot] = Math.min(most[slot], rowUpper[r]);
  }
  for (const { op, from, to, parameter } of tape.entries) {
    for (let slot = from; slot < to; slot++) {
      const first = edgeStart[slot];
      const end = edgeStart[slot + 1];
      if (op === Op.Linear) {
        let [low, high] = [0, 0];
        for (let e = first; e < end; e++) {
          low += partial[e] * (partial[e] > 0 ? least : most)[operand[e]];
          high += partial[e] * (partial[e] > 0 ? most : least)[operand[e]];
        }
        least[slot] = Number.isNaN(low) ? -Infinity : low;
        most[slot] = Number.isNaN(high) ? Infinity : high;
      } else if (op === Op.Largest && parameter === 1) {
        for (let e = first; e < end; e++) least[slot] = Math.max(least[slot], least[operand[e]]);
      } else if (NEVER_NEGATIVE.includes(op)) least[slot] = 0;
      else if (op === Op.Multiply || op === Op.Divide || op === Op.Power) {
        const [a, b] = [operand[first], operand[first + 1]];
        const sign = signOf(least[a], most[a]);
        const whole = op === Op.Power ? Math.max(sign, 0) : sign * signOf(least[b], most[b]);
        if (whole > 0) least[slot] = 0;
        if (whole < 0) most[slot] = 0;
      }
    }
  }
  return { least, most };
}
