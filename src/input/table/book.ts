/** Which sheet of a workbook a call means, and which cells a defined name stands for. */
import { mention, suggest, unlessRefused, unreadable } from "../../problem/errors.ts";
import { areaOf, splitReference } from "./area.ts";
import { hasData } from "./cell.ts";
import { findColumns } from "./columns.ts";
import { findLabel, labelsIn } from "./labelled.ts";
import { findLayout } from "./layout.ts";
import type { TableOptions } from "./options.ts";
import { cropped } from "./range.ts";
import { type Sheet, textOf, type Workbook } from "./sheet.ts";
import { tidied } from "./tidy.ts";

/** How many names a message lists. */
const MOST_LISTED = 30;

const listed = (names: string[]): string => names.slice(0, MOST_LISTED).map(mention).join(", ");
const isSame = (one: string, other: string): boolean =>
  textOf(one).toLowerCase() === textOf(other).toLowerCase();

function sheetsWhere({ sheets }: Workbook, options: TableOptions, fits: (sheet: Sheet) => unknown): string[] {
  return [...sheets].flatMap(([name, sheet]) =>
    unlessRefused(() => fits(tidied(sheet, options))) ? name : [],
  );
}

/** The names of the sheets that have numbers, and every column that is asked for. */
export function sheetsWithData(book: Workbook, options: TableOptions = {}): string[] {
  const { columns = [], header } = options;
  return sheetsWhere(book, options, (sheet) => {
    const layout = findLayout(sheet, { header });
    return columns.map((column) => findColumns(column, layout));
  });
}

function findSheet({ sheets }: Workbook, asked: string): string {
  const names = [...sheets.keys()];
  const found = names.find((name) => isSame(name, asked)) ?? names[Number(asked) - 1];
  if (found !== undefined) return found;
  throw unreadable(
    `There is no sheet ${mention(asked)}.${suggest(asked, names) || ` The sheets are ${listed(names)}.`}`,
  );
}

/** The options with `range` as bare addresses. A defined name may be given there, or in place of a column. */
export function withAddresses(book: Workbook, options: TableOptions): TableOptions {
  const { range, columns, ...others } = options;
  if (range === undefined) {
    const isDefined = columns?.length === 1 && book.names.some(({ name }) => isSame(name, columns[0]));
    if (!isDefined) return options;
    const having = sheetsWithData(book, options);
    const isColumn =
      others.sheet === undefined ? having.length > 0 : having.includes(findSheet(book, others.sheet));
    return isColumn ? options : withAddresses(book, { ...others, range: columns[0] });
  }
  const { sheet = options.sheet, cells } = splitReference(range);
  const named = book.names.filter(({ name }) => isSame(name, cells));
  if (named.length === 0) {
    if (areaOf(cells)) return { ...options, sheet, range: cells };
    const names = book.names.map(({ name }) => name);
    const known = suggest(cells, names) || (names.length > 0 ? ` The names are ${listed(names)}.` : "");
    throw unreadable(`${mention(range)} is neither a range, such as "B8:D10", nor a defined name.${known}`);
  }
  const own = sheet === undefined ? undefined : findSheet(book, sheet);
  const found =
    named.find(({ scope }) => scope === own) ??
    named.find(({ scope }) => !scope || (!own && named.length === 1));
  if (!found)
    throw unreadable(
      `${mention(cells)} is defined for ${listed(named.map(({ scope = "" }) => scope))}. Say which sheet to read.`,
    );
  const target = splitReference(found.reference);
  if (target.sheet === undefined || !areaOf(target.cells))
    throw unreadable(
      `The name ${mention(found.name)} stands for ${mention(found.reference)}, which is not one block of cells.`,
    );
  return { ...options, sheet: target.sheet, range: target.cells };
}

/** The sheet that is named; or else the one that has what is asked for: the range, the columns, or else the labels. */
export function chooseSheet(book: Workbook, options: TableOptions): string {
  const names = [...book.sheets.keys()];
  if (options.sheet !== undefined) return findSheet(book, options.sheet);
  if (names.length === 1) return names[0];
  const area = areaOf(options.range ?? "");
  const asked = options.rows ?? options.columns ?? [];
  const hasLabels = (sheet: Sheet): boolean => {
    const labels = labelsIn(sheet);
    return asked.every((name) => findLabel(name, labels, sheet));
  };
  let fitting = area
    ? sheetsWhere(book, options, ({ rows }) => cropped(rows, area).some(hasData))
    : options.rows
      ? []
      : sheetsWithData(book, options);
  if (fitting.length === 0 && !area && asked.length > 0) fitting = sheetsWhere(book, options, hasLabels);
  const candidates = fitting.length > 0 ? fitting : sheetsWithData(book);
  if (candidates.length <= 1) return candidates[0] ?? names[0];
  const lacking = area ? `numbers in ${options.range}` : listed(asked);
  const cause = fitting.length > 0 ? "Several sheets have such a table" : `No sheet has ${lacking}`;
  throw unreadable(`${cause}. Say which sheet to read: ${listed(candidates)}.`);
}
