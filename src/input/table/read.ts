/** Reads a table of numbers from a CSV file or a workbook, for the command and the playground alike. */

import type { Labels } from "../../problem/compiled.ts";
import {
  mention,
  ProblemError,
  pastLimit,
  suggest,
  unlessRefused,
  unreadable,
} from "../../problem/errors.ts";
import type { FileSettings } from "../settings.ts";
import { amountIn, kindOf } from "./cell.ts";
import { findColumn, rowLabels, sortColumns, tableAround } from "./columns.ts";
import { readDelimited } from "./delimited.ts";
import { findLayout, type Layout } from "./layout.ts";
import { withBlanks, withEmptyRows, withoutIncomplete } from "./missing.ts";
import { findDecimal, readNumbers, warnOfGrouping } from "./numbers.ts";
import type { TableOptions } from "./options.ts";
import { cellAt, columnPlace, filledCount, type Row, type Sheet, textOf, usedColumns } from "./sheet.ts";
import { isSummaryLabel, withoutSummaries } from "./summaries.ts";

/** The text or bytes of a CSV file, or a workbook's sheets by name. */
export type TableFile = string | Uint8Array | Map<string, Row[]>;

export interface Table {
  /** By rows. */
  numbers: number[][];
  /** The header's names for the columns kept. */
  columns?: string[];
  rows?: string[];
  /** What was assumed, or left out. */
  warnings: string[];
}

export interface DataEntry {
  values: number | number[] | number[][];
  labels?: Labels | undefined;
}

/** A table is read as a rectangle, so the cells that its shorter rows lack take time, though no room in the file. */
export const MOST_MISSING = 10_000_000;

const startsWith = (bytes: Uint8Array, ...opening: number[]): boolean =>
  opening.every((byte, i) => bytes[i] === byte);

export const isWorkbook = (bytes: Uint8Array): boolean => startsWith(bytes, 0x50, 0x4b, 3, 4);

/** Unpacks a workbook, to no more than `mostBytes`. Any other file is returned as it is. */
export async function openTable(bytes: Uint8Array, mostBytes: number): Promise<TableFile> {
  if (startsWith(bytes, 0xd0, 0xcf, 0x11, 0xe0))
    throw unreadable("This is an old .xls workbook, or one with a password. Save it as .xlsx, with none.");
  return isWorkbook(bytes) ? (await import("./workbook.ts")).readWorkbook(bytes, mostBytes) : bytes;
}

/**
 * Titles, the header, units, labels and totals are found by their shape. What could be read in two ways gives
 * a warning or an error that says how to settle it.
 *
 * @example
 * readTable("food;price\nOats;1,50 €\nMilk;0,90 €");
 * // { numbers: [[1.5], [0.9]], columns: ["price"], rows: ["Oats", "Milk"], warnings: [] }
 */
export function readTable(file: TableFile, options: TableOptions = {}): Table {
  if (!(file instanceof Map)) return readSheet(readDelimited(file, options), options);
  const name = chooseSheet(file, options);
  try {
    return readSheet({ rows: file.get(name) ?? [], warnings: [] }, options);
  } catch (error) {
    throw error instanceof ProblemError && file.size > 1
      ? unreadable(`Sheet ${mention(name)}: ${error.message}`)
      : error;
  }
}

/** As an entry of a problem's `data`: a vector if there is one column, or one row and no header, and else a matrix. */
export function asData({ numbers, rows, columns }: Table): DataEntry {
  if (numbers[0].length === 1) return { values: numbers.flat(), labels: rows };
  if (numbers.length === 1 && !columns) return { values: numbers[0] };
  const named = columns?.map((name, j) => name || String(j));
  return { values: numbers, labels: (rows ?? named) && { rows, columns: named } };
}

/** What to give beside a problem, for it to have these entries. */
export function asSettings(entries: Map<string, DataEntry>): Pick<FileSettings, "data" | "labels"> {
  // A table's columns share one list, which may be longer than their numbers.
  const owners = new Map<string, string>();
  const labels = [...entries].flatMap(([name, { labels }]): [string, Labels | string][] => {
    if (!Array.isArray(labels)) return labels ? [[name, labels]] : [];
    const key = labels.join("\n");
    const owner = owners.get(key);
    if (owner === undefined) owners.set(key, name);
    return [[name, owner ?? labels]];
  });
  return {
    ...(entries.size > 0 && {
      data: Object.fromEntries([...entries].map(([name, { values }]) => [name, values])),
    }),
    ...(labels.length > 0 && { labels: Object.fromEntries(labels) }),
  };
}

/** The names of the sheets that have numbers, and every column that is asked for. */
export function sheetsWithData(
  sheets: Map<string, Row[]>,
  { columns = [], header }: TableOptions = {},
): string[] {
  const findColumns = (rows: Row[]): number[] => {
    const layout = findLayout({ rows, warnings: [] }, { header });
    return columns.map((column) => findColumn(column, layout));
  };
  return [...sheets].flatMap(([name, rows]) => (unlessRefused(() => findColumns(rows)) ? name : []));
}

function chooseSheet(sheets: Map<string, Row[]>, options: TableOptions): string {
  const names = [...sheets.keys()];
  const { sheet } = options;
  const listed = (some: string[]): string => some.map(mention).join(", ");
  if (sheet !== undefined) {
    const same = (name: string): boolean => textOf(name).toLowerCase() === textOf(sheet).toLowerCase();
    const found = names.find(same) ?? names[Number(sheet) - 1];
    if (found !== undefined) return found;
    throw unreadable(
      `There is no sheet ${mention(sheet)}.${suggest(sheet, names) || ` The sheets are ${listed(names)}.`}`,
    );
  }
  if (names.length === 1) return names[0];
  const fitting = sheetsWithData(sheets, options);
  const candidates = fitting.length > 0 ? fitting : sheetsWithData(sheets);
  if (candidates.length <= 1) return candidates[0] ?? names[0];
  const cause =
    fitting.length > 0 ? "Several sheets have such a table" : `No sheet has ${listed(options.columns ?? [])}`;
  throw unreadable(`${cause}. Say which sheet to read: ${listed(candidates)}.`);
}

