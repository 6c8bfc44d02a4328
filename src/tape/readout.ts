/** Values that a result shows but the solver does not use. Asking for them leaves the solver's tape as it is. */
import { evaluate } from "./evaluate.ts";
import { Part, type Tape } from "./tape.ts";

export interface Readout {
  /** By value: its slot on the solver's tape, or ~r if it is row r of `rest`. */
  slots: Int32Array;
  /** A tape for the values that the solver's lacks. */
  rest?: Tape;
}

/** The values at x, by their place in the readout. They hold until the tape is next evaluated. */
export function readOut(tape: Tape, { slots, rest }: Readout, x: Float64Array): (k: number) => number {
  if (slots.length > 0) evaluate(tape, x, Part.Both);
  if (!rest) return (k) => tape.value[slots[k]];
  evaluate(rest, x, Part.Both);
  return (k) => (slots[k] < 0 ? rest.value[rest.rows[~slots[k]]] : tape.value[slots[k]]);
}
