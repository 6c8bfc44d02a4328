/** Typical changes in the columns, the rows and the objective, from the derivatives at the start. */

import type { SparseRows } from "../../linalg/sparse-rows.ts";
import { clamp } from "../../linalg/vector.ts";
import { Lift, type Program } from "../program/program.ts";
import type { Functions } from "./functions.ts";
import type { Scales } from "./iterate.ts";
import type { Residuals } from "./residuals.ts";
import { findUnits } from "./units.ts";

/** A function is scaled down until no slope is over the first of these, and up until one reaches the second. */
const STEEPEST = 100;
const GENTLEST = 1e-2;
/** Far from a solution, slopes can be larger than they will be by any factor. */
const LARGEST_SCALE = 1e8;
const EQUILIBRATIONS = 4;
/** The rows say less of a column's scale if its curvature also holds it back. */
const MOST_EQUILIBRATED = { curved: 1e4, linear: 1e15 };

/**
 * The most that the objective's scale should be, given all that is left to gain. A penalty that is not paid is a steep
 * slope, but says nothing of the changes that matter. Under 1 there is no telling that from an optimum of 0.
 */
export function mostObjectiveScale({ value, errors }: Residuals): number {
  return Math.max(1, Math.abs(value) + errors.primal + errors.dual + errors.gap);
}

/** The largest |entry| · scale in a row. */
export function largestChange({ start, index, value }: SparseRows, row: number, scale: Float64Array): number {
  let largest = 0;
  for (let k = start[row]; k < start[row + 1]; k++)
    largest = Math.max(largest, Math.abs(value[k]) * scale[index[k]]);
  return largest;
}

/**
 * For a nonlinear problem, whose slopes will change: the variables keep their units, and only functions
 * with extreme slopes are scaled (Wächter and Biegler, Math. Program. 106(1), 2006, §3.8).
 */
export function scaleBySlopes(program: Program, jacobian: SparseRows, value: number, scales: Scales): void {
  const { variables, rowCount, lifts, defines } = program;
  const { column, row } = scales;
  const scaleOf = (slope: number, size: number): number =>
    slope > STEEPEST ? Math.min(slope / STEEPEST, LARGEST_SCALE) : Math.min(1, size / GENTLEST) || 1;
  const { start, index } = program.rows.terms;
  const isLinear = (r: number): boolean =>
    index.subarray(start[r], start[r + 1]).every((term) => term < program.columns);
  column.fill(0, variables);
  for (let r = 0, next = 0; r < rowCount; r++) {
    const slope = largestChange(jacobian, r, column);
    row[r] = scaleOf(slope, isLinear(r) ? slope : 1);
    if (defines[r] >= 0) column[defines[r]] = row[r];
    for (
      ;
      next < lifts.length && lifts[next + (lifts[next].kind === Lift.Threshold ? 1 : 0)].row === r;
      next++
    ) {
      if (lifts[next].kind !== Lift.Cone) column[lifts[next].column] = row[r];
      if (lifts[next].kind === Lift.Split) column[lifts[next].column + 1] = row[r];
    }
  }
  for (let j = variables; j < column.length; j++) column[j] ||= 1;
  const slope = largestChange(jacobian, rowCount, column);
  scales.objective = scaleOf(slope, Math.max(slope, Math.abs(value) / column.length));
}

/** For a quadratic programme: from its units, brings the entries of every row and column near 1 (Ruiz, RAL-TR-2001-034). */
export function equilibrate(functions: Functions, scales: Scales): void {
  const { program, hessian } = functions;
  const jacobian = functions.jacobian.rows;
  const { rowCount, columns } = program;
  const { start, index, value } = jacobian;
  const { column, row } = scales;
  const largest = new Float64Array(columns);
  const units = findUnits(functions);
  column.set(units.subarray(0, columns));
  row.set(units.subarray(columns));
  for (let pass = 0; pass < EQUILIBRATIONS; pass++) {
    largest.fill(0);
    for (let r = 0; r < rowCount; r++) {
      let most = 0;
      for (let k = start[r]; k < start[r + 1]; k++) {
        const j = index[k];
        const entry = (Math.abs(value[k]) * column[j]) / row[r];
        if (entry > largest[j]) largest[j] = entry;
        if (entry > most && (j < program.variables || pass > 0)) most = entry;
      }
      row[r] *= Math.sqrt(most) || 1;
    }
    for (let j = 0; j < columns; j++) {
      const most = hessian.curved[j] ? MOST_EQUILIBRATED.curved : MOST_EQUILIBRATED.linear;
      column[j] = clamp(column[j] / (Math.sqrt(largest[j]) || 1), units[j] / most, units[j] * most);
    }
  }
  let slope = largestChange(jacobian, rowCount, column);
  for (let j = 0; j < columns; j++) slope = Math.max(slope, hessian.diagonal[j] * column[j] * column[j]);
  scales.objective = slope || 1;
}
