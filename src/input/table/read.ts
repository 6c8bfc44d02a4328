/** Reads a table of numbers from a CSV file or a workbook, for the command and the playground alike. */

import type { Labels } from "../../problem/compiled.ts";
import { mention, ProblemError, suggest, unlessRefused, unreadable } from "../../problem/errors.ts";
import type { FileSettings } from "../settings.ts";
import { type Area, areaOf, columnLetters } from "./area.ts";
import { chooseSheet, withAddresses } from "./book.ts";
import { hasData, isRelation } from "./cell.ts";
import { findColumns, lookUpColumns } from "./columns.ts";
import { readDelimited } from "./delimited.ts";
import { findLabel, type Label, labelsIn } from "./labelled.ts";
import { findLayout } from "./layout.ts";
import type { TableOptions } from "./options.ts";
import { closed, cropped, hasWords, readArea, readLabelled } from "./range.ts";
import { type Sheet, type Table, textOf, usedColumns, type Workbook } from "./sheet.ts";
import { headerAbove, labelsBeside, namesIn } from "./surroundings.ts";
import { readColumns, refuseRagged } from "./table.ts";
import { tidied } from "./tidy.ts";

/** The text or bytes of a CSV file, or a workbook that has been unpacked. */
export type TableFile = string | Uint8Array | Workbook;

export const isUnpacked = (file: TableFile): file is Workbook => typeof file === "object" && "sheets" in file;

export interface DataEntry {
  values: number | number[] | number[][];
  labels?: Labels | undefined;
}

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
  if (!isUnpacked(file)) return readSheet(readDelimited(file, options), options);
  const addressed = withAddresses(file, options);
  const name = chooseSheet(file, addressed);
  try {
    return readSheet(file.sheets.get(name) as Sheet, addressed);
  } catch (error) {
    throw error instanceof ProblemError && file.sheets.size > 1
      ? unreadable(`Sheet ${mention(name)}: ${error.message}`)
      : error;
  }
}

/** As an entry of a problem's `data`. A column or a row is a vector, and a cell that was asked for is a number. */
export function asData({ numbers, rows, columns, isRow }: Table): DataEntry {
  if (isRow)
    return numbers[0].length === 1 ? { values: numbers[0][0] } : { values: numbers[0], labels: columns };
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

function readSheet(whole: Sheet, options: TableOptions): Table {
  refuseRagged(whole.rows);
  const sheet = tidied(whole, options);
  const { range } = options;
  if (range === undefined) return readByLabels(sheet, options) ?? readWhole(sheet, options);
  const area = areaOf(range);
  if (!area) throw unreadable(`${mention(range)} is not a range, such as "B8:D10".`);
  const inside = cropped(sheet.rows, area);
  const isOpen = area.bottom === Infinity || area.right === Infinity;
  if (inside.length === 0 && (isOpen || options.empty === undefined))
    throw unreadable(`There is nothing in ${range}.`);
  const isTable =
    options.header || options.columns || options.rows || (inside.some(hasWords) && inside.some(hasData));
  if (!isTable) return readArea(sheet, isOpen ? closed(area, inside) : area, options);
  const part = { ...sheet, rows: inside };
  return readByLabels(part, options, area.left) ?? readPart(sheet, part, area, options);
}

/** A sheet with constraints on it is seldom one table. */
function readWhole(sheet: Sheet, options: TableOptions): Table {
  try {
    return readColumns(sheet, options).table;
  } catch (error) {
    const isModel = sheet.rows.some(({ cells }) => cells.some(isRelation));
    if (!(isModel && error instanceof ProblemError && error.kind !== "limit")) throw error;
    throw unreadable(`${error.message} If the sheet has several tables, give the range to read.`);
  }
}

/** A range with text in it is a table. The labels that it lacks may stand outside it. */
function readPart(sheet: Sheet, part: Sheet, area: Area, options: TableOptions): Table {
  const { table, layout, kept } = readColumns(part, options, area.left);
  const numbers = new Set(layout.body.map(({ number }) => number));
  const body = sheet.rows.filter(({ number }) => numbers.has(number));
  const rows = table.rows ?? (body.length === numbers.size ? labelsBeside(body, area.left) : undefined);
  const header = headerAbove(sheet.rows, area.top, kept);
  const dropped = usedColumns(layout.body).find((column) => column > kept[0] && !kept.includes(column));
  if (dropped !== undefined && !options.columns)
    table.warnings.push(`Column ${columnLetters(dropped + 1)} of the range has text, and is left out.`);
  if (layout.header && header?.number === layout.header.number - 1 && !options.header)
    table.warnings.push(
      `Row ${layout.header.number} has text, and is read as the range's header. Say whether the table has a header.`,
    );
  const columns = table.columns ?? (header && namesIn(header, kept));
  return {
    ...table,
    ...(rows && { rows }),
    ...(columns && { columns }),
    ...(area.top === area.bottom && { isRow: true }),
  };
}

/** The rows that are asked for, or whatever goes by the names that the table's header lacks. */
function readByLabels(sheet: Sheet, options: TableOptions, left = 0): Table | undefined {
  const { rows, columns, isWanted } = options;
  if (!rows && !columns && !isWanted) return undefined;
  const layout = unlessRefused(() => findLayout({ ...sheet, warnings: [] }, options));
  const asked = rows ?? columns;
  if (!asked) {
    if (layout?.header?.cells.some((cell) => cell !== "" && isWanted?.(textOf(cell)))) return undefined;
    const wanted = labelsIn(sheet).filter(({ text, isRow }) => isRow && isWanted?.(text));
    return wanted.length > 0
      ? readByLabels(sheet, { ...options, rows: wanted.map(({ text }) => text) })
      : undefined;
  }
  const isColumn = (name: string): boolean =>
    !rows && !!layout && lookUpColumns(name, layout, left).length > 0;
  if (asked.every(isColumn)) return undefined;
  const labels = labelsIn(sheet).filter(({ isRow }) => isRow || !rows);
  const texts = labels.map(({ text }) => text);
  const labelFor = (name: string): Label => {
    const label = findLabel(name, labels, sheet);
    if (label) return label;
    // This refuses a name that is no column either, with the names that there are.
    if (!rows)
      for (const each of asked.filter((other) => !findLabel(other, labels, sheet)))
        findColumns(each, findLayout(sheet, options), left, texts);
    throw unreadable(`There is no row ${mention(name)} with numbers.${suggest(name, texts)}`);
  };
  return readLabelled(sheet, asked.map(labelFor), options);
}
