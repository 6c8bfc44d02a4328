/** What the data says of the variables: the curvature of the objective, for each of the two kinds of fit. */
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { symmetricEigen } from "../../linalg/dense/eigen.ts";
import { singular } from "../../linalg/dense/singular.ts";
import { allFinite, dot } from "../../linalg/vector.ts";
import { Op } from "../../tape/operations.ts";
import type { LocalModel } from "./local-model.ts";
import type { Squares } from "./squares.ts";
import { triangleOf } from "./triangle.ts";

/** A direction of the scaled variables. Its variance is 1 / `curvature`, which is 0 if the data does not determine it. */
export interface Axis {
  direction: number[];
  curvature: number;
}

export interface Information {
  /** By variable: the root of its own curvature. Scaled by this, variables have no units. It is 0 for one with no effect. */
  scales: Float64Array;
  /** About one standard error of a scaled variable, if the others were known. */
  noise: number;
  /** About how much such a step changes the objective. */
  rise: number;
  /** The principal axes within the span of an orthonormal basis, whose rows are the scaled variables. */
  axesIn(basis: Matrix): Axis[];
  /** What multiplies the covariance, if the data determines this many directions. NaN if none is left to tell it. */
  variance(determined: number): number;
}

/** A singular value of the scaled Jacobian is rounding error below this, or below ε for each row, as in `curve_fit`. */
const LEAST_SINGULAR_VALUE = 1e-13;
/** The same for an eigenvalue of the scaled Hessian. */
const LEAST_EIGENVALUE = 1e-12;
/** Along a curved valley, a slope that is not quite 0 leaves a curvature of its own size. A true one is this many times more. */
const CLEAR_CURVATURE = 10;
/** In an exact fit, steps are measured as if the noise were this share of the model's largest term. */
const LEAST_NOISE = 1e-8;

/** Lᵀ, where W = L Lᵀ: it makes correlated residuals independent. Undefined unless W is positive definite. */
export function whitening({ correlated: { length }, couplings }: Squares): Matrix | undefined {
  const weights = new Matrix(length, length);
  for (const [i, j, weight] of couplings) {
    weights.set(i, j, weights.get(i, j) + weight / 2);
    weights.set(j, i, weights.get(j, i) + weight / 2);
  }
  const factors = new CholeskyDecomposition(weights);
  return factors.isPositiveDefinite() ? factors.lowerTriangularMatrix.transpose() : undefined;
}

/**
 * From the Jacobian J of the weighted residuals, by QR and the SVD: JᵀJ would square its condition number.
 * Undefined if J is not finite.
 */
export function fromResiduals(model: LocalModel, squares: Squares): Information | undefined {
  const { residuals, correlated, observations, slot } = squares;
  const { value, variables, op } = model.tape;
  const roots = squares.weights.map(Math.sqrt);
  const whiten = whitening(squares);
  if (!whiten) return undefined;
  const rows = residuals.length + correlated.length;
  const weighted = (bySlot: Float64Array): Float64Array => {
    const column = new Float64Array(rows);
    for (let i = 0; i < residuals.length; i++) column[i] = roots[i] * bySlot[residuals[i]];
    for (let i = 0; i < correlated.length; i++)
      for (let k = i; k < correlated.length; k++)
        column[residuals.length + i] += whiten.get(i, k) * bySlot[correlated[k]];
    return column;
  };
  const columns = Array.from({ length: variables }, (_, j) => weighted(model.slopesIn(j)));
  const scales = Float64Array.from(columns, (column) => Math.sqrt(dot(column, column)));
  const misfit = weighted(value);
  const sum = squares.fixed + dot(misfit, misfit);
  if (!allFinite(scales) || !Number.isFinite(sum)) return undefined;
  const triangle = triangleOf(rows, variables, (i, j) => columns[j][i] / (scales[j] || 1));
  const largest = scales.reduce((most, scale, j) => Math.max(most, scale * Math.abs(value[j])), 0);
  const noise = Math.max(Math.sqrt(sum / observations), LEAST_NOISE * largest);
  const slopeInSum = model.adjoint[slot] / (op[slot] === Op.Norm ? 2 * Math.max(value[slot], noise) : 1);
  const least = Math.max(LEAST_SINGULAR_VALUE, rows * Number.EPSILON);
  return {
    scales,
    noise,
    rise: Math.abs(slopeInSum) * noise ** 2,
    axesIn(basis) {
      const reduced = triangle.mmul(basis);
      const at = (k: number): number => reduced.get(k % variables, Math.floor(k / variables));
      const { values, right } = singular(variables, basis.columns, at);
      return values.map((size, k) => ({
        direction: combination(basis, right[k]),
        curvature: size > least ? size ** 2 : 0,
      }));
    },
    variance: (determined) => (observations > determined ? sum / (observations - determined) : NaN),
  };
}

/** The observed information: the Hessian of the Lagrangian. Undefined if it is not finite. */
export function fromLikelihood(model: LocalModel): Information | undefined {
  const { value, variables } = model.tape;
  const hessian = model.hessian();
  if (!hessian.every((column) => allFinite(column))) return undefined;
  const scales = Float64Array.from(hessian, (column, j) => Math.sqrt(Math.abs(column[j])));
  const scaled = new Matrix(variables, variables);
  for (const [j, column] of hessian.entries())
    for (let i = 0; i < variables; i++) scaled.set(i, j, column[i] / (scales[i] || 1) / (scales[j] || 1));
  /** By variable: the Newton step that is left, as a share of its size. */
  const unsettled = scales.map(
    (scale, j) => scale && Math.abs(model.adjoint[j]) / scale / Math.max(1, scale * Math.abs(value[j])),
  );
  const leastAlong = (direction: number[]): number =>
    direction.reduce((sum, share, j) => sum + CLEAR_CURVATURE * share ** 2 * unsettled[j], LEAST_EIGENVALUE);
  return {
    scales,
    noise: 1,
    rise: 1,
    axesIn(basis) {
      const order = basis.columns;
      const reduced = basis.transpose().mmul(scaled.mmul(basis));
      const { values, vectors } = symmetricEigen(order, (k) => reduced.get(Math.floor(k / order), k % order));
      return Array.from(values, (curvature, k) => {
        const direction = combination(basis, vectors.subarray(k * order, (k + 1) * order));
        return { direction, curvature: curvature > leastAlong(direction) ? curvature : 0 };
      });
    },
    variance: () => 1,
  };
}

function combination(basis: Matrix, weights: Float64Array): number[] {
  return Array.from({ length: basis.rows }, (_, j) =>
    weights.reduce((sum, weight, k) => sum + weight * basis.get(j, k), 0),
  );
}
