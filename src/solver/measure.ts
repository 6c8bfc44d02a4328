/** A point that no method vouches for, measured on the user's tape. */
import { objectiveOf } from "../tape/adjoints.ts";
import { differentiate } from "../tape/differentiate.ts";
import { evaluate, workOf } from "../tape/evaluate.ts";
import { sizesOfValues, sweepWork } from "../tape/sizes.ts";
import { Part, type TapeSlopes } from "../tape/tape.ts";
import type { Task } from "./method.ts";
import type { Point } from "./point.ts";
import { type Feasibility, judgeFeasibility } from "./violation.ts";

export function measure(task: Task, tape: TapeSlopes, x: Float64Array): Feasibility & { point: Point } {
  const byRow = (values: Float64Array): Float64Array =>
    new Float64Array(tape.rows.length).map((_, r) => values[tape.rows[r]]);
  evaluate(tape, x, Part.Both);
  differentiate(tape, Part.Constraints);
  const point = { x, rows: byRow(tape.value), value: objectiveOf(tape) };
  task.facts.meter.work += 2 * workOf(tape, Part.Both) + sweepWork(tape);
  return { point, ...judgeFeasibility(task, point.rows, byRow(sizesOfValues(tape, Part.Constraints))) };
}
