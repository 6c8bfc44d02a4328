import type { Builder, Ref } from "../language/expand/builder.ts";
import { resized } from "../linalg/vector.ts";

/** A growing list of multiples of values, from which sums are made. */
export class Terms {
  length = 0;
  refs: Int32Array;
  coefficients: Float64Array;

  constructor(room = 0) {
    this.refs = new Int32Array(room + 16);
    this.coefficients = new Float64Array(room + 16);
  }

  push(ref: Ref, coefficient: number): void {
    if (this.length === this.refs.length) {
      this.refs = resized(this.refs, 2 * this.length);
      this.coefficients = resized(this.coefficients, 2 * this.length);
    }
    this.refs[this.length] = ref;
    this.coefficients[this.length++] = coefficient;
  }

  /** Adds the terms from `from` up to `to` to the builder's open sum. */
  addTo(b: Builder, from: number, to: number, factor = 1): void {
    for (let k = from; k < to; k++) b.term(this.refs[k], factor * this.coefficients[k]);
  }
}
