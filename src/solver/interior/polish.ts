/**
 * The polish: puts the columns on the bounds that seem to hold, and solves the optimality conditions for
 * the rest, so that zeros are zeros and multipliers are exact. A Newton matrix near the solution all
 * but fixes those columns and frees the others, so a few chord steps with its factors do it.
 */
import { dot } from "../../linalg/vector.ts";
import type { Counts } from "../findings.ts";
import { Lift, type Program } from "../program/program.ts";
import type { Iterate } from "./iterate.ts";
import { createPair, type FactorProgress, type Pair } from "./kkt.ts";
import type { Newton } from "./newton.ts";
import { type Residuals, roundingOfRows } from "./residuals.ts";

/** Each is solved for to this fraction of the error. A change of the active set may raise that by at most this factor. */
const CHORD = { steps: 8, accuracy: 1e-3, growth: 1e3 };
/** Without chord steps to make up for it, a column is put on its bound only from this fraction of its length. */
const ON_BOUND = 1e-9;
/** The active set is estimated again once the gap has changed by this factor. */
const REESTIMATE = 5;
/** What is left of a variable after cancelling to this fraction of its first correction is 0. A bound's weight leaks about a tenth of that. */
const CANCELLED = 1e-5;

/** The bounds that seem to hold at the solution. */
export interface ActiveSetEstimate {
  /** By bound: nonzero if it is thought to hold, and its multiplier over its room when that was judged. */
  holds: Uint8Array;
  weight: Float64Array;
  /** The mean of multiplier times room then. */
  mu: number;
}

export function createActiveSetEstimate(bounds: number): ActiveSetEstimate {
  return { holds: new Uint8Array(bounds), weight: new Float64Array(bounds), mu: Infinity };
}

/** A bound holds if its multiplier over its room grows as the gap falls (El-Bakry, Tapia and Zhang, 1994). */
export function watchActiveSet(active: ActiveSetEstimate, { room, iterate }: Residuals): void {
  const mu = dot(room, iterate.boundDual) / room.length;
  if (mu > active.mu / REESTIMATE && mu < active.mu * REESTIMATE) return;
  for (let b = 0; b < room.length; b++) {
    const weight = iterate.boundDual[b] / room[b];
    active.holds[b] = weight > active.weight[b] === mu < active.mu ? 1 : 0;
    active.weight[b] = weight;
  }
  active.mu = mu;
}

/**
 * Beside curvature, the barrier holds a column only loosely. So the polish then takes factors of its own, with the
 * bounds' weights a million times further apart. Does a share of that, and returns whether they are ready.
 */
export function preparePolish(newton: Newton, holds: Uint8Array, progress: FactorProgress): boolean {
  const { functions, iterate } = newton.residuals.update();
  if (functions.program.smoothed || holds.length === 0 || !functions.hessian.curved.includes(1)) return true;
  return newton.kkt.factorise(progress, () =>
    newton.matrix(iterate.boundDual.map((dual, b) => (holds[b] ? dual * 1e6 : dual / 1e6))),
  );
}

/** The polished iterate; or nothing, if the steps only made it worse. */
export function polish(newton: Newton, holds: Uint8Array, counts: Counts): Iterate | undefined {
  const { functions, iterate, room, lengths } = newton.residuals;
  const { bounds, program } = functions;
  const { lower, upper } = program;
  const [z, y] = [iterate.z.slice(), iterate.y.slice()];
  const out = { ...iterate, z, y };
  if (program.smoothed) {
    // No active set makes a norm smooth, so Newton's step stands in for the chord steps.
    const { step, primal } = newton.state;
    for (let j = 0; j < z.length; j++)
      z[j] = Math.max(lower[j], Math.min(z[j] + primal * step.z[j], upper[j]));
    for (let r = 0; r < y.length; r++) y[r] += primal * step.y[r];
    out.normDual = step.normDual.slice();
  }
  // By column: the side of the bound that it is held on, or 0.
  const held = new Int8Array(z.length);
  for (let b = 0; b < bounds.count; b++) {
    const j = bounds.column[b];
    if (!holds[b] || room[b] > (program.smoothed ? ON_BOUND * lengths[j] : (upper[j] - lower[j]) / 2))
      continue;
    held[j] = bounds.side[b];
    z[j] = bounds.limit[b];
  }
  if (program.smoothed) return out;
  return takeChordSteps(newton, out, held, counts) ? tidy(program, out, iterate.z, held) : undefined;
}

