/** The best whole point, which is the run's answer. Every candidate is rounded, and then measured on the user's tape. */
import { clamp } from "../../linalg/vector.ts";
import { offer, traceStep } from "../../solver/findings.ts";
import { measure } from "../../solver/measure.ts";
import type { Task } from "../../solver/method.ts";
import { type Tape, type TapeSlopes, withSlopes } from "../../tape/tape.ts";
import type { Lattice } from "./lattice.ts";

/**
 * A point that misses a row by rounding may be below the optimum by about as much. Its value is reported this fraction
 * higher, so that the last solve's exact value can take its place without the answer getting worse.
 */
const INEXACT_MARGIN = 1e-10;

export class Incumbent {
  private readonly task: Task;
  private readonly lattice: Lattice;
  private readonly tape: TapeSlopes;

  constructor(task: Task, tape: Tape, lattice: Lattice) {
    this.task = task;
    this.lattice = lattice;
    this.tape = withSlopes(tape);
  }

  /** Infinity until there is one. */
  get value(): number {
    const { best } = this.task.findings;
    return best.hasObjective ? best.value : Infinity;
  }

  /** Keeps the rounded point if it is the best so far. Returns its objective, or Infinity if it is not feasible. */
  offer(near: Float64Array): number {
    const { task, lattice } = this;
    const { findings, instance } = task;
    const x = near.slice();
    for (const j of lattice.variables) {
      const [least, most] = [lattice.ceil(j, instance.lower[j]), lattice.floor(j, instance.upper[j])];
      if (least > most) return Infinity;
      x[j] = clamp(lattice.nearest(j, x[j]), least, most);
    }
    const { point, violation, feasible } = measure(task, this.tape, x);
    const counts = feasible && Number.isFinite(point.value);
    findings.counts.evaluations++;
    findings.counts.constraintEvaluations++;
    if (violation > 0) point.value += INEXACT_MARGIN * Math.abs(point.value);
    const isBetter = counts && point.value < this.value;
    if (isBetter || !counts) offer(findings, point, { violation, feasible: counts }, counts);
    if (isBetter) traceStep(findings, "serious", 0);
    return counts ? point.value : Infinity;
  }
}
