import { z } from "zod";

const values = z.union([z.number(), z.array(z.number()), z.array(z.array(z.number()))]);
const named = z.record(z.string(), values);

const entry = z.number().nullable();
const reported = z.union([entry, z.array(entry), z.array(z.array(entry))]);

const names = z.array(z.string());
const labels = z.union([names, z.strictObject({ rows: names.optional(), columns: names.optional() })]);

/** Something for each number of some data, in the data's own form. Anything else in the data becomes null. */
export type InDataShape<Entry> = Entry | null | InDataShape<Entry>[] | { [key: string]: InDataShape<Entry> };

const inDataShape = <Entry>(each: z.ZodType<Entry>) =>
  z.union([each.nullable(), z.array(z.unknown()), z.record(z.string(), z.unknown())]) as z.ZodType<
    InDataShape<Entry>
  >;
const figures = inDataShape(z.number());

const side = z.enum(["both", "increase", "decrease", "neither"]);
const SIDE =
  "At a degenerate optimum: the moves that each entry's figures are for. Absent if they all hold on both sides.";
const ranges = z
  .enum(["exact", "estimated"])
  .optional()
  .describe(
    "Exact for the costs and limits of a convex piecewise-linear problem. Elsewhere, first-order estimates.",
  );

const sensitivitySchema = z.object({
  labels: labels.optional(),
  value: figures.describe("The data itself."),
  objective: figures.describe(
    "The optimum's derivative in each entry. Null where it has none, as in a size or an index.",
  ),
  allowableIncrease: figures
    .optional()
    .describe(
      "How far the entry can rise before other constraints or pieces become active. Null is no limit.",
    ),
  allowableDecrease: figures.optional().describe("How far it can fall."),
  ranges,
  side: inDataShape(side).optional().describe(SIDE),
  variables: z
    .record(z.string(), figures)
    .optional()
    .describe("If the data was listed by name: each variable's derivative, with the variable's axes first."),
});

const statusSchema = z.enum([
  "optimal",
  "infeasible",
  "unbounded",
  "stalled",
  "limit",
  "paused",
  "running",
  "failed",
]);

const traceEntrySchema = z.object({
  iteration: z.int(),
  evaluations: z.int(),
  objective: z.number().optional().describe("Absent until a feasible point is found."),
  violation: z.number(),
  epsilon: z.number(),
  step: z.enum(["start", "feasibility", "serious", "maximal", "null"]),
});

