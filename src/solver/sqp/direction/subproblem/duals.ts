import { solveTriangle } from "../../../../linalg/dense/null-space.ts";
import { multiply } from "../../../../linalg/dense/products.ts";
import { absDot, clamp, clear } from "../../../../linalg/vector.ts";
import type { Adjoint } from "./adjoint.ts";
import type { Position } from "./position.ts";
import { Hold, type SubproblemState, withoutHeld } from "./state.ts";

/** The multipliers at a step that minimises the model on its working set. */
export class Duals {
  /**
   * By member's number. For a bound or a row, its multiplier: positive on an upper limit. For a piece,
   * its share of its kink's weight; after `normalise`, that share as a fraction from 0 to 1.
   */
  readonly value: Float64Array;
  /** The part of `value` that is by piece. */
  readonly fractions: Float64Array;
  /** By kink: the derivative of the Lagrangian with respect to the kink's value. */
  readonly kinkWeight: Float64Array;
  /** The size of the terms in the Lagrangian's gradient: rounding error is relative to this. */
  size = 0;
  private readonly held: Float64Array;
  private readonly free: Float64Array;
  private readonly position: Position;
  private readonly adjoint: Adjoint;

  constructor(position: Position, adjoint: Adjoint) {
    this.position = position;
    this.adjoint = adjoint;
    this.value = new Float64Array(position.size.length);
    this.fractions = this.value.subarray(position.firstTie);
    this.kinkWeight = new Float64Array(position.kinkValue.length);
    this.free = new Float64Array(position.variables);
    this.held = new Float64Array(position.variables);
  }

  /** Solves gradient + H d + Σ multiplier · normal = 0, and shares each kink's weight among its pieces. */
  solve({ factors, working }: SubproblemState, gradient: Float64Array): void {
    const { value, fractions, held, adjoint, position } = this;
    const { model, variables, firstTie } = position;
    const free = withoutHeld(working, gradient, this.free);
    const work = multiply(factors.vectors, factors.n, 0, factors.held, free, held);
    for (let q = 0; q < factors.held; q++) held[q] = -held[q] - factors.coordinates[q];
    solveTriangle(factors, held);
    clear(value, firstTie + model.pieces);
    adjoint.reset();
    adjoint.seed(model, model.objective, 1);
    for (let q = 0; q < factors.held; q++) {
      const member = working.members[q];
      value[member] = member < variables ? held[q] - gradient[member] : held[q];
      if (member >= variables && member < firstTie)
        adjoint.seed(model, model.rowForm[member - variables], held[q]);
    }
    for (let j = model.kinks - 1; j >= 0; j--) {
      const weight = adjoint.kinkWeight[j];
      const from = model.pieceStart[j];
      const to = model.pieceStart[j + 1];
      let activeShare = weight;
      for (let i = from; i < to; i++) {
        activeShare -= fractions[i];
        if (working.above[i]) fractions[i] += weight;
      }
      fractions[working.active[j]] = activeShare;
      for (let i = from; i < to; i++) {
        const share = fractions[i];
        if (share !== 0) adjoint.seed(model, model.pieceForm[i], share * model.pieceSign[i]);
      }
      this.kinkWeight[j] = weight;
    }
    this.size = absDot(free, position.scale);
    position.meter.work += work + 0.6 * factors.held * factors.held + 2 * model.sweepWork;
  }

  /** Projects the multipliers to valid signs and sums, even after an unfinished solve: a certificate rests on them. */
  normalise({ working }: SubproblemState): void {
    const { value, fractions } = this;
    const { model, firstTie } = this.position;
    for (let q = 0; q < working.count; q++) {
      const member = working.members[q];
      if (member >= firstTie) continue;
      const hold = working.hold[member];
      const wrong = hold === Hold.Upper ? value[member] < 0 : hold === Hold.Lower && value[member] > 0;
      if (wrong) value[member] = 0;
    }
    for (let j = 0; j < model.kinks; j++) {
      const weight = this.kinkWeight[j];
      const from = model.pieceStart[j];
      const to = model.pieceStart[j + 1];
      const active = working.active[j];
      let missing = model.rank[j];
      for (let i = from; i < to; i++) {
        const counts = i === active || working.above[i] === 1;
        fractions[i] = weight > 0 ? clamp(fractions[i] / weight, 0, 1) : counts ? 1 : 0;
        missing -= fractions[i];
      }
      for (let i = from; missing !== 0 && i < to; i++) {
        if (i !== active && !working.hold[firstTie + i]) continue;
        const moved = clamp(missing, -fractions[i], 1 - fractions[i]);
        fractions[i] += moved;
        missing -= moved;
      }
    }
  }
}
