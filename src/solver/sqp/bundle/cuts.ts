/** A black box's objective as the maximum of its cuts. An objective whose structure is known has no bundle. */
import type { Meter } from "../../../linalg/meter.ts";
import { allFinite, clear } from "../../../linalg/vector.ts";
import type { Point } from "../../point.ts";
import type { SqpIterate } from "../iterate.ts";
import { type LocalModel, ZERO_FORM } from "../local-model.ts";
import type { Oracle } from "../oracle.ts";
import { addCut, alpha, type Bundle, distance } from "./bundle.ts";

/** The least scaled distance in a secant estimate of curvature. A change of slope over less is due to a kink. */
const LEAST_SECANT = 1e-4;

/** Adds the cut at a point. Returns its slot: 0 with no bundle, and −1 if the subgradient there is not finite. */
export function takeCut(bundle: Bundle | undefined, oracle: Oracle, at: SqpIterate, point: Point): number {
  if (!bundle) return 0;
  const gradient = new Float64Array(point.x.length);
  oracle.subgradient(point.x, gradient);
  oracle.meter.work += 10 * (bundle.capacity + gradient.length);
  if (!allFinite(gradient)) return -1;
  return addCut(bundle, at, point, gradient, oracle.slopeErrors?.objective(point.x));
}

/** Makes the maximum of the cuts the model's objective. */
export function modelCuts(bundle: Bundle, at: SqpIterate, model: LocalModel, meter: Meter): void {
  const n = at.x.length;
  for (let slot = 0; slot < bundle.capacity; slot++) {
    if (bundle.stamp[slot] === 0) model.addPiece(ZERO_FORM, 1, -Infinity);
    else {
      const error = alpha(bundle, slot, at);
      const value = -Math.max(bundle.errorWeight * error, error - bundle.errorTolerance);
      model.addPiece(model.denseForm(bundle.gradients, slot * n, n), 1, value);
    }
  }
  model.objective = model.kinkForm(model.closeKink());
  meter.work += 12 * bundle.capacity * n;
}

/** Σ multiplier · slopeError over the cuts: 0 unless subgradients are finite differences. */
export function aggregateSlopeError({ weight, slopeError }: Bundle): number {
  return weight.reduce((sum, share, slot) => (share > 0 ? sum + share * slopeError[slot] : sum), 0);
}

/** By variable: the largest |change in slope| / scaled distance, among the cuts within one typical step of x. */
export function estimateCurvature(bundle: Bundle, at: SqpIterate, out: Float64Array, meter: Meter): void {
  const { gradients, centre } = bundle;
  const n = out.length;
  clear(out);
  for (let slot = 0; slot < bundle.capacity; slot++) {
    const apart = bundle.stamp[slot] > 0 ? distance(bundle, slot, at) : Infinity;
    const weight = 1 / Math.max(apart, LEAST_SECANT);
    for (let j = 0; apart <= Math.sqrt(n) && j < n; j++) {
      const change = weight * Math.abs(gradients[slot * n + j] - gradients[centre * n + j]);
      if (change > out[j]) out[j] = change;
    }
  }
  meter.work += 5 * bundle.capacity * n;
}
