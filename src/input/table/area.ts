/** Rectangles of cells, and their names in a spreadsheet's A1 notation. */

/** Rows are counted from 1 and columns from 0, and each end is included. An open end is infinite. */
export interface Area {
  top: number;
  bottom: number;
  left: number;
  right: number;
}

const CELLS = /^([A-Z]{1,3})([1-9]\d{0,6})(?::([A-Z]{1,3})([1-9]\d{0,6})?)?$/;
const WHOLE_COLUMNS = /^([A-Z]{1,3})():([A-Z]{1,3})()$/;
const WHOLE_ROWS = /^()([1-9]\d{0,6}):()([1-9]\d{0,6})$/;

/** Counted from 1. */
export const columnNumber = (letters: string): number =>
  [...letters].reduce((number, letter) => 26 * number + letter.charCodeAt(0) - 64, 0);

export const columnLetters = (number: number): string =>
  number > 0
    ? columnLetters(Math.floor((number - 1) / 26)) + String.fromCharCode(65 + ((number - 1) % 26))
    : "";

/**
 * @example
 * areaOf("$B$8:D10"); // { top: 8, bottom: 10, left: 1, right: 3 }
 */
export function areaOf(reference: string): Area | undefined {
  const text = reference.replace(/[$\s]/g, "").toUpperCase();
  const match = CELLS.exec(text) ?? WHOLE_COLUMNS.exec(text) ?? WHOLE_ROWS.exec(text);
  if (!match) return undefined;
  const [, from, first, to = from, last = text.includes(":") ? "" : first] = match;
  const rows = [Number(first) || 1, Number(last) || Infinity];
  const columns = from ? [columnNumber(from) - 1, columnNumber(to) - 1] : [0, Infinity];
  return {
    top: Math.min(...rows),
    bottom: Math.max(...rows),
    left: Math.min(...columns),
    right: Math.max(...columns),
  };
}

export const cellName = (row: number, column: number): string => `${columnLetters(column + 1)}${row}`;

export function areaName({ top, bottom, left, right }: Area): string {
  const [first, last] = [cellName(top, left), cellName(bottom, right)];
  return first === last ? first : `${first}:${last}`;
}

/** `'Unit costs'!B8:D10` as its sheet and the rest. */
export function splitReference(reference: string): { sheet?: string; cells: string } {
  const [, quoted, bare, cells] = /^(?:'((?:[^']|'')+)'!|([^'!(),]+)!)?(.*)$/s.exec(
    reference.trim().replace(/^=/, ""),
  ) as string[];
  return { sheet: quoted?.replaceAll("''", "'") ?? bare, cells };
}

export const wholeNumbers = (from: number, to: number): number[] =>
  Array.from({ length: to - from + 1 }, (_, i) => from + i);
