/** The problem format, for its type and for the OpenAPI document. `compile` reads a problem without it. */
import { z } from "zod";
import { OPTIONS } from "../problem/options.ts";
import type { Given, Settings } from "../problem/setting.ts";
import type { PROBLEM_KEYS } from "./compile.ts";
import type { SPARSE_KEYS } from "./coo.ts";
import type { VARIABLE_KEYS } from "./variables.ts";

/** A schema for each key that the reader takes, and for no other. */
type Describing<Keys> = Record<keyof Keys, z.ZodType>;

export function schemaOf<Table extends Settings>(properties: Table): z.ZodType<Given<Table>, Given<Table>> {
  const schema: object = { type: "object", properties, additionalProperties: false };
  return z.fromJSONSchema(schema as z.core.JSONSchema.JSONSchema) as z.ZodType<Given<Table>, Given<Table>>;
}

export type TypedArray =
  | Float64Array
  | Float32Array
  | Int32Array
  | Uint32Array
  | Int16Array
  | Uint16Array
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray;
/** A list, for which a program may also pass a typed array. The schema describes JSON, which has none. */
const listOf = <T extends z.ZodType>(entry: T) =>
  z.array(entry) as z.ZodType<z.output<T>[], z.input<T>[] | TypedArray>;

const arrayOf = <T extends z.ZodType>(entry: T) => z.union([entry, listOf(entry), z.array(listOf(entry))]);
const number = z.union([z.number(), z.string().describe("A number in quotes.")]);
const expression = z.string().describe("An expression in the data, or a number in quotes.");
const bound = z.union([
  z.number(),
  z.string().describe('An expression in the data, a number in quotes, "inf" or "-inf".'),
  z.null(),
]);
const start = arrayOf(z.union([z.number(), expression]));
const length = z.union([z.int().min(1), expression]);

export const variableSchema = z.strictObject({
  size: z
    .union([...length.options, z.array(length).min(1).max(2)])
    .optional()
    .describe(
      "A length, or [rows, columns]. Without it, the shape of whichever other key is an array, else a scalar.",
    ),
  lower: arrayOf(bound).optional().describe("A number stands for every entry. Missing or null is no bound."),
  upper: arrayOf(bound).optional().describe("As `lower`."),
  start: start.optional().describe("0 by default. It is moved inside the bounds, and need not be feasible."),
} satisfies Describing<typeof VARIABLE_KEYS>);

const count = z.int().min(0);

export const sparseSchema = z
  .strictObject({
    shape: z.array(count).length(2).describe("[rows, columns]."),
    row: listOf(count).describe("Each entry's row, counted from 0."),
    col: listOf(count).describe("Each entry's column, counted from 0."),
    data: listOf(number).describe("Each entry's value. Those at one position add up."),
  } satisfies Describing<typeof SPARSE_KEYS>)
  .describe("A sparse matrix, as in SciPy's COO format.");

export function labelsSchema<Label extends z.ZodType>(label: Label) {
  const list = z.array(label);
  return z.union([list, z.strictObject({ rows: list.optional(), columns: list.optional() })]);
}

/** What a user writes. */
export const problemSchema = z.strictObject({
  name: z.string().optional(),
  variables: z.record(z.string(), variableSchema).describe("Each variable, by name."),
  data: z
    .record(z.string(), z.union([...arrayOf(number).options, sparseSchema]))
    .optional()
    .describe("Name to a number, a vector, a matrix (a list of rows) or a sparse matrix."),
  labels: z
    .record(
      z.string(),
      z.union([
        ...labelsSchema(z.union([z.string(), z.number()])).options,
        z.string().describe("The name of an earlier entry, whose list this shares."),
      ]),
    )
    .optional()
    .describe(
      "Names for the entries of data or variables. They follow to whatever runs over the same things.",
    ),
  define: z
    .record(z.string(), z.string())
    .optional()
    .describe("Name to an expression. Each may use earlier ones."),
  minimize: z.string().optional().describe("A scalar expression. Give this or `maximize`."),
  maximize: z.string().optional().describe("A scalar expression. Give this or `minimize`."),
  subjectTo: z
    .union([z.array(z.string()), z.record(z.string(), z.string())])
    .optional()
    .describe("A list of constraints, or an object that names them."),
  start: z
    .record(z.string(), start)
    .optional()
    .describe(
      "Starting values by variable, such as an earlier result's `variables`. They replace each one's own `start`.",
    ),
  options: schemaOf(OPTIONS).optional(),
} satisfies Describing<typeof PROBLEM_KEYS>);

export type Problem = z.input<typeof problemSchema>;
