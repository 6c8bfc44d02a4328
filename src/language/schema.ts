/**
 * The problem format, as JSON Schema. The `Problem` type, the OpenAPI document and the keys that `compile` accepts
 * all follow from it.
 */

import { OPTIONS } from "../problem/options.ts";
import { MOST_SCENARIOS } from "../problem/scenarios.ts";
import { deferred, objectOf, type ValueOf, type Widened } from "../problem/setting.ts";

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

const listOf = <const Item>(items: Item) => ({ type: "array", items }) as const;
/** A list for which a program may also pass a typed array. Only the type says so, since JSON has none. */
const vectorOf = <const Item>(items: Item): { type: "array"; items: Item } & Widened<TypedArray> =>
  listOf(items);
/** A scalar, a vector or a matrix. */
const arraysOf = <const Item>(item: Item) => [item, vectorOf(item), listOf(vectorOf(item))] as const;
const byName = <const Value>(additionalProperties: Value) =>
  ({ type: "object", propertyNames: TEXT, additionalProperties }) as const;
const numberOr = (description: string) => [{ type: "number" }, { type: "string", description }] as const;

const TEXT = { type: "string" } as const;
const COUNT = { type: "integer", minimum: 0, maximum: Number.MAX_SAFE_INTEGER } as const;
const NUMBER = { anyOf: numberOr("A number in quotes.") };
const EXPRESSION = {
  type: "string",
  description: "An expression in the data, or a number in quotes.",
} as const;
const LENGTH = { anyOf: [COUNT, EXPRESSION] } as const;
const BOUND = arraysOf({
  anyOf: [...numberOr('An expression in the data, a number in quotes, "inf" or "-inf".'), { type: "null" }],
});
const START = arraysOf({ anyOf: [{ type: "number" }, EXPRESSION] });
const FLAGS = [
  { type: "boolean" },
  listOf({ type: "boolean" }),
  listOf(listOf({ type: "boolean" })),
] as const;
const LABELS = listOf({ type: ["string", "number"] });

const VARIABLE = objectOf({
  size: {
    anyOf: [...LENGTH.anyOf, { ...listOf(LENGTH), minItems: 1, maxItems: 2 }],
    description:
      "A length, or [rows, columns]. Without it, the shape of whichever other key is an array, else a scalar.",
  },
  lower: { anyOf: BOUND, description: "A number stands for every entry. Missing or null is no bound." },
  upper: { anyOf: BOUND, description: "As `lower`." },
  start: {
    anyOf: START,
    description: "0 by default. It is moved inside the bounds, and need not be feasible.",
  },
  integer: { anyOf: FLAGS, description: "True for whole numbers; or true or false for each entry." },
  binary: { anyOf: FLAGS, description: "As `integer`, and within 0 and 1 too." },
});

const SPARSE = {
  ...objectOf({
    shape: { ...listOf(COUNT), minItems: 2, maxItems: 2, description: "[rows, columns]." },
    row: { ...vectorOf(COUNT), description: "Each entry's row, counted from 0." },
    col: { ...vectorOf(COUNT), description: "Each entry's column, counted from 0." },
    data: { ...vectorOf(NUMBER), description: "Each entry's value. Those at one position add up." },
  }),
  required: ["shape", "row", "col", "data"],
  description: "A sparse matrix, as in SciPy's COO format.",
} as const;

const DATUM = {
  anyOf: [
    ...numberOr('A number in quotes, "inf" or "-inf".'),
    { type: "boolean" },
    { type: "null", description: "No limit, where the data serves as one." },
  ],
} as const;
/** Its type is any object, since a program's own interface has no index signature. */
const RECORD = {
  type: "object",
  description: "Values by name, each read as `name.key` and in any form that data has.",
  properties: { shape: { ...DATUM, description: "A list under this key would make it a sparse matrix." } },
} as { type: "object" };

const DATA = byName({
  anyOf: [...arraysOf(DATUM), SPARSE, RECORD, listOf({ type: "object", description: "A record." })],
});

/** Its type lets an entry be undefined, as it is in a list whose scenarios have different keys. */
const SCENARIO = DATA as unknown as Omit<typeof DATA, "additionalProperties"> & {
  additionalProperties: { anyOf: [(typeof DATA)["additionalProperties"], { type: "undefined" }] };
};

export const PROBLEM = {
  ...objectOf({
    name: TEXT,
    variables: { ...byName(VARIABLE), description: "Each variable, by name." },
    data: {
      ...DATA,
      description:
        "Name to a number or a boolean, a list of them, a list of such lists, a sparse matrix, an object of values by name, or a list of records.",
    },
    labels: {
      ...byName({
        anyOf: [
          LABELS,
          objectOf({ rows: LABELS, columns: LABELS }),
          { ...TEXT, description: "The name of an earlier entry, whose list this shares." },
        ],
      }),
      description:
        "Names for the entries of data or variables. They follow to whatever runs over the same things.",
    },
    define: {
      ...byName(TEXT),
      description:
        "Name to an expression. Each may use earlier ones. A key with arguments, such as `f(t)`, defines a function.",
    },
    minimize: { ...TEXT, description: "A scalar expression. Give this or `maximize`." },
    maximize: { ...TEXT, description: "A scalar expression. Give this or `minimize`." },
    subjectTo: {
      anyOf: [listOf(TEXT), byName(TEXT)],
      description: "A list of constraints, or an object that names them.",
    },
    start: {
      ...byName({ anyOf: START }),
      description:
        "Starting values by variable, such as an earlier result's `variables`. They replace each one's own `start`.",
    },
    scenarios: {
      ...listOf(SCENARIO),
      maxItems: MOST_SCENARIOS,
      description: "Other data to solve the problem for. Each replaces some entries of `data`.",
    },
    options: objectOf(OPTIONS),
  }),
  required: ["variables"],
} as const;

/** What a user writes. */
export type Problem = ValueOf<typeof PROBLEM>;

/** The readers check the values entry by entry, so that any text can be a name and large data is read once. */
export const PROBLEM_KEYS = deferred(PROBLEM.properties);
export const VARIABLE_KEYS = deferred(VARIABLE.properties);
export const SPARSE_KEYS = deferred(SPARSE.properties);
