/**
 * A stationary point may be a hilltop, a saddle or an inflection. Unless second derivatives show a
 * strict minimum, some points around it are tried before it is believed.
 */
import { addRows } from "../../linalg/dense.ts";
import { uniform } from "../../linalg/random.ts";
import { clear, copy, dot, scaledMax } from "../../linalg/vector.ts";
import type { Context } from "../context.ts";
import { accept, conclude, endIteration } from "../iteration.ts";
import { toleranceOf } from "../progress.ts";
import { emptyWorkingSet, Hold } from "../subproblem/state.ts";
import { curvatureAlong } from "./newton.ts";
import { resetMetric } from "./quasi-newton.ts";
import { correctTrial, cutAt, placeTrial } from "./trial.ts";

/** How far each pair of probes goes, in the variables' scales. The first two follow a known direction. */
const RADII = [0.3, 0.01, 0.3, 0.1, 0.01];
const KNOWN_DIRECTIONS = 2;
const PROBES = 2 * RADII.length;
/** A multiplier that pulls with less than this multiple of the tolerance may be holding nothing. */
const WEAK = 100;
/** Steps that shrink more slowly than this are not Newton's near a strict minimum. */
const LINEAR_RATE = 0.1;
/** The far probe aims to gain this multiple of the tolerance, within this many of the variables' scales. */
const FAR_GAIN = 10;
const FARTHEST = 1e9;
/** A ray goes this many times as far as the run has. More would magnify what is off the ray too much. */
const RAY_FACTOR = 1e4;
/** A slope this small beside its terms is rounding error. */
const SLOPE_ROUNDING = 1e-14;

/** Starts probing, unless there is no need. The subproblem's multipliers have just been read. */
export function beginProbes(context: Context, steep: boolean): boolean {
  const { state, subproblem } = context;
  const { metric, search, progress } = state;
  const { working, frame, d } = state.subproblem;
  const concave = hasConcaveTie(context);
  const convexified = metric.shift[0] > 0 || metric.shift[1] > 0;
  const far = farProbe(context);
  search.doubtful = steep;
  if (context.exact && !convexified && !concave) return probeFrom(context, PROBES, far);
  const before = working.count;
  const weak = concave ? Infinity : WEAK * toleranceOf(context) * state.scales.objective;
  for (let q = working.count - 1; q >= 0; q--) {
    const member = working.members[q];
    if (working.hold[member] !== Hold.Equal && pull(context, member) < weak)
      subproblem.drop(state.subproblem, q);
  }
  const slow = scaledMax(d, state.scales.variable) > LINEAR_RATE * progress.lastStep;
  const doubtful = context.blackBox || metric.shift[0] > 0 || metric.flat || slow || working.count < before;
  const changedSet = state.subproblem.pivots > 2 && convexified;
  const needed = frame.held < frame.size && (doubtful || changedSet || concave || progress.lastStep === 0);
  // Among weak limits a way down may lie in a cone too narrow for probes to hit.
  search.doubtful ||= concave || metric.shift[0] > 0 || (convexified && working.count < before);
  return probeFrom(context, needed ? 0 : PROBES, far);
}

/** Tries `far` times the subproblem's step, unless that is 0; then the probes from `first` on. */
function probeFrom(context: Context, first: number, far = 0): boolean {
  const { search, subproblem } = context.state;
  search.purpose = "probe";
  search.probes = first;
  const flat = context.state.scales.variation === 0 && !context.exact && !context.oracle.traits.constant;
  search.doubtful ||= flat && first < PROBES;
  if (far === 0) return placeProbe(context);
  copy(subproblem.d, search.direction);
  placeTrial(context, far);
  return true;
}

/**
 * A slope within the tolerance may still lead a long way down, as it does in a fit to years or timestamps.
 * Returns the multiple of the step at which that would show, or 0 if rounding or curvature rules it out.
 */
function farProbe(context: Context): number {
  const { state, freedom: terms } = context;
  const { d } = state.subproblem;
  const gain = FAR_GAIN * toleranceOf(context) * state.scales.objective;
  const slope = -dot(state.certificate.residual, d);
  let size = 0;
  for (let j = 0; j < context.n; j++) size += terms[j] * Math.abs(d[j]);
  const t = gain / slope;
  const plausible = slope > SLOPE_ROUNDING * size && t * scaledMax(d, state.scales.variable) < FARTHEST;
  return plausible && t * curvatureAlong(context, d) <= slope ? t : 0;
}

