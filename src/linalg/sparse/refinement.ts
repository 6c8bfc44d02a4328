/**
 * Iterative refinement by generalised conjugate residuals (Eisenstat, Elman and Schultz, SIAM J. Numer.
 * Anal. 20(2), 1983). Plain refinement crawls along the few directions that a changed pivot spoils; this
 * takes about one step for each.
 */
import type { Meter } from "../meter.ts";
import { dot } from "../vector.ts";
import type { Ldl } from "./ldl.ts";
import { multiplySymmetric, type SymmetricMatrix } from "./pattern.ts";

/** How many corrections are kept to make the next one orthogonal to. Each takes two vectors. */
const REMEMBERED = 5;
const MOST_STEPS = 10;
/** A step must leave no more than this share of the error, or what is left is rounding or has no solution. */
const CONTRACTION = 0.8;

export class Refinement {
  private readonly matrix: SymmetricMatrix;
  private readonly factors: Ldl;
  private readonly meter: Meter;
  private readonly residual: Float64Array;
  private readonly corrections: Float64Array[] = [];
  private readonly images: Float64Array[] = [];

  constructor(matrix: SymmetricMatrix, factors: Ldl, meter: Meter) {
    this.matrix = matrix;
    this.factors = factors;
    this.meter = meter;
    this.residual = new Float64Array(matrix.rows);
  }

  /** Improves x until the norm of weight ∘ (b − A x) is 1, or will not fall. Returns whether it was so at once. */
  refine(b: Float64Array, x: Float64Array, weight: Float64Array): boolean {
    const { residual, corrections, images } = this;
    const n = this.matrix.rows;
    this.multiply(x, residual);
    for (let i = 0; i < n; i++) residual[i] = weight[i] * (b[i] - residual[i]);
    let error = Math.sqrt(dot(residual, residual));
    if (error <= 1) return true;
    for (let step = 0; error > 1 && step < MOST_STEPS; step++) {
      const k = step % REMEMBERED;
      corrections[k] ??= new Float64Array(n);
      images[k] ??= new Float64Array(n);
      const [correction, image] = [corrections[k], images[k]];
      for (let i = 0; i < n; i++) correction[i] = residual[i] / weight[i];
      this.factors.solve(correction, correction);
      this.multiply(correction, image);
      for (let i = 0; i < n; i++) image[i] *= weight[i];
      this.orthonormalise(k, Math.min(step, REMEMBERED));
      const length = dot(image, residual);
      if (!(length * length > (1 - CONTRACTION ** 2) * error * error)) break;
      for (let i = 0; i < n; i++) {
        x[i] += length * correction[i];
        residual[i] -= length * image[i];
      }
      error = Math.sqrt(dot(residual, residual));
    }
    return false;
  }

  private multiply(v: Float64Array, out: Float64Array): void {
    multiplySymmetric(this.matrix, v, out);
    this.meter.work += 2.5 * this.matrix.value.length + 15 * this.matrix.rows;
  }

  /** Makes image k a unit vector orthogonal to the others in use, and changes its correction to match. */
  private orthonormalise(k: number, used: number): void {
    const [correction, image] = [this.corrections[k], this.images[k]];
    for (let other = 0; other < used; other++) {
      if (other === k) continue;
      const [itsCorrection, itsImage] = [this.corrections[other], this.images[other]];
      const shared = dot(image, itsImage);
      for (let i = 0; i < image.length; i++) {
        image[i] -= shared * itsImage[i];
        correction[i] -= shared * itsCorrection[i];
      }
    }
    const inverse = 1 / Math.sqrt(dot(image, image));
    for (let i = 0; i < image.length; i++) {
      image[i] *= inverse;
      correction[i] *= inverse;
    }
    this.meter.work += 5 * (used + 1) * image.length;
  }
}
