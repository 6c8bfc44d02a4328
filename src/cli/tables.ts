/** The tables that a command line reads. */
import { type TableOptions, withRemedy } from "../input/table/options.ts";
import { openTable, readTable, type Table, type TableFile } from "../input/table/read.ts";
import { about, Failure } from "./failure.ts";
import { nameOf, readInput } from "./files.ts";
import { tell } from "./terminal.ts";

export type TableFlags = Omit<TableOptions, "columns" | "isWanted">;

/** Opens each file once, however many of its columns are asked for, and gives each warning once. */
export class Tables {
  readonly #files = new Map<string, TableFile>();
  readonly #told = new Set<string>();
  readonly #defaults: TableFlags;
  readonly #mostBytes: number;

  constructor({ sheet, header, encoding, decimal, empty }: TableFlags, mostBytes: number) {
    this.#defaults = { sheet, header, encoding, decimal, empty };
    this.#mostBytes = mostBytes;
  }

  /** `form` says where the options are written: in flags, or in a call of `csv`. */
  async read(path: string, options: TableOptions, form: "flag" | "argument"): Promise<Table> {
    const name = nameOf(path);
    try {
      return await about({ name }, async () => {
        const file = this.#files.get(path) ?? (await openTable(await readInput(path), this.#mostBytes));
        this.#files.set(path, file);
        const table = readTable(file, { ...this.#defaults, ...options });
        for (const warning of table.warnings.map((text) => `Warning: ${name}: ${withRemedy(text, form)}`)) {
          if (!this.#told.has(warning)) tell(warning);
          this.#told.add(warning);
        }
        return table;
      });
    } catch (error) {
      if (error instanceof Failure) error.message = withRemedy(error.message, form);
      throw error;
    }
  }
}
