/** What is worked out once for a problem, before any number is: its program, its patterns and its ordering. */
import type { Meter } from "../../linalg/meter.ts";
import { type Elimination, planElimination } from "../../linalg/sparse/symbolic.ts";
import { CapacityError } from "../../linalg/sparse-rows.ts";
import type { Model } from "../../problem/model.ts";
import { Evaluator } from "../program/evaluator.ts";
import { Hessian } from "../program/hessian.ts";
import { Jacobian } from "../program/jacobian.ts";
import { lower } from "../program/lower.ts";
import type { Program } from "../program/program.ts";
import { Bounds } from "./bounds.ts";
import { DERIVATIVE_BYTES, derivativeBytes, factorBytes, programBytes, systemBytes } from "./footprint.ts";
import type { Functions } from "./functions.ts";
import { type KktPattern, kktPattern } from "./kkt-pattern.ts";

export interface Analysis {
  functions: Functions;
  pattern: KktPattern;
  elimination: Elimination;
  /** About how much memory the method takes. */
  bytes: number;
  /** False if the fill was so far past the limit on memory that counting it was given up. */
  complete: boolean;
  /** About how much work one iteration takes, in nominal nanoseconds, and how much of that is the factorisation. */
  iterationWork: number;
  factorWork: number;
}

export function functionsOf(
  program: Program,
  meter: Meter,
  mostDerivatives = Infinity,
  bounds = new Bounds(program),
): Functions {
  const evaluator = new Evaluator(program, meter);
  const jacobian = new Jacobian(program, evaluator, meter, mostDerivatives);
  const hessian = new Hessian(program, evaluator, jacobian, meter, mostDerivatives);
  return { program, bounds, evaluator, jacobian, hessian, meter };
}

/** Analysing takes memory too. So it throws a `CapacityError` once the method is known not to fit, whatever its fill. */
export function analyse(
  problem: Model,
  relax: boolean,
  meter: Meter,
  program = lower(problem, relax, meter),
): Analysis {
  let bytes = 0;
  const add = (more: number): void => {
    bytes += more;
    if (bytes > problem.memoryBytes)
      throw new CapacityError(Math.floor(problem.memoryBytes / DERIVATIVE_BYTES));
  };
  const bounds = new Bounds(program);
  add(programBytes(problem, program, bounds.count) + (program.dependence?.bytes ?? 0));
  const mostDerivatives = Math.floor((problem.memoryBytes - bytes) / DERIVATIVE_BYTES);
  const functions = functionsOf(program, meter, mostDerivatives, bounds);
  const { jacobian, hessian } = functions;
  add(derivativeBytes(functions));
  const pattern = kktPattern(program, bounds.fixed, jacobian.rows, hessian);
  add(systemBytes(pattern));
  const mostEntries = problem.memoryBytes;
  const elimination = planElimination(pattern, meter, mostEntries);
  const complete = elimination.entries <= mostEntries;
  const factorWork = 0.45 * elimination.operations + 4 * elimination.entries + 50 * pattern.rows;
  const vectors = 60 * (program.columns + program.rowCount + bounds.count) + 200 * program.nodes.count;
  let roundWork = 0;
  for (const [k, { work, productWork }] of program.nodes.round)
    roundWork += 6 * work + productWork * (program.nodes.first[k + 1] - program.nodes.first[k]);
  const iterationWork =
    factorWork + roundWork + 5 * elimination.entries + 12 * pattern.index.length + vectors;
  return {
    functions,
    bytes: bytes + factorBytes(elimination),
    pattern,
    elimination,
    complete,
    iterationWork,
    factorWork,
  };
}
