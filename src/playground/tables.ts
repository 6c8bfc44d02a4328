/** The tables that a draft reads, and the lines that read a new one. */

import type { CsvCall } from "../input/lines/csv-call.ts";
import { sheetsWithData } from "../input/table/book.ts";
import { columnName } from "../input/table/columns.ts";
import { readDelimited } from "../input/table/delimited.ts";
import { entriesOn } from "../input/table/entries.ts";
import { isUnpacked, isWorkbook, openTable, readTable, type TableFile } from "../input/table/read.ts";
import type { Table } from "../input/table/sheet.ts";
import { suggest, unlessRefused, unreadable } from "../problem/errors.ts";
import { LOCAL_LIMITS } from "../problem/limits.ts";
import type { Draft } from "./draft.ts";

/** Past this many columns, a table is more useful as one matrix. */
const MOST_NAMED_COLUMNS = 8;
/** Past this many, rows and defined names get no lines of their own. */
const MOST_ENTRIES = 24;

/** A draft is checked at each edit, so what its files gave is kept. */
const workbooks = new WeakMap<Uint8Array, TableFile>();
const tables = new WeakMap<Uint8Array, Map<string, Table>>();

/** Unpacks the workbooks among these files, which takes time. `tableFor` reads only those that are unpacked. */
export async function openFiles(files: Draft["files"]): Promise<void> {
  for (const bytes of files.values())
    if (!workbooks.has(bytes)) workbooks.set(bytes, await openTable(bytes, LOCAL_LIMITS.bodyBytes));
}

/** The name among `files` that a call stands for. A page is given no folders, so those in the call do not count. */
export const fileOf = ({ file }: CsvCall, files: Draft["files"]): string =>
  files.has(file) ? file : file.replace(/^.*[/\\]/, "");

export function tableFor(call: CsvCall, files: Draft["files"]): Table {
  const name = fileOf(call, files);
  const bytes = files.get(name);
  if (!bytes || (isWorkbook(bytes) && !workbooks.has(bytes)))
    throw unreadable(
      `There is no such file.${(!bytes && suggest(name, files.keys())) || " Drop it on the page."}`,
    );
  const known = tables.get(bytes) ?? new Map<string, Table>();
  const key = JSON.stringify(call);
  const table = known.get(key) ?? readTable(workbooks.get(bytes) ?? bytes, call);
  tables.set(bytes, known.set(key, table));
  return table;
}

/** A line of `data`: what to name it after, and the arguments of `csv(…)` that follow the file. */
interface Line {
  label: string;
  asked?: string;
  range?: string;
  sheet?: string;
}

/** A line for each labelled row of a model or of a list of values; or else for each column; or else for the whole. */
function linesOfSheet(
  file: string,
  opened: TableFile,
  sheet: string | undefined,
  own: string | undefined,
): Line[] {
  const cells = isUnpacked(opened)
    ? opened.sheets.get(own ?? "")
    : unlessRefused(() => readDelimited(opened, {}));
  const entries = cells ? entriesOn(cells) : [];
  if (entries.length > 0 && entries.length <= MOST_ENTRIES)
    return entries.map(({ name, range }) => ({
      label: name,
      sheet,
      ...(range ? { range } : { asked: name }),
    }));
  // A column with an empty cell gets its line too, so that only that line is at fault. A table that cannot
  // be read gets one line, which is then underlined with the reason.
  const columns = unlessRefused(() => readTable(opened, { sheet, empty: 0 }))?.columns;
  const areNamed = columns?.every((name) => /\p{L}/u.test(name)) && columns.length <= MOST_NAMED_COLUMNS;
  return columns && areNamed
    ? columns.map((name) => ({ label: name, asked: name, sheet }))
    : [{ label: sheet ?? file.replace(/\.\w+$/, ""), sheet }];
}

/** Lines for under `data` that read what a file has, on each of its sheets, under names that are not `taken`. */
export function linesReading(file: string, bytes: Uint8Array, taken: string[]): string {
  const opened = workbooks.get(bytes) ?? bytes;
  const book = isUnpacked(opened) ? opened : undefined;
  const found = book ? sheetsWithData(book) : [];
  const ofSheets =
    found.length > 1
      ? found.flatMap((sheet) => linesOfSheet(file, opened, sheet, sheet))
      : linesOfSheet(file, opened, undefined, found[0]);
  // Excel's Solver keeps its own settings as defined names.
  const defined = (book?.names ?? [])
    .filter(({ name }) => !name.startsWith("solver_"))
    .map(({ name, scope }): Line => ({ label: name, range: name, sheet: scope }))
    .filter((line) => unlessRefused(() => readTable(opened, line)));
  const names = new Set(taken);
  return [...(defined.length <= MOST_ENTRIES ? defined : []), ...ofSheets]
    .map(({ label, asked, range, sheet }) => {
      const stem = columnName(label);
      let name = stem;
      for (let n = 2; names.has(name); n++) name = `${stem}_${n}`;
      names.add(name);
      const given = [
        JSON.stringify(file),
        asked && JSON.stringify(asked),
        range && `range = ${JSON.stringify(range)}`,
        sheet && `sheet = ${JSON.stringify(sheet)}`,
      ].filter(Boolean);
      return `  ${name} = csv(${given.join(", ")})\n`;
    })
    .join("");
}
