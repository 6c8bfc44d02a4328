import { z } from "zod";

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