/** Makes exact the zeros of a point that chord steps led to from `from`. */
export function tidy(program: Program, out: Iterate, from: Float64Array, held: Int8Array): Iterate {
  const { variables, lower, upper } = program;
  const { z, y } = out;
  for (let j = 0; j < variables; j++)
    if (Math.abs(z[j]) <= CANCELLED * Math.abs(from[j]) && lower[j] <= 0 && upper[j] >= 0) z[j] = 0;
  // Where every multiplier should be 0, rounding would be all that the certificate had to measure.
  const { objective, row: rowScale } = out.scales;
  for (let r = 0; r < y.length; r++) if (Math.abs(y[r]) * rowScale[r] <= Number.EPSILON * objective) y[r] = 0;
  for (const { kind, row, column } of program.lifts)
    if (kind === Lift.Slack && held[column] === 0) y[row] = 0;
  return out;
}

/** Takes chord steps while they gain. Returns false if they diverge. */
function takeChordSteps({ residuals, kkt }: Newton, out: Iterate, held: Int8Array, counts: Counts): boolean {
  const { functions } = residuals;
  const [rhs, step, weight] = [0, 1, 2].map(() => createPair(functions.program));
  const rounding = roundingOfRows(functions, out.z);
  for (let k = 0, before = Infinity, first = 0; ; k++) {
    const error = measureChord(residuals, out, held, rounding, rhs, weight);
    counts.evaluations++;
    first ||= error;
    if (!(error <= CHORD.growth * first)) return false;
    if (error <= Number.EPSILON * Math.abs(residuals.value) || error > before / 2 || k === CHORD.steps)
      return true;
    kkt.solve(rhs, step, weight);
    for (let r = 0; r < out.y.length; r++) out.y[r] += step.y[r];
    before = move(functions.program, out.z, held, rhs.z, step.z) ? Infinity : error;
  }
}

/** Sets the right-hand side of a chord step and the weights of its errors. Returns their norm. */
export function measureChord(
  { functions, lengths }: Residuals,
  { z, y, scales }: Iterate,
  held: Int8Array,
  rounding: Float64Array,
  rhs: Pair,
  weight: Pair,
): number {
  const { evaluator, jacobian, bounds } = functions;
  evaluator.evaluate(z, 0, rhs.y);
  jacobian.takePartials();
  jacobian.pullBack(1, y);
  let square = 0;
  for (let j = 0; j < z.length; j++) {
    const slope = jacobian.adjoint[j];
    // A held column's slope is its bound's multiplier, unless it has the wrong sign.
    rhs.z[j] = bounds.fixed[j] || held[j] * slope > 0 ? 0 : -slope;
    weight.z[j] = lengths[j];
    square += (rhs.z[j] * weight.z[j]) ** 2;
  }
  for (let r = 0; r < y.length; r++) {
    rhs.y[r] = Math.abs(rhs.y[r]) > rounding[r] ? -rhs.y[r] : 0;
    weight.y[r] = Math.abs(y[r]) + scales.objective / scales.row[r];
    square += (rhs.y[r] * weight.y[r]) ** 2;
  }
  const error = Math.sqrt(square);
  const factor = 1 / (CHORD.accuracy * error);
  for (let j = 0; j < z.length; j++) weight.z[j] *= factor;
  for (let r = 0; r < y.length; r++) weight.y[r] *= factor;
  return error;
}

/** Takes the step in the columns. Returns whether that changed which are held. */
function move(
  { lower, upper }: Program,
  z: Float64Array,
  held: Int8Array,
  rhs: Float64Array,
  step: Float64Array,
): boolean {
  let changed = false;
  for (let j = 0; j < z.length; j++) {
    if (held[j] !== 0 && rhs[j] === 0) continue;
    const moved = z[j] + step[j];
    const side = moved <= lower[j] ? 1 : moved >= upper[j] ? -1 : 0;
    z[j] = side > 0 ? lower[j] : side < 0 ? upper[j] : moved;
    changed ||= side !== held[j];
    held[j] = side;
  }
  return changed;
}
