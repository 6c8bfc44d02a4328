import { type CompiledProblem, sizeOf } from "../problem/compiled.ts";
import { describeIssue } from "../problem/errors.ts";
import { valuesAt } from "../tape/evaluate.ts";
import type { CheckReport } from "./check-report.ts";

/** A problem's sizes, and its objective and constraints at the start. */
export function checkProblem(problem: CompiledProblem): CheckReport {
  const { rowLower, rowUpper } = problem;
  const tape = valuesAt(problem.tape, problem.start);
  const objective = (problem.maximize ? -1 : 1) * tape.value[tape.objective] + 0;
  const violations = Array.from(tape.rows, (slot, r) =>
    Math.max(0, rowLower[r] - tape.value[slot], tape.value[slot] - rowUpper[r]),
  );
  const worst = (values: number[]): { violation?: number } => {
    const violation = values.reduce((a, b) => Math.max(a, b), 0);
    return Number.isFinite(violation) ? { violation } : {};
  };
  const constraints = problem.constraints.map(({ name, shape, offset, secondOffset }) => ({
    name,
    shape: [...shape],
    ...worst(violations.slice(offset, (secondOffset ?? offset) + sizeOf(shape))),
  }));
  const undefinedOnes = constraints
    .filter(({ violation }) => violation === undefined)
    .map(({ name }) => `\`${name}\``);
  if (!Number.isFinite(objective)) undefinedOnes.unshift("The objective");
  const equalities = rowLower.filter((lower, r) => lower === rowUpper[r]).length;
  const overall = worst(violations);
  return {
    valid: true,
    sizes: {
      variables: tape.variables,
      equalities,
      inequalities: tape.rows.length - equalities,
      operations: tape.slots - tape.firstComputed,
    },
    variables: problem.variables.map(({ name, shape }) => ({ name, shape: [...shape] })),
    ...(Number.isFinite(objective) && { objective }),
    feasible: (overall.violation ?? Infinity) <= problem.options.feasibilityTolerance,
    ...overall,
    constraints,
    warnings: [
      ...(problem.warnings ?? []).map(describeIssue),
      ...undefinedOnes.map(
        (what) => `${what} is undefined at the start. The solver will look for a point nearby.`,
      ),
    ],
  };
}
