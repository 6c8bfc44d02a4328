/**
 * Steps from the solution of a nearby instance: Newton's method on its active set, exchanging the bounds that a step
 * passes and those whose multipliers change sign (Hintermüller, Ito and Kunisch, SIAM J. Optim. 13(3), 2002).
 * While the active set stands, one factorisation serves for further steps, which usually end at the solution.
 */
import { Scratch } from "../../linalg/scratch.ts";
import { clamp } from "../../linalg/vector.ts";
import type { Start } from "../../problem/instance.ts";
import type { Counts } from "../findings.ts";
import type { Task } from "../method.ts";
import { Lift } from "../program/program.ts";
import type { Functions } from "./functions.ts";
import type { Iterate } from "./iterate.ts";
import type { Pair } from "./kkt.ts";
import type { LastStep } from "./monitor.ts";
import { createNewtonState, type Newton, type NewtonState, PROXIMAL } from "./newton.ts";
import { stepNormDuals } from "./norms.ts";
import { measureChord, tidy } from "./polish.ts";
import type { Stepper, Stuck } from "./stepper.ts";

/** After this many steps the active set is taken to be too far off, and the barrier starts afresh. */
const MOST_STEPS = 10;
/** For their scales: a held bound's room, its least multiplier, and the weight of a free one in the Newton matrix. */
const TINY = { room: 1e-15, multiplier: 1e-9, weight: 1e-12 };
/** A column starts on a bound that is within this fraction of its length, as an unpolished solution leaves it. */
const ON_BOUND = 1e-6;
/** For their scales: how far past a bound a column, and how far below 0 a multiplier, shows that a step is no guide. */
const FAR = { column: 1, multiplier: 1e3 };
/**
 * Chord steps: the most; the fraction of the error that each must leave, to be cheaper than new factors; and the
 * multiples of the tolerance at which they stop, and under which a certificate is tried for if they stall.
 */
const CHORD = { steps: 10, contraction: 0.3, enough: 0.1, promising: 100 };

/** What the interior-point method adds to a solution. */
export interface InteriorHint extends Pick<Iterate, "y" | "normDual" | "smoothing" | "scales"> {
  /** How far the objective fell on the way there. */
  gained: number;
}

export interface WarmStartState {
  kind: "warm start";
  newton: NewtonState;
  steps: number;
  /** Where the chord steps have ended, if that may be the solution; and whether one such point has been refused. */
  settled: Settled | null;
  wasRefused: boolean;
}

export interface Settled {
  point: Pick<Iterate, "z" | "y">;
  /** Whether the factors kept enough digits to show all that there was to gain. */
  isReliable: boolean;
}

/** Sets the iterate, which has its variables, and by bound whether it `holds`. */
export function createWarmStart(
  functions: Functions,
  iterate: Iterate,
  holds: Uint8Array,
  start: Start,
  hint: InteriorHint,
): WarmStartState {
  const { program, bounds, evaluator } = functions;
  const { z, y } = iterate;
  y.set(hint.y);
  iterate.normDual.set(hint.normDual);
  iterate.smoothing = hint.smoothing;
  iterate.scales.objective = hint.scales.objective;
  for (const kind of ["column", "row", "norm"] as const) iterate.scales[kind].set(hint.scales[kind]);
  evaluator.smoothingUnit = iterate.scales.norm;
  evaluator.lift(z, iterate.smoothing, new Float64Array(program.rowCount));
  const sides = new Int8Array(program.rowCount);
  program.rowOf.forEach((row, r) => {
    if (row < 0) return;
    y[row] = start.multipliers?.[r] ?? y[row];
    sides[row] = start.activeSet?.rows[r] ?? 0;
  });
  for (const { kind, row, column } of program.lifts)
    if (kind === Lift.Slack && sides[row] !== 0)
      z[column] = (sides[row] < 0 ? program.lower : program.upper)[column];
  for (let b = 0; b < bounds.count; b++) {
    const j = bounds.column[b];
    holds[b] = Number(
      Math.abs(z[j] - bounds.limit[b]) <= ON_BOUND * Math.max(iterate.scales.column[j], Math.abs(z[j])),
    );
  }
  placeOnBounds(functions, iterate, holds);
  return {
    kind: "warm start",
    newton: createNewtonState(functions, PROXIMAL),
    steps: 0,
    settled: null,
    wasRefused: false,
  };
}

