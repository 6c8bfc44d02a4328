/** Numbers and arrays as they stand in a problem. These are read by hand: a schema is slow on megabytes. */
import type { Shape } from "./compiled.ts";
import { invalid, mention, pointerTo } from "./validate.ts";

export interface Numbers {
  shape: Shape;
  /** By rows. */
  values: number[];
}

const DECIMAL = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const INFINITE = /^([-+]?)(?:(?:np\.)?inf(?:inity)?|∞)$/i;

/** The number that a text spells, infinities included; NaN if it spells none. */
export function parseNumber(text: string): number {
  const plain = text.trim().replace(/[−–]/g, "-");
  const infinite = INFINITE.exec(plain);
  if (infinite) return infinite[1] === "-" ? -Infinity : Infinity;
  return DECIMAL.test(plain) ? Number(plain) : NaN;
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

/** Reads a number, a vector or a matrix. For a bound, `none` is the infinity that means there is none. */
export function readNumbers(given: unknown, pointer: string, none?: number): Numbers {
  const values: number[] = [];
  const read = (entry: unknown, i?: number, j?: number): void => {
    const value = typeof entry === "string" ? parseNumber(entry) : entry === null ? none : entry;
    if (typeof value === "number" && (Number.isFinite(value) || value === none)) {
      values.push(value);
      return;
    }
    const place = pointerTo(pointer, ...[i, j].filter((index) => index !== undefined));
    const wanted =
      none === undefined
        ? "a finite number"
        : `a number, or null or "${none < 0 ? "-" : ""}inf" for no bound`;
    const hint =
      typeof entry === "string" && entry.includes(",")
        ? " Write a decimal point, and no thousands separator."
        : "";
    throw invalid(place, `Expected ${wanted}, but found ${mention(entry)}.${hint}`);
  };
  if (!isList(given)) {
    read(given);
    return { shape: [], values };
  }
  const first = given[0];
  for (let i = 0; i < given.length; i++) {
    const row = given[i];
    if (!isList(first)) read(row, i);
    else if (isList(row) && row.length === first.length)
      for (let j = 0; j < row.length; j++) read(row[j], i, j);
    else {
      const found = isList(row) ? `has ${row.length}` : `is ${mention(row)}`;
      throw invalid(pointerTo(pointer, i), `Row 0 has ${first.length} entries, but row ${i} ${found}.`);
    }
  }
  return { shape: isList(first) ? [given.length, first.length] : [given.length], values };
}
