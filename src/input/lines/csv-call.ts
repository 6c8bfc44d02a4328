/** `csv("file", "column", …, key = value)`. The reader only parses it: whoever has the files reads them. */
import { parseNumber } from "../../problem/text.ts";
import { DURATION_UNITS, type TableOptions } from "../table/options.ts";
import { LineError, type Span, unquote } from "./statements.ts";

export interface CsvCall extends TableOptions {
  file: string;
}

const USAGE =
  'Write `csv("file.csv")`, then any column names in quotes, then `sheet = "…"`, `range = "B8:D10"`, `row = "…"`, `duration = "hours"`, `header = true`, `empty = 0`, `encoding = "…"` or `decimal = ","` if needed.';
const ALONE =
  '`csv(…)` stands alone. Name it, as in `table = csv("file.csv")`, and work on that name in another line.';
/** Text in any of the quotes that Python or a word processor gives it, or else a bare word. */
const ARGUMENT =
  /\s*(?:(\w+)\s*=\s*)?(?:("(?:[^"\\\n]|\\.)*")|['‘“„]([^'’“”\n]*)['’“”]|([-+.\w]+))\s*(?:,|$)/gy;

export const isCsvCall = ({ text }: Span): boolean => /^csv\s*\(/.test(text);

function readUnit(value: string, source: Span): TableOptions["duration"] {
  const unit = DURATION_UNITS.find((each) => each === value);
  if (unit) return unit;
  throw new LineError(
    source,
    `\`duration\` is one of ${DURATION_UNITS.map((each) => `"${each}"`).join(", ")}.`,
  );
}

export function readCsvCall(source: Span): CsvCall {
  const inside = /^csv\s*\(([\s\S]*)\)$/.exec(source.text)?.[1].trim() ?? "";
  const positional: string[] = [];
  const options: TableOptions = {};
  let end = 0;
  for (const [whole, key, straight, curly, bare] of inside.matchAll(ARGUMENT)) {
    const value = straight ? unquote({ text: straight, from: source.from }) : (curly ?? bare);
    if (key === undefined && /^(?:\d\w*)?$/.test(bare ?? "")) positional.push(value);
    else if (key === "sheet" || key === "encoding" || key === "range") options[key] = value;
    else if (key === "row") options.rows = [...(options.rows ?? []), value];
    else if (key === "duration") options.duration = readUnit(value, source);
    else if (key === "decimal" && (value === "." || value === ",")) options.decimal = value;
    else if (key === "header" && /^(true|false)$/i.test(value)) options.header = /^t/i.test(value);
    else if (key === "empty" && value === "skip") options.empty = value;
    else if (key === "empty" && Number.isFinite(parseNumber(value))) options.empty = parseNumber(value);
    else if (key === "empty") throw new LineError(source, '`empty` is a finite number, or "skip".');
    else break;
    end += whole.length;
  }
  const [file, ...columns] = positional;
  if (file === undefined || end < inside.length)
    throw new LineError(source, /["'’”\w]\s*\)\s*[-+*/@[.]/.test(source.text) ? ALONE : USAGE);
  if (options.rows && columns.length > 0)
    throw new LineError(
      source,
      'Ask for rows or for columns. For one entry, index the result, as in `price["Oats"]`.',
    );
  return { file, ...options, ...(columns.length > 0 && { columns }) };
}
