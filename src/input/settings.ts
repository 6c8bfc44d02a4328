/** What can be given with a file, and how the two are kept as one run of bytes. */

import { concat } from "../checkpoint/bytes.ts";
import type { Problem } from "../language/schema.ts";
import type { OptionsInput } from "../problem/options.ts";
import { type Setting, UNREAD } from "../problem/setting.ts";
import { problemText } from "../problem/text.ts";
import type { Content } from "./text.ts";

/** What can be given with a problem's file. */
export interface FileSettings {
  /** Solver options. They override the problem's own. */
  options?: OptionsInput | undefined;
  /** Where to start, as a result's `variables`. */
  start?: Problem["start"] | undefined;
  /** For JSON and plain lines: entries of `data` to add or replace. */
  data?: Problem["data"] | undefined;
  /** The same for `labels`. Data that is replaced loses its own. */
  labels?: Problem["labels"] | undefined;
  /** For JSON and plain lines: scenarios, in place of its own. */
  scenarios?: Problem["scenarios"] | undefined;
  /** For MPS, LP and .nl: whether to maximise, whatever the file says. */
  maximize?: boolean | undefined;
  /** For .nl: which objective, counted from 1. The default is the first; with 0, any feasible point will do. */
  objective?: number | undefined;
  /** For .nl: the lines of its .col file. */
  variableNames?: string[] | undefined;
  /** For .nl: the lines of its .row file. */
  constraintNames?: string[] | undefined;
}

const NAMES = { type: "array", items: { type: "string" } } as const;

/** The options, the start and the data are checked where they are read, as those of a JSON problem are. */
export const FILE_SETTINGS = {
  options: UNREAD,
  start: UNREAD,
  data: UNREAD,
  labels: UNREAD,
  scenarios: UNREAD,
  maximize: {
    type: "boolean",
    description: "Whether to maximise an MPS, LP or .nl file's objective, whatever the file says.",
  },
  objective: {
    type: "integer",
    minimum: 0,
    description: "Which of an .nl file's objectives, counted from 1. With 0, none.",
  },
  variableNames: NAMES,
  constraintNames: NAMES,
} as const satisfies Record<keyof FileSettings, Setting>;

export const SETTING_KEYS = Object.keys(FILE_SETTINGS) as (keyof FileSettings)[];

/** Begins a first line that holds the settings as JSON. No file of any format can begin so. */
const MARK = "#sgrg ";

/** The settings among an argument's keys, or undefined if it has none. */
export function settingsIn(given: FileSettings): FileSettings | undefined {
  const keys = SETTING_KEYS.filter((key) => given[key] !== undefined);
  return keys.length > 0 ? Object.fromEntries(keys.map((key) => [key, given[key]])) : undefined;
}

/** A copy of a file with its settings in front: the form in which it is sent to a server, stored and saved. */
export function attach(file: Content, settings: FileSettings = {}): Uint8Array {
  const utf8 = new TextEncoder();
  const line = utf8.encode(`${MARK}${problemText(settings)}\n`);
  return concat([line, typeof file === "string" ? utf8.encode(file) : file]);
}

/** Undoes `attach`. A plain file has no line of settings. */
export function detach(source: Content): { file: Content; line?: Content } {
  const isText = typeof source === "string";
  const opening = isText ? source : String.fromCharCode(...source.subarray(0, MARK.length));
  if (!opening.startsWith(MARK)) return { file: source };
  const end = (isText ? source.indexOf("\n") : source.indexOf(10)) + 1 || source.length;
  return isText
    ? { file: source.slice(end), line: source.slice(MARK.length, end) }
    : { file: source.subarray(end), line: source.subarray(MARK.length, end) };
}
