/**
 * Iterative refinement by generalised conjugate residuals (Eisenstat, Elman and Schultz, SIAM J. Numer. Anal.
 * 20(2), 1983). Each perturbed pivot adds an error of rank one to the factors. Plain refinement removes such errors
 * slowly; a Krylov method takes about one step for each.
 */
import type { Meter } from "../meter.ts";
import { dot } from "../vector.ts";
import type { Ldl } from "./ldl.ts";
import { multiplySymmetric, type SymmetricMatrix } from "./pattern.ts";

/** Each correction is orthogonalised against at most this many earlier ones. Each takes two vectors of memory. */
const KEPT_CORRECTIONS = 5;
const MOST_STEPS = 10;
/** A step must cut the residual to this fraction. Otherwise the rest is rounding error, or there is no solution. */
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

  /** Improves x until ‖weight ∘ (b − A x)‖ ≤ 1 or it stops falling. Returns true if x needed no refinement. */
  refine(b: Float64Array, x: Float64Array, weight: Float64Array): boolean {
    const { residual, corrections, images } = this;
    const n = this.matrix.rows;
    this.multiply(x, residual);
    for (let i = 0; i < n; i++) residual[i] = weight[i] * (b[i] - residual[i]);
    let error = Math.sqrt(dot(residual, residual));
    if (error <= 1) return true;
    for (let step = 0; error > 1 && step < MOST_STEPS; step++) {
      const k = step % KEPT_CORRECTIONS;
      corrections[k] ??= new Float64Array(n);
      images[k] ??= new Float64Array(n);
      const [correction, image] = [corrections[k], images[k]];
      for (let i = 0; i < n; i++) correction[i] = residual[i] / weight[i];
      this.factors.solve(correction, correction);
      this.multiply(correction, image);
      for (let i = 0; i < n; i++) image[i] *= weight[i];
      this.orthonormalise(k, Math.min(step, KEPT_CORRECTIONS));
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

  /** Orthonormalises images[k] = weight ∘ A corrections[k] against the other images, and keeps that relation. */
  private orthonormalise(k: number, used: number): void {
    const [correction, image] = [this.corrections[k], this.images[k]];
    for (let other = 0; other < used; other++) {
      if (other === k) continue;
      const [itsCorrection, itsImage] = [this.corrections[other], this.images[other]];
      const overlap = dot(image, itsImage);
      for (let i = 0; i < image.length; i++) {
        image[i] -= overlap * itsImage[i];
        correction[i] -= overlap * itsCorrection[i];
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
