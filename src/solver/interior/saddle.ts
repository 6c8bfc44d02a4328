/** The test for negative curvature at a stationary point, and the step that leaves it. */
import { uniform } from "../../linalg/random.ts";
import { dot, scaledMax } from "../../linalg/vector.ts";
import type { Bounds } from "./bounds.ts";
import { createPair, type Kkt } from "./kkt.ts";
import type { Model } from "./model.ts";
import type { InteriorState } from "./state.ts";

const INVERSE_ITERATIONS = 20;
/** How far the step goes, in the columns' typical lengths, and as a share of the way to a bound. */
const RADIUS = 0.1;
const TO_BOUND = 0.9;

/**
 * The Hessian was shifted to make it positive along the rows, so inverse iteration with those factors
 * finds its most negative curvature there. If a step along that should gain `worthwhile`, this takes it.
 */
export function leaveSaddle(
  state: InteriorState,
  model: Model,
  bounds: Bounds,
  kkt: Kkt,
  worthwhile: number,
  seed: number,
): boolean {
  const { iterate, scales, progress } = state;
  const metric = model.shiftMetric(state);
  const sizes = { columns: iterate.z.length, rowCount: iterate.y.length };
  const [rhs, found] = [createPair(sizes), createPair(sizes)];
  const v = found.z;
  for (let j = 0; j < v.length; j++) v[j] = scales.column[j] * (2 * uniform(seed, progress.escapes, j) - 1);
  for (let k = 0; k < INVERSE_ITERATIONS; k++) {
    const length = scaledMax(v, model.lengths);
    for (let j = 0; j < v.length; j++) rhs.z[j] = (metric[j] * v[j]) / length;
    kkt.solve(rhs, found);
  }
  const curvature =
    dot(v, rhs.z) - state.shift * v.reduce((sum, entry, j) => sum + metric[j] * entry * entry, 0);
  const [forward, back] = [v, v.map((entry) => -entry)].map((direction) =>
    Math.min(RADIUS / scaledMax(v, model.lengths), TO_BOUND * bounds.longestStep(model.room, direction)),
  );
  const length = forward >= back ? forward : -back;
  if (!(-0.5 * curvature * length * length > worthwhile)) return false;
  for (let j = 0; j < v.length; j++) iterate.z[j] += length * v[j];
  return true;
}
