import { copy, scaledMax } from "../../linalg/vector.ts";
import { countCuts, weighCuts } from "../bundle.ts";
import type { Context } from "../context.ts";
import { isCertified } from "../dense/judge.ts";
import { abandon, conclude, endIteration } from "../iteration.ts";
import type { Flaws } from "../oracle.ts";
import { rescale } from "../scaling.ts";
import { aggregate } from "./aggregate.ts";
import { chooseBasis } from "./basis.ts";
import { firstDamping, leastDamping, loosenDamping } from "./damping.ts";
import { beginSearch } from "./line-search.ts";
import { beginFrame, buildFrame, curvatureAlong } from "./newton.ts";
import { beginProbes } from "./probe.ts";
import { resetMetric, steerMetric } from "./quasi-newton.ts";

/** A step that the next model already expects to lose this share of its decrease is not worth trying. */
const MOST_UNSEEN = 0.5;

/** Scales the problem at the current point and chooses the basis. */
export function takeBasis(context: Context): void {
  const { state } = context;
  const { metric } = state;
  const variation = rescale(context);
  if (Number.isNaN(metric.damping)) {
    metric.damping = firstDamping(context);
    if (context.blackBox) resetMetric(context);
  } else if (context.blackBox) steerMetric(context);
  metric.damping = Math.max(metric.damping, leastDamping(context, variation));
  if (!Number.isFinite(variation + metric.damping)) {
    abandon(context, "A derivative overflows");
    return;
  }
  chooseBasis(context);
  if (context.blackBox) beginDirection(context, false);
  else {
    beginFrame(context);
    state.phase = "metric";
  }
}

/** Reduces and factorises the Hessian, a share at a time. */
export function takeMetric(context: Context): void {
  const built = buildFrame(context);
  if (built === "undefined") abandon(context, "A second derivative overflows");
  else if (built) beginDirection(context, true);
}

function beginDirection({ state, subproblem }: Context, aligned: boolean): void {
  subproblem.begin(state.subproblem, aligned);
  state.phase = "direction";
}

/** Solves the subproblem, a share at a time; then tests for optimality, or starts the line search. */
export function takeDirection(context: Context): void {
  const { state } = context;
  const { search } = state;
  const subproblem = context.prepared();
  subproblem.advance(state.subproblem);
  if (state.subproblem.stage !== "solved") return;
  search.decrease = -subproblem.read(state.subproblem);
  copy(state.subproblem.d, search.direction);
  aggregate(context);
  const { excess, unseen, steep } = learn(context);
  const { certificate } = state;
  certificate.stationarity = Math.max(certificate.stationarity, excess);
  if (isCertified(context) && !loosenDamping(context)) {
    if (!beginProbes(context, steep)) conclude(context);
  } else if (unseen > MOST_UNSEEN * search.decrease) endIteration(context, "null");
  else if (Number.isFinite(search.decrease + scaledMax(search.direction, state.scales.variable))) {
    search.curvature = curvatureAlong(context, search.direction);
    beginSearch(context);
  } else abandon(context, "The direction overflows");
}

/** Keeps the multipliers for the next Hessian. */
function learn(context: Context): Flaws {
  const { state, oracle } = context;
  const { multipliers, position } = context.subproblem;
  const { model, firstTie, kinkValue: kinkChange, value: formChange } = position;
  const fractions = multipliers.value.subarray(firstTie);
  copy(state.certificate.prices, state.nextWeights.rows);
  if (context.optimising && countCuts(state.bundle) > 0)
    weighCuts(state.bundle, fractions.subarray(oracle.size.pieces + 1));
  const rounding = (piece: number): number => position.roundingOf(firstTie + piece);
  const solution = {
    model,
    step: state.subproblem.d,
    fractions,
    kinkWeight: multipliers.kinkWeight,
    kinkChange,
    formChange,
    rounding,
  };
  return oracle.learn(state.point.x, state.weights, solution, state.nextWeights);
}
