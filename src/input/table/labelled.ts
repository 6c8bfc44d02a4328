/** Finds numbers by the label beside them or above them, wherever they stand on a sheet. */
import { mention, unreadable } from "../../problem/errors.ts";
import { type Area, cellName, wholeNumbers } from "./area.ts";
import { hasData, isAmount, isMissing, isRelation, isUnit, kindOf } from "./cell.ts";
import { matchingNames } from "./columns.ts";
import { cellAt, type Row, type Sheet, textOf } from "./sheet.ts";
import { isSummaryLabel } from "./summaries.ts";
import { headerAbove } from "./surroundings.ts";

export interface Label {
  text: string;
  /** Its row's place in the sheet's list, and its column. */
  index: number;
  column: number;
  /** Whether its numbers are to its right. Otherwise they are under it. */
  isRow: boolean;
}

/** How many places a message lists. */
const MOST_LISTED = 5;

const follows = (rows: Row[], i: number): boolean => i > 0 && rows[i]?.number === rows[i - 1].number + 1;

/** Each text that has numbers after it or under it. A row's labels also count together, as `North P1` does. */
export function labelsIn({ rows }: Sheet): Label[] {
  const labels: Label[] = [];
  for (const [index, { cells }] of rows.entries()) {
    let run: Label[] = [];
    const first = cells.findIndex((cell) => cell !== "");
    const heads = (column: number): boolean =>
      follows(rows, index + 1) && isAmount(cellAt(rows[index + 1], column));
    for (const [column, cell] of cells.entries()) {
      const kind = kindOf(cell);
      if (kind === "empty" || isRelation(cell)) continue;
      if (kind === "text" || column === first) {
        run.push({ text: textOf(cell).replace(/ ?[:=]$/, ""), index, column, isRow: true });
        continue;
      }
      for (const label of run) labels.push(label);
      if (run.length > 1) labels.push({ ...run[0], text: run.map(({ text }) => text).join(" ") });
      run = [];
    }
    for (const label of run)
      if (heads(label.column) && !isAmount(cells[label.column])) labels.push({ ...label, isRow: false });
  }
  return labels;
}

/** The one label that goes by this name, if any does. */
export function findLabel(asked: string, labels: Label[], { rows }: Sheet): Label | undefined {
  const found = matchingNames(
    asked,
    labels.map(({ text }) => text),
  ).map((k) => labels[k]);
  if (found.length <= 1) return found[0];
  const places = found.slice(0, MOST_LISTED).map(({ index, column }) => cellName(rows[index].number, column));
  throw unreadable(
    `${mention(asked)} stands in several cells: ${places.join(", ")}. Give the range to read.`,
  );
}

/** The cells that a label names. */
export function areaBy(label: Label, sheet: Sheet): Area {
  const { rows } = sheet;
  const { index, column } = label;
  if (label.isRow) return areaBeside(label, sheet);
  let last = index + 1;
  while (follows(rows, last + 1) && hasData(rows[last + 1]) && !rows[last + 1].cells.some(isSummaryLabel))
    last++;
  return { top: rows[index + 1].number, bottom: rows[last].number, left: column, right: column };
}

/**
 * A row spans the columns of numbers that it shares with the rows around it, so that a gap in it is noticed.
 * A last column before a sign such as `<=` is a constraint's left side, and a last `Total` is no entry either.
 */
function areaBeside({ text, index, column }: Label, { rows, warnings }: Sheet): Area {
  const row = rows[index];
  let [first, last] = [index, index];
  while (follows(rows, first) && hasData(rows[first - 1])) first--;
  while (follows(rows, last + 1) && hasData(rows[last + 1])) last++;
  const block = rows.slice(first, last + 1);
  const inBlock = (j: number, test: typeof isAmount): boolean => block.some((each) => test(cellAt(each, j)));
  const isEntry = (j: number): boolean => {
    const cell = cellAt(row, j);
    const isWord = kindOf(cell) === "text" && !isMissing(cell);
    return isWord
      ? !isUnit(cell) && !isRelation(cell) && inBlock(j, isAmount)
      : cell !== "" || inBlock(j, isAmount);
  };
  let left = column + 1;
  while (left < row.cells.length - 1 && !isEntry(left)) left++;
  let right = left;
  while (isEntry(right + 1)) right++;
  if (right > left && inBlock(right + 1, isRelation)) {
    const header = headerAbove(rows, row.number, [right]);
    // Where no left side is worked out, the last coefficient stands before the sign.
    if (
      rows.slice(first, last + 1).some((each) => each.formulas?.includes(right)) ||
      isLeftSide(header, right)
    )
      right--;
  } else if (right > left) {
    const header = headerAbove(rows, row.number, wholeNumbers(left, right));
    if (header && isSummaryLabel(cellAt(header, right)))
      warnings.push(`The row ${mention(text)} is read without its ${mention(cellAt(header, right--))}.`);
  }
  return { top: row.number, bottom: row.number, left, right };
}

/** What people call the column that works out each constraint. A CSV file has no formulas to show it by. */
const LEFT_SIDE = /\b(?:used?|usage|totals?|sum|lhs|actual|achieved|supplied|shipped|consumed)\b/i;

const isLeftSide = (header: Row | undefined, column: number): boolean =>
  header !== undefined && LEFT_SIDE.test(String(cellAt(header, column)));
