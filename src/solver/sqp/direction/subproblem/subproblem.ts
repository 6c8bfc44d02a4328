import { edgeLengths, hold, release, solveTransposed } from "../../../../linalg/dense/null-space.ts";
import { addRows, multiply } from "../../../../linalg/dense/products.ts";
import { CHUNK, type Meter } from "../../../../linalg/meter.ts";
import { clear, copy, dot, fill } from "../../../../linalg/vector.ts";
import { copySides, createSides, type Sides } from "../../local-model.ts";
import type { ModelSolution } from "../../oracle.ts";
import { Adjoint } from "./adjoint.ts";
import { flipConcaveTies } from "./concave.ts";
import { Duals } from "./duals.ts";
import type { Position } from "./position.ts";
import { Ray } from "./ray.ts";
import { addMember, Hold, Skip, type SubproblemState, withoutHeld } from "./state.ts";

/** A multiplier of the wrong sign is rounding error if |multiplier| · ‖normal‖ is below this fraction of the gradient. */
const DUAL_TOLERANCE = 1e-13;
/** Far more pivots for each dimension than any solve has needed: past this, the step so far is used. */
const PIVOTS_PER_DIMENSION = 60;

/**
 * Finds the direction: minimises the local model plus ½ dᵀH d within the limits on d and on the rows.
 *
 * It is a primal active-set method that works on the kinks themselves, so a sum of thousands of them
 * adds no dimension. Each pivot searches along the Newton step on the working set and adds the
 * blocking member. At the minimum on a working set, it releases a member whose multiplier is out of
 * range. A kink with a negative weight makes the problem nonconvex, and the result a local minimum.
 */
export class Subproblem {
  readonly position: Position;
  readonly adjoint: Adjoint;
  readonly duals: Duals;
  private readonly ray: Ray;
  private readonly gradient: Float64Array;
  private readonly vector: Float64Array;
  private readonly weights: Float64Array;
  private readonly trialSides: Sides;
  private readonly meter: Meter;

  constructor(position: Position) {
    this.meter = position.meter;
    this.position = position;
    this.adjoint = new Adjoint(position.model.room, position.meter);
    this.duals = new Duals(position, this.adjoint);
    this.ray = new Ray(position);
    this.trialSides = createSides(position.model.room);
    this.gradient = new Float64Array(position.variables);
    this.vector = new Float64Array(position.variables);
    this.weights = new Float64Array(position.variables);
  }

  /** Indexes a new model. Call it after `position.measure`. */
  index(): void {
    this.ray.index();
  }

  /** Starts a solve in the factors given, with `state.working` as a guess at the solution's working set. */
  begin(state: SubproblemState, aligned: boolean): void {
    state.stage = "load";
    state.aligned = aligned;
    state.factors.held = state.pivots = state.flips = 0;
    state.atMinimum = false;
    state.released = -1;
    clear(state.d);
    clear(state.factors.coordinates);
    fill(state.skip, 0);
  }

  /** Does a bounded part of the solve. What it does depends on `state` and the model alone. */
  advance(state: SubproblemState): void {
    // Counting from 0 keeps earlier work, and its rounding, from moving the point at which this call pauses.
    const earlier = this.meter.work;
    this.meter.work = 0;
    this.pivot(state);
    this.meter.work += earlier;
  }

  private pivot(state: SubproblemState): void {
    const { position, meter } = this;
    const { model, variables } = position;
    const until = Math.max(CHUNK, 30 * (model.smooth.entries + model.sweepWork));
    if (state.stage === "load") {
      while (state.factors.held < state.working.count && meter.work < until) this.loadNext(state);
      if (state.factors.held < state.working.count) return;
      this.startWarm(state);
      state.stage = "pivot";
    } else position.multiply(state.d, position.smoothValue);
    const most = PIVOTS_PER_DIMENSION * (variables + 10) + model.pieces + model.rows;
    let gradientKnown = true;
    this.adjoint.objectiveGradient(model, state.working, this.gradient, false);
    while (state.pivots++ < most) {
      if (!gradientKnown) this.adjoint.objectiveGradient(model, state.working, this.gradient, true);
      if (state.atMinimum) {
        this.duals.solve(state, this.gradient);
        if (!this.releaseWorst(state) && !this.flipTies(state)) break;
        gradientKnown = false;
      } else gradientKnown = !this.move(state);
      if (meter.work >= until) return;
    }
    this.finish(state);
  }

