/**
 * Settings, declared as JSON Schema. One declaration gives a setting's check, its type, its flag and its entry in the
 * OpenAPI document. They are checked here since a schema library would be a large part of a browser's bundle.
 */
import { invalid, isObject, MOST_ERRORS, mention, ProblemError, pointerTo, suggest } from "./errors.ts";

/** The part of JSON Schema that settings use. */
export interface Setting {
  type?: "number" | "integer" | "boolean" | "string" | "array";
  enum?: readonly string[];
  items?: Setting;
  anyOf?: readonly Setting[];
  minimum?: number;
  exclusiveMinimum?: number;
  maximum?: number;
  default?: unknown;
  description?: string;
}

export type Settings = Record<string, Setting>;

/** Takes any value, which is then checked where it is read. */
export const UNREAD = {};

/** The schema of an object with these keys and no others. */
export const objectOf = <const Table>(properties: Table) =>
  ({ type: "object", properties, additionalProperties: false }) as const;

/** The same keys, for `readSettings` to check the strings among them and leave the rest `UNREAD`. */
export function deferred<Table extends Record<string, object>>(table: Table): Deferred<Table> {
  const isText = (schema: Setting): boolean => schema.type === "string";
  const entries = Object.entries(table).map(([key, schema]) => [key, isText(schema) ? schema : UNREAD]);
  return Object.fromEntries(entries);
}

type Deferred<Table> = { [Key in keyof Table]: Table[Key] extends { type: "string" } ? Table[Key] : Setting };

/** Marks a list's schema whose type also admits `Other`. The key is never set. */
export type Widened<Other> = { widenedBy?: Other };

/** The type of the values that a schema describes. */
export type ValueOf<S> = S extends { enum: readonly (infer Choice)[] }
  ? Choice
  : S extends { anyOf: readonly (infer Each)[] }
    ? ValueOf<Each>
    : S extends { items: infer Item }
      ? ValueOf<Item>[] | NonNullable<S["widenedBy" & keyof S]>
      : S extends { properties: infer Table }
        ? Requiring<Table, S extends { required: readonly (infer Key)[] } ? Key : never>
        : S extends { additionalProperties: infer Value }
          ? Record<string, ValueOf<Value>>
          : S extends { type: infer Type }
            ? Scalars[(Type extends readonly (infer Each)[] ? Each : Type) & keyof Scalars]
            : unknown;

type Scalars = {
  number: number;
  integer: number;
  boolean: boolean;
  string: string;
  null: null;
  undefined: undefined;
  object: object;
};

type Requiring<Table, Keys> = Flat<
  { -readonly [Key in keyof Table as Key & Keys]: ValueOf<Table[Key]> } & Given<Omit<Table, Keys & string>>
>;

/** An intersection as one object type, which editors and errors then show key by key. */
type Flat<T> = { [Key in keyof T]: T[Key] } & {};

/** What may be given for a table of settings. */
export type Given<Table> = { -readonly [Key in keyof Table]?: ValueOf<Table[Key]> | undefined };

/** The same, with the defaults filled in. */
export type Settled<Table> = Given<Table> & {
  -readonly [Key in keyof Table as Table[Key] extends { default: unknown } ? Key : never]: ValueOf<
    Table[Key]
  >;
};

function accepts(setting: Setting, value: unknown): boolean {
  const {
    type,
    items = UNREAD,
    minimum = -Infinity,
    exclusiveMinimum = -Infinity,
    maximum = Infinity,
  } = setting;
  if (setting.anyOf) return setting.anyOf.some((each) => accepts(each, value));
  if (setting.enum) return setting.enum.includes(value as string);
  if (type === "array")
    return Array.isArray(value) && Array.from(value).every((item) => accepts(items, item));
  if (type !== "number" && type !== "integer") return type === undefined || typeof value === type;
  const isNumber = type === "integer" ? Number.isSafeInteger : Number.isFinite;
  return (
    typeof value === "number" &&
    isNumber(value) &&
    value >= minimum &&
    value > exclusiveMinimum &&
    value <= maximum
  );
}

function wanted({ type, enum: choices, anyOf, minimum, exclusiveMinimum, maximum }: Setting): string {
  if (anyOf) return anyOf.map(wanted).join(", or ");
  if (choices) return choices.map(mention).join(" or ");
  if (type === "boolean") return "true or false";
  if (type === "string") return "text in quotes";
  if (type === "array") return "a list of names";
  const from = minimum === undefined ? ` above ${exclusiveMinimum}` : ` from ${minimum}`;
  return `a ${type === "integer" ? "whole " : ""}number${from}${maximum === undefined ? "" : ` up to ${maximum}`}`;
}

/** A sentence that says what is wrong with a value, if anything is. */
export function faultIn(setting: Setting, value: unknown): string | undefined {
  if (accepts(setting, value)) return undefined;
  const isList = (each: Setting): boolean => each.type === "array";
  const list = Array.isArray(value) && (setting.anyOf ?? [setting]).find(isList);
  const found = list
    ? `${mention(value.find((item) => !accepts(list, [item])))} in the list`
    : mention(value);
  return `Expected ${wanted(setting)}, but found ${found}.`;
}

/** Keys that people bring from other tools, too far from ours for spelling to find. */
const MEANT = new Map(
  Object.entries({
    constraints: "subjectTo",
    objective: "minimize",
    lb: "lower",
    ub: "upper",
    min: "lower",
    max: "upper",
    x0: "start",
    shape: "size",
    values: "data",
    columns: "col",
  }),
);

/** Attributes of CVXPY's variables, and what people do instead. */
const INSTEAD: Record<string, string> = {
  "boolean integrality": "Give `integer` or `binary`, as true or as a list of true and false.",
  "nonneg pos nonpos neg bounds": "Give `lower` or `upper`.",
  "symmetric PSD NSD":
    "Write the constraint `X == X.T`, and for a semidefinite matrix also `X >> 0` or `X << 0`.",
};

function unknownKey(key: string, known: string[]): string {
  const attribute =
    known.includes("lower") && Object.keys(INSTEAD).find((keys) => keys.split(" ").includes(key));
  if (attribute) return `\`${key}\` is not supported. ${INSTEAD[attribute]}`;
  const meant = MEANT.get(key) ?? key;
  const hint = suggest(known.includes(meant) ? meant : key, known) || ` The keys are ${known.join(", ")}.`;
  return `Unknown key \`${key.slice(0, 60)}\`.${hint}`;
}

/** An object of settings with its defaults filled in, or a `ProblemError` that points at each fault. */
export function readSettings<Table extends Settings>(
  table: Table,
  given: unknown,
  pointer = "",
): Settled<Table> {
  if (!isObject(given)) throw invalid(pointer, `Expected an object, but found ${mention(given)}.`);
  const settled: Record<string, unknown> = {};
  const faults: [key: string, message: string][] = [];
  for (const [key, setting] of Object.entries(table)) {
    const value = given[key] === undefined ? setting.default : given[key];
    if (value === undefined) continue;
    settled[key] = value;
    const fault = faultIn(setting, value);
    if (fault) faults.push([key, fault]);
  }
  for (const key of Object.keys(given)) {
    if (faults.length < MOST_ERRORS && !Object.hasOwn(table, key))
      faults.push([key, unknownKey(key, Object.keys(table))]);
  }
  if (faults.length === 0) return settled as Settled<Table>;
  throw new ProblemError(faults.map(([key, message]) => ({ pointer: pointerTo(pointer, key), message })));
}