/** Gives the least room to the bounds that hold, and to any that have less. */
function placeOnBounds({ bounds }: Functions, { z, scales }: Iterate, holds: Uint8Array): void {
  const { count, column, side, limit } = bounds;
  for (let b = 0; b < count; b++) {
    const j = column[b];
    const least = TINY.room * Math.max(scales.column[j], Math.abs(limit[b]));
    if (holds[b] || side[b] * (z[j] - limit[b]) < least) z[j] = limit[b] + side[b] * least;
  }
  bounds.keepInside(z);
}

/**
 * Makes the last `move` the next one, from the step just `found` and the `earlier` one, which it then replaces. Given
 * the columns' lengths it is a secant step (Anderson, J. ACM 12(4), 1965), which cancels the error that falls slowest.
 */
function accelerate(move: Pair, found: Pair, earlier: Pair, lengths?: Float64Array): void {
  let [along, square] = [0, 0];
  for (let j = 0; lengths && j < lengths.length; j++) {
    const change = (found.z[j] - earlier.z[j]) / lengths[j];
    along += (change * found.z[j]) / lengths[j];
    square += change * change;
  }
  const share = square > 0 ? along / square : 0;
  for (const part of ["z", "y"] as const) {
    const [moved, now, before] = [move[part], found[part], earlier[part]];
    for (let i = 0; i < moved.length; i++) moved[i] = now[i] - share * (moved[i] + now[i] - before[i]);
    before.set(now);
  }
}

const scratch = new Scratch();

export class WarmStart implements Stepper {
  readonly newton: Newton;
  private readonly state: WarmStartState;
  private readonly holds: Uint8Array;
  private readonly task: Task;

  constructor(newton: Newton, state: WarmStartState, holds: Uint8Array, task: Task) {
    this.task = task;
    this.newton = newton;
    this.state = state;
    this.holds = holds;
  }

  /** A `negligible` step has a certificate tried for. Where chord steps cannot tell when, that is after each. */
  get lastStep(): LastStep {
    return this.state.settled || !this.takesChords ? "negligible" : "unchecked";
  }

  get settled(): Settled | null {
    return this.state.settled;
  }

  /** No active set makes a norm smooth. */
  private get takesChords(): boolean {
    return !this.state.wasRefused && !this.newton.residuals.functions.program.smoothed;
  }

  /** Releases the bounds that pull the wrong way. Then weighs each so that Newton's step keeps to it, or ignores it. */
  update(): Stuck | undefined {
    const { holds } = this;
    const { residuals } = this.newton;
    const { functions, iterate, gradient, lengths, room } = residuals;
    const { count, column, side } = functions.bounds;
    const { boundDual, scales } = iterate;
    if (this.state.steps > MOST_STEPS) return { cause: "The active set has changed too much" };
    for (let b = 0; b < count; b++) {
      const j = column[b];
      const typical = scales.objective / lengths[j];
      const slope = side[b] * gradient[j];
      if (holds[b] === 1 && slope < -TINY.multiplier * typical) holds[b] = 0;
      if (holds[b]) boundDual[b] = Math.max(slope, (holds[b] === 2 ? 1 : TINY.multiplier) * typical);
      else boundDual[b] = (TINY.weight * typical * Math.min(room[b], lengths[j])) / lengths[j];
    }
    residuals.remeasure();
    return undefined;
  }

  factorise(): "unfinished" | "ready" | Stuck {
    if (!this.newton.factorise()) return "unfinished";
    return this.newton.kkt.isPositive ? "ready" : { cause: "The Hessian is not positive on the active set" };
  }

  direction(): "ready" {
    const { newton } = this;
    const { functions, iterate, gradient, room } = newton.residuals;
    const { count, column, side } = functions.bounds;
    newton.prepare();
    // Where the bounds that hold depend on each other, asking for the least change keeps their multipliers' signs.
    for (let b = 0; b < count; b++)
      newton.target[b] = this.holds[b] ? Math.max(0, side[b] * gradient[column[b]]) * room[b] : 0;
    newton.solve(newton.state.step);
    newton.state.primal = 1;
    stepNormDuals(functions, 1, iterate, newton.state.step);
    if (this.takesChords) this.state.settled = this.takeChordSteps();
    return "ready";
  }