  /** Fills `duals` for a solved subproblem, and returns the model's change at its step. */
  read(state: SubproblemState): number {
    const { position } = this;
    const { model } = position;
    this.adjoint.gradient(model, state.working, model.objective, this.gradient);
    this.duals.solve(state, this.gradient);
    this.duals.normalise(state);
    position.multiply(state.d, position.smoothValue);
    position.sweep(state.working);
    return position.value[model.objective];
  }

  /** What `read` found, as an oracle needs it. */
  solution({ d: step }: SubproblemState): ModelSolution {
    const { model, firstTie, kinkValue: kinkChange, value: formChange } = this.position;
    const { fractions, kinkWeight } = this.duals;
    const rounding = (piece: number): number => this.position.roundingOf(firstTie + piece);
    return { model, step, fractions, kinkWeight, kinkChange, formChange, rounding };
  }

  /** Takes the q-th member out of the working set. */
  drop({ factors, working }: SubproblemState, q: number): void {
    this.meter.work += release(factors, q);
    working.hold[working.members[q]] = Hold.Free;
    working.count--;
    for (let later = q; later < working.count; later++) working.members[later] = working.members[later + 1];
  }

  private loadNext(state: SubproblemState): void {
    const { factors, working } = state;
    const q = factors.held;
    if (this.factoriseNormal(state, working.members[q], state.aligned)) return;
    state.aligned = false;
    working.hold[working.members[q]] = Hold.Free;
    working.members.copyWithin(q, q + 1, working.count--);
  }

  private factoriseNormal({ factors, working }: SubproblemState, member: number, aligned: boolean): boolean {
    const before = factors.held;
    this.adjoint.normal(this.position.model, working, member, this.vector);
    this.meter.work += hold(factors, this.vector, this.weights, aligned);
    return factors.held > before;
  }

  private add(state: SubproblemState, member: number, how: number): void {
    const { least, most, firstTie } = this.position;
    const equal = member < firstTie && least[member] === most[member];
    if (this.factoriseNormal(state, member, false))
      addMember(state.working, member, equal ? Hold.Equal : how);
    else state.skip[member] = Skip.Dependent;
  }

  /**
   * Near a solution the guessed working set is right, and the minimum on it ends the solve at once. If that step is
   * infeasible or increases the model, the solve starts from d = 0 with the members that are active there.
   */
  private startWarm(state: SubproblemState): void {
    const { position } = this;
    const { working, d } = state;
    clear(position.smoothValue, position.model.forms);
    if (working.count === 0 || !(this.project(state, true, 0) || this.project(state, false, 0))) {
      position.sweep(working, true);
    }
    position.propagateChanged(working);
    for (let q = working.count - 1; q >= 0; q--) {
      const member = working.members[q];
      if (position.isStale(member) || !position.isActive(member, working, d)) this.drop(state, q);
    }
  }

