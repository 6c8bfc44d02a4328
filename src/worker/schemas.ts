/** What the service sends and takes, beyond a problem and a result. The OpenAPI document is made from these. */
import { z } from "zod";
import { SLICE_OPTIONS } from "../problem/options.ts";
import { objectOf } from "../problem/setting.ts";
import { resultSchema } from "../result/result.ts";
import { CHECKPOINT_ID, RUN_ID } from "./ids.ts";

const runId = z.string().regex(RUN_ID);
const checkpointId = z.string().regex(CHECKPOINT_ID);
const expiresAt = z.iso.datetime().describe("When the run and its checkpoints will be erased.");

/** Room for the options of a resume, with more comment than anyone would write. */
export const RESUME_BODY_BYTES = 16_384;

export const RESUME = objectOf({
  options: {
    ...objectOf(SLICE_OPTIONS),
    description: "For this slice only. What is left out is the run's own.",
  },
});

export const answerSchema = resultSchema.extend({
  runId: runId.optional().describe("Absent if the first slice finished, since nothing was stored."),
  checkpointId: checkpointId
    .optional()
    .describe("Where to resume from. Absent from a finishing slice's answer."),
  expiresAt: expiresAt.optional(),
  warning: z
    .string()
    .optional()
    .describe(
      "Says that this slice had to go back to an earlier checkpoint or be done with a smaller budget, or that another version of the solver saved the run.",
    ),
});

export const runSchema = answerSchema.extend({
  runId,
  checkpointId: checkpointId.describe("The latest checkpoint."),
  expiresAt,
});

export const runSummarySchema = z.object({
  runId,
  status: runSchema.shape.status
    .optional()
    .describe("Absent if the run is damaged, or cannot be reached for now."),
  objective: runSchema.shape.objective,
  checkpointId: checkpointId.optional().describe("The latest checkpoint."),
  bytes: z.int().describe("What it counts for in its key's storage."),
  expiresAt,
});

export const runListSchema = z.object({
  runs: z.array(runSummarySchema).describe("Those that expire last come first."),
  cursor: z.string().nullable().describe("Leads to the next page. Null on the last."),
});

export const checkpointSchema = z.object({
  runId,
  iteration: z.int(),
  epsilon: z.number(),
  basis: z.array(z.string()).describe("The basic variables."),
  bundleSize: z.int(),
  bytes: z.int().describe("The size of the solver's state and the result, as they were saved."),
  result: answerSchema,
});

export const healthSchema = z.object({ status: z.literal("ok") });

export const problemDetailsSchema = z.object({
  type: z.string().describe("`urn:sgrg:error:` and a code that never changes."),
  title: z.string(),
  status: z.int(),
  detail: z.string(),
  requestId: z.string().describe("Also in the `X-Request-Id` header and in the logs."),
  errors: z
    .array(
      z.object({
        pointer: z.string().describe("A JSON pointer into the body."),
        message: z.string(),
        line: z.int().optional().describe("For plain lines: the line, counted from 1."),
        column: z
          .int()
          .optional()
          .describe("The place in that line, or else in an expression, counted from 1."),
      }),
    )
    .optional(),
  runId: runId.optional(),
  latestCheckpointId: checkpointId.optional().describe("With 410: the checkpoint to go on from."),
});

export type Answer = z.output<typeof answerSchema>;
export type RunView = z.output<typeof runSchema>;
export type RunSummary = z.output<typeof runSummarySchema>;
export type RunList = z.output<typeof runListSchema>;
export type CheckpointView = z.output<typeof checkpointSchema>;
export type ProblemDetails = z.output<typeof problemDetailsSchema>;
