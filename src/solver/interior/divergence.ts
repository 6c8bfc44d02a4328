/**
 * The signs that a problem has no solution. If no point is feasible, the multipliers grow along a Farkas certificate. If
 * the objective has no least value, the steps grow along a ray. Each is handed to the judge as soon as it shows.
 */
import { dot } from "../../linalg/vector.ts";
import type { Outcome } from "../findings.ts";
import { type FirstIterate, judgeFarkas, judgeRay } from "../judge.ts";
import type { Doubt, Task } from "../method.ts";
import { provenRay } from "../ray.ts";
import type { Newton } from "./newton.ts";
import type { Residuals } from "./residuals.ts";

/** The multipliers are diverging once the violation, at their prices, is this many times the objective and the gap. */
const OUTWEIGHS = 10;
/** A step is tried as a ray once it is this many times the first iterate, and again each time that it grows by the second. */
const LONG_STEP = { first: 1e4, next: 2 };

export interface DivergenceState {
  /** The length of the last step that was tried as a ray. */
  tried: number;
  doubt: Doubt | null;
}

export const createDivergence = (): DivergenceState => ({ tried: 0, doubt: null });

export const areMultipliersDiverging = ({ iterate, rows, size, errors }: Residuals): boolean =>
  dot(iterate.y, rows) > OUTWEIGHS * (size + errors.gap);

/** The verdict, if the iterate's multipliers prove that no point is feasible. */
export function judgeMultipliers(task: Task, { functions, iterate }: Residuals): Outcome | undefined {
  const { rowOf, variables } = functions.program;
  const multipliers = Float64Array.from(rowOf, (r) => (r < 0 ? 0 : iterate.y[r]));
  return judgeFarkas(task, { multipliers, x: iterate.z.subarray(0, variables) });
}

/** The verdict, if the last step was a ray. A ray must start from a feasible point, so the method may first `wait` for one. */
export function judgeLastStep(
  task: Task,
  newton: Newton,
  first: FirstIterate,
  state: DivergenceState,
): Outcome | "wait" | undefined {
  const { functions, iterate, value } = newton.residuals;
  const x = iterate.z.subarray(0, functions.program.variables);
  const step = newton.state.step.z.subarray(0, x.length);
  let length = 0;
  for (let j = 0; j < step.length; j++) length = Math.max(length, Math.abs(step[j]));
  if (
    !(length > Math.max(LONG_STEP.first * first.length, LONG_STEP.next * state.tried) && value < first.value)
  )
    return undefined;
  if (!task.findings.best.hasObjective && state.doubt !== "needs a point" && provenRay(task, x, step)) {
    state.doubt = "needs a point";
    return "wait";
  }
  state.tried = length;
  return judgeRay(task, step);
}
