export const DURATION_UNITS = ["seconds", "minutes", "hours", "days"] as const;
export type DurationUnit = (typeof DURATION_UNITS)[number];

/** What a person may say about a table, where its file does not. */
export interface TableOptions {
  /** The columns to keep, in this order: their names, or their positions counted from 1. Names that no column has are looked for among the defined names, and then the rows' labels. */
  columns?: string[];
  /** The rows to keep, by their labels. */
  rows?: string[];
  /** The cells to read, such as "B8:D10" or "Model!B8:D10", or a workbook's name for them. */
  range?: string;
  /** The unit in which to read times such as `1:30`. */
  duration?: DurationUnit;
  /** With no `columns`: whether a header's column is wanted. One that is not is left out if it cannot be read. */
  isWanted?: (header: string) => boolean;
  /** A workbook's sheet: its name, or its position counted from 1. */
  sheet?: string;
  /** Whether the first row of the table names the columns. */
  header?: boolean;
  /** A label such as "windows-1251". UTF-8 and UTF-16 are recognised without it. */
  encoding?: string;
  /** Settles a file whose numbers could be read either way. */
  decimal?: "." | ",";
  /** The number that a cell with no value stands for, or "skip" to leave out the rows that have one. */
  empty?: number | "skip";
}

/** The reader's messages ask for a setting. Each is given by a flag of the command, or an argument of `csv(…)`. */
const REMEDIES: [asks: RegExp, flag: string, argument: string][] = [
  [/name its encoding/, "--encoding windows-1251", 'encoding = "windows-1251"'],
  [/which decimal mark/, "--decimal , or --decimal .", 'decimal = "," or decimal = "."'],
  [/choose the others by name/, "--data NAME=FILE.csv:column,column", 'csv("file.csv", "column", "column")'],
  [/what such cells stand for/, "--empty 0 or --empty skip", 'empty = 0 or empty = "skip"'],
  [/whether the table has a header/, "--header or --no-header", "header = true or header = false"],
  [/in which unit durations/, "--duration hours", 'duration = "hours"'],
  [/the range to read/, "--data NAME=FILE@B8:D10", 'range = "B8:D10"'],
  [/which sheet/, "--sheet NAME", 'sheet = "NAME"'],
];

/** A message of the reader's, with an example of each setting that it asks for. */
export function withRemedy(message: string, form: "flag" | "argument"): string {
  const asked = REMEDIES.filter(([asks]) => asks.test(message));
  const examples = asked.map(([, flag, argument], i) => {
    const lead = i === 0 ? "As in" : "Or";
    return form === "flag" ? `\n${lead}: ${flag}` : ` ${lead}: \`${argument}\``;
  });
  return message + examples.join("");
}
