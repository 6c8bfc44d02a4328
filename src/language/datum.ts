/** One entry of a problem's `data`, in any of the forms that a program holds it in. */

import { type Shape, sizeOf } from "../problem/compiled.ts";
import { invalid, isObject, mention, pointerTo, suggest } from "../problem/errors.ts";
import { parseNumber } from "../problem/text.ts";
import { isSparseForm, readSparse } from "./coo.ts";
import type { Builder, Ref } from "./expand/builder.ts";
import { NONE } from "./expand/items.ts";
import { DataItems, DataRecord, DataText, type Fields, type Keyed } from "./expand/records.ts";
import type { Tensor } from "./expand/tensor.ts";
import { isList, measure, notNumber } from "./numbers.ts";
import { canonicalName, isName } from "./syntax/lexer.ts";
import { ExpressionError } from "./syntax/tree.ts";

type Given = Record<string, unknown>;

/** Where a part of the data stands. */
interface Place {
  /** As an expression names it. */
  name: string;
  /** The pointer to what these keys lead to within it. */
  pointer(...keys: PropertyKey[]): string;
  depth: number;
}

/**
 * Nominal nanoseconds to look at a record, and to read a part of the data on its own. A part with gaps is kept in
 * memory to name their places, and its cost is set so that the limit on work bounds that memory.
 */
const WORK = { record: 100, part: 1000, gaps: 30_000 };
/** The fields that label a list of records before any other text does. */
const LABEL_FIELDS = ["name", "label", "id"];

/** The parts of records, objects and ragged lists are read when an expression asks for them, so others may hold anything. */
export function readDatum(b: Builder, given: unknown, name: string, pointer: string): Tensor {
  if (given === undefined) throw notNumber(given, pointer);
  return read(b, given, { name, pointer: (...keys) => pointerTo(pointer, ...keys), depth: 0 });
}

/** Whether it may have labels of its own: an object's keys, or the text of records. */
export const bringsLabels = (given: unknown): boolean =>
  isObject(given) ? !isSparseForm(given) : Array.isArray(given) && isPlain(given[0]);

function read(b: Builder, given: unknown, place: Place): Tensor {
  if (given instanceof Map || given instanceof Set)
    throw invalid(place.pointer(), "JSON has no Map or Set. Give `Object.fromEntries(map)` or `[...set]`.");
  if (isPlain(given)) {
    if (isSparseForm(given)) return readSparse(b, given, place.pointer());
    const keys = Object.keys(given);
    const values = Object.values(given);
    return keys.length > 0 && values.every(isPlain)
      ? recordsOf(b, values, within(place, keys), keys)
      : new NamedValues(b, given, place);
  }
  if (!Array.isArray(given)) return readArray(b, given, place);
  if (isPlain(given[0])) return recordsOf(b, given, place);
  return isRagged(given) ? raggedOf(b, given, place) : readArray(b, given, place);
}

/** A date is an object too, but JSON makes text of it. */
const isPlain = (value: unknown): value is Given => isObject(value) && !(value instanceof Date);

const isRagged = (rows: unknown[]): rows is ArrayLike<unknown>[] =>
  rows.every(isList) && rows.some(({ length }) => length !== rows[0].length);

/** The place of a list that is made of an object's values, in the order of these keys. */
const within = (place: Place, keys: string[]): Place => ({
  ...place,
  pointer: (...path) =>
    path.length > 0 ? place.pointer(keys[path[0] as number], ...path.slice(1)) : place.pointer(),
});

function partOf(b: Builder, place: Place, key: string | number): Place {
  b.spend(WORK.part);
  return {
    name: typeof key === "number" ? `${place.name}[${key}]` : `${place.name}.${key}`,
    pointer: (...keys) => place.pointer(key, ...keys),
    depth: b.deeper(place.depth),
  };
}

/** Makes each value once, however often a loop asks for it. */
function once<Value, Key = void>(make: (key: Key) => Value): (key: Key) => Value {
  let made: Map<Key, Value> | undefined;
  return (key) => {
    made ??= new Map();
    if (!made.has(key)) made.set(key, make(key));
    return made.get(key) as Value;
  };
}

