/**
 * What can be told of a tape without evaluating it: each slot's degree and range, and which way it counts.
 *
 * A kink is in *convex position* if raising it can only raise the objective and tighten the constraints. Then
 * "at least each of its pieces" can stand in for it exactly, and any mix of its sides at a tie is a subgradient.
 */
import { ANY, factOf, isKink, OPERATIONS, Op, type Range, type Sign, signOf } from "./operations.ts";
import { type Tape, varies } from "./tape.ts";

/** A tape, with the bounds on its variables and the limits on its rows. */
export interface BoundedTape {
  readonly tape: Tape;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly rowLower: Float64Array;
  readonly rowUpper: Float64Array;
}

/** How a slot depends on the variables. Each class includes those before it: `Quadratic` is polyhedral plus quadratic. */
export const Degree = { Constant: 0, Affine: 1, Polyhedral: 2, Quadratic: 3, General: 4 } as const;

/** By slot: its `Degree`. */
export function findDegrees(tape: Tape): Uint8Array {
  const { op, edgeStart, operand } = tape;
  const degree = new Uint8Array(tape.slots).fill(Degree.Affine, 0, tape.variables);
  for (let slot = tape.firstComputed; slot < tape.slots; slot++) {
    let highest: number = Degree.Constant;
    for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++)
      highest = Math.max(highest, degree[operand[e]]);
    if (isSum(tape, slot)) degree[slot] = highest;
    else if (isProduct(op[slot]) && highest === Degree.Affine) degree[slot] = Degree.Quadratic;
    else
      degree[slot] =
        isPolyhedral(op[slot]) && highest <= Degree.Polyhedral ? Degree.Polyhedral : Degree.General;
  }
  return degree;
}

export const isProduct = (op: number): boolean => op === Op.Multiply || op === Op.Square;
export const isPolyhedral = (op: number): boolean => op === Op.Abs || op === Op.Largest;

/** Whether a computed slot is linear in its operands, as a division by a constant is too. */
export function isSum(tape: Tape, slot: number): boolean {
  const op = tape.op[slot];
  return op === Op.Linear || (op === Op.Divide && !varies(tape, tape.operand[tape.edgeStart[slot] + 1]));
}

/** Whether raising a slot can raise the objective or a row's violation, or lower one; a bit mask. */
export const Effect = { Harms: 1, Helps: 2, Either: 3 } as const;

/** The effect of something that a slot with this effect rises with, falls with, or neither. */
export function effectThrough(effect: number, trend: number): number {
  if (effect === 0 || trend > 0) return effect;
  return trend < 0 && effect !== Effect.Either ? effect ^ Effect.Either : Effect.Either;
}

/** The ranges and the effects of a tape's slots. They hold for any bounds within those given. */
export class Monotonicity {
  /** By slot: bounds on its value, which also hold if the kinks within it are raised. */
  readonly least: Float64Array;
  readonly most: Float64Array;
  /** By slot: its `Effect`. */
  readonly effect: Uint8Array;
  private readonly tape: Tape;

