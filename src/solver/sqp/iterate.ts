/** The current point, and the scales that make the method indifferent to the units of the variables and the rows. */
import type { Instance } from "../../problem/instance.ts";
import type { Point } from "../point.ts";
import type { LocalModel } from "./local-model.ts";
import type { Multipliers, Oracle } from "./oracle.ts";

/** A scale may be lowered to this multiple of a suggested step, but only if that divides the scale by as much. */
const NARROWING = 100;

export interface SqpScales {
  /** By variable: a typical length of step, and the length used where the variable itself is smaller. */
  variable: Float64Array;
  floor: Float64Array;
  /** By variable: 0, or the wider scale that is being tried at a stationary point. */
  least: Float64Array;
  /** By row: the size of its terms. */
  row: Float64Array;
  /** The size of a change in the objective that matters. */
  objective: number;
}

/** The current point, with the multipliers and scales that hold for a whole iteration. */
export interface SqpIterate extends Point {
  multipliers: Multipliers;
  scales: SqpScales;
  /** After a warm start: how far the objective fell in the solve that led to it. */
  gainedBefore?: number;
}

export function createMultipliers({ size, memorySize, traits }: Oracle): Multipliers {
  return {
    objective: traits.structured ? 1 : 0,
    rows: new Float64Array(size.rows),
    kinks: new Float64Array(memorySize),
  };
}

/** An iterate at a copy of the point, with no multipliers, and scales from the bounds alone. */
export function createSqpIterate(oracle: Oracle, { x, rows, value }: Point): SqpIterate {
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
export function followPoint({ x, scales }: SqpIterate, { lower, upper }: Instance): void {
  for (let j = 0; j < x.length; j++)
    scales.variable[j] = Math.max(
      Math.min(Math.abs(x[j]), upper[j] - lower[j]),
      scales.floor[j],
      scales.least[j],
    );
}

/**
 * A variable in tiny units moves every row and kink far past its limit or tie in a step of 1, and the
 * subproblem's thresholds would then be too coarse. So its floor is lowered, by Σ gaps / Σ |slopes|.
 */
export function narrowToGaps({ x, rows, scales }: SqpIterate, model: LocalModel, limits: Instance): void {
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

/** Lowers a scale that is far beyond the step over which H_jj alone changes the objective by `change`. */
export function narrowToCurvature({ x, scales }: SqpIterate, diagonal: Float64Array, change: number): void {
  for (let j = 0; j < x.length; j++) {
    const step = NARROWING * Math.sqrt(change / Math.abs(diagonal[j]));
    if (step > 0 && step < scales.floor[j] / NARROWING)
      scales.variable[j] = Math.min(scales.variable[j], Math.max(Math.abs(x[j]), step, scales.least[j]));
  }
}

export function sizeRows({ rows, scales }: SqpIterate, model: LocalModel, formSize: Float64Array): void {
  for (let r = 0; r < rows.length; r++) scales.row[r] = formSize[model.rowForm[r]] + Math.abs(rows[r]);
}
