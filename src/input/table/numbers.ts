/** The numbers in a table's columns: one decimal mark for the file, and one unit for each column. */
import { mention, unreadable } from "../../problem/errors.ts";
import { amountIn, isCurrency, isMissing, isTruth } from "./cell.ts";
import { ASK_FOR_UNIT, isTime } from "./durations.ts";
import type { Layout } from "./layout.ts";
import { ASK_FOR_EMPTY } from "./missing.ts";
import { type Cell, cellAt, columnPlace, type Row } from "./sheet.ts";

/** Stands for a workbook's formula that was never calculated. */
export const NO_VALUE = "#FORMULA!";

const placeOf = (header: Row | undefined, row: Row, column: number): string =>
  `Row ${row.number}, ${columnPlace(header, column)}`;

/** The decimal mark, from any cell that only one of them can read: in the columns kept, or else in the others. */
export function findDecimal(
  { header, body }: Layout,
  kept: number[],
  others: number[],
  delimiter?: string,
  otherRows = body,
): "." | "," {
  let doubt: string | undefined;
  for (const columns of [kept, others]) {
    for (const row of columns === kept ? body : otherRows) {
      for (const column of columns) {
        const cell = cellAt(row, column);
        const amount = amountIn(cell);
        if (!amount || amount["."] === amount[","]) continue;
        const { ".": point, ",": comma, unit } = amount;
        if (Number.isNaN(point) || Number.isNaN(comma)) return Number.isNaN(point) ? "," : ".";
        if (isDoubtful(String(cell), unit, delimiter))
          doubt ??= `${placeOf(header, row, column)}, ${mention(cell)}, could be ${point} or ${comma}.`;
      }
    }
    if (!doubt) return ".";
  }
  throw unreadable(`${doubt} Say which decimal mark is used, or save the file without thousands separators.`);
}

/** `1.234` and `$1,234` mean what they do in English, unless the file is from where a point groups digits. */
function isDoubtful(cell: string, unit: string, delimiter: string | undefined): boolean {
  if (delimiter === ";") return true;
  return !/^[$£¥]$/.test(unit) && (cell.includes(",") || isCurrency(unit));
}

/**
 * `1.200` beside `950` is seldom a decimal: a format that writes those zeros would write `950.000` too.
 * Any cell that only a decimal point can explain settles it.
 */
export function warnOfGrouping({ header, body }: Layout, kept: number[], warnings: string[]): void {
  const showsPoint = ({ cells }: Row): boolean => cells.some((cell) => Number.isNaN(amountIn(cell)?.[","]));
  for (const column of kept) {
    const has = (pattern: RegExp) => (row: Row) => pattern.test(String(cellAt(row, column)));
    const padded = body.find(has(/^-?[1-9]\d{0,2}\.\d\d0$/));
    if (!padded || !body.some(has(/^-?[1-9]\d{0,2}$/))) continue;
    const cell = cellAt(padded, column);
    if (!body.some(showsPoint))
      warnings.push(
        `${placeOf(header, padded, column)}, ${mention(cell)}, is read as ${Number(cell)}, but its point may group thousands. Say which decimal mark is used.`,
      );
    return;
  }
}

function describeFault(cell: Cell): string {
  if (cell === NO_VALUE)
    return "a formula with no stored value. Open the workbook in a spreadsheet, recalculate it and save it";
  return cell === "" ? "empty" : `${mention(cell)}, which is not a number`;
}

/** The columns' numbers, by rows. `remedy` follows the message about a cell that is none, and `fill` stands for a missing one. */
export function readNumbers(
  { header, body }: Layout,
  columns: number[],
  decimal: "." | ",",
  remedy: string,
  fill?: number,
): number[][] {
  const units: { unit: string; row: Row }[] = [];
  return body.map((row) =>
    columns.map((column, j) => {
      const cell = cellAt(row, column);
      const amount = amountIn(cell);
      if (!amount || !Number.isFinite(amount[decimal])) {
        // A workbook's TRUE and FALSE are words once it is saved as CSV.
        if (isTruth(cell)) return Number(/^t/i.test(String(cell)));
        if (fill !== undefined && isMissing(cell)) return fill;
        const ask = isMissing(cell)
          ? ASK_FOR_EMPTY
          : isTime(cell)
            ? ` If it is a duration, ${ASK_FOR_UNIT}`
            : "";
        throw unreadable(`${placeOf(header, row, column)} is ${describeFault(cell)}.${ask}${remedy}`);
      }
      const { unit } = amount;
      // Zero is the same in any unit.
      if (unit === "" && amount[decimal] === 0) return amount[decimal];
      units[j] ??= { unit, row };
      const known = units[j];
      if (unit === known.unit) return amount[decimal];
      // Accountants put the currency beside only some of a column's amounts.
      if (!isCurrency(unit + known.unit) || (unit && known.unit)) {
        throw unreadable(
          `The units are mixed in ${columnPlace(header, column)}: row ${known.row.number} has ${mention(cellAt(known.row, column))}, and row ${row.number} has ${mention(cell)}. Give the whole column in one unit.`,
        );
      }
      if (unit) units[j] = { unit, row };
      return amount[decimal];
    }),
  );
}
