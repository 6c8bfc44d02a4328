import type { Meter } from "../../linalg/meter.ts";
import type { Evaluator } from "../program/evaluator.ts";
import type { Hessian } from "../program/hessian.ts";
import type { Jacobian } from "../program/jacobian.ts";
import type { Program } from "../program/program.ts";
import type { Bounds } from "./bounds.ts";

/** A program, with what computes its values and derivatives. They hold those of the last point given. */
export interface Functions {
  program: Program;
  /** Those of the instance being solved. */
  bounds: Bounds;
  evaluator: Evaluator;
  jacobian: Jacobian;
  hessian: Hessian;
  meter: Meter;
}
