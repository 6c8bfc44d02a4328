/**
 * The dual vectors of the smoothed norms. Near its apex a norm's gradient v / radius turns too fast for
 * Newton's method, and is mostly rounding error. So each has a vector u of its own, within the unit ball,
 * and the method solves weight · u · radius = weight · v with the other optimality conditions.
 */
import { Op } from "../../tape/operations.ts";
import type { Functions } from "./functions.ts";
import type { PrimalDual, Scales } from "./iterate.ts";

/** A norm under this many times its smoothing is at its apex. */
const NEAR_APEX = 1e3;

/**
 * Sets how much each norm is smoothed, at a point where none is: by the norms' sizes there or, if they are
 * all 0, by how much its arguments change in a typical step.
 */
export function scaleNorms({ program, evaluator, jacobian }: Functions, { column, norm }: Scales): void {
  const { count, op, first } = program.nodes;
  if (!program.smoothed) return;
  let [values, changes] = [0, 0];
  for (let k = 0; k < count; k++) {
    if (op[k] !== Op.Norm) continue;
    norm[k] = 0;
    for (let a = first[k]; a < first[k + 1]; a++)
      norm[k] = Math.max(norm[k], jacobian.arguments.absDot(a, column));
    changes += norm[k];
    values += Math.abs(evaluator.values[program.columns + k]);
  }
  for (let k = 0; k < count; k++) norm[k] = norm[k] * (Math.min(1, values / changes) || 1) || 1;
}

/** A reverse sweep with each norm's slopes taken from its dual vector. Returns the slopes of all the nodes. */
export function pullBackDuals(
  { program, jacobian }: Functions,
  weight: number,
  y: Float64Array,
  normDual: Float64Array,
): Float64Array {
  const { count, op, first } = program.nodes;
  const slopes = program.smoothed ? jacobian.partial.slice() : jacobian.partial;
  for (let k = 0; program.smoothed && k < count; k++)
    for (let a = first[k]; op[k] === Op.Norm && a < first[k + 1]; a++) slopes[a] = normDual[a];
  jacobian.pullBack(weight, y, slopes);
  return slopes;
}

/** Sets `step.normDual` to where the whole step takes the dual vectors, from the point last differentiated. */
export function stepNormDuals(
  functions: Functions,
  weight: number,
  iterate: PrimalDual,
  step: PrimalDual,
): void {
  const { program, evaluator, jacobian } = functions;
  const { op, first } = program.nodes;
  const { partial } = jacobian;
  if (!program.smoothed) return;
  pullBackDuals(functions, weight, iterate.y.slice(), iterate.normDual);
  const weights = jacobian.adjoint.slice(program.columns);
  const next = step.normDual;
  next.set(partial);
  // A norm's new weight depends on the new vectors of those around it, so they are found in one sweep.
  jacobian.pullBack(
    weight,
    iterate.y.map((y, r) => y + step.y[r]),
    next,
    (k, newWeight) => {
      if (op[k] !== Op.Norm) return;
      const dual = weights[k] > 0 ? iterate.normDual : partial;
      const share = weights[k] * newWeight > 0 ? weights[k] / newWeight : 1;
      const round = program.nodes.round.get(k);
      if (round) {
        const own = next.subarray(first[k], first[k + 1]);
        const times = round.hessian(...evaluator.pointOf(k), dual.subarray(first[k], first[k + 1]));
        const change = times(own.map((_, i) => share * jacobian.arguments.dot(first[k] + i, step.z)));
        for (let i = 0; i < own.length; i++) own[i] += change[i];
        round.confine(own);
        return;
      }
      const factor = share / evaluator.radius(k);
      let [along, alongDual, square] = [0, 0, 0];
      for (let a = first[k]; a < first[k + 1]; a++) {
        next[a] = factor * jacobian.arguments.dot(a, step.z);
        along += partial[a] * next[a];
        alongDual += dual[a] * next[a];
      }
      for (let a = first[k]; a < first[k + 1]; a++) {
        next[a] += partial[a] - (dual[a] * along + partial[a] * alongDual) / 2;
        square += next[a] * next[a];
      }
      for (let a = first[k]; square > 1 && a < first[k + 1]; a++) next[a] /= Math.sqrt(square);
    },
  );
}

/** The error ε of the dual vectors as subgradients, at the weights of the last reverse sweep. */
export function normGap({ program, evaluator, jacobian }: Functions, normDual: Float64Array): number {
  const { count, op, first } = program.nodes;
  const given = evaluator.arguments;
  let gap = 0;
  for (let k = 0; program.smoothed && k < count; k++) {
    if (op[k] !== Op.Norm) continue;
    let [square, along] = [0, 0];
    for (let a = first[k]; a < first[k + 1]; a++) {
      square += given[a] * given[a];
      along += given[a] * normDual[a];
    }
    const value = program.nodes.round.get(k)?.value(...evaluator.pointOf(k, 0)) ?? Math.sqrt(square);
    gap += Math.abs(jacobian.adjoint[program.columns + k] * (value - along));
  }
  return gap;
}

/**
 * Whether a norm that counts negatively is at its apex, at the weights of the last reverse sweep. Its dual
 * vector then answers for no direction. An absolute value has just two sides, but a norm's are endless.
 */
export function findConcaveApex(
  { program, evaluator, jacobian }: Functions,
  smoothing: number,
  significant: number,
): "none" | "abs" | "norm" {
  const { count, op, first } = program.nodes;
  let found: "none" | "abs" = "none";
  for (let k = 0; program.smoothed && k < count; k++) {
    const unit = evaluator.smoothingUnit[k];
    if (op[k] !== Op.Norm || jacobian.adjoint[program.columns + k] * unit > -significant) continue;
    if (evaluator.values[program.columns + k] > NEAR_APEX * smoothing * unit) continue;
    if (first[k + 1] - first[k] > 1) return "norm";
    found = "abs";
  }
  return found;
}
