/**
 * The line search (§3.1) along the restored curve ψ(t). It ends in a maximal step at t = 1 or beyond,
 * a serious step short of that, or a null step that only improves the model.
 */
import { clamp, scaledMax, scaledSquare } from "../../linalg/vector.ts";
import type { Context } from "../context.ts";
import { accept, endIteration } from "../iteration.ts";
import { noiseOf } from "../progress.ts";
import { copyPoint } from "../state.ts";
import { scaleMetric, updateMetric } from "./quasi-newton.ts";
import { correctTrial, cutAt, placeTrial } from "./trial.ts";

/** The paper's m₁: a step must gain this share of the predicted decrease. */
const SUFFICIENT = 1e-4;
/** The longest first trial, in the variables' scales. */
const REACH = 10;
/** Trials before a null step. A black box learns from each, so it stops sooner, unless they were undefined. */
const MOST_TRIALS = { newton: 4, blackBox: 3, undefined: 10 };
const MOST_CORRECTIONS = 4;
/** A step that gains this share of the prediction confirms the model. */
const GOOD = 0.7;
/** One that gains this much more is tried twice as long: Newton's steps fall short on high powers. */
const SURPRISING = 1.15;
/** The damping's factor after a step that did as predicted to 1%, that was good, and that was fair. */
const RELAX = { perfect: 0.01, good: 0.1, fair: 0.5 };
/** A black box's H is scaled by this after a step on which it was linear, or such problems would crawl. */
const LINEAR_RELAX = 0.5;

export function beginSearch(context: Context): void {
  const { search, scales } = context.state;
  search.purpose = "step";
  search.trials = 0;
  search.lowest.value = Infinity;
  search.lowestT = 0;
  const length = scaledMax(search.direction, scales.variable);
  if (length === 0) endIteration(context, "null");
  else placeTrial(context, context.exact ? 1 : Math.min(1, REACH / length));
}

/** The decrease that the second-order model predicts at t. */
function predicted({ state }: Context, t: number): number {
  const { decrease, curvature } = state.search;
  return Math.max(t * decrease - 0.5 * t * t * curvature, 0.5 * t * decrease);
}

/** Judges a trial point whose value is known: NaN if it is undefined, or could not be restored. */
export function judgeTrial(context: Context): void {
  const { state } = context;
  const { search, point } = state;
  const { trial, lowest, t } = search;
  const defined = trial.value < Infinity;
  const slot = defined && context.blackBox ? cutAt(context, trial) : -1;
  const lower = defined && trial.value < lowest.value && (slot >= 0 || !context.blackBox);
  if (lower) {
    copyPoint(trial, lowest);
    search.lowestT = t;
    search.lowestCut = slot;
  }
  const noise = noiseOf(context);
  const expected = predicted(context, t);
  const shortfall = expected - (point.value - trial.value);
  const correcting = search.corrections === 0 || search.uncorrected - trial.value > shortfall;
  const wanted = shortfall > (1 - GOOD) * expected && shortfall > noise && t <= 1;
  if (defined && wanted && correcting && search.corrections < MOST_CORRECTIONS && correctTrial(context))
    return;

  const gain = point.value - lowest.value;
  const invisible =
    search.lowestT * search.decrease <= 10 * noise && lowest.value <= state.progress.value + noise;
  const sufficient = gain > SUFFICIENT * Math.min(search.lowestT * search.decrease, state.scales.objective);
  if ((sufficient && gain > 0) || invisible) {
    const surprising = !context.blackBox && t === 1 && gain > SURPRISING * expected && gain > 100 * noise;
    if (lower && surprising && search.corrections === 0) placeTrial(context, 2);
    else takeStep(context);
  } else if (
    search.trials < (context.blackBox ? MOST_TRIALS[defined ? "blackBox" : "undefined"] : MOST_TRIALS.newton)
  ) {
    placeTrial(context, shorten(context, defined));
  } else takeNullStep(context, slot);
}

/** The minimum of the parabola through what is known, within safe limits. */
function shorten({ state, m }: Context, defined: boolean): number {
  const { t, decrease, trial, trials } = state.search;
  // An objective undefined on a bound, as x log x is, often has its optimum just inside.
  if (!defined)
    return t * (trials === 1 && (m === 0 || trial.value !== Infinity) ? 0.9 : trials <= 2 ? 0.4 : 0.1);
  const rise = trial.value - state.point.value + t * decrease;
  return t * clamp(rise > 0 ? (0.5 * t * decrease) / rise : 0.5, 0.1, 0.5);
}

function takeStep(context: Context): void {
  const { state } = context;
  const { search, metric, point, bundle } = state;
  const { lowest, lowestT: t } = search;
  const gain = point.value - lowest.value;
  if (context.blackBox) {
    const slot = search.lowestCut;
    updateMetric(context, lowest, slot, t);
    if (t >= 1 && gain > 0.9 * search.decrease) scaleMetric(context, LINEAR_RELAX);
    bundle.centre = slot;
  } else {
    const expected = predicted(context, Math.min(t, 1));
    const ratio = expected > 10 * noiseOf(context) ? gain / expected : 1;
    if (t < 0.9) dampFor(context, t);
    else if (Math.abs(1 - ratio) < 0.01) metric.damping *= RELAX.perfect;
    else if (ratio > GOOD) metric.damping *= RELAX.good;
    else if (ratio > 1 - GOOD) metric.damping *= RELAX.fair;
    else dampFor(context, 0.7);
  }
  accept(context, lowest);
  endIteration(context, t >= 1 ? "maximal" : "serious");
}

function takeNullStep(context: Context, slot: number): void {
  const { search, bundle } = context.state;
  const defined = search.trial.value < Infinity;
  if (context.blackBox) {
    if (slot >= 0) updateMetric(context, search.trial, slot, search.t);
    else scaleMetric(context, 100);
  } else {
    if (defined && bundle.capacity > 0 && context.optimising) cutAt(context, search.trial);
    dampFor(context, search.t);
  }
  endIteration(context, "null");
}

/** Raises the damping halfway to what would have made the step the share t of what it was. */
function dampFor({ state }: Context, t: number): void {
  const { search, metric, scales } = state;
  const stiffness = search.decrease / scaledSquare(search.direction, scales.variable);
  const raised = metric.damping + 0.5 * (1 / t - 1) * stiffness;
  metric.damping = Math.max(raised < Infinity ? raised : 0, 1.5 * metric.damping);
}
