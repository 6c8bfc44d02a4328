/** Values that a result shows but the solver does not use. Asking for them leaves the solver's tape as it is. */
import { valuesAt } from "./evaluate.ts";
import type { Tape } from "./tape.ts";

export interface Readout {
  /** By value: its slot on the solver's tape, or ~r if it is row r of `rest`. */
  slots: Int32Array;
  /** A tape for the values that the solver's lacks. */
  rest?: Tape;
}

/** The values at x, by their place in the readout. */
export function readOut(tape: Tape, { slots, rest }: Readout, x: Float64Array): (k: number) => number {
  if (slots.length === 0) return () => NaN;
  const { value } = valuesAt(tape, x);
  if (!rest) return (k) => value[slots[k]];
  const others = valuesAt(rest, x).value;
  return (k) => (slots[k] < 0 ? others[rest.rows[~slots[k]]] : value[slots[k]]);
}
