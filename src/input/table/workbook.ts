/** The stored values of an .xlsx workbook. This is loaded only when one is read. */
import { zipSync } from "fflate";
import readXlsxFile from "read-excel-file/universal";
import { ProblemError, pastLimit, unreadable } from "../../problem/errors.ts";
import { type Area, areaOf, columnLetters, columnNumber } from "./area.ts";
import { spellDuration } from "./durations.ts";
import { withoutEmpties } from "./empties.ts";
import { NO_VALUE } from "./numbers.ts";
import { definedNames, elements, sheetsIn, timeStyles, WORKBOOK } from "./parts.ts";
import type { Cell, Row, Sheet, Workbook } from "./sheet.ts";
import { unzip } from "./unzip.ts";

/** A sheet is held as a full rectangle, at this many bytes a cell, and an empty row costs as much as some cells. */
export const BYTES_PER_CELL = 8;
const CELLS_PER_ROW = 4;
/** A cell that shows only a time, and holds from one to this many days, is a duration. More would be a date. */
const LONGEST_DURATION = 366;

/** The opening tag of a row or a cell, in any namespace, and the formula and the value that follow it. */
const TAG =
  /<((?:[^\s<>:/]+:)?)(row|c)(?=[\s/>])([^<>]*)(>?)(\s*<\1f\b[^<>]*>(?:[^<]*<\/\1f>)?)?\s*(<\1v\s*\/>|<\1v>([^<]*)<\/\1v>)?/g;

/** A sheet's XML as the library is to see it, and what the library would not tell. */
interface Respelled {
  xml: string;
  /** How many cells its rectangle has. */
  size: number;
  merges: Area[];
  elapsed: Set<number>;
  /** By row, the columns that have one. */
  formulas: Map<number, number[]>;
}

export async function readWorkbook(bytes: Uint8Array, mostBytes: number): Promise<Workbook> {
  try {
    const parts = unzip(bytes, /\.xml(\.rels)?$/, mostBytes, withoutEmpties);
    const respelled = prepare(parts, Math.floor(mostBytes / BYTES_PER_CELL));
    const encoder = new TextEncoder();
    const files = [...parts].map(([path, xml]) => [path, encoder.encode(xml)]);
    const read = await readXlsxFile(zipSync(Object.fromEntries(files), { level: 0 }).buffer as ArrayBuffer);
    if (read.length === 0) throw new Error("it has no sheet");
    const paths = new Map(sheetsIn(parts).map(({ name, path }) => [name, path]));
    const sheets = read.map(({ sheet, data = [] }): [string, Sheet] => {
      const { merges, elapsed, formulas } = respelled.get(paths.get(sheet) ?? "") ?? {};
      return [sheet, { rows: rowsOf(data, formulas), merges, elapsed, warnings: [] }];
    });
    return { sheets: new Map(sheets), names: definedNames(parts) };
  } catch (error) {
    if (error instanceof ProblemError) throw error;
    const cause = error instanceof Error ? error.message.slice(0, 100) : "it cannot be parsed";
    throw unreadable(`The workbook is damaged or cut short (${cause}). Save it again.`);
  }
}

/**
 * The library reads an error or an uncalculated formula as an empty cell, a date in text by the local clock,
 * a duration as a date, and `date1904="true"` as false. It also fills a sheet out to its farthest cell. So the parts
 * are respelled in place, and measured, before it sees them.
 */
function prepare(parts: Map<string, string>, mostCells: number): Map<string, Respelled> {
  const workbook = parts.get(WORKBOOK);
  if (workbook === undefined)
    throw unreadable("This is a zip file, but not an .xlsx workbook. Save it as .xlsx or CSV.");
  parts.set(WORKBOOK, workbook.replace('date1904="true"', 'date1904="1"'));
  const awaitsCalculation = /fullCalcOnLoad="(1|true)"/.test(workbook);
  const styles = timeStyles(parts);
  const sheets = new Map<string, Respelled>();
  let cells = 0;
  for (const [path, text] of parts) {
    if (!text.includes("sheetData")) continue;
    const sheet = respell(text, awaitsCalculation, styles);
    sheets.set(path, sheet);
    parts.set(path, sheet.xml);
    cells += sheet.size;
    if (cells > mostCells)
      throw pastLimit(
        "",
        `The workbook is past the limit of ${mostCells} cells, with the empty ones among them.`,
      );
  }
  return sheets;
}

