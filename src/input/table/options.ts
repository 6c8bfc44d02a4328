/** What a person may say about a table, where its file does not. */
export interface TableOptions {
  /** The columns to keep, in this order: their names, or their positions counted from 1. */
  columns?: string[];
  /** A workbook's sheet: its name, or its position counted from 1. */
  sheet?: string;
  /** Whether the first row of the table names the columns. */
  header?: boolean;
  /** A label such as "windows-1251". UTF-8 and UTF-16 are recognised without it. */
  encoding?: string;
  /** Settles a file whose numbers could be read either way. */
  decimal?: "." | ",";
}