/** Probes in any direction, for a rule that has no frame to say where to look; or ends the run. */
export function probeBlindly(context: Context): void {
  const { subproblem, metric, search } = context.state;
  emptyWorkingSet(subproblem.working);
  metric.damping = 1;
  resetMetric(context);
  subproblem.frame.held = 0;
  search.doubtful = false;
  if (!probeFrom(context, 2 * KNOWN_DIRECTIONS)) conclude(context);
}

/** Tries a point far out along the line from the start, in the variables that have gone far. */
export function probeRay(context: Context, reach: number): void {
  const { search, point, origin } = context.state;
  for (let j = 0; j < context.n; j++) {
    const moved = point.x[j] - origin[j];
    search.direction[j] = Math.abs(moved) * RAY_FACTOR > reach ? moved : 0;
  }
  search.purpose = "ray";
  placeTrial(context, RAY_FACTOR);
}

/** Whether a kink that counts against the objective has two pieces tied: only one side of it was looked at. */
function hasConcaveTie({ subproblem }: Context): boolean {
  const { position } = subproblem;
  const { model } = position;
  for (let i = 0; i < model.pieces; i++) {
    const kink = model.pieceKink[i];
    if (!(subproblem.multipliers.kinkWeight[kink] < 0) || model.sides.key[kink] === i) continue;
    if (position.isTied(i, model.offset[i], model.sides)) return true;
  }
  return false;
}

/** How much releasing a member by a typical step would cost, to first order. */
function pull({ subproblem, state }: Context, member: number): number {
  const { position, multipliers } = subproblem;
  const { model, firstTie } = position;
  const { working } = state.subproblem;
  const size = position.normalSize(member, working);
  if (member < firstTie) return Math.abs(multipliers.value[member]) * size;
  const kink = model.pieceKink[member - firstTie];
  const fraction = multipliers.value[member];
  return Math.min(fraction, 1 - fraction) * Math.abs(multipliers.kinkWeight[kink]) * size;
}

/** Places the next probe. Returns false if none is left. */
function placeProbe(context: Context): boolean {
  const { state, oracle, settings, n, wanted: weights } = context;
  const { search, metric, point } = state;
  const { direction } = search;
  const { frame, d } = state.subproblem;
  while (search.probes < PROBES) {
    const pair = search.probes >> 1;
    const sign = search.probes++ % 2 === 0 ? 1 : -1;
    if (pair < KNOWN_DIRECTIONS) copy(metric.shift[0] > 0 ? metric.downhill : d, direction);
    else {
      // The frame's vectors are longest where the curvature is least, which is where to look.
      for (let i = frame.held; i < frame.size; i++) weights[i] = 2 * uniform(settings.seed, -pair, i) - 1;
      clear(direction);
      context.meter.work += addRows(frame.vectors, n, frame.held, frame.size, weights, 1, direction);
    }
    for (let j = 0; j < n; j++) {
      direction[j] *= sign;
      const blocked = point.x[j] === (direction[j] > 0 ? oracle.upper[j] : oracle.lower[j]);
      if (blocked) direction[j] = sign > 0 && pair >= KNOWN_DIRECTIONS ? -direction[j] : 0;
    }
    const length = scaledMax(direction, state.scales.variable);
    if (length > 0 && RADII[pair] / length < Infinity) {
      placeTrial(context, RADII[pair] / length);
      return true;
    }
  }
  return false;
}

export function judgeProbe(context: Context): void {
  const { search, point, scales, bundle } = context.state;
  const { trial } = search;
  if (trial.value < point.value - toleranceOf(context) * scales.objective) {
    const slot = context.blackBox ? cutAt(context, trial) : -1;
    if (slot >= 0 || !context.blackBox) {
      bundle.centre = slot;
      accept(context, trial);
      context.state.metric.damping = NaN;
      endIteration(context, "serious");
      return;
    }
  }
  if (search.purpose === "ray") {
    context.state.phase = "basis";
    return;
  }
  const curved = context.state.metric.shift[0] > 0 && trial.value < Infinity;
  if (curved && search.corrections === 0 && correctTrial(context)) return;
  if (!placeProbe(context)) conclude(context);
}
