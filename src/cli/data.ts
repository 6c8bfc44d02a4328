/** The `--data` flag: NAME=FILE, NAME=NUMBER, NAME=[LIST] or FILE, where a file may end in `#sheet`, and in `:column,column` or `@B8:D10`. */

import { existsSync } from "node:fs";
import Papa from "papaparse";
import type { Values } from "../index.ts";
import { readProblem } from "../input/problem.ts";
import { areaOf } from "../input/table/area.ts";
import { columnName } from "../input/table/columns.ts";
import type { TableOptions } from "../input/table/options.ts";
import { asData, type DataEntry } from "../input/table/read.ts";
import { canonicalName } from "../language/syntax/lexer.ts";
import { keysOf, wordsUsedBy } from "../language/words.ts";
import { mention, suggest } from "../problem/errors.ts";
import { parseNumber } from "../problem/text.ts";
import { about, Failure } from "./failure.ts";
import { nameOf, STDIN } from "./files.ts";
import type { TableReader } from "./tables.ts";
import { tell } from "./terminal.ts";

const NAMED = /^([^=/\\:.]+)=(.*)$/s;

/** Paths and column names may both hold colons, so the path is the longest start that names a file. */
export function splitSource(source: string): { path: string } & TableOptions {
  if (existsSync(source)) return { path: source };
  const [, before, range] = /^(.+)@([^@]+)$/s.exec(source) ?? [];
  if (range && areaOf(range)) return { ...splitSource(before), range };
  const paths = [...source.matchAll(/[:#]/g)].map(({ index }) => source.slice(0, index));
  const path = paths.findLast((start) => start === STDIN || existsSync(start));
  if (path === undefined) return { path: source };
  // A sheet's name cannot hold a colon.
  const [, sheet, listed] = /^(?:#([^:]*))?(?::(.*))?$/s.exec(source.slice(path.length)) ?? [];
  if (listed === "")
    throw new Failure(`--data ${source}: Name the columns after the colon, or leave it out.`);
  const columns = listed && Papa.parse<string[]>(listed, { delimiter: "," }).data[0];
  return { path, ...(sheet && { sheet }), ...(columns && { columns }) };
}

async function namedEntry(name: string, source: string, read: TableReader): Promise<DataEntry> {
  if (source === "") throw new Failure(`--data ${name}=: Give a file or a number after the equals sign.`);
  if (/^\[.*\]$/s.test(source) && !existsSync(source))
    return { values: (await about({ name: `--data ${name}` }, () => readProblem(source))) as Values };
  if (/^[-\d.]+(,[-\d.]+)+$/.test(source) && !existsSync(source))
    throw new Failure(
      `--data ${name}=${source}: Put a list of numbers in brackets, as in ${name}=[${source}].`,
    );
  const number = parseNumber(source);
  if (Number.isFinite(number)) return { values: number };
  const { path, ...options } = splitSource(source);
  return asData(await read(path, options, "flag"));
}

/** An entry for each column, or for each row if it is rows that are named. Its name is spelled as the flag spells it, or else as the problem does. */
async function columnEntries(
  source: string,
  read: TableReader,
  known: Names,
): Promise<[string, DataEntry][]> {
  const { path, ...options } = splitSource(source);
  const used = new Set([...known.used].map((name) => name.toLowerCase()));
  const isWanted = (header: string): boolean => !header || used.has(columnName(header).toLowerCase());
  const table = await read(path, { ...options, isWanted }, "flag");
  const { numbers, rows, byRows } = table;
  const columns = byRows ? rows : table.columns;
  if (!columns?.every(Boolean))
    throw new Failure(
      `--data ${source}: No header names every column. Name the whole: --data NAME=${source}`,
    );
  const entryAt = (k: number): DataEntry =>
    byRows
      ? asData({ ...table, numbers: [numbers[k]], isRow: true })
      : { values: numbers.map((row) => row[k]), labels: rows };
  // A merged name stands for several columns, which then go by their own.
  const written = options.columns?.length === columns.length ? options.columns : undefined;
  return columns.map((header, j) => {
    const asked = written?.[j].trim();
    const made = columnName(asked && (/\p{L}/u.test(asked) || asked === header) ? asked : header);
    const isSame = (name: string): boolean => name.toLowerCase() === made.toLowerCase();
    const isSettled = asked || known.used.has(made) || columns.filter(isSame).length > 1;
    const name = isSettled ? made : (known.lacking.find(isSame) ?? made);
    if (name !== (asked ?? header) && name.toLowerCase() !== header.toLowerCase())
      tell(`${nameOf(path)}: The ${byRows ? "row" : "column"} ${mention(header)} is named \`${name}\`.`);
    return [name, entryAt(j)];
  });
}

interface Names {
  /** The words of the problem's expressions. */
  used: Set<string>;
  /** Those of them that it does not declare. */
  lacking: string[];
}

function namesIn(problem: Record<string, unknown>): Names {
  const { variables, data, define } = problem;
  const used = wordsUsedBy(problem);
  const declared = new Set([variables, data, define].flatMap(keysOf));
  return { used, lacking: [...used].filter((name) => !declared.has(name)) };
}

/** The entries of `data` that the flags give to `problem`. */
export async function loadData(
  flags: string[],
  read: TableReader,
  problem: Record<string, unknown>,
): Promise<Map<string, DataEntry>> {
  const data = new Map<string, DataEntry>();
  if (flags.length === 0) return data;
  const names = namesIn(problem);
  for (const argument of flags) {
    const [, written, source] = NAMED.exec(argument) ?? [];
    const name = written?.trim();
    const entries: [string, DataEntry][] =
      name === undefined
        ? await columnEntries(argument, read, names)
        : [[name, await namedEntry(name, source, read)]];
    for (const [key, entry] of entries) {
      if (data.has(key)) throw new Failure(`--data gives \`${key}\` twice.`);
      data.set(key, entry);
    }
    // A mistyped name would leave the problem's own entry in force.
    if (name === undefined || names.used.has(canonicalName(name))) continue;
    const others = keysOf(problem.data).filter((known) => known !== name);
    tell(`Warning: --data sets \`${name}\`, which the problem does not use.${suggest(name, others)}`);
  }
  return data;
}
