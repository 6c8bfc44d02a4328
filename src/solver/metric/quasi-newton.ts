/**
 * The metric for a black box: damped BFGS on the Lagrangian. The subproblem's frame is a square root
 * of H⁻¹ however it has been turned, so the update is made on the frame itself (Brodlie, Gourlay and
 * Greenstadt, 1973). Near a kink H's condition number grows past what H itself could hold.
 */
import { addOuter, multiply } from "../../linalg/dense.ts";
import { clear, dot } from "../../linalg/vector.ts";
import { gradientOf } from "../bundle.ts";
import type { Context } from "../context.ts";
import type { LocalModel } from "../local-model.ts";
import type { Point } from "../state.ts";

/** Powell's damping: one update keeps at least this share of the curvature along the step. */
const KEPT = 0.2;
/** BFGS is spent when it predicts under this share of the tolerance, and has been idle this long. */
const SPENT = 0.1;
const IDLE = 5;
/** A cut from this far, in the variables' scales, has an error of about the default tolerance. */
const SAMPLING_RADIUS = 1e-4;

/** Sets H to damping / scale². */
export function resetMetric({ state, n }: Context): void {
  const { frame } = state.subproblem;
  frame.size = n;
  clear(frame.vectors);
  for (let j = 0; j < n; j++)
    frame.vectors[j * n + j] = state.scales.variable[j] / Math.sqrt(state.metric.damping);
}

/**
 * Near a kink H grows without limit, until the subproblem no longer cares whether the cuts cancel, as
 * they must for a certificate. So once there is nothing left to gain, the method turns into Wolfe's:
 * errors within the tolerance are forgiven, and each trial is a short way along the shortest aggregate,
 * where it finds the cut that the aggregate lacks. Any real decrease brings BFGS back.
 */
export function steerMetric(context: Context): void {
  const { search, scales, progress, metric, bundle, certificate, point } = context.state;
  const allowed = context.settings.tolerance * scales.objective;
  if (bundle.forgiven === 0) {
    if (search.decrease >= SPENT * allowed || progress.idle < IDLE) return;
    bundle.forgiven = allowed / 2;
    metric.forgivingSince = point.value;
  } else if (point.value < metric.forgivingSince - allowed) bundle.forgiven = 0;
  metric.damping =
    bundle.forgiven > 0
      ? (Math.min(1, certificate.stationarity) * scales.objective) / SAMPLING_RADIUS
      : scales.objective;
  resetMetric(context);
  context.moved();
}

/** Multiplies H by a factor. */
export function scaleMetric({ state, meter }: Context, factor: number): void {
  const { vectors } = state.subproblem.frame;
  const root = 1 / Math.sqrt(factor);
  for (let k = 0; k < vectors.length; k++) vectors[k] *= root;
  meter.work += vectors.length;
}

/** Learns from the step t·d, which led to `trial` with the cut in `slot`. */
export function updateMetric(context: Context, trial: Point, slot: number, t: number): void {
  const { state, meter, n, otherVector: change, wanted: w } = context;
  const { bundle, search } = state;
  const { vectors, coordinates } = state.subproblem.frame;
  const after = gradientOf(bundle, slot, n);
  const before = gradientOf(bundle, bundle.centre, n);
  for (let j = 0; j < n; j++) change[j] = after[j] - before[j];
  if (!context.oracle.traits.polyhedralRows) {
    addPricedRows(context, context.model(), -1, change);
    addPricedRows(context, context.modelAt(trial, false), 1, change);
  }
  meter.work += multiply(vectors, n, 0, n, change, w);
  const expected = t * t * dot(coordinates, coordinates);
  let found = t * dot(coordinates, w);
  if (!(expected > 0 && Number.isFinite(found))) return;
  if (found < KEPT * expected) {
    const share = ((1 - KEPT) * expected) / (expected - found);
    for (let i = 0; i < n; i++) w[i] = share * w[i] + (1 - share) * t * coordinates[i];
    found = KEPT * expected;
  }
  const mean = Math.sqrt(found) * Math.sqrt(expected);
  for (let i = 0; i < n; i++) w[i] = w[i] / found - (t * coordinates[i]) / mean;
  meter.work += addOuter(vectors, n, 0, n, w, -t, search.direction);
}

function addPricedRows(context: Context, model: LocalModel, sign: number, out: Float64Array): void {
  const { adjoint } = context.subproblem;
  const { prices } = context.state.certificate;
  adjoint.reset();
  for (let r = 0; r < model.rows; r++)
    if (prices[r] !== 0) adjoint.seed(model, model.rowForm[r], sign * prices[r], out);
  adjoint.descend(model, context.state.subproblem.working, out);
}
