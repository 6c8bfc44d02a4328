/** From a move of the problem's numbers to the change that it makes in the optimality conditions. */
import type { SparseVector } from "../../linalg/sparse/sparse-vector.ts";
import type { CompiledProblem } from "../../problem/compiled.ts";
import type { Move } from "../../problem/parameters.ts";
import type { LocalProblem } from "./local-problem.ts";

export interface Aim {
  /** The optimum's slope, by the envelope theorem; and the size of its terms. NaN if there is none. */
  slope: number;
  slopeSize: number;
  /** Whether only costs and limits move, so that the conditions are linear in the move. */
  isLinear: boolean;
}

const LIMITS = ["lower", "upper", "rowLower", "rowUpper"] as const;

export class Directions {
  private readonly problem: CompiledProblem;
  private readonly local: LocalProblem;
  private readonly multipliers: Float64Array;
  private readonly out: SparseVector;
  /** By edge: the slot that it is of. */
  private readonly slotOf: Int32Array;

  /** Each direction is written to `out`, by pair. */
  constructor(problem: CompiledProblem, local: LocalProblem, multipliers: Float64Array, out: SparseVector) {
    const { edgeStart, operand, slots } = problem.tape;
    this.problem = problem;
    this.local = local;
    this.multipliers = multipliers;
    this.out = out;
    this.slotOf = new Int32Array(operand.length);
    for (let slot = 0; slot < slots; slot++) this.slotOf.fill(slot, edgeStart[slot], edgeStart[slot + 1]);
  }

  /** A move in `costs` is one in the objective's coefficient of a variable. */
  take(moves: Move[]): Aim {
    const { problem, local, multipliers, out } = this;
    const { operand, value } = local.tape;
    const aim = { slope: 0, slopeSize: 0, isLinear: true };
    const addSlope = (term: number): void => {
      aim.slope += term;
      aim.slopeSize += Math.abs(term);
    };
    const moveRow = (row: number, rate: number): void => {
      if (row < 0 || rate === 0) return;
      out.add(local.columns + row, rate);
      addSlope(-multipliers[row] * rate);
    };
    const moveCost = (slot: number, rate: number): void =>
      local.spread(slot, rate, (column, weight) => out.add(column, weight));
    const sums = new Set<number>();
    out.clear();
    for (const { target, place, slope } of moves) {
      const limit = LIMITS.find((key) => problem[key] === target);
      if (!Number.isFinite(slope)) addSlope(NaN);
      else if (limit)
        moveRow(local.rowOf[limit][place], limit === "lower" || limit === "rowLower" ? -slope : slope);
      else if (target === problem.tape.constant) {
        moveRow(local.definitionOf[place], -slope);
        if (local.undefinedIn.has(place)) addSlope(NaN);
      } else if (target === problem.costs) {
        const rate = problem.maximize ? -slope : slope;
        moveCost(place, rate);
        addSlope(rate * value[place]);
      } else if (target === problem.tape.coefficient) {
        const [slot, term] = [this.slotOf[place], operand[place]];
        const row = local.definitionOf[slot];
        // A side of `where` that is not taken may be undefined.
        if (!Number.isFinite(value[term])) continue;
        moveCost(term, slope * (row < 0 ? local.adjoint[slot] : multipliers[row]));
        moveRow(row, -slope * value[term]);
        if (row < 0) addSlope(slope * local.adjoint[slot] * value[term]);
        aim.isLinear &&= row < 0;
        sums.add(slot);
      }
    }
    // A cost that multiplies another of the same move makes their product.
    aim.isLinear &&=
      sums.size < 2 ||
      !moves.some(
        ({ target, place }) => target === problem.tape.coefficient && this.reaches(operand[place], sums),
      );
    return aim;
  }

  /** Whether a slot is one of these parts of the objective's own sum, or has one as a term. */
  private reaches(root: number, sums: Set<number>): boolean {
    const { edgeStart, operand } = this.local.tape;
    const pending = [root];
    for (const slot of pending) {
      if (sums.has(slot)) return true;
      for (let e = edgeStart[slot]; this.local.columnOf[slot] < 0 && e < edgeStart[slot + 1]; e++)
        pending.push(operand[e]);
    }
    return false;
  }
}
