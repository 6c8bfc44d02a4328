/**
 * The evidence for a certificate. It takes only multipliers from the method, and works the rest out afresh
 * with every kink at its true value and no smoothing. The added columns' part goes into the gap.
 */

import { Scratch } from "../../linalg/scratch.ts";
import { type Evidence, roundingOf } from "../certificate.ts";
import { type Point, roomOf } from "../point.ts";
import { Lift, type Program } from "../program/program.ts";
import { ROW_ROUNDING } from "../violation.ts";
import type { Functions } from "./functions.ts";
import type { Estimate } from "./iterate.ts";
import { normGap, pullBackDuals } from "./norms.ts";
import { largestChange } from "./scaling.ts";

/** A variable in tiny units is vouched for over this many of them, if that is as many times less than 1. */
const NARROWING = 100;

const scratch = new Scratch();

/**
 * With the rounding error in the objective's own terms, and how many times larger the Lagrangian's terms are. The
 * evidence is good until the next call.
 */
export function gatherEvidence(
  functions: Functions,
  { x, value }: Point,
  { z: estimated, y: estimates, normDual, scales: found }: Estimate,
  reach: Float64Array,
): { evidence: Evidence; noise: number; magnification: number } {
  const { program, evaluator, jacobian, hessian } = functions;
  const { variables, columns, rowCount, rowOf } = program;
  scratch.reset();
  const z = scratch.zeros(columns);
  const rows = scratch.zeros(rowCount);
  z.set(estimated);
  z.set(x);
  const lifted = evaluator.lift(z, 0, rows);
  jacobian.differentiate();
  const scales = lengthsOfStep(functions, z, reach, program.quadratic ? found?.column : undefined);
  const differentiate = (
    y: Float64Array,
    steps = scales,
  ): { terms: Float64Array; curvature: Float64Array; size: number } => {
    const slopes = pullBackDuals(functions, 1, y, normDual);
    // A norm's or a cone's curvature is endless at its apex, and would excuse any slope.
    hessian.take();
    const terms = jacobian.termSizes(y, slopes, scratch.zeros(jacobian.adjoint.length));
    const curvature = curvatureOver(functions, scales);
    let size = Math.abs(value);
    for (let j = 0; j < variables; j++) size += (terms[j] + curvature[j]) * steps[j];
    return { terms, curvature, size };
  };

  const y = program.rows.terms.isEmpty(rowCount)
    ? scratch.zeros(rowCount)
    : withRightSigns(program, estimates);
  const ofKinks = scratch.copyOf(y);
  for (let r = 0; r < rowOf.length; r++) if (rowOf[r] >= 0) ofKinks[rowOf[r]] = 0;
  const own = differentiate(ofKinks);
  // A fixed variable takes no step, so a big-M term that is switched off has no rounding to magnify.
  const steps = scratch.copyOf(scales);
  for (let j = 0; j < variables; j++)
    if (program.lower[j] === program.upper[j]) steps[j] = Math.min(scales[j], Math.abs(x[j]));
  const { terms, curvature, size } = rowOf.length > 0 ? differentiate(y, steps) : own;
  const residual = jacobian.adjoint;
  let gap = pricedViolation(functions, z, y, rows) + normGap(functions, normDual);
  // A cone's column may be below its true value, and the objective with it.
  if (program.lifts.some(({ kind }) => kind === Lift.Cone)) gap += Math.max(0, value - lifted);
  for (let j = variables; j < columns; j++) {
    const room = roomOf(program, z, j, residual[j] <= 0);
    gap +=
      Math.max(0, Math.abs(residual[j]) - ROW_ROUNDING * terms[j]) * (room < Infinity ? room : scales[j]);
  }
  const multipliers = scratch.zeros(rowOf.length);
  for (let r = 0; r < rowOf.length; r++) if (rowOf[r] >= 0) multipliers[r] = y[rowOf[r]];
  const evidence = {
    x,
    value,
    multipliers,
    residual: residual.subarray(0, variables),
    gap,
    terms: terms.subarray(0, variables),
    curvature: curvature.subarray(0, variables),
    scales: scales.subarray(0, variables),
  };
  return { evidence, noise: roundingOf(x, value, own.terms), magnification: size / own.size || 1 };
}

