/** `csv("file", "column", …, key = value)`. The reader only parses it: whoever has the files reads them. */
import type { TableOptions } from "../table/options.ts";
import { LineError, type Span, unquote } from "./statements.ts";

export interface CsvCall extends TableOptions {
  file: string;
}

const USAGE =
  'Write `csv("file.csv")`, then any column names in quotes, then `sheet = "…"`, `header = true`, `encoding = "…"` or `decimal = ","` if needed.';
/** Text in any of the quotes that Python or a word processor gives it, or else a bare word. */
const ARGUMENT = /\s*(?:(\w+)\s*=\s*)?(?:("(?:[^"\\\n]|\\.)*")|['‘“„]([^'’“”\n]*)['’“”]|(\w+))\s*(?:,|$)/gy;

export const isCsvCall = ({ text }: Span): boolean => /^csv\s*\(/.test(text);

export function readCsvCall(source: Span): CsvCall {
  const inside = /^csv\s*\(([\s\S]*)\)$/.exec(source.text)?.[1].trim() ?? "";
  const positional: string[] = [];
  const options: TableOptions = {};
  let end = 0;
  for (const [whole, key, straight, curly, bare] of inside.matchAll(ARGUMENT)) {
    const value = straight ? unquote({ text: straight, from: source.from }) : (curly ?? bare);
    if (key === undefined && !/^\D/.test(bare ?? "")) positional.push(value);
    else if (key === "sheet" || key === "encoding") options[key] = value;
    else if (key === "decimal" && (value === "." || value === ",")) options.decimal = value;
    else if (key === "header" && /^(true|false)$/i.test(value)) options.header = /^t/i.test(value);
    else break;
    end += whole.length;
  }
  const [file, ...columns] = positional;
  if (file === undefined || end < inside.length) throw new LineError(source, USAGE);
  return { file, ...options, ...(columns.length > 0 && { columns }) };
}
