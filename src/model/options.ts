import { z } from "zod";

const count = (most: number) => z.int().min(1).max(most);

/** How much one slice of a run may do. These never change the answer, so a resume may set them anew. */
export const sliceOptionsSchema = z.strictObject({
  budgetMs: z
    .number()
    .positive()
    .optional()
    .describe(
      "Work for one slice, in nominal CPU milliseconds: counted, never timed. The deployment caps it.",
    ),
  sliceIterations: count(1e9).optional().describe("Also pause after this many iterations."),
});

/** Every solver setting, with its default, its meaning and its check. */
export const optionsSchema = z.strictObject({
  method: z
    .enum(["metric", "classic"])
    .default("metric")
    .describe("The direction rule: a variable metric with exact bounds, or the paper's own."),
  structure: z
    .boolean()
    .default(true)
    .describe("Use the pieces of every kink. False treats the objective as a black box."),
  tolerance: z
    .number()
    .positive()
    .max(1)
    .default(1e-8)
    .describe(
      "The most that the certificate's epsilon and stationarity may be, relative to the objective's size.",
    ),
  feasibilityTolerance: z
    .number()
    .positive()
    .default(1e-8)
    .describe("The most that a constraint may be violated by, in its own units."),
  maxIterations: count(1e9).default(20_000).describe("The most iterations for the whole run."),
  maxEvaluations: count(1e9)
    .default(50_000)
    .describe("The most evaluations of the objective for the whole run."),
  ...sliceOptionsSchema.shape,
  starts: count(256).default(1).describe("How many starting points to try. The first is the problem's own."),
  seed: z
    .int()
    .min(0)
    .max(0xffffffff)
    .default(0)
    .describe("Seeds the other starting points and every perturbation."),
  trace: z
    .boolean()
    .default(false)
    .describe("Add a record of each iteration to the result, thinned when very long."),
  report: z
    .union([z.boolean(), z.array(z.string())], "Give true, false, or a list of names from `define`.")
    .optional()
    .describe("The names from `define` whose values to add to the result, or true for all of them."),
});

/** The options of a problem that has no definitions, as an .nl or MPS file has none. */
export const fileOptionsSchema = optionsSchema.omit({ report: true });

export type Options = z.output<typeof optionsSchema>;
export type OptionsInput = z.input<typeof optionsSchema>;
export type SliceOptions = z.output<typeof sliceOptionsSchema>;
