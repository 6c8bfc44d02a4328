import { uniform } from "../../linalg/random.ts";
import { clamp } from "../../linalg/vector.ts";
import type { Certificate } from "../certificate.ts";
import type { SqpIterate } from "./iterate.ts";
import type { Oracle } from "./oracle.ts";

/** Multipliers grow without limit toward a singular point. Past this multiple of the objective, they say so. */
const SINGULAR = 1e3;
/** The length of the step that shows it, in the variables' scales. */
const RADIUS = 0.1;

/**
 * Whether a short step changes the rows, weighted by their multipliers, far more than it could the objective.
 * The constraints are then singular, as `x * y == 0` is at 0, and a certificate says little.
 */
export function isSingular(
  oracle: Oracle,
  at: SqpIterate,
  { multipliers }: Certificate,
  variation: number,
  seed: number,
): boolean {
  const { lower, upper } = oracle;
  if (oracle.traits.polyhedralRows) return false;
  const nearby = at.x.map((value, j) => {
    const step = RADIUS * at.scales.variable[j] * (2 * uniform(seed, -1, j) - 1);
    const inward = value + step > upper[j] || value + step < lower[j] ? -step : step;
    return clamp(value + inward, lower[j], upper[j]);
  });
  const rows = new Float64Array(at.rows.length);
  oracle.constraints(nearby, rows);
  const change = rows.reduce((sum, row, r) => sum + (Math.abs(multipliers[r] * (row - at.rows[r])) || 0), 0);
  return change > SINGULAR * RADIUS * variation;
}
