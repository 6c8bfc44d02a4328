/** Cells that stand for several rows or columns: the names of groups, at the side and in a header of several rows. */
import { type Area, wholeNumbers } from "./area.ts";
import { hasData, isAmount, isUnit, isYear, kindOf } from "./cell.ts";
import { type Cell, cellAt, filledCount, type Row, type Sheet, textOf, usedColumns } from "./sheet.ts";

/** A file that marks no merges has a header of several rows within this many rows of its top, or not at all. */
const HEADER_ROWS = 50;

/** The sheet with a group's label in each of its rows, and with each header on one row. */
export function unmerged(sheet: Sheet): Sheet {
  const byTop = new Map<number, Area[]>();
  for (const area of sheet.merges ?? []) {
    if (!byTop.has(area.top)) byTop.set(area.top, []);
    byTop.get(area.top)?.push(area);
  }
  const groups = new Set<number>();
  const rows = byTop.size > 0 ? fillDown(sheet.rows, byTop, groups) : sheet.rows;
  return { ...sheet, rows: joinHeaders(rows, byTop), groups };
}

/** Only labels are repeated, since a repeated amount would be counted twice. A number that opens its row is a label. */
function fillDown(rows: Row[], byTop: Map<number, Area[]>, groups: Set<number>): Row[] {
  const open = new Map<number, { label: Cell; bottom: number }>();
  return rows.map((row) => {
    if (open.size === 0 && !byTop.has(row.number)) return row;
    const cells = [...row.cells];
    for (const [column, { label, bottom }] of open) {
      if (bottom < row.number) open.delete(column);
      else {
        while (cells.length < column) cells.push("");
        cells[column] = label;
        groups.add(column);
      }
    }
    const first = cells.findIndex((cell) => cell !== "");
    for (const { left, top, bottom } of (hasData(row) && byTop.get(row.number)) || []) {
      const label = cellAt(row, left);
      if (bottom > top && (kindOf(label) === "text" || left === first)) open.set(left, { label, bottom });
    }
    return { ...row, cells };
  });
}

/** From the bottom up, so that a header of three rows is joined twice. */
function joinHeaders(rows: Row[], byTop: Map<number, Area[]>): Row[] {
  const joined: Row[] = [];
  let next = Infinity;
  for (let i = rows.length - 1; i >= 0; i--) {
    const [upper, lower] = [rows[i], joined.at(-1)];
    const merges = byTop.get(upper.number)?.filter(({ left, right }) => right > left) ?? [];
    const isAdjacent = next <= merges.reduce((last, { bottom }) => Math.max(last, bottom), upper.number) + 1;
    next = upper.number;
    const mayHead = lower && isAdjacent && (merges.length > 0 || i < HEADER_ROWS) && !hasFigures(upper);
    const header = mayHead && (merges.length > 0 ? underMerges : underGaps)(upper, lower, merges);
    if (header && header.number === lower.number) joined.pop();
    joined.push(header || upper);
  }
  return joined.reverse();
}

const hasFigures = ({ cells }: Row): boolean =>
  cells.some((cell) => kindOf(cell) === "number" && !isYear(Number(cell)));

const distinct = (cells: Cell[]): number => new Set(cells.filter((cell) => cell !== "")).size;

/** The two rows as one; or, above data, the upper one with a name for each column. */
function underMerges(upper: Row, lower: Row, merges: Area[]): Row | undefined {
  const spans = merges
    .map(({ left, right }) => ({
      name: cellAt(upper, left),
      columns: wholeNumbers(left, Math.min(right, lower.cells.length - 1)).filter(
        (column) => cellAt(lower, column) !== "",
      ),
    }))
    .filter(({ name, columns }) => name !== "" && columns.length > 1);
  if (spans.length === 0) return undefined;
  const above = [...upper.cells];
  for (const { name, columns } of spans) for (const column of columns) above[column] = name;
  const below = spans.map(({ columns }) => columns.map((column) => cellAt(lower, column)));
  const areYears = (cells: Cell[]): boolean =>
    cells.every((cell, k) => isYear(Number(cell)) && Number(cell) === Number(cells[0]) + k);
  // Numbers name columns too if each group repeats them, in a row that has no label of its own.
  const areRepeated =
    below.length > 1 &&
    below.every((cells) => cells.join() === below[0].join()) &&
    filledCount(lower) === below.flat().length &&
    filledCount(upper) > spans.length;
  if (!hasData(lower) || below.every(areYears) || areRepeated) return stacked(above, lower);
  const isTitle = filledCount(upper) === 1 && spans[0].columns[0] === usedColumns([lower])[0];
  if (isTitle || !below.flat().some(isAmount)) return undefined;
  const counted: Cell[] = [];
  for (const { columns } of spans) for (const [k, column] of columns.entries()) counted[column] = k + 1;
  return stacked(above, { number: upper.number, cells: Array.from(counted, (k) => k ?? "") }, true);
}

/** Saved as CSV, a merged cell leaves gaps, and pandas repeats it. The names below show that by their repeating. */
function underGaps(upper: Row, lower: Row): Row | undefined {
  if (hasData(lower) || distinct(lower.cells) === filledCount(lower)) return undefined;
  let name: Cell = "";
  const above = lower.cells.map((_, column) => {
    if (cellAt(upper, column) !== "") name = cellAt(upper, column);
    return name;
  });
  const named = usedColumns([lower]);
  const areGroups = distinct(named.map((column) => above[column])) < named.length;
  const areApart =
    distinct(named.map((column) => `${above[column]} ${lower.cells[column]}`)) === named.length;
  return areGroups && areApart ? stacked(above, lower) : undefined;
}

/** A column keeps its own name, unless it takes its group's to tell the columns apart. */
function stacked(above: Cell[], lower: Row, isUnnamed = false): Row {
  const columns = wholeNumbers(0, Math.max(above.length, lower.cells.length) - 1);
  const own = columns.map((column) => cellAt(lower, column));
  const full = columns.map((column) => textOf(`${above[column] ?? ""} ${own[column]}`));
  const named = usedColumns([lower]);
  const areUnits = 2 * own.filter(isUnit).length > named.length;
  const needsGroups = isUnnamed || areUnits || distinct(named.map((column) => full[column])) > distinct(own);
  return {
    number: lower.number,
    cells: columns.map((column) => (needsGroups || own[column] === "" ? full : own)[column]),
    paths: columns.map((column) =>
      [above[column] ?? "", ...(lower.paths?.[column] ?? [own[column]])].map(textOf).filter(Boolean),
    ),
  };
}