/** A number, a vector or a matrix. A boolean is a truth value, and `null` or an infinity is a gap. */
function readArray(b: Builder, given: unknown, place: Place): Tensor {
  const shape = measure(given, place.pointer);
  const rows = (shape.length === 2 ? given : [shape.length === 1 ? given : [given]]) as ArrayLike<unknown>[];
  const width = shape.at(-1) ?? 1;
  const entryAt = (k: number): unknown => rows[Math.floor(k / width)][k % width];
  const pointerAt = (k: number) =>
    place.pointer(...[Math.floor(k / width), k % width].slice(2 - shape.length));
  let [hasGaps, hasTruths] = [false, false];
  const refs = b.constants(sizeOf(shape), (values) => {
    for (let i = 0, k = 0; i < rows.length; i++) {
      const row = rows[i];
      for (let j = 0; j < width; j++, k++) {
        const entry = row[j];
        if (typeof entry === "number" && Number.isFinite(entry)) values[k] = entry;
        else if (typeof entry === "boolean") hasTruths = true;
        else {
          values[k] =
            typeof entry === "string" ? parseNumber(entry) : typeof entry === "number" ? entry : NaN;
          if (Number.isNaN(values[k]) && entry != null) throw notNumber(entry, pointerAt(k));
          hasGaps ||= !Number.isFinite(values[k]);
        }
      }
    }
  });
  b.formulas?.follow(refs, given, pointerAt);
  if (hasGaps) {
    b.spend(WORK.gaps);
    b.gaps.add(refs, place.name, (k) => ({ pointer: pointerAt(k), found: mention(entryAt(k) ?? null) }));
  }
  for (let k = 0; hasTruths && k < refs.length; k++) {
    const entry = entryAt(k);
    if (typeof entry === "boolean") refs[k] = b.truth(entry);
  }
  return { shape, refs };
}

/** Lists of different lengths, such as each node's neighbours. To use them as a matrix is an error. */
function raggedOf(b: Builder, rows: ArrayLike<unknown>[], place: Place): Tensor {
  return new DataItems(b, {
    count: rows.length,
    item: (i) => read(b, rows[i], partOf(b, place, i)),
    array() {
      const i = rows.findIndex(({ length }) => length !== rows[0].length);
      throw invalid(
        place.pointer(i),
        `Row 0 has ${rows[0].length} entries, but row ${i} has ${rows[i].length}, so this is no matrix. Lists of different lengths are used one at a time, as in \`${place.name}[i]\`.`,
      );
    },
  });
}

const isText = (value: unknown): value is string => typeof value === "string" && !isScalar(value);

/** A text field of each record, which can be compared. It is an error as a number, at its first entry that is none. */
function textsOf(b: Builder, values: (string | null | undefined)[], place: Place): Tensor {
  const array = (): Tensor => readArray(b, values, place);
  const item = (i: number): Tensor => (values[i] == null ? NONE : new DataText(values[i], array));
  return new DataItems(b, { count: values.length, item, array, isText: true });
}

/** The key that an expression's name stands for, however its accents are encoded. */
const keyFor = (keys: string[], name: string): string | undefined =>
  keys.find((key) => key === name || canonicalName(key) === name);

/** A list of records; or, with `keys`, an object of them, which is also a matrix if they hold only numbers. */
function recordsOf(b: Builder, given: unknown[], place: Place, keys?: string[]): Tensor {
  const { name } = place;
  const names = new Set<string>();
  for (const [i, record] of given.entries()) {
    if (!isPlain(record))
      throw invalid(place.pointer(i), `Entry 0 is a record, but entry ${i} is ${mention(record)}.`);
    const own = Object.keys(record);
    b.spend(WORK.record * (1 + own.length));
    for (const key of own) names.add(key);
  }
  const [records, fields] = [given as Given[], [...names]];
  const valuesOf = (field: string): unknown[] => {
    b.spend(WORK.record * records.length);
    const holder = records.find((record) => Object.hasOwn(record, field)) as Given;
    return records.map((record, i) => {
      if (Object.hasOwn(record, field)) return record[field];
      // A field that is left out is `null`, unless it looks misspelt.
      const others = Object.keys(record).filter((key) => !Object.hasOwn(holder, key));
      b.spend(WORK.part * others.length);
      const near = suggest(field, others);
      if (near) throw invalid(place.pointer(i), `This record has no \`${field}\`, but another key like it.`);
      return null;
    });
  };
  const column = once((field: string) => {
    const pointer: Place["pointer"] = (...path) =>
      path.length > 0 ? place.pointer(path[0], field, ...path.slice(1)) : place.pointer();
    const values = valuesOf(field);
    const areTexts =
      values.some(isText) && values.every((value) => value == null || typeof value === "string");
    const own = { ...partOf(b, place, field), pointer };
    return areTexts ? textsOf(b, values as string[], own) : read(b, values, own);
  });
  const columnFor = once((wanted: string) => {
    b.spend(WORK.record * fields.length);
    const field = keyFor(fields, wanted);
    return field === undefined ? undefined : column(field);
  });
  const isMatrix = keys !== undefined && records.every((record) => Object.values(record).every(isScalar));
  const matrix = once((): Tensor => {
    if (!isMatrix)
      throw new ExpressionError(
        `\`${name}\` holds records. Name a field, as in \`${name}.${fields.find(isName) ?? "cost"}\`.`,
      );
    b.admit(records.length * fields.length);
    const pointer: Place["pointer"] = (i, j) => place.pointer(i, fields[j as number]);
    const rows = records.map((record) => fields.map((field) => ownValue(record, field)));
    return readArray(b, rows, { ...place, pointer });
  });
  const table = { fields, columnFor, matrix, isMatrix };
  const member: Fields["member"] = (wanted) => {
    b.spend(WORK.record * records.length);
    const row = keys?.indexOf(keyFor(keys, wanted) as string) ?? -1;
    return columnFor(wanted) ?? (row < 0 ? undefined : new DataRecord(b, table, row));
  };
  return new DataItems(b, {
    count: records.length,
    item: (i) => new DataRecord(b, table, i),
    array: matrix,
    shape: isMatrix ? [records.length, fields.length] : [records.length],
    fields: { names: fields, member: once(member) },
    labels: [keys ?? labelsOf(records, fields), isMatrix ? fields : undefined],
  });
}

