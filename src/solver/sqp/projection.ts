/** The first stage of an attempt: Newton's method from the start onto the constraints. */
import { allFinite } from "../../linalg/vector.ts";
import { createPoint } from "../point.ts";
import type { Restored } from "../restoration.ts";
import { violationOf, worstViolation } from "../violation.ts";
import { linearisationAt } from "./direction/linearisation.ts";
import type { Position } from "./direction/subproblem/position.ts";
import { createSqpIterate, type SqpIterate, sizeRows } from "./iterate.ts";
import type { Oracle } from "./oracle.ts";
import type { NewtonRestoration, RestorationProgress } from "./restoration/newton.ts";

/** Where a row's slope vanishes, its size is taken to be this share of its violation. */
const LEAST_SIZE = 0.01;

export interface ProjectionStage {
  goal: "projection";
  at: SqpIterate;
  /** Whether it keeps off the bounds. */
  inside: boolean;
  /** Absent until the start has been evaluated. */
  restoration?: RestorationProgress;
}

export function projectionFrom(oracle: Oracle, start: Float64Array, inside: boolean): ProjectionStage {
  return { goal: "projection", at: createSqpIterate(oracle, createPoint(start, oracle.size.rows)), inside };
}

/** Evaluates the rows at the start, and sizes them if any is violated. */
export function beginProjection(
  oracle: Oracle,
  at: SqpIterate,
  newton: NewtonRestoration,
): Restored | "undefined" {
  oracle.constraints(at.x, at.rows);
  if (!allFinite(at.rows)) return "undefined";
  if (worstViolation(oracle, at.rows) > 0) {
    const { model, formSize } = measureRows(oracle, at);
    sizeRows(at, model, formSize);
  }
  newton.begin();
  return newton.accuracy.areRestored(at.rows) ? "feasible" : "unfinished";
}

/** By row: a weight that makes its violation a distance in the variables' scales. */
export function weighRows(oracle: Oracle, at: SqpIterate): Float64Array {
  const { formSize, model } = measureRows(oracle, at);
  return at.rows.map((_, r) => {
    const slope = Math.max(formSize[model.rowForm[r]], LEAST_SIZE * violationOf(oracle, at.rows, r));
    return slope > 0 && slope < Infinity ? 1 / slope : 1;
  });
}

function measureRows(oracle: Oracle, at: SqpIterate): Position {
  return linearisationAt(oracle, at, undefined, false).measured();
}
