/** A file's cells, before anything is made of them. */
import { mention } from "../../problem/errors.ts";
import type { Area } from "./area.ts";

/** Text, trimmed, or a number that a workbook stores as one. An empty cell is "". */
export type Cell = string | number;

export interface Row {
  /** As a spreadsheet numbers it, from 1. */
  number: number;
  cells: Cell[];
  /** The columns in which a workbook has a formula. */
  formulas?: number[] | undefined;
  /** In a header that was several rows: each column's names, from the top down. */
  paths?: string[][] | undefined;
}

export interface Sheet {
  /** Those that are not empty. */
  rows: Row[];
  /** What separates the cells of a text file. */
  delimiter?: string;
  /** What had to be assumed to get this far. */
  warnings: string[];
  merges?: Area[];
  /** The columns in which a workbook has cells formatted as durations. */
  elapsed?: Set<number>;
  /** Once merges are undone: the columns that label groups of rows. */
  groups?: Set<number>;
  /** The rows as they were, if durations have been made numbers in a unit that nobody chose. */
  written?: Row[];
}

export interface DefinedName {
  name: string;
  /** The sheet that it holds for, if not for all. */
  scope?: string | undefined;
  /** Such as `Model!$B$5:$D$5`. */
  reference: string;
}

export interface Workbook {
  sheets: Map<string, Sheet>;
  names: DefinedName[];
}

/** What is read from a sheet. */
export interface Table {
  /** By rows. */
  numbers: number[][];
  /** The header's names for the columns kept. */
  columns?: string[];
  rows?: string[];
  /** One row was asked for, so that it is a vector or a number. */
  isRow?: boolean;
  /** The names that were asked for are those of its rows. */
  byRows?: boolean;
  /** What was assumed, or left out. */
  warnings: string[];
}

/** A table is read as a rectangle, so the cells that its shorter rows lack take time, though no room in the file. */
export const MOST_MISSING = 10_000_000;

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