const ownValue = (given: Given, key: string): unknown => (Object.hasOwn(given, key) ? given[key] : null);

const isScalar = (value: unknown): boolean =>
  typeof value === "string" ? !Number.isNaN(parseNumber(value)) : typeof value !== "object" || value === null;

/** The text field that tells the records apart, or else their first text field. */
function labelsOf(records: Given[], fields: string[]): string[] | undefined {
  const textOf = (value: unknown): unknown => (value instanceof Date ? value.toJSON() : value);
  const lists = fields
    .filter((field) => records.every((record) => typeof textOf(record[field]) === "string"))
    .filter(
      (field) => rankOf(field) < LABEL_FIELDS.length || !records.every((record) => isScalar(record[field])),
    )
    .sort((one, other) => rankOf(one) - rankOf(other))
    .map((field) => records.map((record) => textOf(record[field]) as string));
  return lists.find((list) => new Set(list).size === list.length) ?? lists[0];
}

function rankOf(field: string): number {
  const rank = LABEL_FIELDS.indexOf(field.toLowerCase());
  return rank < 0 ? LABEL_FIELDS.length : rank;
}

/** An object, whose values go by name. If they are all numbers, or all lists of one length, it is also an array. */
class NamedValues implements Keyed {
  readonly fields: Fields;
  readonly shape: Shape;
  readonly labels: string[][];
  private readonly array: () => Tensor;

  constructor(b: Builder, given: Given, place: Place) {
    const keys = Object.keys(given);
    b.spend(WORK.record * keys.length);
    const values = Object.values(given);
    const isMatrix = values.length > 0 && values.every(isList) && !isRagged(values);
    const isArray = isMatrix || values.every(isScalar);
    const member = (wanted: string): Tensor | undefined => {
      const isPlainlySpelt = Object.hasOwn(given, wanted);
      if (!isPlainlySpelt) b.spend(WORK.record * keys.length);
      const key = isPlainlySpelt ? wanted : keyFor(keys, wanted);
      if (key === undefined) return undefined;
      const [value, own] = [given[key], partOf(b, place, key)];
      return isText(value) ? new DataText(value, () => readArray(b, value, own)) : read(b, value, own);
    };
    this.fields = { names: keys, member: once(member) };
    this.shape = isMatrix ? [keys.length, (values[0] as unknown[]).length] : [keys.length];
    this.labels = [keys];
    this.array = once(() => {
      if (isArray) return readArray(b, values, within(place, keys));
      const odd = values.findIndex((value) => !isScalar(value));
      if (typeof values[odd] === "string" && !values.some(isList))
        throw notNumber(values[odd], place.pointer(keys[odd]));
      throw new ExpressionError(
        `\`${place.name}\` is not an array. Name one of its parts, as in \`${place.name}.${keys.find((key, k) => isName(key) && typeof values[k] !== "string") ?? "cost"}\`.`,
      );
    });
  }

  get refs(): Ref[] {
    return this.array().refs;
  }
}
