import { copy, dot } from "../../linalg/vector.ts";
import { measureCut } from "../bundle.ts";
import type { Context } from "../context.ts";
import { isCertified } from "../dense/judge.ts";
import { abandon, accept, endIteration } from "../iteration.ts";
import { probeBlindly } from "../metric/probe.ts";
import { cutAt } from "../metric/trial.ts";
import { rescale } from "../scaling.ts";
import { copyPoint } from "../state.ts";
import { Direction } from "./direction.ts";
import type { ClassicState } from "./state.ts";
import { Surface } from "./surface.ts";

/** The line search's m₁ and m₂ (§3). */
export const M1 = 0.1;
export const M2 = 0.5;
/** ε₁, as a share of the objective's size. */
const FIRST_EPSILON = 0.1;
/** A basic variable may use this share of its room in one step: the paper's c_k. */
const BASIC_ROOM = 0.9;
/** Bisection has then run out of digits. */
const MOST_TRIALS = 50;

/** The paper's own algorithm (§4), in the phases of the common loop. */
export class ClassicRule {
  private readonly context: Context;
  private readonly classic: ClassicState;
  private readonly surface: Surface;
  private readonly direction: Direction;
  private readonly tangent: Float64Array;

  constructor(context: Context, classic: ClassicState) {
    this.context = context;
    this.classic = classic;
    this.surface = new Surface(context);
    this.direction = new Direction(context, classic, this.surface);
    this.tangent = new Float64Array(this.surface.size);
  }

  /** §4.2, and the start of §4.3. */
  takeBasis(): void {
    const { context } = this;
    const { state } = context;
    const first = state.counts.iterations === state.progress.firstIteration;
    rescale(context);
    if (first) state.epsilon = FIRST_EPSILON * state.scales.objective;
    if (this.surface.chooseBasis() && !first) state.counts.basisChanges++;
    this.direction.begin();
    state.phase = "direction";
  }

  /** §4.3, §4.4, and the start of §4.5. */
  takeDirection(): void {
    const { context, classic, surface } = this;
    const { state, settings } = context;
    const { search, certificate } = state;
    if (!this.direction.advance()) return;
    if (isCertified(context)) {
      probeBlindly(context);
      return;
    }
    const length = this.reducedLength();
    if (Math.max(certificate.stationarity, this.direction.slackGain) <= settings.tolerance || !(length > 0)) {
      state.epsilon /= 2;
      if (state.epsilon > Number.EPSILON * state.scales.objective) this.direction.begin();
      else abandon(context, "The direction is 0 for every epsilon");
      return;
    }
    classic.longest = classic.radius / length;
    for (let j = 0; j < surface.size; j++) {
      const rate = classic.tangent[j];
      const room = (state.basic[j] ? BASIC_ROOM : 1) * surface.room(j, rate > 0);
      if (rate !== 0 && room > 0) classic.longest = Math.min(classic.longest, room / Math.abs(rate));
    }
    search.purpose = "step";
    search.trials = classic.left = 0;
    search.t = classic.right = classic.longest;
    state.phase = "trial";
  }

  /** One point of the bisection of §3.1. */
  takeTrial(): void {
    const { context, classic, surface, tangent } = this;
    const { state, oracle, vector: g, n } = context;
    const { search, point } = state;
    const { trial, t, decrease: S } = search;
    const followed = surface.follow(classic.tangent, t, trial);
    if (followed) {
      context.evaluate(trial);
      if (state.phase === "done") return;
      oracle.subgradient(trial.x, g);
      copy(classic.tangent, tangent);
      surface.complete(tangent, trial);
    }
    const slope = followed ? dot(g, tangent, n) : NaN;
    const defined = Number.isFinite(slope + trial.value);
    const lower = defined && trial.value <= point.value - M1 * t * S;
    const turned = slope >= -M2 * S;
    if (lower) {
      classic.left = t;
      copyPoint(trial, search.lowest);
    } else classic.right = t;
    if (lower && t === classic.longest) this.conclude("maximal");
    else if (lower && turned) this.conclude("serious");
    else if (defined && classic.left === 0 && turned && this.isNear(g)) this.conclude("null");
    else if (++search.trials === MOST_TRIALS) this.giveUp(defined);
    else {
      search.t = (classic.left + classic.right) / 2;
      // Where ψ does not exist, r was too long (§4.5).
      if (!defined && classic.left === 0) classic.longest = classic.right = search.t;
    }
  }

  /**
   * (3.9) and (3.10), with ε¹ = ε_k / k and ε² = 1 / k. The cut must also have turned when reduced at x:
   * one that turns only with the curve adds nothing to (D^k), and the paper would wait for 1 / k to shrink.
   */
  private isNear(g: Float64Array): boolean {
    const { state, centre, n } = this.context;
    const { trial } = state.search;
    const k = state.counts.iterations - state.progress.firstIteration + 1;
    if (dot(g, this.classic.tangent, n) < -M2 * state.search.decrease) return false;
    let square = 0;
    for (let j = 0; j < n; j++) square += (trial.x[j] - centre.x[j]) ** 2;
    return (
      measureCut(state.bundle, centre, trial.x, trial.value, g) <= state.epsilon / k &&
      Math.sqrt(square) <= 1 / k
    );
  }

  private giveUp(defined: boolean): void {
    const { search } = this.context.state;
    if (this.classic.left > 0) {
      copyPoint(search.lowest, search.trial);
      search.t = this.classic.left;
      this.conclude("serious");
    } else if (defined) this.conclude("null");
    else abandon(this.context, "No step along the direction stays feasible and defined");
  }

  /** §4.6, and the radius that stands in for the unknowable constants of §4.5. */
  private conclude(step: "maximal" | "serious" | "null"): void {
    const { context, classic } = this;
    const { state } = context;
    const { bundle, search } = state;
    const length = this.reducedLength();
    const taken = search.t * length;
    const slot = cutAt(context, search.trial);
    if (step !== "null") {
      bundle.centre = slot;
      accept(context, search.trial);
    }
    if (step === "maximal")
      classic.radius = search.trials === 0 ? Math.max(classic.radius, 2 * taken) : 2 * taken;
    else classic.radius = Math.max(2 * taken, classic.radius / 2);
    state.epsilon = Math.min(length, state.epsilon);
    endIteration(context, step);
  }

  /** ‖d‖, over the nonbasic variables. */
  private reducedLength(): number {
    const { tangent } = this.classic;
    let square = 0;
    for (let j = 0; j < tangent.length; j++) if (!this.context.state.basic[j]) square += tangent[j] ** 2;
    return Math.sqrt(square);
  }
}
