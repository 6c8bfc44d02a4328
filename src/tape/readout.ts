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
export function readOut(tape: Tape, { slots, rest }: Readout, x: Float64Array): Float64Array {
  const shown = new Float64Array(slots.length);
  if (slots.length === 0) return shown;
  const { value } = valuesAt(tape, x);
  const others = rest && valuesAt(rest, x);
  for (let k = 0; k < slots.length; k++)
    shown[k] = others && slots[k] < 0 ? others.value[others.rows[~slots[k]]] : value[slots[k]];
  return shown;
}
