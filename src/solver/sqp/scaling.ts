/** The scales that make the method indifferent to the units of the variables and of the rows. */

import type { Instance } from "../../problem/instance.ts";
import type { Point } from "../point.ts";
import type { Position } from "./direction/subproblem/position.ts";
import { createMultipliers, type Iterate } from "./iterate.ts";
import type { LocalModel } from "./local-model.ts";
import type { Oracle } from "./oracle.ts";

/** A scale is lowered to this many times the step suggested, and only if that divides it by as much. */
const NARROWING = 100;

/** An iterate at a copy of the point, with no multipliers, and scales from the bounds alone. */
export function createIterate(oracle: Oracle, { x, rows, value }: Point): Iterate {
  const floor = x.map((_, j) => Math.min(1, oracle.upper[j] - oracle.lower[j]) || 1);
  const scales = {
    variable: floor.slice(),
    floor,
    least: new Float64Array(x.length),
    row: new Float64Array(rows.length),
    objective: 1,
  };
  const at = { x: x.slice(), rows: rows.slice(), value, multipliers: createMultipliers(oracle), scales };
  followPoint(at, oracle);
  return at;
}

/** A variable's steps are measured against its own size, down to its floor. */
export function followPoint({ x, scales }: Iterate, { lower, upper }: Instance): void {
  for (let j = 0; j < x.length; j++)
    scales.variable[j] = Math.max(
      Math.min(Math.abs(x[j]), upper[j] - lower[j]),
      scales.floor[j],
      scales.least[j],
    );
}

/**
 * A variable in tiny units moves every row and kink far past its limit or tie in a step of 1, and the
 * subproblem's thresholds would then be too coarse. Its floor is lowered to the step that the gaps suggest.
 */
export function narrowToGaps({ x, rows, scales }: Iterate, model: LocalModel, limits: Instance): void {
  const gaps = new Float64Array(x.length);
  const slopes = new Float64Array(x.length);
  const { start, index, value } = model.smooth;
  const add = (form: number, gap: number): void => {
    for (let k = start[form]; gap < Infinity && k < start[form + 1]; k++) {
      gaps[index[k]] += Math.max(1, gap);
      slopes[index[k]] += Math.abs(value[k]);
    }
  };
  for (let r = 0; r < model.rows; r++) {
    const sizes = [limits.rowLower[r], limits.rowUpper[r]].filter(Number.isFinite).map(Math.abs);
    add(model.rowForm[r], Math.max(Math.abs(rows[r]), ...sizes));
  }
  for (let i = 0; i < model.pieces; i++)
    if (model.offset[i] !== 0) add(model.pieceForm[i], Math.abs(model.offset[i]));
  for (let j = 0; j < x.length; j++) {
    const step = (NARROWING * gaps[j]) / slopes[j];
    if (step > 0 && step < scales.floor[j] / NARROWING) scales.floor[j] = step;
  }
}

/** The same for curvature: no floor is used that is far beyond the step in which H alone adds `change`. */
export function narrowToCurvature({ x, scales }: Iterate, diagonal: Float64Array, change: number): void {
  for (let j = 0; j < x.length; j++) {
    const step = NARROWING * Math.sqrt(change / Math.abs(diagonal[j]));
    if (step > 0 && step < scales.floor[j] / NARROWING)
      scales.variable[j] = Math.min(scales.variable[j], Math.max(Math.abs(x[j]), step, scales.least[j]));
  }
}

export function sizeRows({ rows, scales }: Iterate, { formSize, model }: Position): void {
  for (let r = 0; r < rows.length; r++) scales.row[r] = formSize[model.rowForm[r]] + Math.abs(rows[r]);
}
