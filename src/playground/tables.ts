/** The tables that a draft reads, and the lines that read a new one. */

import type { CsvCall } from "../input/lines/csv-call.ts";
import { columnName } from "../input/table/columns.ts";
import {
  isWorkbook,
  openTable,
  readTable,
  sheetsWithData,
  type Table,
  type TableFile,
} from "../input/table/read.ts";
import { suggest, unlessRefused, unreadable } from "../problem/errors.ts";
import { LOCAL_LIMITS } from "../problem/limits.ts";
import type { Draft } from "./draft.ts";

/** Past this many columns, a table is more useful as one matrix. */
const MOST_NAMED_COLUMNS = 8;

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

/** Lines for under `data` that read a file's columns, on each of its sheets, under names that are not `taken`. */
export function linesReading(file: string, bytes: Uint8Array, taken: string[]): string {
  const opened = workbooks.get(bytes) ?? bytes;
  const found = opened instanceof Map ? sheetsWithData(opened) : [];
  const names = new Set(taken);
  return (found.length > 1 ? found : [undefined])
    .flatMap((sheet) => {
      const line = (label: string, ...columns: string[]): string => {
        const stem = columnName(label);
        let name = stem;
        for (let n = 2; names.has(name); n++) name = `${stem}_${n}`;
        names.add(name);
        const given = [file, ...columns].map((text) => JSON.stringify(text));
        return `  ${name} = csv(${given.join(", ")}${sheet ? `, sheet = ${JSON.stringify(sheet)}` : ""})\n`;
      };
      // A column with an empty cell gets its line too, so that only that line is at fault. A table that cannot
      // be read gets one line, which is then underlined with the reason.
      const columns = unlessRefused(() => readTable(opened, { sheet, empty: 0 }))?.columns;
      const areNamed = columns?.every((name) => /\p{L}/u.test(name)) && columns.length <= MOST_NAMED_COLUMNS;
      return columns && areNamed
        ? columns.map((name) => line(name, name))
        : line(sheet ?? file.replace(/\.\w+$/, ""));
    })
    .join("");
}
