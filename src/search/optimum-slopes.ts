import type { CompiledProblem } from "../problem/compiled.ts";
import type { InstanceSolution } from "../problem/instance.ts";
import type { Certificate } from "../solver/certificate.ts";
import { lagrangianSlopes } from "../tape/number-slopes.ts";
import type { MethodName } from "./plan.ts";
import type { Workspaces } from "./workspaces.ts";

/**
 * The derivatives of the least objective in each parameter's numbers, which by the envelope theorem are those of the
 * Lagrangian at the solution. For `maximize` they are of the negated objective. NaN marks those that take another
 * solve: where the structure depends on the number, or where it acts through a tied kink whose multipliers are not known.
 */
export function optimumSlopes(
  workspaces: Workspaces,
  solution: InstanceSolution,
  { multipliers, residual }: Certificate,
): Record<string, Float64Array> {
  const { tape, lower, upper, rowLower, rowUpper, parameters } = workspaces.problem as CompiledProblem;
  const { x, hint, activeSet } = solution;
  const own = hint && workspaces.get(hint.method as MethodName).numberSlopes?.({ x, multipliers, hint });
  const { coefficient, constant } = own ?? lagrangianSlopes(tape, x, multipliers);
  const reduced = residual.map((slope, j) => (activeSet?.variables[j] ? slope : 0));
  const slopes = new Map([
    [tape.coefficient, coefficient],
    [tape.constant, constant],
    [lower, reduced.map((slope) => Math.max(slope, 0))],
    [upper, reduced.map((slope) => Math.min(slope, 0))],
    [rowLower, multipliers.map((y) => Math.max(-y, 0))],
    [rowUpper, multipliers.map((y) => Math.min(-y, 0))],
  ]);
  return parameters?.pullBack(slopes) ?? {};
}
