/**
 * The covariance of a fit's variables: σ² Z (Zᵀ H Z)⁻¹ Zᵀ, where Z spans the directions that the active limits leave
 * free. For a sum of squares H is JᵀJ, and σ² is the sum over its degrees of freedom. For a likelihood H is the
 * Hessian, and σ² is 1.
 */
import type { Meter } from "../../linalg/meter.ts";
import { dot } from "../../linalg/vector.ts";
import type { CompiledProblem } from "../../problem/compiled.ts";
import type { Covariance, Findings } from "../../solver/findings.ts";
import { type FreeSpace, freeSpace, restsOnSpectrum } from "./active.ts";
import { footprintOf, squaresOf } from "./footprint.ts";
import { fromLikelihood, fromResiduals, type Information } from "./information.ts";
import { LocalModel } from "./local-model.ts";

/** A scaled variable takes part in a direction of length 1 if its share is above this. Below, it is the direction's own error. */
const INVOLVED = 1e-6;
/** The constraints fix a variable whose share in all free directions is below this, which is rounding error. */
const FIXED = 1e-14;

/** Undefined unless the findings end at a minimum, or stall at a point that may be one. */
export function estimateCovariance(
  problem: CompiledProblem,
  findings: Findings,
  meter: Meter,
): Covariance | undefined {
  const { best, certificate, outcome } = findings;
  const hasEnded = outcome?.status === "optimal" || outcome?.status === "stalled";
  const multipliers = best.rows.length === 0 ? best.rows : certificate?.multipliers;
  if (!hasEnded || !multipliers || !best.hasObjective) return undefined;
  const squares = squaresOf(problem);
  meter.work += footprintOf(problem, squares).work;
  const model = new LocalModel(problem.tape, best.x, multipliers);
  const information = squares ? fromResiduals(model, squares) : fromLikelihood(model);
  const space = information && freeSpace(model, problem, multipliers, information, !squares);
  if (information && space && (squares || !(space.isAtKink || restsOnSpectrum(model))))
    return invert(information, space);
  return { entries: new Float64Array(best.x.length ** 2).fill(NaN), onBounds: [], gap: "not smooth" };
}

function invert(information: Information, { scales, basis, onBounds }: FreeSpace): Covariance {
  const n = scales.length;
  const axes = basis.columns > 0 ? information.axesIn(basis) : [];
  const determined = axes.filter(({ curvature }) => curvature > 0);
  const variance = information.variance(determined.length);
  // The covariance is F Fᵀ, and these are the rows of F: 0 for a fixed variable, undefined for an unknown one.
  const factor = Array.from(scales, (scale, j) => {
    if (basis.getRow(j).every((share) => Math.abs(share) < FIXED)) return new Float64Array(determined.length);
    const drifts = axes.some(
      ({ direction, curvature }) => curvature === 0 && Math.abs(direction[j]) > INVOLVED,
    );
    if (drifts || Number.isNaN(variance)) return undefined;
    const row = Float64Array.from(
      determined,
      (axis) => (axis.direction[j] / scale) * Math.sqrt(variance / axis.curvature),
    );
    return Number.isFinite(dot(row, row)) ? row : undefined;
  });
  const entries = new Float64Array(n * n);
  for (const [i, row] of factor.entries())
    for (const [j, other] of factor.entries()) entries[i * n + j] = row && other ? dot(row, other) : NaN;
  return { entries, onBounds, gap: Number.isNaN(variance) ? "no freedom" : "undetermined" };
}
