import type { Meter } from "../meter.ts";
import type { SparseRows } from "../sparse-rows.ts";
import { clear } from "../vector.ts";

/** Dense rows are added this many at a time, which divides the traffic to the matrix by as much. */
const BATCH = 4;
/** Below this order the batch's bookkeeping costs more than it saves. */
const SMALLEST_BATCHED = 16;

/** Receives a symmetric matrix term by term, as a sum of outer products of sparse rows. */
export interface OuterProducts {
  /** Adds weight · a aᵀ. */
  addSquare(rows: SparseRows, a: number, weight: number): void;
  /** Adds weight · (a bᵀ + b aᵀ). */
  addProduct(rows: SparseRows, a: number, b: number, weight: number): void;
}

/** Sets `out` to the sum times v, without forming the sum. */
export function productWith(v: Float64Array, out: Float64Array): OuterProducts {
  clear(out);
  return {
    addSquare: (rows, a, weight) => rows.addTo(a, weight * rows.dot(a, v), out),
    addProduct(rows, a, b, weight) {
      rows.addTo(a, weight * rows.dot(b, v), out);
      rows.addTo(b, weight * rows.dot(a, v), out);
    },
  };
}

/** Forms the sum as a dense matrix. */
export class SymmetricSum implements OuterProducts {
  /** Until `finish`, the sum is this matrix plus its transpose. */
  private matrix: Float64Array = new Float64Array(0);
  private readonly batch: Float64Array;
  private readonly weights = new Float64Array(BATCH);
  private waiting = 0;
  private readonly n: number;
  private readonly meter: Meter;

  constructor(n: number, meter: Meter) {
    this.n = n;
    this.meter = meter;
    this.batch = new Float64Array(n < SMALLEST_BATCHED ? 0 : BATCH * n);
  }

  begin(matrix: Float64Array): void {
    this.matrix = matrix;
    clear(matrix);
  }

  addSquare({ start, index, value }: SparseRows, a: number, weight: number): void {
    const { matrix, n, batch } = this;
    const end = start[a + 1];
    const count = end - start[a];
    if (weight === 0) return;
    if (n >= SMALLEST_BATCHED && 2 * count > n) {
      for (let k = start[a]; k < end; k++) batch[this.waiting * n + index[k]] = value[k];
      this.weights[this.waiting++] = weight;
      if (this.waiting === BATCH) this.flush();
      return;
    }
    for (let k = start[a]; k < end; k++) {
      const row = index[k] * n;
      const scaled = weight * value[k];
      matrix[row + index[k]] += 0.5 * scaled * value[k];
      for (let l = k + 1; l < end; l++) matrix[row + index[l]] += scaled * value[l];
    }
    this.meter.work += 0.7 * count * count + 10;
  }

  addProduct({ start, index, value }: SparseRows, a: number, b: number, weight: number): void {
    const { matrix, n } = this;
    if (weight === 0) return;
    for (let k = start[a]; k < start[a + 1]; k++) {
      const row = index[k] * n;
      const scaled = weight * value[k];
      for (let l = start[b]; l < start[b + 1]; l++) matrix[row + index[l]] += scaled * value[l];
    }
    this.meter.work += 1.4 * (start[a + 1] - start[a]) * (start[b + 1] - start[b]) + 10;
  }

  finish(): void {
    const { matrix, n } = this;
    if (this.waiting > 0) this.flush();
    for (let i = 0; i < n; i++) {
      for (let j = i; j < n; j++) {
        const sum = matrix[i * n + j] + matrix[j * n + i];
        matrix[i * n + j] = matrix[j * n + i] = sum;
      }
    }
    this.meter.work += 2 * n * n;
  }

  private flush(): void {
    const { matrix, n, batch, weights } = this;
    const second = n;
    const third = 2 * n;
    const fourth = 3 * n;
    for (let i = 0; i < n; i++) {
      const w0 = weights[0] * batch[i];
      const w1 = weights[1] * batch[second + i];
      const w2 = weights[2] * batch[third + i];
      const w3 = weights[3] * batch[fourth + i];
      const row = i * n;
      matrix[row + i] +=
        0.5 * (w0 * batch[i] + w1 * batch[second + i] + w2 * batch[third + i] + w3 * batch[fourth + i]);
      for (let j = i + 1; j < n; j++) {
        matrix[(row + j) | 0] +=
          w0 * batch[j] +
          w1 * batch[(second + j) | 0] +
          (w2 * batch[(third + j) | 0] + w3 * batch[(fourth + j) | 0]);
      }
    }
    clear(batch);
    clear(weights);
    this.waiting = 0;
    this.meter.work += 1.2 * n * n;
  }
}
