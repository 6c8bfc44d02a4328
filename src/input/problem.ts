import { createScanner, printParseErrorCode, visit } from "jsonc-parser";
import { setOwn } from "../checkpoint/bytes.ts";
import { invalid, isObject, pastLimit, pointerTo, unreadable } from "../problem/errors.ts";
import { type Limits, LOCAL_LIMITS } from "../problem/limits.ts";
import { type Content, decodeText, isGzip } from "./text.ts";

/** A bound in a matrix is five levels down, and records within records take a few more. */
export const DEEPEST = 16;
/** Lists and objects cost far more memory than their text, so they have a limit of their own. */
export const BYTES_PER_CONTAINER = 30;
/** What to say when a syntax error is at one of these. */
const HINTS: [RegExp, string][] = [
  [/^['‘’“”]/, " Text goes in straight double quotes."],
  [/^-?(inf|Inf|np\.inf)/, ' For no bound, write null, Infinity or "inf".'],
  [/^-?(NaN|nan)/, " NaN stands for a missing number: fill it in, or write null for no bound."],
  [/^(True|False|None)/, " JSON has true, false and null."],
  [/^#/, " A comment starts with //."],
  [/^-?\.\d|^\+\d|^\d+\.\D/, " A JSON number has a digit on each side of its point, and no plus sign."],
  [/^(min|max)\w*:/i, " If this is lp_solve's format, have it write MPS, or CPLEX's LP format."],
  [/^(min|max)\w*\s/i, " If this is an LP file, it needs its last line, `End`."],
  [/^(var|param|set)\s/, " If this is an AMPL model, have AMPL write it as an .nl file."],
  [/^%7B/i, " The body is URL-encoded; send it as it is, as `curl --data-binary` does."],
  [
    /^--\S+\r?\nContent-/,
    " The body is a multipart form; send it as it is, as `curl --data-binary @FILE` does.",
  ],
];
const INFINITY = "Infinity";
const LOST_LINES =
  " A // comment runs to the end of its line, and `curl -d @FILE` joins the lines: use `--data-binary`.";

/**
 * Reads a problem's JSON as people save it: UTF-8 or UTF-16, with comments, trailing commas and
 * Python's `Infinity`. A key given twice is an error, since JSON would silently keep one of them.
 *
 * @example
 * const problem = compile(readProblem(await readFile("plants.json")));
 */
export function readProblem(source: Content, limits: Limits = LOCAL_LIMITS): unknown {
  checkLength(source, limits);
  if (isGzip(source)) throw unreadable("This is compressed with gzip. Unpack it first.");
  const decoded = decodeText(source);
  const most = Math.floor(limits.bodyBytes / BYTES_PER_CONTAINER);
  const plain = parsePlain(withoutInfinity(decoded), most);
  if (plain !== undefined) return plain;
  // Text copied from a chat or a README may have its code fence.
  const text = plainSpaces(decoded).replace(/^`{3}\w*/gm, "");
  if (text.trim() === "") throw unreadable("There is no problem here: the text is empty.");
  return parseLeniently(text, most);
}

export function checkLength(source: Content, { bodyBytes }: Limits): void {
  if (source.length > bodyBytes) throw pastLimit("", `The problem is past the limit of ${bodyBytes} bytes.`);
}

/** `JSON.parse` is many times faster, so it takes any text that is plain JSON, within the limits, with no key twice. */
function parsePlain(text: string, mostContainers: number): unknown {
  let [depth, containers, keys] = [0, 0, 0];
  const marks = /[[\]{}:"]/g;
  while (marks.test(text)) {
    const mark = text[marks.lastIndex - 1];
    if (mark === ":") keys++;
    else if (mark === '"') {
      while (marks.lastIndex < text.length && text[marks.lastIndex] !== '"')
        marks.lastIndex += text[marks.lastIndex] === "\\" ? 2 : 1;
      marks.lastIndex++;
    } else if (mark === "]" || mark === "}") depth--;
    else if (++depth > DEEPEST || ++containers > mostContainers) return undefined;
  }
  try {
    const parsed: unknown = JSON.parse(text);
    return countKeys(parsed) === keys ? parsed : undefined;
  } catch {
    return undefined;
  }
}

/** Of the lists, which are most of a problem, only those of records are searched. Others that hold objects are read leniently. */
function countKeys(value: unknown): number {
  if (Array.isArray(value) && isObject(value[0]))
    return value.reduce((keys, item) => keys + countKeys(item), 0);
  if (!isObject(value)) return 0;
  return Object.keys(value).reduce((keys, key) => keys + 1 + countKeys(value[key]), 0);
}

function parseLeniently(text: string, most: number): unknown {
  const open: (unknown[] | Record<string, unknown>)[] = [];
  const path: (string | number)[] = [];
  let key = "";
  let whole: unknown;
  let containers = 0;
  const put = (value: unknown): void => {
    const parent = open.at(-1);
    if (Array.isArray(parent)) parent.push(value);
    else if (!parent) whole = value;
    else setOwn(parent, key, value);
  };
  const begin = (container: unknown[] | Record<string, unknown>): void => {
    const parent = open.at(-1);
    if (parent) path.push(Array.isArray(parent) ? parent.length : key);
    if (open.length >= DEEPEST)
      throw pastLimit(pointerTo("", ...path), `The JSON is past the limit of ${DEEPEST} levels of nesting.`);
    if (++containers > most) throw pastLimit("", `The JSON is past the limit of ${most} lists and objects.`);
    put(container);
    open.push(container);
  };
  const end = (): void => {
    open.pop();
    path.pop();
  };
  visit(
    withoutInfinity(text),
    {
      onObjectBegin: () => begin({}),
      onArrayBegin: () => begin([]),
      onObjectEnd: end,
      onArrayEnd: end,
      onLiteralValue: put,
      onObjectProperty: (name, _offset, _length, line) => {
        key = name;
        if (!Object.hasOwn(open[open.length - 1], name)) return;
        throw invalid(
          pointerTo("", ...path, name),
          `This key is given twice; the second is on line ${line + 1}.`,
        );
      },
      onError: (code, offset, _length, line, column) => {
        const rest = text.slice(offset, offset + 200);
        const cause = printParseErrorCode(code)
          .replace(/\B[A-Z]/g, " $&")
          .toLowerCase();
        const oneLine = rest === "" && line === 0 && text.includes("//") ? LOST_LINES : "";
        const hint = HINTS.find(([pattern]) => pattern.test(rest))?.[1] ?? oneLine;
        const near =
          rest === "" ? "the end of the text" : JSON.stringify(rest.split(/[\r\n]/)[0].slice(0, 20));
        throw unreadable(
          `Not valid JSON at line ${line + 1}, column ${column + 1}: ${cause}, at ${near}.${hint}`,
          pointerTo("", ...path),
        );
      },
    },
    { allowTrailingComma: true },
  );
  return whole;
}

/** Respells `Infinity`, outside quotes and comments, as a number that overflows. Every column stays where it is. */
function withoutInfinity(text: string): string {
  const last = text.lastIndexOf(INFINITY);
  const scanner = createScanner(text);
  const parts: string[] = [];
  let copied = 0;
  for (let at = 0; at <= last; at = scanner.getPosition()) {
    scanner.scan();
    // After `1.`, it would be read as that number's digits.
    if (
      scanner.getPosition() !== at + INFINITY.length ||
      !text.startsWith(INFINITY, at) ||
      /[\w.+]-?$/.test(text.slice(Math.max(0, at - 2), at))
    )
      continue;
    parts.push(text.slice(copied, at), "1e999".padEnd(INFINITY.length));
    copied = at + INFINITY.length;
  }
  return parts.join("") + text.slice(copied);
}

/** Text pasted from a page is indented with non-breaking spaces. Within quotes they are left as they are. */
function plainSpaces(text: string): string {
  const odd = /[\u00a0\u2000-\u200b\u202f\u3000]/;
  return odd.test(text)
    ? text.replace(new RegExp(`"(?:[^"\\\\\\n]+|\\\\.)*"?|${odd.source}`, "g"), (found) =>
        found[0] === '"' ? found : " ",
      )
    : text;
}