  /** Adds to the step while the active set stands and the error falls quickly. */
  private takeChordSteps(): Settled | null {
    const { newton, holds, task } = this;
    const { tolerance } = task.settings;
    const { residuals, kkt } = newton;
    const { functions, iterate, size, rounding, errors } = residuals;
    const { program, bounds } = functions;
    const { lower, upper, columns } = program;
    const { step } = newton.state;
    const point = { ...iterate, z: iterate.z.slice(), y: iterate.y.slice() };
    const { z, y } = point;
    const held = new Int8Array(columns);
    for (let b = 0; b < bounds.count; b++) {
      if (!holds[b]) continue;
      held[bounds.column[b]] = bounds.side[b];
      z[bounds.column[b]] = bounds.limit[b];
    }
    const { rhs, weight } = newton;
    scratch.reset();
    const [chord, found, earlier] = [0, 1, 2].map(() => ({
      z: scratch.zeros(columns),
      y: scratch.zeros(y.length),
    }));
    let [before, error] = [errors.primal + errors.dual + CHORD.enough * tolerance * size, Infinity];
    for (let k = 0; ; k++) {
      const last = k === 0 ? step : chord;
      let stands = true;
      for (let r = 0; r < y.length; r++) y[r] += last.y[r];
      for (let j = 0; j < columns; j++) {
        if (held[j] !== 0) continue;
        const moved = z[j] + last.z[j];
        z[j] = clamp(moved, lower[j], upper[j]);
        stands &&= Math.abs(z[j] - moved) <= TINY.weight * residuals.lengths[j];
      }
      // The search finds the bounds that the step passes, and the next update those that let go.
      if (!stands && k === 0) return null;
      residuals.invalidate();
      task.findings.counts.evaluations += Number(stands);
      error = stands ? measureChord(residuals, point, held, rounding, rhs, weight) : Infinity;
      if (stands && !(error <= before)) break;
      for (let j = 0; k > 0 && j < columns; j++) step.z[j] += chord.z[j];
      for (let r = 0; k > 0 && r < y.length; r++) step.y[r] += chord.y[r];
      for (let j = 0; stands && j < columns; j++)
        stands = held[j] * rhs.z[j] * residuals.lengths[j] <= TINY.multiplier * iterate.scales.objective;
      if (!stands) return null;
      if (
        error <= CHORD.enough * tolerance * size ||
        (k > 0 && error > CHORD.contraction * before) ||
        k === CHORD.steps
      )
        break;
      before = error;
      kkt.solve(rhs, found);
      accelerate(chord, found, earlier, k === 0 ? undefined : residuals.lengths);
    }
    if (!(error <= CHORD.promising * tolerance * size)) return null;
    tidy(program, point, iterate.z, held);
    return { point: { z, y }, isReliable: kkt.isReliable };
  }

  /**
   * The step's length, and the bound that stops it. That is the whole step, unless a column would end far past a bound,
   * as where the objective is flat, or a multiplier far below 0, as where the bounds that hold contradict each other.
   */
  private findLength(): { length: number; blocking: number } {
    const { holds, newton } = this;
    const { functions, iterate, room, lengths } = newton.residuals;
    const { count, column, side } = functions.bounds;
    const { step } = newton.state;
    let [length, blocking, fastest] = [1, -1, 0];
    for (let b = 0; b < count; b++) {
      const j = column[b];
      const unit = holds[b]
        ? (FAR.multiplier * iterate.scales.objective) / lengths[j]
        : FAR.column * lengths[j];
      const left = holds[b] ? Math.max(0, side[b] * newton.residuals.gradient[j]) : room[b];
      const after = holds[b] ? iterate.boundDual[b] + step.boundDual[b] : left + side[b] * step.z[j];
      if (!(after < -unit)) continue;
      const ratio = left / (left - after);
      if (ratio > length || (ratio === length && -after / unit < fastest)) continue;
      [length, blocking, fastest] = [ratio, b, -after / unit];
    }
    return { length, blocking };
  }

  /** Takes the step, cut off at the bounds. Those that it passes are marked 2: they have no multiplier yet. */
  search(counts: Counts): "taken" {
    const { newton, holds, state } = this;
    const { functions, iterate, room } = newton.residuals.update();
    const { count, column, side } = functions.bounds;
    const { step } = newton.state;
    const { length, blocking } = this.findLength();
    const wasHeld = holds[blocking] > 0;
    for (let b = 0; b < count; b++)
      if (!holds[b]) holds[b] = -length * side[b] * step.z[column[b]] >= room[b] ? 2 : 0;
      else if (blocking < 0) holds[b] = 1;
    if (blocking >= 0) holds[blocking] = wasHeld ? 0 : 2;
    const { z } = iterate;
    const { lower, upper } = functions.program;
    for (let j = 0; j < z.length; j++) z[j] = clamp(z[j] + length * step.z[j], lower[j], upper[j]);
    placeOnBounds(functions, iterate, holds);
    newton.state.primal = length;
    newton.takeStep(length, z);
    state.wasRefused ||= state.settled !== null;
    state.settled = null;
    counts.evaluations++;
    state.steps++;
    return "taken";
  }
}
