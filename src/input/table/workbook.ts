/** The stored values of an .xlsx workbook. This is loaded only when one is read. */
import { zipSync } from "fflate";
import readXlsxFile from "read-excel-file/universal";
import { ProblemError, pastLimit, unreadable } from "../../problem/errors.ts";
import { NO_VALUE } from "./numbers.ts";
import type { Cell, Row } from "./sheet.ts";
import { unzip } from "./unzip.ts";

/** A sheet is held as a full rectangle, at this many bytes a cell, and an empty row costs as much as some cells. */
export const BYTES_PER_CELL = 8;
const CELLS_PER_ROW = 4;
const WORKBOOK = "xl/workbook.xml";

/** The opening tag of a row or a cell, in any namespace, and the formula and the value that follow it. */
const TAG =
  /<((?:[^\s<>:/]+:)?)(row|c)(?=[\s/>])([^<>]*)(>?)(\s*<\1f\b[^<>]*>(?:[^<]*<\/\1f>)?\s*(?:<\1v\s*\/>|<\1v>([^<]*)<\/\1v>)?)?/g;

export async function readWorkbook(bytes: Uint8Array, mostBytes: number): Promise<Map<string, Row[]>> {
  try {
    const parts = prepare(unzip(bytes, /\.xml(\.rels)?$/, mostBytes), Math.floor(mostBytes / BYTES_PER_CELL));
    const sheets = await readXlsxFile(zipSync(parts, { level: 0 }).buffer as ArrayBuffer);
    if (sheets.length === 0) throw new Error("it has no sheet");
    return new Map(sheets.map(({ sheet, data = [] }) => [sheet, rowsOf(data)]));
  } catch (error) {
    if (error instanceof ProblemError) throw error;
    const cause = error instanceof Error ? error.message.slice(0, 100) : "it cannot be parsed";
    throw unreadable(`The workbook is damaged or cut short (${cause}). Save it again.`);
  }
}

/**
 * The library reads an error or an uncalculated formula as an empty cell, a date in text by the local clock,
 * and `date1904="true"` as false. It also fills a sheet out to its farthest cell. So the parts are respelled,
 * and measured, before it sees them.
 */
function prepare(parts: Map<string, Uint8Array>, mostCells: number): Record<string, Uint8Array> {
  if (!parts.has(WORKBOOK))
    throw unreadable("This is a zip file, but not an .xlsx workbook. Save it as .xlsx or CSV.");
  const [decoder, encoder] = [new TextDecoder(), new TextEncoder()];
  const awaitsCalculation = /fullCalcOnLoad="(1|true)"/.test(decoder.decode(parts.get(WORKBOOK)));
  let cells = 0;
  const entries = [...parts].map(([name, contents]) => {
    const text = decoder.decode(contents);
    const { xml, size } = text.includes("sheetData")
      ? respell(text, awaitsCalculation)
      : { xml: text, size: 0 };
    cells += size;
    if (cells > mostCells)
      throw pastLimit(
        "",
        `The workbook is past the limit of ${mostCells} cells, with the empty ones among them.`,
      );
    return [name, encoder.encode(name === WORKBOOK ? xml.replace('date1904="true"', 'date1904="1"') : xml)];
  });
  return Object.fromEntries(entries);
}

/** A sheet's XML with each row and cell at a stated place, and how many cells its rectangle has. */
function respell(sheet: string, awaitsCalculation: boolean): { xml: string; size: number } {
  // A program that cannot calculate stores 0 for every formula, and asks for a calculation on loading.
  const isStale =
    awaitsCalculation && [...sheet.matchAll(TAG)].every((tag) => !tag[5] || !Number(tag[6] ?? 0));
  let [row, column, rows, filledRows, filledColumns] = [0, 0, 0, 0, 0];
  const xml = sheet.replace(TAG, (_, prefix, kind, attributes: string, closed, formula = "", value) => {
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
    if (formula && (value ? isStale && value === "0" : type !== "str"))
      return `${opening} t="str"><${prefix}v>${NO_VALUE}</${prefix}v>`;
    const style = attribute(/(\ss=["']\d+["'])/) ?? "";
    return `${opening} t="${type === "e" || type === "d" ? "str" : type}"${style}${end}${formula}`;
  });
  return { xml, size: CELLS_PER_ROW * rows + filledRows * filledColumns };
}

const columnNumber = (letters: string): number =>
  [...letters].reduce((number, letter) => 26 * number + letter.charCodeAt(0) - 64, 0);

const columnLetters = (number: number): string =>
  number > 0
    ? columnLetters(Math.floor((number - 1) / 26)) + String.fromCharCode(65 + ((number - 1) % 26))
    : "";

function rowsOf(data: unknown[][]): Row[] {
  return data.flatMap((values, i) => {
    const cells = values.slice(0, values.findLastIndex((value) => value !== null) + 1).map(cellOf);
    return cells.length > 0 ? { number: i + 1, cells } : [];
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
