/** A dense array, with a list that names each of its nonzero entries once. */
export class SparseVector {
  count = 0;
  readonly index: Int32Array;
  readonly value: Float64Array;
  /** A place past the end of both arrays. A loop with no branch writes there what it does not want, and leaves 0. */
  readonly spare: number;

  constructor(length: number) {
    this.index = new Int32Array(length + 1);
    this.value = new Float64Array(length + 1);
    this.spare = length;
  }

  clear(): this {
    const { index, value, count } = this;
    if (4 * count > value.length + 64) value.fill(0);
    else for (let k = 0; k < count; k++) value[index[k]] = 0;
    this.count = 0;
    return this;
  }

  add(i: number, amount: number): void {
    const old = this.value[i];
    if (old === 0) this.index[this.count++] = i;
    this.value[i] = old + amount || LISTED_ZERO;
  }

  copy(from: SparseVector): this {
    const { index, value } = this.clear();
    for (let k = 0; k < from.count; k++) {
      const i = from.index[k];
      index[k] = i;
      value[i] = from.value[i];
    }
    this.count = from.count;
    return this;
  }

  squaredNorm(): number {
    const { index, value, count } = this;
    let sum = 0;
    for (let k = 0; k < count; k++) sum += value[index[k]] * value[index[k]];
    return sum;
  }
}

/** Stands for an entry that has cancelled, so that it is not listed a second time. */
export const LISTED_ZERO = 1e-200;
