/**
 * The kinks with infinitely many pieces, other than the 2-norm, as the interior-point method smooths them. Each is convex,
 * is never above its true value, and has that at ν = 0.
 */
import { dualOrder, normOf, normSecondDerivative, normSlope } from "../../linalg/norm.ts";
import { clamp, dot } from "../../linalg/vector.ts";

export interface RoundKink {
  /** The nominal nanoseconds of a value or of the slopes, and of one product with the Hessian. */
  readonly work: number;
  readonly productWork: number;
  value(v: Float64Array, nu: number): number;
  slopes(v: Float64Array, nu: number): Float64Array;
  /** Multiplies by the Hessian. One factor of it comes from a dual vector, as the 2-norm's does. */
  hessian(v: Float64Array, nu: number, dual: Float64Array): (step: Float64Array) => Float64Array;
  /** Moves a vector into the set of the true function's subgradients. */
  confine(dual: Float64Array): void;
}

/** The norm of order p, with each |v| smoothed to √(v² + ν²), less its value at 0. */
export function smoothedNorm(length: number, p: number): RoundKink {
  const radius = (v: Float64Array, nu: number): number => normOf(length, (i) => Math.hypot(v[i], nu), p);
  const slopes = (v: Float64Array, nu: number): Float64Array => {
    const whole = radius(v, nu);
    return v.map(
      (entry) => entry && (normSlope(Math.hypot(entry, nu) / whole, p) * entry) / Math.hypot(entry, nu),
    );
  };
  return {
    work: 200 + 150 * length,
    productWork: 100 + 60 * length,
    value: (v, nu) => radius(v, nu) - nu * length ** (1 / p),
    slopes,
    hessian(v, nu, dual) {
      const whole = radius(v, nu);
      const u = slopes(v, nu);
      const diagonal = v.map((entry, i) => {
        const size = Math.hypot(entry, nu);
        const side = p < 2 ? clamp(dual[i] / normSlope(size / whole, p), -1, 1) : entry / size;
        const own = normSecondDerivative(size / whole, p) * (1 + ((p - 2) * side * entry) / size);
        // Above order 2 a small entry is nearly flat. The curvature at the value that its dual implies limits its step.
        return p < 2 ? own : Math.max(own, (p - 1) * Math.abs(dual[i]) ** ((p - 2) / (p - 1)));
      });
      // Above order 2 a dual vector can make the product indefinite, and is no help.
      const other = p < 2 ? dual : u;
      return (step) => {
        const [along, alongDual] = [dot(u, step), dot(other, step)];
        return step.map(
          (entry, i) => (diagonal[i] * entry - ((p - 1) * (other[i] * along + u[i] * alongDual)) / 2) / whole,
        );
      };
    },
    confine(dual) {
      const size = normOf(length, (i) => dual[i], dualOrder(p));
      for (let i = 0; i < length; i++) dual[i] /= Math.max(1, size);
    },
  };
}
