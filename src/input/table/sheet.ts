/** A file's cells, before anything is made of them. */
import { mention } from "../../problem/errors.ts";

/** Text, trimmed, or a number that a workbook stores as one. An empty cell is "". */
export type Cell = string | number;

export interface Row {
  /** As a spreadsheet numbers it, from 1. */
  number: number;
  cells: Cell[];
}

export interface Sheet {
  /** Those that are not empty. */
  rows: Row[];
  /** What separates the cells of a text file. */
  delimiter?: string;
  /** What had to be assumed to get this far. */
  warnings: string[];
}

export const cellAt = ({ cells }: Row, column: number): Cell => cells[column] ?? "";

export const filledCount = ({ cells }: Row): number =>
  cells.reduce<number>((count, cell) => count + (cell === "" ? 0 : 1), 0);

/** The columns in which any of these rows has something. */
export function usedColumns(rows: Row[]): number[] {
  const used = new Set<number>();
  for (const { cells } of rows) for (let j = 0; j < cells.length; j++) if (cells[j] !== "") used.add(j);
  return [...used].sort((a, b) => a - b);
}

/** A cell as a name or a label: on one line, and with one encoding of its accents. */
export const textOf = (cell: Cell): string =>
  String(cell)
    .normalize("NFC")
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim();

/** `column 2 ("price")`, or `column 2`. */
export function columnPlace(header: Row | undefined, column: number): string {
  const name = header ? textOf(cellAt(header, column)) : "";
  return `column ${column + 1}${name && ` (${mention(name)})`}`;
}