const oneResultSchema = z.object({
  status: statusSchema,
  message: z.string(),
  global: z
    .boolean()
    .optional()
    .describe(
      "True if `optimal`, `infeasible` or `unbounded` is proved to hold everywhere, by convexity. False if it is only local, and for any other status.",
    ),
  warning: z
    .string()
    .optional()
    .describe(
      "Says that the run was saved by another version of the solver, and went on from its best point.",
    ),
  warnings: z
    .array(z.string())
    .optional()
    .describe("What in the problem may not mean what it seems to, each with its place."),
  objective: z
    .number()
    .optional()
    .describe("In the problem's own sense and units. Absent where it is undefined."),
  bound: z
    .number()
    .optional()
    .describe("With whole numbers, where it is proved: no feasible point has a better objective than this."),
  gap: z
    .number()
    .optional()
    .describe(
      "The distance from `objective` to `bound`, over the size of the objective; or of the bound, if the objective is 0.",
    ),
  variables: named,
  variableNames: z
    .array(z.string())
    .optional()
    .describe("What an .nl, MPS or LP file calls each entry of `variables.x`."),
  values: z
    .record(z.string(), reported)
    .optional()
    .describe("The definitions that the option `report` asks for. An entry that is not finite is null."),
  standardErrors: z
    .record(z.string(), reported)
    .optional()
    .describe(
      "With the option of that name: each variable's, in its shape. Null where the data does not determine it.",
    ),
  covariance: z
    .array(z.array(entry))
    .optional()
    .describe(
      "With `standardErrors`: a row and a column for each entry of `variables`, in their order and by rows.",
    ),
  labels: z
    .record(z.string(), labels)
    .optional()
    .describe("Names for the entries of `variables` and `values`, where the problem's `labels` reach them."),
  feasible: z.boolean(),
  violation: z
    .number()
    .optional()
    .describe("The largest violation of a constraint. Absent where one is undefined."),
  constraints: z.array(
    z.object({
      name: z.string(),
      labels: labels.optional(),
      value: values
        .optional()
        .describe(
          "Its left side; the right if only that has variables; the middle of a range. Absent where it is undefined.",
        ),
      slack: values.optional().describe("The distance to the nearer limit, negative when violated."),
      shadowPrice: values
        .optional()
        .describe("The change in the optimal objective per unit added to the right-hand side."),
      allowableIncrease: reported
        .optional()
        .describe(
          "With `sensitivity`: how far the right-hand side can rise with its price unchanged. Null is no limit.",
        ),
      allowableDecrease: reported.optional().describe("How far it can fall."),
      ranges,
      side: z
        .union([side, z.array(side), z.array(z.array(side))])
        .optional()
        .describe(SIDE),
    }),
  ),
  reducedCosts: named
    .optional()
    .describe("The change in the optimal objective per unit added to an active bound."),
  sensitivity: z
    .record(z.string(), sensitivitySchema)
    .optional()
    .describe(
      "With the option of that name: how the optimum follows each entry of `data`, or an MPS or LP file's `cost`.",
    ),
  certificate: z
    .object({
      epsilon: z.number().describe("`rawEpsilon` over `objectiveScale`."),
      stationarity: z.number().describe("The 2-norm of `residual` times `scales`, over `objectiveScale`."),
      rawEpsilon: z
        .number()
        .optional()
        .describe("The error of `residual` as a subgradient, in the objective's units."),
      residual: named
        .optional()
        .describe("The objective's subgradient, less each constraint's times its shadow price."),
      scales: named
        .optional()
        .describe("How far each variable may move with its residual's help, within the claim."),
      objectiveScale: z.number().optional(),
      differenceError: z
        .number()
        .optional()
        .describe(
          "Where `minimize` took finite differences: about how far `epsilon` and `stationarity` may be off.",
        ),
    })
    .optional(),
  conflicts: z
    .array(z.string())
    .optional()
    .describe("For `infeasible`: the constraints that cannot hold together."),
  conflictEntries: z
    .record(z.string(), z.union([z.array(z.int()), z.array(z.array(z.int()))]))
    .optional()
    .describe(
      "For each of `conflicts`, the entries that take part: indices into a vector, `[row, column]` in a matrix, and `[0]` for a scalar.",
    ),
  ray: named
    .optional()
    .describe(
      "For `unbounded`: the direction in which the variables run away. Its largest entry is 1 or −1.",
    ),
  localOptima: z
    .array(z.object({ objective: z.number(), variables: named, starts: z.array(z.int()) }))
    .optional()
    .describe("With several `starts`: the distinct optima, best first, and the starts that led to each."),
  counts: z.object({
    iterations: z.int(),
    evaluations: z.int(),
    constraintEvaluations: z.int(),
    seriousSteps: z.int(),
    maximalSteps: z.int(),
    nullSteps: z.int(),
    basisChanges: z.int(),
    slices: z.int(),
    nodes: z.int().optional().describe("With whole numbers: the nodes of the search."),
    differences: z
      .int()
      .optional()
      .describe("Those evaluations, of either kind, that `minimize` spent on finite differences."),
  }),
  trace: z.array(traceEntrySchema).optional(),
});

const scenarioSchema = oneResultSchema.extend({
  data: z
    .record(z.string(), z.number())
    .optional()
    .describe("This scenario's value for each single number that the scenarios vary."),
});

/** What a solve returns. Every number in it is finite: what is undefined is left out, and `message` says why. */
export const resultSchema = oneResultSchema.extend({
  scenarioCounts: z
    .object({ done: z.int(), total: z.int() })
    .optional()
    .describe("For a problem with scenarios: how many of them have their results."),
  scenarios: z
    .array(scenarioSchema)
    .optional()
    .describe(
      "A result for each, in order. One whose data is refused is `failed`, one that is not solved yet is `paused`, and neither has variables. A server leaves this out of a run's progress.",
    ),
});

export type ScenarioResult = z.output<typeof scenarioSchema>;
export type Result = z.output<typeof resultSchema>;
export type Status = z.output<typeof statusSchema>;
export type TraceEntry = z.output<typeof traceEntrySchema>;
/** A scalar, a vector, or a matrix as a list of rows. */
export type Values = z.output<typeof values>;
