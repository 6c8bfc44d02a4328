/** Tables of plain text, whose numbers line up on the decimal point. */
import { formatNumber } from "../library/format.ts";
import { printable, widthOf } from "./terminal.ts";

/** About as many digits as the default tolerance earns. `--json` has them all. */
export const DIGITS = 9;

/** Enough for a residual, whose size is all that matters. */
export const ROUGH_DIGITS = 2;

/** A number below this is most likely what rounding left of 0. */
const ROUNDING = 1e-11;

const GAP = "   ";

export type Cell = string | number | undefined;

const widest = (widths: number[]): number => widths.reduce((most, width) => Math.max(most, width), 0);

function formatColumn(heading: string, cells: Cell[]): string[] {
  const texts = cells.map((cell) =>
    typeof cell === "number"
      ? formatNumber(cell, Math.abs(cell) < ROUNDING ? ROUGH_DIGITS : DIGITS)
      : printable(cell ?? ""),
  );
  const wholeDigits = texts.map((text, row) => (typeof cells[row] === "number" ? text.search(/[.e]|$/) : 0));
  const point = widest(wholeDigits);
  const indented = texts.map((text, row) => " ".repeat(wholeDigits[row] && point - wholeDigits[row]) + text);
  const lines = [heading, ...indented];
  const width = widest(lines.map(widthOf));
  return lines.map((line) => line + " ".repeat(width - widthOf(line)));
}

/** A column with nothing in it is left out, and so is a table with no rows. */
export function formatTable(headings: string[], rows: Cell[][]): string {
  if (rows.length === 0) return "";
  const columns = headings.flatMap((heading, column) => {
    const cells = rows.map((row) => row[column]);
    return cells.some((cell) => cell !== undefined) ? [formatColumn(heading, cells)] : [];
  });
  const lineAt = (i: number): string => columns.map((column) => column[i]).join(GAP);
  return columns[0].map((_, i) => lineAt(i).trimEnd()).join("\n");
}
