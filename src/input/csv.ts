import Papa from "papaparse";
import { parseNumber } from "../model/number-text.ts";
import { suggest } from "../model/suggest.ts";
import { mention } from "../model/validate.ts";
import { decodeText, unreadable } from "./text.ts";

export interface CsvOptions {
  /** The columns to keep, in this order: header names, or positions counted from 1. */
  columns?: string[];
  /** Without `columns`: leave out those that hold no number at all, such as names and dates. */
  skipText?: boolean;
  /** A label such as "windows-1252". UTF-8 and UTF-16 are recognised without it. */
  encoding?: string;
  /** Settles a file whose numbers could be read either way. */
  decimal?: "." | ",";
}

export interface CsvData {
  /** A vector if there is one column, or one row with no header; else a list of rows. */
  values: number[] | number[][];
  /** The header's names for the columns kept. */
  columns?: string[];
}

interface Row {
  /** As a spreadsheet numbers it, from 1. */
  number: number;
  cells: string[];
}

const DELIMITERS = ["\t", ";", "|", ","];
/** Digits in groups of three, then perhaps decimals, for each decimal mark. */
const GROUPED = {
  ".": /^[-+−]?[1-9]\d{0,2}([,\s'’]\d{3})+(\.\d*)?$/,
  ",": /^[-+−]?[1-9]\d{0,2}([.\s'’]\d{3})+(,\d*)?$/,
};

/** An amount with its unit or an accountant's sign, a missing value, or a spreadsheet's error. */
const NEARLY_NUMERIC = /^([-+−(]?[$€£]?[\d.,]+\s*[-%€)]?|#?n\/?a|nan|null|#[a-z/0]+[!?])$/i;

/**
 * Reads a table of numbers as spreadsheets save it. Title rows, empty rows and a header are found by
 * their shape. Whatever could be read two ways is an error that says how to settle it.
 *
 * @example
 * const { values } = readCsv("price;area\n1,5;20\n2,5;30", { columns: ["price"] }); // [1.5, 2.5]
 */
export function readCsv(source: Uint8Array | string, options: CsvOptions = {}): CsvData {
  const text = decodeText(
    source,
    options.encoding,
    "Save it as UTF-8, or name its encoding, such as windows-1252.",
  );
  const { rows, delimiter } = split(text, options.decimal);
  const first = rows.findIndex(({ cells }) => isData(cells));
  if (first < 0) throw unreadable("There is no row of numbers.");
  const body = rows.slice(first);
  const used = usedColumns(body);
  const above = rows[first - 1];
  refuseStrays(text, above, body, used.length);
  // A title fills one cell; a header names the columns.
  const header =
    above && (used.length === 1 || above.cells.filter(Boolean).length > 1) ? above.cells : undefined;
  const kept =
    options.columns?.map((name) => findColumn(name, header, used)) ??
    usedColumns(header ? [above, ...body] : body).filter(
      (column) => !options.skipText || body.some(({ cells }) => isData([cells[column] ?? ""])),
    );
  const place = (row: Row, column: number): string =>
    `Row ${row.number}, column ${column + 1}${header?.[column] ? ` (${mention(header[column])})` : ""}`;
  const decimal = options.decimal ?? findDecimal(body, kept, delimiter, place);
  const width = Math.max(body[0].cells.length, header?.length ?? 0);
  const long = body.find(({ cells }) => cells.slice(width).some(Boolean));
  if (long) throw unreadable(`Row ${long.number} has more cells than the rows above it.`);
  const values = body.map((row, i) => {
    if (used.length === 1 && i > 0 && row.number > body[i - 1].number + 1) {
      throw unreadable(
        `${place({ ...row, number: row.number - 1 }, used[0])} is empty. Fill it in, or remove the row.`,
      );
    }
    return kept.map((column) => {
      const cell = row.cells[column] ?? "";
      const value = toNumber(cell, decimal);
      if (Number.isFinite(value)) return value;
      const remedy = options.columns ? "" : " To leave a column out, choose the others by name.";
      throw unreadable(
        `${place(row, column)} is ${cell === "" ? "empty" : `${mention(cell)}, which is not a number`}.${remedy}`,
      );
    });
  });
  const flat = kept.length === 1 || (values.length === 1 && !header);
  return {
    values: flat ? values.flat() : values,
    ...(header && { columns: kept.map((column) => header[column] ?? "") }),
  };
}

function toNumber(cell: string, decimal: "." | ","): number {
  const digits = GROUPED[decimal].test(cell)
    ? cell.replace(decimal === "." ? /[,\s'’]/g : /[.\s'’]/g, "")
    : cell;
  if (decimal === ".") return parseNumber(digits);
  return digits.includes(".") ? NaN : parseNumber(digits.replace(",", "."));
}

const isNumeric = (cell: string): boolean =>
  !Number.isNaN(toNumber(cell, ".")) || !Number.isNaN(toNumber(cell, ","));
/** A row with a number, or with what stands for a missing one, is data and is never skipped as a title. */
const isData = (cells: string[]): boolean =>
  cells.some((cell) => isNumeric(cell.normalize("NFKC")) || NEARLY_NUMERIC.test(cell));

/** Rows that would be taken for something else without a word: a bad first entry, and a row of totals. */
function refuseStrays(text: string, above: Row | undefined, body: Row[], width: number): void {
  // A spreadsheet writes an empty cell that is alone in its row as "", which looks like an empty row.
  const blank = text.split(/\r\n?|\n/, body[0].number).findLastIndex((line) => line.trim() === '""') + 1;
  if (width === 1 && blank > (above?.number ?? 0)) throw unreadable(`Row ${blank}, column 1 is empty.`);
  const heading = above?.cells.find(Boolean) ?? "";
  if (width === 1 && /(^|\s)[-−]?\d+[.,]\d+(\s|$)/.test(heading)) {
    throw unreadable(
      `Row ${above?.number}, ${mention(heading)}, could be a header or a number. Make it one of them.`,
    );
  }
  const { number, cells } = body[body.length - 1];
  const label = cells.find((cell) => /^((grand |sub)?totals?|sum|average|mean):?$/i.test(cell));
  if (label)
    throw unreadable(
      `Row ${number}, ${mention(label)}, looks like a summary of the rows above. Remove or rename it.`,
    );
}

const isComment = (cells: string[]): boolean => /^#(\s|$)/.test(cells[0]) && !isData(cells);

function usedColumns(rows: Row[]): number[] {
  const used = new Set<number>();
  for (const { cells } of rows)
    for (const [column, cell] of cells.entries()) if (cell !== "") used.add(column);
  return [...used].sort((a, b) => a - b);
}

/** The rows that are not empty, cut at the delimiter that gives the most numbers. */
function split(text: string, decimal?: string): { rows: Row[]; delimiter: string } {
  const declared = /^"?sep=(.)"?\r?\n/i.exec(text)?.[1];
  const plain = text.replace(/\r\n?/g, "\n").replace(/\cZ$/, "");
  const cut = (delimiter: string, preview = 0): Papa.ParseResult<string[]> =>
    Papa.parse(plain, { delimiter, preview, newline: "\n" });
  const splits = (delimiter: string): boolean => {
    const sample = cut(delimiter, 200).data.map((cells) => cells.map((cell) => cell.trim()));
    return (
      sample.some((cells) => cells.length > 1 && cells.some(isNumeric)) &&
      (delimiter !== "," || decimal !== ",")
    );
  };
  const delimiter = declared ?? DELIMITERS.find(splits) ?? ";";
  const spaced = delimiter === ";" && !plain.includes(";") ? splitAtSpaces(plain) : undefined;
  if (spaced) return { rows: spaced, delimiter: " " };
  const { data, errors } = cut(delimiter);
  if (errors.length > 0) throw unreadable(`Row ${(errors[0].row ?? 0) + 1}: ${errors[0].message}.`);
  const rows = data
    .map((cells, i) => ({ number: i + 1, cells: cells.map((cell) => cell.trim()) }))
    .filter(({ cells, number }) => cells.some(Boolean) && !(declared && number === 1) && !isComment(cells));
  if (delimiter === "," && !declared && !decimal) refuseAmbiguous(rows);
  return { rows, delimiter };
}

/** The rows of a table in the style of `np.savetxt`. */
function splitAtSpaces(text: string): Row[] | undefined {
  const lines = text.split("\n").map((line) => line.trim());
  const rows = lines
    .map((line, i) => ({ number: i + 1, cells: line.split(/ +/) }))
    .filter(({ cells }) => cells[0] !== "" && !cells[0].startsWith("#"));
  const table = rows.slice(rows[0] && isData(rows[0].cells) ? 0 : 1);
  const regular = table.every(
    ({ cells }) => cells.length === rows[0].cells.length && cells.length > 1 && cells.every(isNumeric),
  );
  if (!regular || table.length === 0) return undefined;
  if (table.some(({ number }) => !isNumeric(lines[number - 1]))) return rows;
  const { number } = table[0];
  throw unreadable(
    `Row ${number}, ${mention(lines[number - 1])}, could be one number or several. Separate columns with semicolons, or save the file without thousands separators.`,
  );
}

/** "1,5" on every row is two columns of whole numbers, or one with decimal commas. */
function refuseAmbiguous(rows: Row[]): void {
  const first = rows.findIndex(({ cells }) => isData(cells));
  const twoWays = ({ cells }: Row): boolean => cells.length <= 2 && /^[-−]?\d+(,\d+)?$/.test(cells.join(","));
  if (first < 0 || rows[first - 1]?.cells.length > 1 || !rows.slice(first).every(twoWays)) return;
  const { number, cells } = rows.find((row) => row.cells.length === 2) ?? rows[first];
  throw unreadable(
    `Row ${number}, "${cells.join(",")}", could be two numbers or one with a decimal comma. Add a header that names two columns, or say which decimal mark is used.`,
  );
}

function findColumn(name: string, header: string[] | undefined, used: number[]): number {
  const same = (a: string, b: string): boolean => a.normalize("NFKC") === b.trim().normalize("NFKC");
  const exact = (header ?? []).flatMap((cell, column) => (same(cell, name) ? [column] : []));
  const found =
    exact.length > 0
      ? exact
      : (header ?? []).flatMap((cell, column) =>
          same(cell.toLowerCase(), name.toLowerCase()) ? [column] : [],
        );
  if (found.length > 1)
    throw unreadable(`Two columns are named ${mention(name)}. Choose one by its position.`);
  if (found.length === 1) return found[0];
  if (used.includes(Number(name) - 1)) return Number(name) - 1;
  const known = header
    ? suggest(name, header) || ` The columns are ${header.slice(0, 30).map(mention).join(", ")}.`
    : " The file has no header.";
  throw unreadable(`There is no column ${mention(name)}.${known}`);
}

/** The decimal mark, from any cell that only one of them can read. */
function findDecimal(
  rows: Row[],
  columns: number[],
  delimiter: string,
  place: (row: Row, column: number) => string,
): "." | "," {
  let doubt: string | undefined;
  for (const row of rows) {
    for (const column of columns) {
      const cell = row.cells[column] ?? "";
      const [point, comma] = [toNumber(cell, "."), toNumber(cell, ",")];
      if (Number.isNaN(point) !== Number.isNaN(comma)) return Number.isNaN(point) ? "," : ".";
      // "1.234" is a plain number, unless semicolons say that the file is from where a point groups digits.
      const doubtful = cell.includes(",") || (delimiter === ";" && row.cells.length > 1);
      if (doubtful && point !== comma && !Number.isNaN(point))
        doubt ??= `${place(row, column)}, ${mention(cell)}, could be ${point} or ${comma}.`;
    }
  }
  if (doubt)
    throw unreadable(
      `${doubt} Say which decimal mark is used, or save the file without thousands separators.`,
    );
  return ".";
}