  /**
   * Projects d onto the working set's equations, or with `optimise` moves to the minimum on them. Returns false,
   * with d unchanged, if the result is infeasible or its value exceeds `ceiling`. Marks `position.changed`.
   */
  private project(state: SubproblemState, optimise: boolean, ceiling: number): boolean {
    const { position, weights, vector: projected, trialSides, meter } = this;
    const { model } = position;
    const { factors, working, d } = state;
    const { n, size, held, vectors, coordinates } = factors;
    position.sweep(working);
    clear(weights);
    for (let q = 0; q < held; q++) weights[q] = -position.residual(working.members[q], working, d);
    solveTransposed(factors, weights);
    if (optimise) {
      this.adjoint.gradient(model, working, model.objective, this.gradient);
      meter.work += multiply(vectors, n, held, size, withoutHeld(working, this.gradient, projected), weights);
      for (let i = held; i < size; i++) weights[i] = -weights[i] - coordinates[i];
    }
    copy(d, projected);
    meter.work += addRows(vectors, n, 0, size, weights, 1, projected) + held * held;
    for (let j = 0; j < n; j++)
      if (working.hold[j])
        projected[j] = (working.hold[j] === Hold.Lower ? position.least : position.most)[j];
    for (let i = 0; i < size; i++) weights[i] += coordinates[i];
    copySides(working, trialSides);
    position.multiply(projected, position.smoothValue);
    position.sweep(trialSides, true);
    const value = position.value[model.objective] + 0.5 * dot(weights, weights, size);
    if (!(value <= ceiling + position.rounding && position.isFeasible(projected))) {
      position.multiply(d, position.smoothValue);
      return false;
    }
    copy(projected, d);
    copy(weights, coordinates, size);
    if (state.stage === "load") copySides(trialSides, working);
    return true;
  }

  /** Removes the anti-cycling perturbations from the step. */
  private finish(state: SubproblemState): void {
    const { position } = this;
    const { factors, working } = state;
    if (working.count > 0) {
      position.sweep(working);
      const value = position.value[position.model.objective];
      this.project(state, false, value + 0.5 * dot(factors.coordinates, factors.coordinates, factors.size));
    }
    state.stage = "solved";
  }

  /** One Newton step on the working set, with an exact line search. Returns whether any kink changed sides. */
  private move(state: SubproblemState): boolean {
    const { position, ray, weights, vector: p, meter } = this;
    const { factors, d } = state;
    const { n, size, held, vectors, coordinates } = factors;
    meter.work += multiply(vectors, n, held, size, withoutHeld(state.working, this.gradient, p), weights);
    let curvature = 0;
    for (let i = held; i < size; i++) {
      weights[i] += coordinates[i];
      curvature += weights[i] * weights[i];
    }
    state.atMinimum = !(curvature > 0 && curvature < Infinity);
    if (state.atMinimum) return false;
    clear(p);
    meter.work += addRows(vectors, n, held, size, weights, -1, p);
    withoutHeld(state.working, p, p);
    position.sweep(state.working);
    ray.search(state, p, curvature);
    const t = ray.length;
    for (let j = 0; j < n; j++) d[j] += t * p[j];
    for (let i = held; i < size; i++) coordinates[i] -= t * weights[i];
    for (let f = 0; f < position.model.forms; f++) position.smoothValue[f] += t * ray.smoothSlope[f];
    if (ray.blocker >= 0) this.add(state, ray.blocker, ray.blockerHold);
    else state.atMinimum = ray.crossed === 0;
    // A member that blocks at t = 0 just after its release was released on rounding error.
    if (ray.blocker >= 0 && ray.blocker === state.released && t === 0) state.skip[ray.blocker] = Skip.Cycling;
    state.released = -1;
    return ray.crossed > 0;
  }

