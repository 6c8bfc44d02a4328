/** Cells with no value, and what the setting `empty` makes of them. */
import { unreadable } from "../../problem/errors.ts";
import { isMissing } from "./cell.ts";
import type { Layout } from "./layout.ts";
import type { TableOptions } from "./options.ts";
import { cellAt, columnPlace, type Row, usedColumns } from "./sheet.ts";

export const ASK_FOR_EMPTY = " Fill it in, or say what such cells stand for.";

/** With each dash, `n/a` and the like made empty, so that a column with many of them is not taken for text. */
export function withBlanks(layout: Layout): Layout {
  const body = layout.body.map(({ number, cells }) => ({
    number,
    cells: cells.map((cell) => (isMissing(cell) ? "" : cell)),
  }));
  return { ...layout, body };
}

/** In a single column an empty row may be a missing number, and leaving it out would move all the later ones. */
export function withEmptyRows(layout: Layout, empty: TableOptions["empty"]): Layout {
  const { header, body } = layout;
  const used = usedColumns(body);
  if (used.length > 1) return layout;
  const rows: Row[] = [];
  for (const row of body) {
    for (let number = (rows.at(-1) ?? row).number + 1; number < row.number; number++) {
      if (empty === undefined)
        throw unreadable(`Row ${number}, ${columnPlace(header, used[0])} is empty.${ASK_FOR_EMPTY}`);
      rows.push({ number, cells: [] });
    }
    rows.push(row);
  }
  return { ...layout, body: rows };
}

/** Only the rows that have a value in each of the columns `kept`. */
export function withoutIncomplete(layout: Layout, kept: number[], warnings: string[]): Layout {
  const isComplete = (row: Row): boolean => !kept.some((column) => isMissing(cellAt(row, column)));
  const first = layout.body.find((row) => !isComplete(row));
  if (!first) return layout;
  const body = layout.body.filter(isComplete);
  if (body.length === 0) throw unreadable("Every row has an empty cell, so none is left.");
  const more = layout.body.length - body.length - 1;
  warnings.push(
    `Row ${first.number} has an empty cell, and is left out${more ? `, with ${more} more` : ""}.`,
  );
  return { ...layout, body };
}
