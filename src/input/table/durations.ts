/** Lengths of time, such as `26:30`, as numbers in one unit. */
import { mention } from "../../problem/errors.ts";
import type { DurationUnit } from "./options.ts";
import { type Cell, cellAt, columnPlace, type Row, type Sheet, usedColumns } from "./sheet.ts";

export const ASK_FOR_UNIT = "say in which unit durations are read.";
const SECONDS_IN: Record<DurationUnit, number> = { seconds: 1, minutes: 60, hours: 3600, days: 86_400 };

/** Hours and minutes, perhaps with seconds, and with days in front as Python and pandas write them. */
const TIME = /^(-?)(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?$/;
/** No clock shows these. */
const PAST_A_DAY = /^(?:-|\d+ d|(?:2[5-9]|[3-9]\d|[1-9]\d\d+):)/;

export const isTime = (cell: Cell): cell is string => typeof cell === "string" && TIME.test(cell);

function secondsIn(text: string): number {
  const [, minus, days = 0, hours, minutes, seconds = "0"] = TIME.exec(text) as string[];
  const whole = 60 * (60 * (24 * Number(days) + Number(hours)) + Number(minutes));
  return (minus ? -1 : 1) * (whole + Number(seconds.replace(",", ".")));
}

/** A workbook's duration, which is stored in days, as it is shown. */
export function spellDuration(days: number): string {
  const milliseconds = Math.round(Math.abs(days) * SECONDS_IN.days * 1000);
  const minutes = Math.floor(milliseconds / 60_000);
  const parts = [Math.floor(minutes / 60), minutes % 60, (milliseconds % 60_000) / 1000];
  const text = parts.map((part) => `${part < 10 ? "0" : ""}${part}`).join(":");
  return (days < 0 ? "-" : "") + text.replace(/:00$/, "");
}

/**
 * The sheet with its durations as numbers. A time that a clock could show is one only if `unit` is given, or its
 * column shows it to be. The first column keeps its times as labels, unless it `isAsked` for or another names the rows.
 */
export function withDurations(
  sheet: Sheet,
  unit: DurationUnit | undefined,
  isAsked: (column: number) => boolean,
): Sheet {
  const columns = new Set(sheet.elapsed);
  for (const { cells } of sheet.rows)
    for (let j = 0; j < cells.length; j++) {
      const cell = cells[j];
      if (isTime(cell) && (unit || PAST_A_DAY.test(cell))) columns.add(j);
    }
  if (columns.size === 0) return sheet;
  const [first, ...others] = usedColumns(sheet.rows);
  const hasNames = (column: number): boolean => {
    const cells = sheet.rows
      .filter((row) => isTime(cellAt(row, first)))
      .map((row) => String(cellAt(row, column)));
    return cells.every((cell) => /^\p{L}/u.test(cell)) && new Set(cells).size === cells.length;
  };
  if (columns.has(first) && others.length > 0 && !isAsked(first) && !others.some(hasNames))
    columns.delete(first);
  const rows = sheet.rows.map((row) => ({
    ...row,
    cells: row.cells.map((cell, j) =>
      columns.has(j) && isTime(cell) ? secondsIn(cell) / SECONDS_IN[unit ?? "hours"] : cell,
    ),
  }));
  return { ...sheet, rows, ...(!unit && { written: sheet.rows }) };
}

/** States the unit of the durations among these cells, if nobody chose it. */
export function stateUnit(
  { written, warnings }: Sheet,
  header: Row | undefined,
  body: Row[],
  kept: number[],
): void {
  if (!written) return;
  const numbers = new Set(body.map(({ number }) => number));
  for (const row of written.filter(({ number }) => numbers.has(number))) {
    const column = kept.find((each) => isTime(cellAt(row, each)));
    if (column === undefined) continue;
    const text = String(cellAt(row, column));
    const hours = Number((secondsIn(text) / SECONDS_IN.hours).toPrecision(6));
    warnings.push(
      `Durations are read in hours: ${mention(text)} in ${columnPlace(header, column)} is ${hours}. To settle that, ${ASK_FOR_UNIT}`,
    );
    return;
  }
}
