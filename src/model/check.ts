import { z } from "zod";
import type { CompiledProblem } from "./compiled.ts";
import { describeIssue } from "./errors.ts";
import { evaluate } from "./evaluate.ts";
import { sizeOf } from "./expand/tensor.ts";
import { Part } from "./tape.ts";

const shape = z.array(z.int()).describe("[] for a scalar, [length] or [rows, columns].");

export const checkReportSchema = z.object({
  valid: z.literal(true),
  sizes: z.object({ variables: z.int(), equalities: z.int(), inequalities: z.int(), operations: z.int() }),
  variables: z.array(z.object({ name: z.string(), shape })),
  objective: z.number().optional().describe("At the start. Absent where it is undefined."),
  feasible: z.boolean().describe("Whether the start satisfies the constraints. It need not."),
  violation: z
    .number()
    .optional()
    .describe("The largest at the start. Absent where a constraint is undefined."),
  constraints: z.array(z.object({ name: z.string(), shape, violation: z.number().optional() })),
  warnings: z
    .array(z.string())
    .describe("What may not mean what it seems to, and what is undefined at the start."),
});

export type CheckReport = z.output<typeof checkReportSchema>;

/** A problem's sizes, and its objective and constraints at the start. */
export function checkProblem(problem: CompiledProblem): CheckReport {
  const { tape, rowLower, rowUpper } = problem;
  evaluate(tape, problem.start, Part.Both);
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
      operations: tape.value.length - tape.firstComputed,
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
