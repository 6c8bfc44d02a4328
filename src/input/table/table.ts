/** Reads a sheet, or a part of one, as one table under a header. */
import { mention, pastLimit, unlessRefused, unreadable } from "../../problem/errors.ts";
import { amountIn, kindOf } from "./cell.ts";
import { findColumns, rowLabels, sortColumns, tableAround } from "./columns.ts";
import { ASK_FOR_UNIT, isTime, stateUnit } from "./durations.ts";
import { findLayout, type Layout } from "./layout.ts";
import { withBlanks, withEmptyRows, withoutIncomplete } from "./missing.ts";
import { findDecimal, readNumbers, warnOfGrouping } from "./numbers.ts";
import type { TableOptions } from "./options.ts";
import {
  cellAt,
  columnPlace,
  filledCount,
  MOST_MISSING,
  type Row,
  type Sheet,
  type Table,
  textOf,
  usedColumns,
} from "./sheet.ts";
import { isSummaryLabel, withoutSummaries } from "./summaries.ts";

/** A table, and where it was found. */
export interface Found {
  table: Table;
  layout: Layout;
  kept: number[];
}

/** Positions of columns are counted from `left`. */
export function readColumns(sheet: Sheet, options: TableOptions, left = 0): Found {
  const { warnings, delimiter } = sheet;
  const { empty } = options;
  const whole = { ...findLayout(sheet, options), groups: sheet.groups };
  const blanked = (layout: Layout): Layout => (empty === undefined ? layout : withBlanks(layout));
  const columns = sortColumns(blanked(whole));
  const kept =
    options.columns?.flatMap((name) => findColumns(name, whole, left)) ??
    columns.numeric.filter((column) => !isDispensable(sheet, whole, column, options));
  if (kept.length === 0) throw unreadable("There is no column of numbers.");
  refuseLongRows(whole, delimiter);
  if (!options.columns) warnOfColumns(blanked(whole), columns.text, warnings);
  const decimal = options.decimal ?? findDecimal(whole, kept, columns.numeric, delimiter);
  if (!options.decimal && decimal === ".") warnOfGrouping(whole, kept, warnings);
  const spaced = withEmptyRows(whole, empty);
  const beside = options.columns ? tableAround(spaced, columns, kept, warnings) : spaced;
  const own = options.columns && empty === undefined ? withoutAppendix(beside, kept, warnings) : beside;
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
  stateUnit(sheet, header, layout.body, kept);
  const table = {
    numbers,
    ...(header && { columns: kept.map((column) => textOf(cellAt(header, column))) }),
    ...(rows && { rows }),
    warnings,
  };
  return { table, layout, kept };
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

export function refuseRagged(rows: Row[]): void {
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

/** Rows that stand apart below, with nothing in the columns `kept`, belong to something else. */
function withoutAppendix(layout: Layout, kept: number[], warnings: string[]): Layout {
  const { body } = layout;
  const last = body.findLastIndex((row) => kept.some((column) => cellAt(row, column) !== ""));
  if (last < 0 || !(body[last + 1]?.number > body[last].number + 1)) return layout;
  warnings.push(
    `The table is taken to end at row ${body[last].number}, before the rows that stand apart below it.`,
  );
  return { ...layout, body: body.slice(0, last + 1) };
}

/** Last rows that are set apart, and emptier than any above, may be something else, such as a budget. */
function warnOfAppendix(body: Row[], warnings: string[]): void {
  const start = body.findLastIndex((row, i) => i > 0 && row.number > body[i - 1].number + 1);
  if (start < 0) return;
  const widest = body.slice(start).reduce((most, row) => Math.max(most, filledCount(row)), 0);
  const { number, cells } = body[start];
  if (body.slice(0, start).every((row) => filledCount(row) > widest))
    warnings.push(
      `Row ${number}, ${mention(cells.filter((cell) => cell !== "").join(", "))}, stands apart from the table, but is read as part of it. If it is not, give the range to read.`,
    );
}

/** Says which columns of a whole table are left out although they look like data, and which may not be data. */
function warnOfColumns({ header, body }: Layout, text: number[], warnings: string[]): void {
  const used = new Set(usedColumns(body));
  const hasNumber = (column: number): boolean => body.some((row) => kindOf(cellAt(row, column)) === "number");
  const [first] = used;
  const mixed = text.find((column) => column !== first && hasNumber(column));
  if (mixed !== undefined) warnings.push(`Most of ${columnPlace(header, mixed)} is text, so it is left out.`);
  // Beside a date, a time is part of the label.
  const isNamed = /^\p{L}/u.test(String(cellAt(body[0], first)));
  const times = text.find((column) => isNamed && isTime(cellAt(body[0], column)));
  if (times !== undefined)
    warnings.push(
      `The times in ${columnPlace(header, times)} are not read as numbers. If they are durations, ${ASK_FOR_UNIT}`,
    );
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
