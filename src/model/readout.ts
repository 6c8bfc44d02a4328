/** Values that a result shows but the solver does not use. Asking for them leaves the solver's tape as it is. */
import { evaluate } from "./evaluate.ts";
import { pack } from "./expand/pack.ts";
import type { Recording, Ref } from "./expand/recording.ts";
import { Part, type Tape } from "./tape.ts";

export interface Readout {
  /** By value: its slot on the solver's tape, or ~r if it is row r of `rest`. */
  slots: Int32Array;
  /** A tape for the values that the solver's lacks. */
  rest?: Tape;
}

/** `packed` gives each computed value's slot on the solver's tape, or 0 if it has none. */
export function packReadout(record: Recording, variables: number, packed: Int32Array, refs: Ref[]): Readout {
  const lacking: Ref[] = [];
  const slots = Int32Array.from(refs, (ref) => {
    if (ref >= 0 && ref < variables) return ref;
    return (ref >= variables && packed[ref - variables]) || ~(lacking.push(ref) - 1);
  });
  return lacking.length === 0 ? { slots } : { slots, rest: pack(record, variables, 0, lacking).tape };
}

/** The values at x, by their place in the readout. They hold until the tape is next evaluated. */
export function readOut(tape: Tape, { slots, rest }: Readout, x: Float64Array): (k: number) => number {
  if (slots.length > 0) evaluate(tape, x, Part.Both);
  if (!rest) return (k) => tape.value[slots[k]];
  evaluate(rest, x, Part.Both);
  return (k) => (slots[k] < 0 ? rest.value[rest.rows[~slots[k]]] : tape.value[slots[k]]);
}