/** The multipliers, with 0 for any that pulls toward a limit that its row lacks. */
function withRightSigns({ lifts, lower, upper }: Program, estimates: Float64Array): Float64Array {
  const y = scratch.copyOf(estimates);
  for (const { kind, row, column } of lifts)
    if (kind === Lift.Slack && !Number.isFinite(y[row] > 0 ? upper[column] : lower[column])) y[row] = 0;
  return y;
}

/**
 * By column: a typical length of step. A variable's is at least Newton's step, and enough to matter in some
 * row, whatever its units. An added column moves as far as any term of its row.
 */
function lengthsOfStep(
  { program, jacobian, hessian }: Functions,
  z: Float64Array,
  reach: Float64Array,
  units: Float64Array | undefined,
): Float64Array {
  const { variables, rowCount, lower, upper } = program;
  const { start, index, value } = jacobian.rows;
  const scales = scratch.zeros(z.length);
  const mattering = scratch.zeros(variables).fill(Infinity);
  for (let j = 0; j < variables; j++)
    scales[j] = Math.max(
      Math.abs(z[j]),
      units && NARROWING * units[j] < 1 / NARROWING ? NARROWING * units[j] : 1,
    );
  for (let r = 0; r < rowCount; r++) {
    const change = largestChange(jacobian.rows, r, scales);
    // A row of one variable and its slack is only a bound, which says nothing of units.
    const isBound = start[r + 1] - start[r] <= 2 && index[start[r + 1] - 1] >= variables;
    for (let k = start[r]; k < start[r + 1]; k++) {
      const j = index[k];
      if (j >= variables) scales[j] ||= change;
      else if (value[k] !== 0 && !isBound) mattering[j] = Math.min(mattering[j], change / Math.abs(value[k]));
    }
  }
  for (let j = 0; j < variables; j++) {
    const inRows = program.linearRows && !hessian.curved[j] && mattering[j] < Infinity ? mattering[j] : 0;
    scales[j] = Math.min(Math.max(scales[j], inRows, Math.abs(reach[j])), upper[j] - lower[j]) || 1;
  }
  return scales;
}

/** What the rows' violations are worth at their multipliers, beyond what rounding accounts for. */
function pricedViolation(
  { jacobian }: Functions,
  z: Float64Array,
  y: Float64Array,
  rows: Float64Array,
): number {
  const magnitudes = scratch.zeros(z.length);
  for (let j = 0; j < z.length; j++) magnitudes[j] = Math.abs(z[j]);
  let [sum, rounding] = [0, 0];
  for (let r = 0; r < rows.length; r++) {
    if (rows[r] === 0) continue;
    sum += y[r] * rows[r];
    rounding += ROW_ROUNDING * Math.abs(y[r]) * jacobian.rows.absDot(r, magnitudes);
  }
  return Math.max(0, Math.abs(sum) - rounding);
}

/** |H| · scales, with what falls on a defined column handed down to the rest of its row. */
function curvatureOver({ program, jacobian, hessian }: Functions, scales: Float64Array): Float64Array {
  const out = scratch.zeros(scales.length);
  for (let i = 0; i < hessian.rows; i++) {
    out[i] += Math.abs(hessian.diagonal[i]) * scales[i];
    for (let k = hessian.start[i]; k < hessian.start[i + 1]; k++) {
      out[i] += Math.abs(hessian.value[k]) * scales[hessian.index[k]];
      out[hessian.index[k]] += Math.abs(hessian.value[k]) * scales[i];
    }
  }
  for (let r = program.rowCount - 1; r >= 0; r--)
    if (program.defines[r] >= 0) jacobian.rows.addAbsTo(r, out[program.defines[r]], out);
  return out;
}
