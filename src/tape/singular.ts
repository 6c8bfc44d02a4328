/** Points that say nothing of where to go, as 0 does in a * t**b / (c**b + t**b). */
import type { Meter } from "../linalg/meter.ts";
import { differentiate } from "./differentiate.ts";
import { evaluate, workOf } from "./evaluate.ts";
import { OPERATIONS } from "./operations.ts";
import { Part, type Tape, withSlopes } from "./tape.ts";

/** How a slot reaches the objective or a row; a bit mask. */
const Path = { Live: 1, Silenced: 2 } as const;

const isBinary = (op: number): boolean => "db" in OPERATIONS[op];

/** The tape is undefined; or some variable has no effect, because of what it is multiplied by or raised to. */
export type Singularity = "undefined" | "silenced";

export function singularityAt(model: Tape, x: Float64Array, meter: Meter): Singularity | undefined {
  if (!model.entries.some(({ op }) => OPERATIONS[op].kind === "smooth")) return undefined;
  const tape = withSlopes(model);
  const { op, edgeStart, operand, partial, value } = tape;
  meter.work += 4 * workOf(tape, Part.Both);
  evaluate(tape, x, Part.Both);
  differentiate(tape, Part.Both);
  const paths = new Uint8Array(tape.slots);
  for (const slot of [tape.objective, ...tape.rows]) {
    if (!Number.isFinite(value[slot])) return "undefined";
    paths[slot] = Path.Live;
  }
  for (let slot = tape.slots - 1; slot >= tape.firstComputed; slot--) {
    for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++)
      paths[operand[e]] |= !partial[e] && isBinary(op[slot]) ? Path.Silenced : paths[slot];
  }
  return paths.subarray(0, tape.variables).includes(Path.Silenced) ? "silenced" : undefined;
}