  /** Pricing: releases the member whose multiplier is furthest out of range. Returns false if the step is optimal. */
  private releaseWorst(state: SubproblemState): boolean {
    const { position, duals } = this;
    const { firstTie, model } = position;
    const { factors, working, skip } = state;
    const { value, kinkWeight } = duals;
    const negligible = DUAL_TOLERANCE * duals.size;
    // Steepest-edge pricing saves pivots, and is used where its weights cost less than one pivot.
    const steepest = factors.held ** 3 < 6 * (model.smooth.entries + 2 * factors.n * factors.n);
    if (steepest) this.meter.work += edgeLengths(factors, this.vector, this.weights);
    let worst = 0;
    let chosen = -1;
    let upward = false;
    for (let q = 0; q < working.count; q++) {
      const member = working.members[q];
      const how = working.hold[member];
      if (how === Hold.Equal || skip[member]) continue;
      const size = position.normalSize(member, working);
      const kink = member < firstTie ? -1 : model.pieceKink[member - firstTie];
      // A tie can be released in two ways: its own piece leaves, or the kink's active piece does.
      for (let way = 0; way < (kink < 0 ? 1 : 2); way++) {
        const leaving = way === 0 ? member : firstTie + working.active[kink];
        const down = (how === Hold.Lower ? value[leaving] : -value[leaving]) * size;
        const up = kink >= 0 && model.rank[kink] > 1 ? (value[leaving] - kinkWeight[kink]) * size : 0;
        const excess = Math.max(down, up);
        const gain = steepest ? excess / (size * this.weights[q]) : excess;
        if (excess > negligible && !(gain <= worst) && (kink < 0 || this.canLeave(state, kink, up > down))) {
          worst = gain;
          chosen = leaving;
          upward = up > down;
        }
      }
    }
    if (chosen < 0) return false;
    for (let i = 0; i < skip.length; i++) if (skip[i] === Skip.Dependent) skip[i] = 0;
    const piece = chosen - firstTie;
    const inPlace =
      working.hold[chosen] !== Hold.Free && (piece < 0 || (working.above[piece] === 1) === upward);
    if (inPlace) this.drop(state, working.members.indexOf(chosen));
    else this.exchange(state, piece, upward);
    state.released = chosen;
    state.atMinimum = false;
    return true;
  }

  /** Continues with other active pieces in the tied concave kinks. Returns false if none are left to try. */
  private flipTies(state: SubproblemState): boolean {
    const { position } = this;
    const { working } = state;
    if (!flipConcaveTies(position, this.duals.kinkWeight, state)) return false;
    position.propagateChanged(working);
    for (let q = working.count - 1; q >= 0; q--)
      if (position.isStale(working.members[q])) this.drop(state, q);
    fill(state.skip, 0);
    state.atMinimum = false;
    return true;
  }

  /** Whether a sum of the k largest still has k pieces that count if a tied piece rises above the tie, or falls below. */
  private canLeave({ working }: SubproblemState, kink: number, upward: boolean): boolean {
    const { model, firstTie } = this.position;
    if (model.rank[kink] === 1) return true;
    for (let i = model.pieceStart[kink]; i < model.pieceStart[kink + 1]; i++) {
      if (working.hold[firstTie + i] && (working.above[i] === 1) === upward) return true;
    }
    return false;
  }

  /**
   * Releases a piece that is its kink's active piece, or is leaving to the other side, by exchanging its role with
   * another tied piece. That changes every normal that depends on the kink, so those are factorised again.
   */
  private exchange(state: SubproblemState, piece: number, upward: boolean): void {
    const { position } = this;
    const { model, firstTie } = position;
    const { working } = state;
    const kink = model.pieceKink[piece];
    fill(position.changed, 0, model.kinks);
    position.changed[kink] = 1;
    position.propagateChanged(working);
    const stale: [member: number, how: number][] = [];
    let partner = -1;
    for (let q = working.count - 1; q >= 0; q--) {
      const member = working.members[q];
      if (!position.isStale(member)) continue;
      const other = member - firstTie;
      if (other >= 0 && model.pieceKink[other] === kink && (working.above[other] === 1) === upward)
        partner = other;
      stale.push([member, working.hold[member]]);
      this.drop(state, q);
    }
    if (working.active[kink] === piece) working.active[kink] = partner;
    working.above[partner] = working.above[piece];
    working.above[piece] = upward ? 1 : 0;
    for (const [member, how] of stale.reverse()) {
      if (member !== firstTie + piece && member !== firstTie + working.active[kink])
        this.add(state, member, how);
    }
  }
}
