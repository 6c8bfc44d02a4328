/** Numbers and arrays as they stand in a problem. These are read by hand: a schema is slow on megabytes. */
import { type Shape, sizeOf } from "../problem/compiled.ts";
import { invalid, mention, type ProblemError, pointerTo } from "../problem/errors.ts";
import { isExpression, parseNumber } from "../problem/text.ts";
import type { Ref } from "./expand/recording.ts";
import { describeShape } from "./expand/tensor.ts";

export interface Numbers {
  shape: Shape;
  /** By rows. */
  values: Float64Array;
  /** Where they may follow parameters: by entry that is an expression, the constant that it is. */
  sources?: (Ref | undefined)[] | undefined;
}

/** Works out the expression at `pointer`, which may use the problem's data. In a bound, its `null` gives `none`. */
export type Compute = (text: string, pointer: string, none?: number) => Numbers;

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

/**
 * Reads a number, a vector or a matrix. For a bound, `none` is the infinity that means there is none.
 * With `compute`, the whole or any entry may be an expression.
 */
export function readNumbers(given: unknown, pointer: string, none?: number, compute?: Compute): Numbers {
  if (compute && isExpression(given)) return checked(compute(given, pointer, none), pointer, none);
  const shape = measure(given, (i) => pointerTo(pointer, i));
  const values = new Float64Array(sizeOf(shape));
  const sources: Numbers["sources"] = [];
  readInto(values, given, shape, pointer, none, compute, sources);
  return { shape, values, sources };
}

/** Reads true or false, or a vector or a matrix of them, as 1 and 0. */
export function readFlags(given: unknown, pointer: string): Numbers {
  const shape = measure(given, (i) => pointerTo(pointer, i));
  const rows = (shape.length === 2 ? given : [shape.length === 1 ? given : [given]]) as ArrayLike<unknown>[];
  const values = new Float64Array(sizeOf(shape));
  for (let i = 0, k = 0; i < rows.length; i++) {
    for (let j = 0; j < rows[i].length; j++) {
      const entry = rows[i][j];
      if (typeof entry !== "boolean")
        throw invalid(
          pointerTo(pointer, ...[i, j].slice(2 - shape.length)),
          `Expected true or false, for the variable or for each of its entries, but found ${mention(entry)}.`,
        );
      values[k++] = Number(entry);
    }
  }
  return { shape, values };
}

/** An expression's value, if each entry is a finite number or `none`. */
function checked(numbers: Numbers, pointer: string, none?: number): Numbers {
  const { shape, values } = numbers;
  const k = values.findIndex((value) => Number.isNaN(spelled(value, none)));
  if (k < 0) return numbers;
  throw invalid(
    pointer,
    `${shape.length > 0 ? `Entry ${k} of this` : "This"} comes to ${values[k]}, not a finite number.`,
  );
}

function computeEntry(text: string, pointer: string, none: number | undefined, compute: Compute): Numbers {
  const numbers = readNumbers(text, pointer, none, compute);
  const { shape } = numbers;
  if (shape.length === 0) return numbers;
  throw invalid(pointer, `An entry of a list is one number, but this is ${describeShape(shape)}.`);
}

/** The shape of a number, a vector or a matrix, whose rows must have one length. */
export function measure(given: unknown, pointerToRow: (i: number) => string): Shape {
  if (!isList(given)) return [];
  const first = given[0];
  if (!isList(first)) return [given.length];
  for (let i = 1; i < given.length; i++) {
    const row = given[i];
    if (isList(row) && row.length === first.length) continue;
    const found = isList(row) ? `has ${row.length}` : `is ${mention(row)}`;
    throw invalid(pointerToRow(i), `Row 0 has ${first.length} entries, but row ${i} ${found}.`);
  }
  return [given.length, first.length];
}

/** Writes by rows the entries of what has that shape. */
export function readInto(
  out: Float64Array,
  given: unknown,
  shape: Shape,
  pointer: string,
  none?: number,
  compute?: Compute,
  sources?: Numbers["sources"],
): void {
  const rows = (shape.length === 2 ? given : [shape.length === 1 ? given : [given]]) as ArrayLike<unknown>[];
  for (let i = 0, k = 0; i < rows.length; i++) {
    const row = rows[i];
    for (let j = 0; j < row.length; j++) {
      const entry = row[j];
      if (typeof entry === "number" && Number.isFinite(entry)) out[k++] = entry;
      else {
        out[k] = spelled(entry, none);
        if (!Number.isNaN(out[k++])) continue;
        const place = pointerTo(pointer, ...[i, j].slice(2 - shape.length));
        if (!compute || !isExpression(entry)) throw notNumber(entry, place, none);
        const computed = computeEntry(entry, place, none, compute);
        out[k - 1] = computed.values[0];
        if (sources) sources[k - 1] = computed.sources?.[0];
      }
    }
  }
}

/** Item `index` of the list at `pointer`, as a finite number. */
export function readNumber(entry: unknown, pointer: string, index: number): number {
  const value = spelled(entry);
  if (Number.isNaN(value)) throw notNumber(entry, pointerTo(pointer, index));
  return value;
}

/** The finite number, or the missing bound, that an entry stands for. NaN if there is none. */
function spelled(entry: unknown, none?: number): number {
  const value = typeof entry === "string" ? parseNumber(entry) : entry === null ? none : entry;
  return typeof value === "number" && (Number.isFinite(value) || value === none) ? value : NaN;
}

export function notNumber(entry: unknown, place: string, none?: number): ProblemError {
  const wanted =
    none === undefined ? "a finite number" : `a number, or null or "${none < 0 ? "-" : ""}inf" for no bound`;
  const hint =
    typeof entry === "string" && entry.includes(",")
      ? " Write a decimal point, and no thousands separator."
      : "";
  return invalid(place, `Expected ${wanted}, but found ${mention(entry)}.${hint}`);
}
