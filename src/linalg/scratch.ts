/** A longer vector is made anew each time: that costs little beside the work on it, and keeping it would hold memory. */
const LONGEST_KEPT = 4096;

/**
 * Room for the vectors of one function, which would otherwise make them at each call. Making a short typed array
 * takes as long as several passes over it. A vector is good until the next `reset`, so no solve's state may hold one.
 */
export class Scratch {
  private readonly kept: Float64Array[] = [];
  private used = 0;

  reset(): void {
    this.used = 0;
  }

  zeros(length: number): Float64Array {
    if (length > LONGEST_KEPT) return new Float64Array(length);
    const { kept } = this;
    const k = this.used++;
    if (kept[k]?.length === length) return kept[k].fill(0);
    kept[k] = new Float64Array(length);
    return kept[k];
  }

  copyOf(vector: Float64Array): Float64Array {
    const copy = this.zeros(vector.length);
    copy.set(vector);
    return copy;
  }
}