function readSheet(sheet: Sheet, options: TableOptions): Table {
  const { warnings, delimiter } = sheet;
  refuseRagged(sheet.rows);
  const { empty } = options;
  const whole = findLayout(sheet, options);
  const blanked = (layout: Layout): Layout => (empty === undefined ? layout : withBlanks(layout));
  const columns = sortColumns(blanked(whole));
  const kept =
    options.columns?.map((name) => findColumn(name, whole)) ??
    columns.numeric.filter((column) => !isDispensable(sheet, whole, column, options));
  if (kept.length === 0) throw unreadable("There is no column of numbers.");
  refuseLongRows(whole, delimiter);
  if (!options.columns) warnOfColumns(blanked(whole), columns.text, warnings);
  const decimal = options.decimal ?? findDecimal(whole, kept, columns.numeric, delimiter);
  if (!options.decimal && decimal === ".") warnOfGrouping(whole, kept, warnings);
  const spaced = withEmptyRows(whole, empty);
  const own = options.columns ? tableAround(spaced, columns, kept, warnings) : spaced;
  const ownColumns = own === spaced ? columns : sortColumns(blanked(own));
  const valuesIn = (row: Row): number[] =>
    ownColumns.numeric.map((column) => amountIn(cellAt(row, column))?.[decimal] ?? NaN);
  const entries = { ...own, body: withoutSummaries(own.body, valuesIn, warnings) };
  warnOfAppendix(entries.body, warnings);
  const layout = empty === "skip" ? withoutIncomplete(entries, kept, warnings) : entries;
  const remedy =
    options.columns || kept.length === 1 ? "" : " To leave a column out, choose the others by name.";
  const numbers = readNumbers(layout, kept, decimal, remedy, empty === "skip" ? undefined : empty);
  const { header } = layout;
  const rows = rowLabels(layout, ownColumns, kept);
  return {
    numbers,
    ...(header && { columns: kept.map((column) => textOf(cellAt(header, column))) }),
    ...(rows && { rows }),
    warnings,
  };
}

/** Whether a column is neither wanted nor readable. */
function isDispensable(
  { delimiter }: Sheet,
  layout: Layout,
  column: number,
  { isWanted, decimal }: TableOptions,
): boolean {
  if (!isWanted || !layout.header || isWanted(textOf(cellAt(layout.header, column)))) return false;
  const only = [column];
  return !unlessRefused(() =>
    readNumbers(layout, only, decimal ?? findDecimal(layout, only, only, delimiter), ""),
  );
}

function refuseRagged(rows: Row[]): void {
  const width = rows.reduce((most, { cells }) => Math.max(most, cells.length), 0);
  const missing = rows.reduce((sum, { cells }) => sum + width - cells.length, 0);
  if (missing > MOST_MISSING)
    throw pastLimit(
      "",
      `The rows differ in length, and are past the limit of ${MOST_MISSING} missing cells.`,
    );
}

/** A delimiter within a cell makes its row too long. */
function refuseLongRows({ header, body }: Layout, delimiter: string | undefined): void {
  const width = Math.max(body[0].cells.length, header?.cells.length ?? 0);
  const long = delimiter && body.find(({ cells }) => cells.slice(width).some(Boolean));
  if (long) throw unreadable(`Row ${long.number} has more cells than the rows above it.`);
}

/** Last rows that are set apart, and emptier than any above, may be something else, such as a budget. */
function warnOfAppendix(body: Row[], warnings: string[]): void {
  const start = body.findLastIndex((row, i) => i > 0 && row.number > body[i - 1].number + 1);
  if (start < 0) return;
  const widest = body.slice(start).reduce((most, row) => Math.max(most, filledCount(row)), 0);
  const { number, cells } = body[start];
  if (body.slice(0, start).every((row) => filledCount(row) > widest))
    warnings.push(
      `Row ${number}, ${mention(cells.filter((cell) => cell !== "").join(", "))}, stands apart from the table, but is read as part of it. If it is not, move it to another sheet or file.`,
    );
}

/** Says which columns of a whole table are left out although they look like data, and which may not be data. */
function warnOfColumns({ header, body }: Layout, text: number[], warnings: string[]): void {
  const used = new Set(usedColumns(body));
  const hasNumber = (column: number): boolean => body.some((row) => kindOf(cellAt(row, column)) === "number");
  const [first] = used;
  const mixed = text.find((column) => column !== first && hasNumber(column));
  if (mixed !== undefined) warnings.push(`Most of ${columnPlace(header, mixed)} is text, so it is left out.`);
  const empty = header?.cells.findIndex((cell, column) => cell !== "" && !used.has(column)) ?? -1;
  if (empty >= 0) warnings.push(`Nothing stands in ${columnPlace(header, empty)}, so it is left out.`);
  const dates =
    header?.cells.findIndex((cell, column) => /\b(date|datum)\b/i.test(String(cell)) && hasNumber(column)) ??
    -1;
  if (dates >= 0 && !text.includes(dates))
    warnings.push(
      `The dates in ${columnPlace(header, dates)} are written as numbers, and are read as data. To leave them out, choose the others by name.`,
    );
  const total = header?.cells.findIndex(isSummaryLabel) ?? -1;
  if (total >= 0 && used.size - text.length > 2)
    warnings.push(
      `The table has ${columnPlace(header, total)} among its data. To leave it out, choose the others by name.`,
    );
}
