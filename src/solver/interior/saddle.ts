/** The test for negative curvature at a stationary point, and the step that leaves it. */

import { uniform } from "../../linalg/random.ts";
import { dot, scaledMax } from "../../linalg/vector.ts";
import { createPair } from "./kkt.ts";
import type { Newton } from "./newton.ts";

const INVERSE_ITERATIONS = 20;
/** How far the step goes, in the columns' typical lengths, and as a share of the way to a bound. */
const RADIUS = 0.1;
const TO_BOUND = 0.9;

/**
 * The Hessian was shifted to make it positive along the rows, so inverse iteration with those factors
 * finds its most negative curvature there. If a step along that should gain `worthwhile`, this takes it.
 */
export function leaveSaddle(newton: Newton, worthwhile: number, seed: number, stream: number): boolean {
  newton.prepare();
  const { kkt, residuals, state } = newton;
  const { iterate, functions, lengths, room } = residuals;
  const { scales } = iterate;
  const { bounds } = functions;
  const metric = newton.shiftMetric();
  const [rhs, found] = [createPair(functions.program), createPair(functions.program)];
  const v = found.z;
  for (let j = 0; j < v.length; j++) v[j] = scales.column[j] * (2 * uniform(seed, stream, j) - 1);
  for (let k = 0; k < INVERSE_ITERATIONS; k++) {
    const length = scaledMax(v, lengths);
    for (let j = 0; j < v.length; j++) rhs.z[j] = (metric[j] * v[j]) / length;
    kkt.solve(rhs, found);
  }
  const curvature =
    dot(v, rhs.z) - state.shift * v.reduce((sum, entry, j) => sum + metric[j] * entry * entry, 0);
  const [forward, back] = [v, v.map((entry) => -entry)].map((direction) =>
    Math.min(RADIUS / scaledMax(v, lengths), TO_BOUND * bounds.longestStep(room, direction)),
  );
  const length = forward >= back ? forward : -back;
  if (!(-0.5 * curvature * length * length > worthwhile)) return false;
  for (let j = 0; j < v.length; j++) iterate.z[j] += length * v[j];
  return true;
}
