import { type BoundedTape, Degree, findDegrees } from "../tape/analysis.ts";
import type { Tape } from "../tape/tape.ts";
import type { Model } from "./model.ts";
import type { Parameters } from "./parameters.ts";

/**
 * What is known of a model whatever its parameters are. A number on the tape that follows them is NaN, and such a
 * bound or limit is as far out as a finite one can be. All that is kept of their values is the signs of the
 * coefficients of nonlinear terms. So what is proved of the outline holds for as long as those signs do.
 */
export class Outline implements BoundedTape {
  readonly tape: Tape & { signs: Float64Array };
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly rowLower: Float64Array;
  readonly rowUpper: Float64Array;
  /** Whether some equality is curved. Only a parameter of 0 could then make the problem convex. */
  readonly hasCurvedEquality: boolean;
  private readonly signedEdges: Int32Array;
  private readonly coefficient: Float64Array;

  constructor({ tape, lower, upper, rowLower, rowUpper }: Model, parameters: Parameters) {
    const without = (numbers: Float64Array, standIn: number): Float64Array => {
      const places = parameters.placesIn(numbers);
      const known = places.length > 0 ? numbers.slice() : numbers;
      // An infinity stays what it is until the problem is compiled again.
      for (const place of places) if (Number.isFinite(known[place])) known[place] = standIn;
      return known;
    };
    const degree = findDegrees(tape);
    this.hasCurvedEquality = tape.rows.some(
      (slot, r) => rowLower[r] === rowUpper[r] && degree[slot] > Degree.Polyhedral,
    );
    this.coefficient = tape.coefficient;
    this.signedEdges = parameters
      .placesIn(tape.coefficient)
      .filter((edge) => degree[tape.operand[edge]] > Degree.Affine);
    this.tape = {
      ...tape,
      constant: without(tape.constant, NaN),
      coefficient: without(tape.coefficient, NaN),
      signs: new Float64Array(this.signedEdges.length > 0 ? tape.coefficient.length : 0).fill(NaN),
    };
    this.lower = without(lower, -Number.MAX_VALUE);
    this.upper = without(upper, Number.MAX_VALUE);
    this.rowLower = without(rowLower, -Number.MAX_VALUE);
    this.rowUpper = without(rowUpper, Number.MAX_VALUE);
    this.takeSigns();
  }

  /** Takes the signs from the model's tape. Returns whether any has changed. */
  takeSigns(): boolean {
    const { signedEdges, coefficient } = this;
    const { signs } = this.tape;
    let hasChanged = false;
    for (let k = 0; k < signedEdges.length; k++) {
      const edge = signedEdges[k];
      const sign = Math.sign(coefficient[edge]);
      hasChanged ||= sign !== signs[edge];
      signs[edge] = sign;
    }
    return hasChanged;
  }
}
