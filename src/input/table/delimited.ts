/** Cuts the text of a CSV file into cells, whatever separates them. */

import Papa from "papaparse";
import { mention, unreadable } from "../../problem/errors.ts";
import { type Content, decodeAnyway, decodeText } from "../text.ts";
import { amountIn, hasData, isAmount, kindOf } from "./cell.ts";
import { isTime } from "./durations.ts";
import type { TableOptions } from "./options.ts";
import type { Row, Sheet } from "./sheet.ts";

const DELIMITERS = ["\t", ";", "|", ","];
/** The delimiter shows within this many rows. */
const SAMPLE_ROWS = 200;

interface TextRow extends Row {
  cells: string[];
}

export function readDelimited(source: Content, options: TableOptions): Sheet {
  const warnings: string[] = [];
  // On Windows, Python's `csv` doubles the carriage return.
  const text = decode(source, options.encoding, warnings)
    .replace(/\r{1,2}\n|\r/g, "\n")
    .replace(/\cZ$/, "");
  const declared = /^"?sep=(.)"?\n/i.exec(text)?.[1];
  // A spreadsheet does not show that line, so the rows are numbered from the next.
  if (declared)
    return { rows: cut(text.slice(text.indexOf("\n") + 1), declared), delimiter: declared, warnings };
  const delimiter = findDelimiter(text, options.decimal);
  if (delimiter === undefined) {
    const spaced = cutAtSpaces(text);
    return { rows: spaced ?? cut(text, ";"), delimiter: spaced && " ", warnings };
  }
  const rows = cut(text, delimiter);
  if (delimiter !== "," || options.decimal === "." || !isOneColumn(rows, text, warnings))
    return { rows, delimiter, warnings };
  return { rows: cut(text, ";"), warnings };
}

function decode(source: Content, encoding: string | undefined, warnings: string[]): string {
  const remedy = "Save it as UTF-8, or name its encoding, such as windows-1251.";
  if (encoding !== undefined) return decodeText(source, encoding, remedy);
  const { text, guess } = decodeAnyway(source);
  if (guess) warnings.push(`${guess} ${remedy}`);
  return text;
}

function parse(text: string, delimiter: string, preview = 0): Papa.ParseResult<string[]> {
  // A quote opens a cell only if nothing stands before it.
  const tight = text.includes(`${delimiter} "`)
    ? text.replace(/"[^"]*"?|[,;|] +(?=")/g, (found) => (found[0] === delimiter ? delimiter : found))
    : text;
  return Papa.parse(tight, { delimiter, preview, newline: "\n" });
}

/** The rows that are neither empty nor a comment. */
function cut(text: string, delimiter: string): TextRow[] {
  const { data, errors } = parse(text, delimiter);
  if (errors.length > 0) throw unreadable(`Row ${(errors[0].row ?? 0) + 1}: ${errors[0].message}.`);
  const rows = data
    .map((cells, i) => ({ number: i + 1, cells: cells.map((cell) => cell.trim()) }))
    .filter(({ cells }) => cells.some(Boolean) && !isComment(cells));
  // A spreadsheet writes an empty cell that is alone in its row as "", which looks like an empty row.
  if (rows.every(({ cells }) => cells.length === 1)) {
    const first = rows.findIndex(hasData);
    const blank =
      text.split("\n", rows[first]?.number ?? 0).findLastIndex((line) => line.trim() === '""') + 1;
    if (blank > (rows[first - 1]?.number ?? 0)) throw unreadable(`Row ${blank}, column 1 is empty.`);
  }
  return rows;
}

/** A remark, a code fence, or the rule under a Markdown header. */
function isComment(cells: string[]): boolean {
  if (
    cells[0].startsWith("```") ||
    (/^[-:]{3,}$/.test(cells[1] ?? "") && cells.every((cell) => /^[-:]*$/.test(cell)))
  )
    return true;
  // `#` alone, before other names, heads a column of row numbers.
  const isHeader = cells[0] === "#" && cells.slice(1).some(Boolean);
  return /^#(\s|$)/.test(cells[0]) && !hasData({ cells }) && !isHeader;
}

/** The first delimiter that sets a number apart in about as many rows as any does. */
function findDelimiter(text: string, decimal: TableOptions["decimal"]): string | undefined {
  const counts = DELIMITERS.map((delimiter) => {
    if (!text.includes(delimiter)) return 0;
    const { data } = parse(text, delimiter, SAMPLE_ROWS);
    // With decimal commas, only quotes or text show that other commas separate.
    const separates = (cells: string[]): boolean =>
      delimiter !== decimal || !isAmount(cells.join(",").trim());
    return data.filter(
      (cells) =>
        cells.length > 1 &&
        cells.some((cell) => isAmount(cell.trim()) || isTime(cell.trim())) &&
        separates(cells),
    ).length;
  });
  const most = Math.max(...counts);
  return DELIMITERS.find((_, k) => counts[k] > 0 && 2 * counts[k] >= most);
}

/** The rows of a table in the style of `np.savetxt`. */
function cutAtSpaces(text: string): TextRow[] | undefined {
  const lines = text.split("\n").map((line) => line.trim());
  const rows = lines
    .map((line, i) => ({ number: i + 1, cells: line.split(/ +/) }))
    .filter(({ cells }) => cells[0] !== "" && !/^(#|```)/.test(cells[0]));
  const table = rows.slice(
    rows[0]?.cells.some((cell) => ["number", "faulty"].includes(kindOf(cell))) ? 0 : 1,
  );
  const isRegular = ({ cells }: Row): boolean =>
    cells.length === rows[0].cells.length &&
    cells.length > 1 &&
    cells.every((cell) => kindOf(cell) === "number");
  if (table.length === 0 || !table.every(isRegular)) return undefined;
  if (table.some(({ number }) => !isAmount(lines[number - 1]))) return rows;
  const { number } = table[0];
  throw unreadable(
    `Row ${number}, ${mention(lines[number - 1])}, could be one number or several. Separate columns with semicolons, or save the file without thousands separators.`,
  );
}

/** Whether the commas that `rows` were cut at belong to the numbers of a single column, as in `1,5` and `$1,250`. */
function isOneColumn(rows: TextRow[], text: string, warnings: string[]): boolean {
  const whole = ({ cells }: Row): string => cells.join(",");
  const first = rows.findIndex(hasData);
  const above = rows[first - 1];
  const body = rows.slice(first);
  if (above?.cells.length > 1 || /"\s*,|,\s*"|, /.test(text) || !body.every((row) => isAmount(whole(row))))
    return false;
  const sample = body.find(({ cells }) => cells.length > 1);
  if (!sample) return false;
  const isRagged = body.some(({ cells }) => cells.length !== sample.cells.length);
  if (isRagged || body.some(({ cells }) => /^0\d/.test(cells[1]) || amountIn(cells[0])?.unit)) return true;
  const doubt = `Row ${sample.number}, ${mention(whole(sample))}, could be two numbers or one`;
  const isPair = (row: Row): boolean => /^[-−]?\d+,\d+(?![\d.,])/.test(whole(row));
  if (!above && body.every(isPair)) {
    throw unreadable(
      `${doubt} with a decimal comma. Add a header that names the columns, or say which decimal mark is used.`,
    );
  }
  const isOne = above !== undefined || body.some((row) => amountIn(whole(row))?.unit);
  warnings.push(
    `${doubt}, and is read as ${isOne ? "one" : "two"}. A header that names each column settles it.`,
  );
  return isOne;
}
