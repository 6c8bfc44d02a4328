/** What each column of a table is for, and what it is called. */

import { canonicalName, isName } from "../../language/syntax/lexer.ts";
import { KEYWORDS } from "../../language/syntax/parser.ts";
import { mention, suggest, unreadable } from "../../problem/errors.ts";
import { amountIn, isUnit, kindOf } from "./cell.ts";
import type { Layout } from "./layout.ts";
import { cellAt, columnPlace, filledCount, type Row, textOf, usedColumns } from "./sheet.ts";
import { isSummaryLabel } from "./summaries.ts";

export interface Columns {
  /** The columns of numbers, though some of their cells may be at fault. */
  numeric: number[];
  /** Those of names, dates or an index. */
  text: number[];
}

/** What pandas calls an index that has been saved, read and saved again. */
const UNNAMED = /^(?:Unnamed: 0)?$/;
/** A first column of numbers with such a name tells the rows apart. It is data too, to whoever asks for it. */
const KEY =
  /^(?:#|(?:\w+[ _])?(?:id|code)|sku|no\.?|index|year|quarter|month|week|day|date|hour|time|period)$/i;
/** How many columns of text are tried as labels. */
const MOST_TRIED = 4;
/** How many names a message lists. */
const MOST_LISTED = 30;

/**
 * A header as a name that an expression can use. One that is a name already stays as it is.
 *
 * @example
 * columnName("Unit cost ($)"); // "unit_cost"
 */
export function columnName(header: string): string {
  const plain = canonicalName(header);
  if (isName(plain)) return KEYWORDS.has(plain) ? `${plain}_` : header;
  const name = (plain.toLowerCase().match(/[\p{L}\p{M}\p{Nd}]+/gu) ?? []).join("_");
  return KEYWORDS.has(name) ? `${name}_` : isName(name) ? name : `_${name}`;
}

export function sortColumns({ header, body, groups }: Layout): Columns {
  const used = usedColumns(body);
  const columns: Columns = { numeric: [], text: [] };
  const hasIndex =
    header !== undefined &&
    used.length > 1 &&
    used.every((column, k) => UNNAMED.test(String(cellAt(header, column))) === (k === 0));
  for (const column of used) {
    const isIndex = (hasIndex || groups?.has(column)) && column === used[0];
    columns[used.length > 1 && (isIndex || holdsText(body, column)) ? "text" : "numeric"].push(column);
  }
  return columns;
}

function holdsText(body: Row[], column: number): boolean {
  const counts = { empty: 0, number: 0, measure: 0, faulty: 0, text: 0 };
  const words = new Set<string>();
  for (const row of body) {
    const cell = cellAt(row, column);
    const kind = isSummaryLabel(cell) ? "empty" : kindOf(cell);
    counts[kind]++;
    if (kind === "measure") words.add(amountIn(cell)?.unit ?? "");
  }
  const { number, measure, faulty, text } = counts;
  if (number > 0) return text > number + measure;
  // `1A` and `2B` are names, where `1 kg` and `2 g` are amounts in mixed units.
  const areNames = words.size > 1 && ![...words].every((word) => isUnit(word) && !/^\p{Lu}$/u.test(word));
  return areNames || (text >= measure && (text > 0 || faulty === 0));
}

/**
 * Of tables that stand side by side, the one that has the columns `kept`. Empty columns set it apart, and it
 * begins with labels of its own. It may be shorter than the others.
 */
export function tableAround(layout: Layout, { text }: Columns, kept: number[], warnings: string[]): Layout {
  const { header, body } = layout;
  if (!header) return layout;
  const used = new Set(usedColumns([header, ...body]));
  let [from, to] = [kept[0], kept[0]];
  while (used.has(from - 1)) from--;
  while (used.has(to + 1)) to++;
  const isAlone = to - from + 1 === used.size;
  const hasLabels = text.includes(from) || KEY.test(String(cellAt(header, from)));
  if (isAlone || !hasLabels || kept.some((column) => column <= from || column > to)) return layout;
  const rows = body.map(({ number, cells }) => ({
    number,
    cells: cells.slice(0, to + 1).fill("", 0, from),
  }));
  const last = rows.findLastIndex((row) => filledCount(row) > 0);
  if (last < 0) return layout;
  if (last < rows.length - 1)
    warnings.push(
      `The table that begins at ${columnPlace(header, from)} is taken to end at row ${rows[last].number}, before the one beside it.`,
    );
  return { ...layout, body: rows.slice(0, last + 1) };
}

/** A pivot table, or merged cells saved as CSV, names a group only in its first row. The names within groups repeat. */
function withGroupLabels(body: Row[], [outer, inner]: number[]): Row[] {
  if (inner !== outer + 1 || cellAt(body[0], outer) === "") return body;
  const names = new Set(body.map((row) => cellAt(row, inner)));
  if (names.size === body.length || names.has("")) return body;
  let group = cellAt(body[0], outer);
  return body.map((row) => {
    if (cellAt(row, outer) !== "") group = cellAt(row, outer);
    return { ...row, cells: row.cells.with(outer, group) };
  });
}

/** What tells the rows apart: a column of names, or else of dates, or else the first two together. */
export function rowLabels(
  { header, body, groups }: Layout,
  { numeric, text }: Columns,
  kept: number[],
): string[] | undefined {
  const choices = text.filter((column) => !kept.includes(column)).slice(0, MOST_TRIED);
  const [key] = numeric;
  const isKeyed =
    header && !kept.includes(key) && !(choices[0] < key) && KEY.test(String(cellAt(header, key)));
  const isWord = (column: number): number => Number(/^\p{L}/u.test(String(cellAt(body[0], column))));
  const singles = [...choices.toSorted((a, b) => isWord(b) - isWord(a)), ...(isKeyed ? [key] : [])];
  const tried = singles.map((column) => [column]);
  // Two names, such as a route's ends, go together before the second goes alone.
  tried.splice(isWord(choices[0]) && isWord(choices[1]) ? 1 : tried.length, 0, choices.slice(0, 2));
  if (groups?.size) tried.push(choices);
  const rows = withGroupLabels(body, choices);
  const candidates = tried.map((columns) =>
    rows.map((row) => textOf(columns.map((column) => cellAt(row, column)).join(" "))),
  );
  const distinct = candidates.map((labels) => new Set(labels.filter(Boolean)).size);
  const most = Math.max(...distinct);
  // The hour that a change of the clocks repeats is no reason to go without.
  return 2 * most > body.length
    ? candidates[distinct.indexOf(most)].map((label, i) => label || String(i))
    : undefined;
}

const SPELLINGS: ((name: string) => string)[] = [
  (name) => name,
  (name) => name.toLowerCase(),
  (name) => columnName(name).toLowerCase(),
  (name) => columnName(name.replace(/ ?[([][^([]*$/, "")).toLowerCase(),
];

/** The positions of the names that are `asked`: as it is, or else in any case, as a name made of it, or less a unit. */
export function matchingNames(asked: string, names: string[]): number[] {
  const wanted = textOf(asked).normalize("NFKC");
  const plain = names.map((name) => name.normalize("NFKC"));
  for (const [k, spell] of SPELLINGS.entries()) {
    // The unit is taken off the header alone: "Price (€)" does not find "Price ($)".
    if (k > 1 && /[([]/.test(wanted)) break;
    const target = SPELLINGS[Math.min(k, 2)](wanted);
    const found = plain.flatMap((name, position) => (name && spell(name) === target ? [position] : []));
    if (found.length > 0) return found;
  }
  return [];
}

/** In a header of several rows: the columns of a group, or the one that has this name within its group. */
function findInGroups(asked: string, { paths = [], cells }: Row): number[] {
  const parts = paths.flatMap((path, column) =>
    path.flatMap((_, from) =>
      path.slice(from).map((_, k) => ({
        column,
        name: path.slice(from, from + k + 1).join(" "),
        group: from + k + 1 < path.length ? path.slice(0, from + k + 1).join(" ") : undefined,
      })),
    ),
  );
  const found = matchingNames(
    asked,
    parts.map(({ name }) => name),
  ).map((k) => parts[k]);
  const meanings = new Set(found.map(({ column, group }) => group ?? textOf(cells[column])));
  if (meanings.size > 1)
    throw unreadable(
      `${mention(asked)} could be ${[...meanings].slice(0, MOST_LISTED).map(mention).join(" or ")}.`,
    );
  return [...new Set(found.map(({ column }) => column))];
}

/** The column with this name or at this position, counted from `left`, or all those under a merged name. */
export function lookUpColumns(asked: string, { header, subheaders, body }: Layout, left = 0): number[] {
  const search = (row: Row): number[] => {
    const found = matchingNames(asked, row.cells.map(textOf));
    if (found.length > 1)
      throw unreadable(`Two columns are named ${mention(asked)}. Choose one by its position.`);
    return found.length > 0 ? found : findInGroups(asked, row);
  };
  let found = header ? search(header) : [];
  const position = Number(asked) - 1;
  if (found.length === 0 && position >= 0 && body.some((row) => cellAt(row, left + position) !== ""))
    return [left + position];
  for (const row of header ? subheaders : []) if (found.length === 0) found = search(row);
  return found;
}

/** As `lookUpColumns`, but refuses a name that is not there. It may be a misspelling of one of the `others`. */
export function findColumns(asked: string, layout: Layout, left = 0, others: string[] = []): number[] {
  const found = lookUpColumns(asked, layout, left);
  if (found.length > 0) return found;
  const names = layout.header?.cells.map(textOf).filter(Boolean);
  const listed = (some: string[]): string => some.slice(0, MOST_LISTED).map(mention).join(", ");
  const columns = names ? ` The columns are ${listed(names)}.` : " The file has no header.";
  const rest = others.filter((other) => !names?.includes(other));
  const labels = rest.length > 0 && rest.length <= MOST_LISTED ? ` Other labels are ${listed(rest)}.` : "";
  throw unreadable(
    `There is no column ${mention(asked)}.${suggest(asked, [...(names ?? []), ...rest]) || columns + labels}`,
  );
}
