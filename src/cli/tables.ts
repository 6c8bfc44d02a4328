/** The tables that a command line reads. */
import { type TableOptions, withRemedy } from "../input/table/options.ts";
import { openTable, readTable, type TableFile } from "../input/table/read.ts";
import type { Table } from "../input/table/sheet.ts";
import { explain, Failure } from "./failure.ts";
import { nameOf, readInput } from "./files.ts";
import { tell } from "./terminal.ts";

export type TableFlags = Omit<TableOptions, "columns" | "rows" | "range" | "isWanted">;

/** `form` says where the options are written: in flags, or in a call of `csv`. */
export type TableReader = (path: string, options: TableOptions, form: "flag" | "argument") => Promise<Table>;

/** Opens each file once, however many of its columns are asked for, and gives each warning once. */
export function tableReader(flags: TableFlags, mostBytes: number): TableReader {
  const { sheet, header, encoding, decimal, empty, duration } = flags;
  const files = new Map<string, TableFile>();
  const told = new Set<string>();
  return async (path, options, form) => {
    const name = nameOf(path);
    try {
      const file = files.get(path) ?? (await openTable(await readInput(path), mostBytes));
      files.set(path, file);
      const table = readTable(file, { sheet, header, encoding, decimal, empty, duration, ...options });
      for (const warning of table.warnings.map((text) => `Warning: ${name}: ${withRemedy(text, form)}`)) {
        if (!told.has(warning)) tell(warning);
        told.add(warning);
      }
      return table;
    } catch (error) {
      const failure = explain(error, { name });
      if (failure instanceof Failure) failure.message = withRemedy(failure.message, form);
      throw failure;
    }
  };
}
