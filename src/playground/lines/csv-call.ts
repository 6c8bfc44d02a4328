import { type CsvOptions, readCsv } from "../../input/csv.ts";
import { ProblemError } from "../../model/errors.ts";
import { suggest } from "../../model/suggest.ts";
import type { Draft } from "../draft.ts";
import { LineError, QUOTED, type Span, unquote } from "./statements.ts";

const USAGE =
  'Write `csv("file.csv")`, then any column names in quotes, then `encoding = "…"` or `decimal = ","` if needed.';
const ARGUMENT = new RegExp(String.raw`\s*(?:(encoding|decimal)\s*=\s*)?(${QUOTED})\s*(?:,|$)`, "gy");

/** The numbers that `csv("file", "column", …)` stands for; undefined for any other text. */
export function readCsvCall(source: Span, files: Draft["files"]): unknown {
  if (!/^csv\s*\(/.test(source.text)) return undefined;
  const inside = /^csv\s*\(([\s\S]*)\)$/.exec(source.text)?.[1] ?? "";
  const found = [...inside.matchAll(ARGUMENT)];
  const texts = (key?: string): string[] =>
    found.filter((match) => match[1] === key).map((match) => unquote({ text: match[2], from: source.from }));
  const [name, ...columns] = texts();
  const [decimal] = texts("decimal");
  const whole =
    found
      .map(([text]) => text)
      .join("")
      .trim() === inside.trim();
  if (name === undefined || !whole || !(decimal === undefined || decimal === "." || decimal === ",")) {
    throw new LineError(source, USAGE);
  }
  const file = files.get(name);
  if (!file)
    throw new LineError(
      source,
      `There is no file \`${name}\`.${suggest(name, files.keys()) || " Drop it on the page."}`,
    );
  const options: CsvOptions = {
    columns: columns.length > 0 ? columns : undefined,
    encoding: texts("encoding")[0],
    decimal,
  };
  try {
    return readCsv(file, options).values;
  } catch (error) {
    throw error instanceof ProblemError ? new LineError(source, `${name}: ${error.message}`) : error;
  }
}
