import { areaOf } from "./area.ts";
import { matchingNames } from "./columns.ts";
import { withDurations } from "./durations.ts";
import { unmerged } from "./merges.ts";
import type { TableOptions } from "./options.ts";
import { cellAt, type Sheet, textOf } from "./sheet.ts";

/** A copy of a sheet that is ready to be read, with no merged cells and with its durations as numbers. */
export function tidied(sheet: Sheet, { duration, range = "", columns = [] }: TableOptions): Sheet {
  const isAsked = (column: number): boolean => {
    const texts = columns.length > 0 ? sheet.rows.map((row) => textOf(cellAt(row, column))) : [];
    const isNamed = (name: string): boolean =>
      Number(name) === column + 1 || matchingNames(name, texts).length > 0;
    return areaOf(range)?.right === column || columns.some(isNamed);
  };
  return withDurations(unmerged({ ...sheet, warnings: [...sheet.warnings] }), duration, isAsked);
}
