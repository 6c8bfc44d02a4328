import { isObject } from "./errors.ts";
import { type Given, readSettings, type Settings, type Settled } from "./setting.ts";
import { numberIfQuoted } from "./text.ts";

const POSITIVE = { type: "number", exclusiveMinimum: 0 } as const;
const COUNT = { type: "integer", minimum: 1, maximum: 1e9 } as const;

/** How much one slice of a run may do. These never change the answer, so a resume may set them anew. */
export const SLICE_OPTIONS = {
  budgetMs: {
    ...POSITIVE,
    description:
      "Work for one slice, in nominal CPU milliseconds: counted, never timed. The deployment caps it.",
  },
  sliceIterations: { ...COUNT, description: "Also pause after this many iterations." },
} as const satisfies Settings;

/** The options of a problem that has no definitions, as an .nl, MPS or LP file has none. */
export const FILE_OPTIONS = {
  method: {
    type: "string",
    enum: ["metric", "classic"],
    default: "metric",
    description: "The direction rule: a variable metric with exact bounds, or the paper's own.",
  },
  structure: {
    type: "boolean",
    default: true,
    description: "Use the pieces of every kink. False treats the objective as a black box.",
  },
  tolerance: {
    ...POSITIVE,
    maximum: 1,
    default: 1e-8,
    description:
      "The most that the certificate's epsilon and stationarity may be, relative to the objective's size.",
  },
  feasibilityTolerance: {
    ...POSITIVE,
    default: 1e-8,
    description: "The most that a constraint may be violated by, in its own units.",
  },
  maxIterations: {
    ...COUNT,
    default: 20_000,
    description: "The most iterations for the whole run. With whole numbers, there is no default.",
  },
  maxEvaluations: {
    ...COUNT,
    default: 50_000,
    description:
      "The most evaluations of the objective for the whole run. With whole numbers, there is no default.",
  },
  gap: {
    type: "number",
    minimum: 0,
    maximum: 1,
    default: 1e-4,
    description:
      "With whole numbers: the most that the objective may be from the bound, relative to the objective's size.",
  },
  maxNodes: { ...COUNT, default: 10_000_000, description: "With whole numbers: the most nodes to search." },
  relax: {
    type: "boolean",
    default: false,
    description: "Ignore wholeness, so that each variable may take any value within its bounds.",
  },
  ...SLICE_OPTIONS,
  starts: {
    ...COUNT,
    maximum: 256,
    default: 1,
    description: "How many starting points to try. The first is the problem's own.",
  },
  seed: {
    type: "integer",
    minimum: 0,
    maximum: 0xffffffff,
    default: 0,
    description: "Seeds the other starting points and every perturbation.",
  },
  trace: {
    type: "boolean",
    default: false,
    description: "Add a record of each iteration to the result, thinned when very long.",
  },
  standardErrors: {
    anyOf: [{ type: "boolean" }, { type: "string", enum: ["likelihood"] }],
    description:
      'Add `standardErrors` and `covariance` to the result: true for a sum of squares, or "likelihood" for a negative log-likelihood.',
  },
  sensitivity: {
    anyOf: [{ type: "boolean" }, { type: "array", items: { type: "string" } }],
    description:
      "Add ranges to the constraints, and the optimum's derivatives and ranges in the data: true for all of it, or a list of names, which adds the variables' derivatives.",
  },
} as const satisfies Settings;

/** Every solver setting, with its default, its meaning and its check. */
export const OPTIONS = {
  ...FILE_OPTIONS,
  report: {
    anyOf: [{ type: "boolean" }, { type: "array", items: { type: "string" } }],
    description: "The names from `define` whose values to add to the result, or true for all of them.",
  },
} as const satisfies Settings;

export type Options = Settled<typeof OPTIONS>;
export type OptionsInput = Given<typeof OPTIONS>;
export type SliceOptions = Given<typeof SLICE_OPTIONS>;

/** A problem's `options`, whose numbers may be in quotes. */
export function readOptions(given: unknown = {}): Options {
  const unquoted = isObject(given)
    ? Object.fromEntries(Object.entries(given).map(([key, value]) => [key, numberIfQuoted(value)]))
    : given;
  return readSettings(OPTIONS, unquoted, "/options");
}
