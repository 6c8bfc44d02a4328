/** What there is to read on a sheet that is not one table of named columns. */
import { unlessRefused } from "../../problem/errors.ts";
import { areaName } from "./area.ts";
import { isAmount, isRelation } from "./cell.ts";
import { labelsIn } from "./labelled.ts";
import { findLayout } from "./layout.ts";
import { cellAt, type Row, type Sheet, textOf } from "./sheet.ts";
import { headerAbove } from "./surroundings.ts";
import { tidied } from "./tidy.ts";

/** The header of a sheet of names and values. */
const VALUE = /^(?:values?|settings?|wert|valeur|valore?|waarde)$/i;

export interface Entry {
  name: string;
  /** Without one, the name is its row's label. */
  range?: string;
}

/** On a sheet of names and values, or one that is laid out as a model: its labelled rows, and its columns of limits. */
export function entriesOn(whole: Sheet): Entry[] {
  const sheet = tidied(whole, {});
  const limits = limitsIn(sheet.rows);
  const layout = unlessRefused(() => findLayout(sheet, {}));
  const isListed =
    layout?.header?.cells.some((cell) => VALUE.test(String(cell))) &&
    layout.body.every(
      ({ cells }) =>
        !isAmount(cells[0]) && !/^\d/.test(String(cells[0])) && cells.filter(isAmount).length === 1,
    );
  if (limits.length === 0 && !isListed) return [];
  const byRow = new Map<number, Entry>();
  for (const { index, text, isRow } of labelsIn(sheet))
    if (isRow && !byRow.has(index)) byRow.set(index, { name: text });
  return [...byRow.values(), ...limits];
}

/** Each run of numbers that stand after signs such as `<=`, one under another. */
function limitsIn(rows: Row[]): Entry[] {
  const runs: { top: number; bottom: number; left: number; right: number }[] = [];
  for (const row of rows) {
    const left = row.cells.findIndex(isRelation) + 1;
    // In `Budget = 5000` the sign only joins a name to its value.
    if (left < 2 || !isAmount(cellAt(row, left)) || !row.cells.slice(0, left).some(isAmount)) continue;
    const last = runs.at(-1);
    if (last?.left === left && last.bottom === row.number - 1) last.bottom++;
    else runs.push({ top: row.number, bottom: row.number, left, right: left });
  }
  return runs.map((area) => {
    const header = headerAbove(rows, area.top, [area.left]);
    return { name: header ? textOf(cellAt(header, area.left)) : "limit", range: areaName(area) };
  });
}
