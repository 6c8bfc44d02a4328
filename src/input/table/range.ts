/** Reads the cells that a person points at, by their addresses or by their labels. */
import { mention, pastLimit, unreadable } from "../../problem/errors.ts";
import { type Area, areaName, wholeNumbers } from "./area.ts";
import { amountIn, isCurrency, isMissing, isTruth, kindOf } from "./cell.ts";
import { stateUnit } from "./durations.ts";
import { areaBy, type Label } from "./labelled.ts";
import type { Layout } from "./layout.ts";
import { withoutIncomplete } from "./missing.ts";
import { findDecimal, readNumbers, warnOfGrouping } from "./numbers.ts";
import type { TableOptions } from "./options.ts";
import { cellAt, filledCount, MOST_MISSING, type Row, type Sheet, type Table, usedColumns } from "./sheet.ts";
import { headerAbove, labelsBeside, namesIn } from "./surroundings.ts";

/** The rows that have something in the area, with nothing outside it. */
export function cropped(rows: Row[], { top, bottom, left, right }: Area): Row[] {
  return rows
    .filter(({ number }) => number >= top && number <= bottom)
    .map((row) => ({
      ...row,
      cells: row.cells.slice(0, right + 1).fill("", 0, left),
      paths: row.paths?.slice(0, right + 1).fill([], 0, left),
    }))
    .filter((row) => filledCount(row) > 0);
}

/** An area whose open ends are where its cells end. `inside` has those cells. */
export function closed(area: Area, inside: Row[]): Area {
  const used = usedColumns(inside);
  const isWholeColumns = area.bottom === Infinity && area.top === 1;
  return {
    ...area,
    ...(isWholeColumns && { top: inside[0].number }),
    ...(area.bottom === Infinity && { bottom: inside[inside.length - 1].number }),
    ...(area.right === Infinity && { left: used[0], right: used[used.length - 1] }),
  };
}

export const hasWords = ({ cells }: Row): boolean =>
  cells.some((cell) => kindOf(cell) === "text" && !isMissing(cell) && !isTruth(cell));

/** Every cell of an area as a number. Nothing in it is taken for a header or a total. */
export function readArea(sheet: Sheet, area: Area, options: TableOptions): Table {
  const { rows, warnings, delimiter } = sheet;
  const { top, bottom, left, right } = area;
  const within = new Map(
    rows.flatMap((row) => (row.number >= top && row.number <= bottom ? [[row.number, row]] : [])),
  );
  const held = [...within.values()].reduce((sum, { cells }) => sum + cells.length, 0);
  if ((bottom - top + 1) * (right - left + 1) - held > MOST_MISSING)
    throw pastLimit("", `${areaName(area)} is past the limit of ${MOST_MISSING} missing cells.`);
  const kept = wholeNumbers(left, right);
  const header = headerAbove(rows, top, kept);
  const body = wholeNumbers(top, bottom).map((number) => within.get(number) ?? { number, cells: [] });
  const all: Layout = { header, subheaders: [], body };
  const { empty } = options;
  const layout = empty === "skip" ? withoutIncomplete(all, kept, warnings) : all;
  const decimal = options.decimal ?? findDecimal(all, kept, usedColumns(rows), delimiter, rows);
  if (!options.decimal && decimal === ".") warnOfGrouping(layout, kept, warnings);
  const numbers = readNumbers(layout, kept, decimal, "", empty === "skip" ? undefined : empty);
  stateUnit(sheet, header, layout.body, kept);
  if (top === bottom) warnOfUnits(body[0], kept, warnings);
  const labels = labelsBeside(layout.body, left);
  return {
    numbers,
    ...(header && { columns: namesIn(header, kept) }),
    ...(labels && { rows: labels }),
    ...(top === bottom && { isRow: true }),
    warnings,
  };
}

function warnOfUnits(row: Row, kept: number[], warnings: string[]): void {
  const units = new Set(kept.map((column) => amountIn(cellAt(row, column))?.unit ?? ""));
  if (units.size > 1 && !(units.size === 2 && isCurrency([...units].join(""))))
    warnings.push(`The units are mixed in row ${row.number}, and are not converted.`);
}

/** What the labels name: a row each, or a column each, of one length. */
export function readLabelled(sheet: Sheet, labels: Label[], options: TableOptions): Table {
  const areas = labels.map((label) => areaBy(label, sheet));
  const [{ isRow, text }] = labels;
  const extent = ({ top, bottom, left, right }: Area): string =>
    String(isRow ? [left, right] : [top, bottom]);
  const tables = areas.map((area) => readArea(sheet, area, options));
  const areSingle = tables.every(({ numbers }) => numbers.flat().length === 1);
  const odd = areas.findIndex((area, k) => labels[k].isRow !== isRow || extent(area) !== extent(areas[0]));
  if (odd >= 0 && !areSingle)
    throw unreadable(
      `${mention(text)} is ${areaName(areas[0])} and ${mention(labels[odd].text)} is ${areaName(areas[odd])}, which make no table. Read each by itself.`,
    );
  const names = labels.map((label) => label.text);
  const [first] = tables;
  if (isRow || areSingle)
    return {
      ...first,
      numbers: tables.map(({ numbers }) => numbers[0]),
      rows: names,
      isRow: tables.length === 1,
      byRows: true,
    };
  if (options.empty === "skip" && tables.length > 1)
    throw unreadable("Columns that are found apart would not skip the same rows. Give the range to read.");
  return {
    ...first,
    numbers: first.numbers.map((_, i) => tables.map(({ numbers }) => numbers[i][0])),
    columns: names,
  };
}