  constructor(problem: BoundedTape) {
    const { tape, rowLower, rowUpper } = problem;
    const { edgeStart, operand } = tape;
    this.tape = tape;
    this.least = new Float64Array(tape.slots);
    this.most = new Float64Array(tape.slots);
    this.findRanges(problem);
    const effect = new Uint8Array(tape.slots);
    effect[tape.objective] = Effect.Harms;
    for (let r = 0; r < tape.rows.length; r++) effect[tape.rows[r]] |= effectOfRow(rowLower[r], rowUpper[r]);
    for (let slot = tape.slots - 1; slot >= tape.firstComputed; slot--) {
      for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++)
        if (operand[e] >= tape.firstComputed && !this.isIdle(slot, e))
          effect[operand[e]] |= effectThrough(effect[slot], this.trend(slot, e));
    }
    this.effect = effect;
  }

  isConvexPosition(slot: number): boolean {
    return !(this.effect[slot] & Effect.Helps);
  }

  /** The sign that a slot's slope along one of its edges has everywhere, or 0. */
  trend(slot: number, edge: number): number {
    const { op, edgeStart, operand, coefficient, signs } = this.tape;
    const operation = OPERATIONS[op[slot]];
    if (operation.kind === "sum") return Math.sign(coefficient[edge]) || (signs?.[edge] ?? 0);
    // A kink treats its operands alike.
    if (isKink(operation)) return factOf(operation.trend, this.range(operand[edge]), ANY) ?? 0;
    return (
      factOf(edge === edgeStart[slot] ? operation.trend : operation.trendInB, ...this.operands(slot)) ?? 0
    );
  }

  /** Whether a slot's operation is convex or concave, for the values that its operands can have. */
  curvature(slot: number): Sign {
    return factOf(OPERATIONS[this.tape.op[slot]].curvature, ...this.operands(slot)) ?? 0;
  }

  /** For `abs` or a maximum of two: 1 if the bounds keep it on its first piece, −1 on its second, else 0. */
  sureSide(slot: number): Sign {
    const { op, edgeStart } = this.tape;
    const [[least, most], other] = this.operands(slot);
    if (op[slot] === Op.Abs) return least >= 0 ? 1 : most <= 0 ? -1 : 0;
    if (edgeStart[slot + 1] - edgeStart[slot] !== 2) return 0;
    return least >= other[1] ? 1 : other[0] >= most ? -1 : 0;
  }

  /** The sign that a slot has everywhere, or 0. */
  sign(slot: number): Sign {
    return signOf(this.range(slot));
  }

  /** Whether an edge of a sum has the coefficient 0, as a parameter may give it. */
  isIdle(slot: number, edge: number): boolean {
    const { op, coefficient, signs } = this.tape;
    return op[slot] === Op.Linear && (coefficient[edge] === 0 || signs?.[edge] === 0);
  }

  private range(slot: number): Range {
    return [this.least[slot], this.most[slot]];
  }

  private operands(slot: number): [Range, Range] {
    const { edgeStart, operand } = this.tape;
    return [this.range(operand[edgeStart[slot]]), this.range(operand[edgeStart[slot + 1] - 1])];
  }

  /** Interval arithmetic, exact for sums and otherwise only as far as the table goes. */
  private findRanges({ tape, lower, upper, rowLower, rowUpper }: BoundedTape): void {
    const { edgeStart, operand, coefficient, signs } = tape;
    const { least, most } = this;
    least.set(tape.constant);
    most.set(tape.constant);
    least.set(lower);
    most.set(upper);
    // CVXPY's users write their bounds as constraints.
    for (let r = 0; r < tape.rows.length; r++) {
      const slot = tape.rows[r];
      if (slot >= tape.variables) continue;
      least[slot] = Math.max(least[slot], rowLower[r]);
      most[slot] = Math.min(most[slot], rowUpper[r]);
    }
    for (const { op, from, to, parameter } of tape.entries) {
      for (let slot = from; slot < to; slot++) {
        let low = 0;
        let high = 0;
        if (op === Op.Linear) {
          for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++) {
            if (signs && !Number.isNaN(signs[e] ?? NaN)) {
              const sign = signs[e] * signOf(this.range(operand[e]));
              if (signs[e] !== 0 && sign <= 0) low = -Infinity;
              if (signs[e] !== 0 && sign >= 0) high = Infinity;
              continue;
            }
            low += coefficient[e] * (coefficient[e] > 0 ? least : most)[operand[e]];
            high += coefficient[e] * (coefficient[e] > 0 ? most : least)[operand[e]];
          }
        } else [low, high] = factOf(OPERATIONS[op].range, ...this.operands(slot)) ?? ANY;
        if (op === Op.Largest && parameter === 1)
          for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++) low = Math.max(low, least[operand[e]]);
        least[slot] = Number.isNaN(low) ? -Infinity : low;
        most[slot] = Number.isNaN(high) ? Infinity : high;
      }
    }
  }
}

export function effectOfRow(lower: number, upper: number): number {
  return (upper < Infinity ? Effect.Harms : 0) | (lower > -Infinity ? Effect.Helps : 0);
}

export const hasKinks = ({ entries }: Tape): boolean => entries.some(({ op }) => isKink(OPERATIONS[op]));

/** Whether a tape has only sums and the kinks between them. */
export const isPiecewiseLinear = (tape: Tape): boolean =>
  tape.entries.every(({ op, from, to }) => {
    for (let slot = from; op !== Op.Linear && !isPolyhedral(op) && slot < to; slot++)
      if (!isSum(tape, slot)) return false;
    return true;
  });

/** Whether some operation is undefined for some operands, as a logarithm is below 0. */
export const hasDomainEdge = (tape: Tape): boolean =>
  tape.entries.some(({ op, from, to }) => {
    const operation = OPERATIONS[op];
    if (operation.kind !== "smooth") return false;
    if (op === Op.ExpCone) return true;
    for (let slot = from; op === Op.Divide && slot < to; slot++) if (!isSum(tape, slot)) return true;
    return op !== Op.Divide && Number.isNaN(operation.value(-2, 0.5));
  });

/** A cone counts only where it pulls one way. In a fit's residual it is a curve like any other. */
export function isStiff(problem: BoundedTape): boolean {
  const { entries, edgeStart, variables } = problem.tape;
  let monotonicity: Monotonicity | undefined;
  return entries.some(({ op, from, to, parameter }) => {
    if (!OPERATIONS[op].isStiff?.(edgeStart[from + 1] - edgeStart[from], parameter, variables)) return false;
    if (op !== Op.ExpCone && op !== Op.LogCone) return true;
    monotonicity ??= new Monotonicity(problem);
    return monotonicity.effect.subarray(from, to).some((effect) => effect !== Effect.Either);
  });
}

/** Whether some kink is not convex, or not in convex position. */
export function hasConcaveKinks(problem: BoundedTape): boolean {
  if (!hasKinks(problem.tape)) return false;
  const monotonicity = new Monotonicity(problem);
  return problem.tape.entries.some(({ op, from, to }) => {
    const operation = OPERATIONS[op];
    for (let slot = from; isKink(operation) && slot < to; slot++)
      if (operation.curvature !== 1 || !monotonicity.isConvexPosition(slot)) return true;
    return false;
  });
}
