import { LEAST_CONCAVITY } from "../bundle/bundle.ts";
import { type LocalModel, ZERO_FORM } from "../local-model.ts";
import { claimCut } from "../oracle.ts";

/** All the rows' cuts together hold at most this many numbers. */
const STORAGE = 2e5;
const MOST_CUTS = 40;
/** A step s crossed a kink if the linearisation error is at most this times Δg·s. For a quadratic the ratio is ½. */
const KINKED = 0.25;

/** A function's value and subgradient at a point. */
export interface Sample {
  x: Float64Array;
  value: number;
  gradient: Float64Array;
  /** 0 unless the subgradient is an estimate. */
  error: number;
}

/**
 * A small bundle for one inequality given by a callback, kept in the oracle's memory. It stays empty
 * for a smooth row. Its memory holds the count of cuts made, then each cut's value, point and subgradient.
 */
export class RowCuts {
  readonly capacity: number;
  readonly memorySize: number;
  private readonly n: number;

  constructor(n: number, rows: number) {
    this.n = n;
    this.capacity = Math.min(MOST_CUTS, 2 * n + 2, Math.floor(STORAGE / (2 * n + 1) / Math.max(1, rows)));
    this.memorySize = 1 + this.capacity * (2 * n + 1);
  }

  /** Adds the maximum of the row's cuts to the model, each lowered by its α as in the bundle. Returns the row's form. */
  linearise(memory: Float64Array, { x, value, gradient }: Sample, model: LocalModel): number {
    const { n } = this;
    model.addPiece(model.denseForm(gradient, 0, n), 1, 0);
    for (let k = 0; k < this.capacity; k++) {
      if (k >= memory[0]) {
        model.addPiece(ZERO_FORM, 1, -Infinity);
        continue;
      }
      const at = 1 + k * (2 * n + 1);
      let error = value - memory[at];
      let squareDistance = 0;
      for (let j = 0; j < n; j++) {
        const offset = x[j] - memory[at + 1 + j];
        error -= memory[at + 1 + n + j] * offset;
        squareDistance += (Math.abs(memory[at + 1 + n + j]) * offset * offset) / Math.max(1, Math.abs(x[j]));
      }
      const alpha = Math.max(Math.abs(error), LEAST_CONCAVITY * squareDistance);
      model.addPiece(model.denseForm(memory, at + 1 + n, n), 1, -alpha);
    }
    return model.kinkForm(model.closeKink());
  }

  /** Stores the samples' cuts if a kink lies between them, in place of cuts whose multipliers (`shares`) are 0. */
  learn(memory: Float64Array, here: Sample, there: Sample, shares: Float64Array): void {
    let change = 0;
    let error = here.value - there.value;
    for (let j = 0; j < this.n; j++) {
      const step = there.x[j] - here.x[j];
      change += (there.gradient[j] - here.gradient[j]) * step;
      error += there.gradient[j] * step;
    }
    if (!(change > 0) || (memory[0] === 0 && Math.abs(error) > KINKED * change) || this.capacity < 2) return;
    for (const { x, value, gradient } of shares[0] > 0 ? [here, there] : [there]) {
      const at = 1 + claimCut(memory, 0, shares.subarray(1, 1 + this.capacity)) * (2 * this.n + 1);
      memory[at] = value;
      memory.set(x, at + 1);
      memory.set(gradient, at + 1 + this.n);
    }
  }
}
