/** The labels that stand outside a block of numbers: to its left, and above it. */
import { isRelation, isUnit, isYear, kindOf } from "./cell.ts";
import { rowLabels } from "./columns.ts";
import { isTime } from "./durations.ts";
import { cellAt, type Row, textOf } from "./sheet.ts";

/** From the nearest columns of text to the left, passing over other numbers, times, units and signs such as `<=`. */
export function labelsBeside(body: Row[], left: number): string[] | undefined {
  const names = (column: number): boolean => {
    const cells = body.map((row) => cellAt(row, column));
    const isName = cells.map((cell) => ["text", "measure"].includes(kindOf(cell)) && !isRelation(cell));
    return 2 * isName.filter(Boolean).length > cells.length;
  };
  const text: number[] = [];
  const width = body.reduce((most, { cells }) => Math.max(most, cells.length), 0);
  for (let column = Math.min(left, width) - 1; column >= 0; column--) {
    if (names(column)) text.unshift(column);
    else if (text.some((found) => !isTime(cellAt(body[0], found)))) break;
  }
  // `A`, `C` and `F` are names too, if nothing else is.
  const worded = text.filter((column) => !body.every((row) => isUnit(cellAt(row, column))));
  const chosen = worded.length > 0 ? worded : text;
  if (chosen.length === 0) return undefined;
  return rowLabels({ subheaders: [], body }, { numeric: [], text: chosen }, []);
}

/** The nearest row above `top` that names each of these columns, with words or with years. */
export function headerAbove(rows: Row[], top: number, columns: number[]): Row | undefined {
  const heads = (row: Row, i: number): boolean => {
    const cells = columns.map((column) => cellAt(row, column));
    if (cells.includes("") || new Set(cells).size < cells.length) return false;
    const isUnderText =
      rows[i - 1]?.number === row.number - 1 && columns.every((column) => cellAt(rows[i - 1], column) !== "");
    const areYears = cells.length > 1 && !isUnderText && cells.every((cell) => isYear(Number(cell)));
    const areWords = cells.every((cell) => kindOf(cell) === "text" && !isRelation(cell));
    return areYears || (areWords && !(isUnderText && cells.every(isUnit)));
  };
  return rows.findLast((row, i) => row.number < top && heads(row, i));
}

export const namesIn = (header: Row, columns: number[]): string[] =>
  columns.map((column) => textOf(cellAt(header, column)));
