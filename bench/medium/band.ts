/** A square matrix whose entries lie within `reach` of its diagonal. */
export class Band {
  private readonly order: number;
  private readonly reach: number;
  private readonly entries: Float64Array;

  constructor(order: number, reach: number) {
    this.order = order;
    this.reach = reach;
    this.entries = new Float64Array(order * (2 * reach + 1));
  }

  add(i: number, j: number, value: number): void {
    this.entries[this.rowOf(i) + j] += value;
  }

  /** Gaussian elimination without pivoting, which suits a dominant diagonal. It uses the matrix up. */
  solve(given: number[]): number[] {
    const { order, reach, entries } = this;
    const x = [...given];
    for (let k = 0; k < order; k++) {
      const [pivot, end] = [this.rowOf(k), Math.min(order, k + reach + 1)];
      for (let i = k + 1; i < end; i++) {
        const row = this.rowOf(i);
        const factor = entries[row + k] / entries[pivot + k];
        if (factor === 0) continue;
        for (let j = k + 1; j < end; j++) entries[row + j] -= factor * entries[pivot + j];
        x[i] -= factor * x[k];
      }
    }
    for (let k = order - 1; k >= 0; k--) {
      const row = this.rowOf(k);
      for (let j = k + 1; j < Math.min(order, k + reach + 1); j++) x[k] -= entries[row + j] * x[j];
      x[k] /= entries[row + k];
    }
    return x;
  }

  private rowOf(i: number): number {
    return (2 * i + 1) * this.reach;
  }
}