/** Puts each row and cell at a stated place. */
function respell(
  sheet: string,
  awaitsCalculation: boolean,
  styles: ReturnType<typeof timeStyles>,
): Respelled {
  // A program that cannot calculate stores 0 for every formula, and asks for a calculation on loading.
  const isStale =
    awaitsCalculation && [...sheet.matchAll(TAG)].every((tag) => !tag[5] || !Number(tag[7] ?? 0));
  let [row, column, rows, filledRows, filledColumns] = [0, 0, 0, 0, 0];
  const [elapsed, formulas] = [new Set<number>(), new Map<number, number[]>()];
  const xml = sheet.replace(
    TAG,
    (_, prefix, kind, attributes: string, closed, formula, stored = "", value) => {
      const attribute = (name: RegExp): string | undefined => name.exec(attributes)?.[1];
      const place = /^([A-Z]{0,3})(\d{0,9})$/.exec(attribute(/\sr=["']([^"']*)/) ?? "");
      if (!place || !closed) throw new Error("a cell has no proper place");
      const end = attributes.endsWith("/") ? "/>" : ">";
      row = Number(place[2]) || (kind === "row" ? row + 1 : row);
      rows = Math.max(rows, row);
      column = kind === "row" ? 0 : columnNumber(place[1]) || column + 1;
      if (kind === "row") return `<${prefix}row r="${row}"${end}`;
      if (end === ">")
        [filledRows, filledColumns] = [Math.max(filledRows, row), Math.max(filledColumns, column)];
      const type = attribute(/\st=["'](\w+)/) ?? "n";
      const opening = `<${prefix}c r="${columnLetters(column)}${row}"`;
      const asText = (text: string): string => `${opening} t="str"><${prefix}v>${text}</${prefix}v>`;
      if (formula && !formulas.get(row)?.push(column - 1)) formulas.set(row, [column - 1]);
      if (formula && (value ? isStale && value === "0" : type !== "str")) return asText(NO_VALUE);
      const style = attribute(/\ss=["'](\d+)["']/);
      const [shown, days] = [type === "n" && styles[Number(style)], Number(value || NaN)];
      if (shown === "elapsed" ? Number.isFinite(days) : shown && days >= 1 && days <= LONGEST_DURATION) {
        // On a clock, one whole day is only the midnight that ends it.
        if (shown === "elapsed" || days > 1) elapsed.add(column - 1);
        return asText(spellDuration(days));
      }
      return `${opening} t="${type === "e" || type === "d" ? "str" : type}"${style ? ` s="${style}"` : ""}${end}${stored}`;
    },
  );
  const merges = elements(sheet, "mergeCell").flatMap(({ ref = "" }) => areaOf(ref) ?? []);
  return { xml, size: CELLS_PER_ROW * rows + filledRows * filledColumns, merges, elapsed, formulas };
}

function rowsOf(data: unknown[][], formulas?: Map<number, number[]>): Row[] {
  return data.flatMap((values, i) => {
    const cells = values.slice(0, values.findLastIndex((value) => value !== null) + 1).map(cellOf);
    return cells.length > 0 ? { number: i + 1, cells, formulas: formulas?.get(i + 1) } : [];
  });
}

function cellOf(value: unknown): Cell {
  if (typeof value === "number") return value;
  if (!(value instanceof Date)) return typeof value === "boolean" ? Number(value) : String(value ?? "");
  const rounded = new Date(Math.round(value.getTime() / 1000) * 1000);
  if (Number.isNaN(rounded.getTime())) return "####";
  const [day, time] = rounded
    .toISOString()
    .replace(/(:00)?\.000Z$/, "")
    .split("T");
  // A time alone is stored as a share of the calendar's first day.
  if (day === "1899-12-30" || day === "1904-01-01") return time;
  return time === "00:00" ? day : `${day} ${time}`;
}
