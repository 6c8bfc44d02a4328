/** The `--data` flag: NAME=FILE, NAME=NUMBER, NAME=[LIST] or FILE, where a file may end in `:column,column`. */
import { existsSync } from "node:fs";
import Papa from "papaparse";
import type { Values } from "../index.ts";
import { type CsvData, type CsvOptions, readCsv } from "../input/csv.ts";
import { readProblem } from "../input/problem.ts";
import { parseNumber } from "../model/number-text.ts";
import { about, Failure } from "./failure.ts";
import { nameOf, readInput, STDIN } from "./files.ts";

export interface DataFlags extends Pick<CsvOptions, "encoding" | "decimal"> {
  data?: string[];
}

interface CsvSource {
  path: string;
  columns?: string[];
}

const NAMED = /^([^=/\\:.]+)=(.*)$/s;

export const nameIn = (argument: string): string | undefined => NAMED.exec(argument)?.[1].trim();

/** The reader's messages ask for a setting; these are the flags that give it. */
const REMEDIES: [RegExp, string][] = [
  [/name its encoding/, "--encoding windows-1252"],
  [/which decimal mark/, "--decimal , or --decimal ."],
  [/choose the others by name/, "--data NAME=FILE.csv:column,column"],
];

/** Paths and column names may both hold colons, so the path is the longest start that names a file. */
function splitColumns(source: string): CsvSource {
  if (existsSync(source)) return { path: source };
  const paths = [...source.matchAll(/:/g)].map(({ index }) => source.slice(0, index));
  const path = paths.findLast((start) => start === STDIN || existsSync(start));
  if (path === undefined) return { path: source };
  const [columns] = Papa.parse<string[]>(source.slice(path.length + 1), { delimiter: "," }).data;
  if (!columns) throw new Failure(`--data ${source}: Name the columns after the colon, or leave it out.`);
  return { path, columns };
}

async function loadCsv(
  { path, columns }: CsvSource,
  { encoding, decimal }: DataFlags,
  skipText = false,
): Promise<CsvData> {
  const bytes = await readInput(path);
  try {
    return await about({ name: nameOf(path) }, () =>
      readCsv(bytes, { columns, encoding, decimal, skipText }),
    );
  } catch (error) {
    const remedy = REMEDIES.find(([pattern]) => error instanceof Failure && pattern.test(error.message));
    if (remedy) (error as Failure).message += `\nAs in: ${remedy[1]}`;
    throw error;
  }
}

async function entriesFor(argument: string, flags: DataFlags): Promise<[string, Values][]> {
  const [, name, source] = NAMED.exec(argument) ?? [];
  if (name !== undefined) {
    if (source === "")
      throw new Failure(`--data ${argument}: Give a file or a number after the equals sign.`);
    if (/^\[.*\]$/s.test(source) && !existsSync(source))
      return [[name.trim(), (await about({ name: `--data ${name}` }, () => readProblem(source))) as Values]];
    if (/^[-\d.]+(,[-\d.]+)+$/.test(source) && !existsSync(source))
      throw new Failure(`--data ${argument}: Put a list of numbers in brackets, as in ${name}=[${source}].`);
    const number = parseNumber(source);
    return [
      [name.trim(), Number.isFinite(number) ? number : (await loadCsv(splitColumns(source), flags)).values],
    ];
  }
  const file = splitColumns(argument);
  const { values, columns } = await loadCsv(file, flags, true);
  if (!columns?.every(Boolean)) {
    throw new Failure(
      `--data ${argument}: No header names every column. Name the whole: --data NAME=${argument}`,
    );
  }
  // Columns are found whatever their case, and the problem spells them as the flag does.
  const asked = file.columns?.map((column) => column.trim());
  const names = columns.map((column, j) =>
    asked?.[j].toLowerCase() === column.toLowerCase() ? asked[j] : column,
  );
  return names.map((column, j) => [column, values.map((row) => (Array.isArray(row) ? row[j] : row))]);
}

/** The entries of `data` that the flags give. */
export async function loadData(flags: DataFlags): Promise<Record<string, Values>> {
  const data = new Map<string, Values>();
  for (const argument of flags.data ?? []) {
    for (const [name, values] of await entriesFor(argument, flags)) {
      if (data.has(name)) throw new Failure(`--data gives \`${name}\` twice.`);
      data.set(name, values);
    }
  }
  return Object.fromEntries(data);
}
